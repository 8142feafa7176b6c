"""One declaration gives the keyword, the flag and the key."""

import inspect

import attrs
import click
import pytest
from click.testing import CliRunner

from svlmm import InputError
from svlmm.base.options import Settings, option, takes
from svlmm.cli.options.declared import DeclaredCommand, flags


@attrs.frozen(kw_only=True)
class Sample(Settings):
    title = "Sampling"

    paths: int = option(1000, metavar="N", help="How many.")
    rescale: bool = option(False, help="Rescale.")
    search: bool = option(True, flag="--no-search", help="Do not search.")
    layout: str = option("long", choices=("long", "wide"), help="The layout.")
    products: tuple = option((), flag="--product", metavar="P", repeatable=True, help="Value it.")
    fix: dict | None = option(metavar="NAME=V", kind=float, named=True, help="Hold it.")
    label: str | None = option(metavar="TEXT", convert=str.upper, help="A label.")


def typed(*words, **choice):
    seen = {}

    @click.command(cls=DeclaredCommand)
    @flags(*Sample.options(**choice))
    def command(**keywords):
        seen.update(keywords)

    done = CliRunner().invoke(command, words, catch_exceptions=False)
    return done.output if "--help" in words else seen


def test_a_command_gets_only_what_was_typed_by_its_keyword():
    assert typed() == {}
    words = "--paths 0 --no-rescale --no-search --product a --product b --fix rho=0.5"
    assert typed(*words.split()) == {
        **{"paths": 0, "rescale": False, "search": False},
        **{"products": ("a", "b"), "fix": {"rho": 0.5}},
    }


def test_text_and_values_give_the_same_settings():
    text = Sample.of({"paths": "8", "products": "a", "fix": ["rho=0.5"], "label": "x"})
    assert text == Sample(paths=8, products=["a"], fix={"rho": 0.5}, label="X")
    assert text.given["paths"] == "8"
    assert Sample.among({"paths": 3, "other": 1}).given == {"paths": 3}


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"path": 1}, "Did you mean 'paths'"),
        ({"paths": "1.5"}, "--paths 1.5: '1.5' is not a whole number"),
        ({"layout": "tall"}, "unknown layout 'tall'"),
        ({"fix": ["rho"]}, "--fix rho: write NAME=V"),
        ({"fix": ["rho=1", "rho=2"]}, "--fix names rho twice"),
    ],
)
def test_a_bad_value_names_its_flag(keywords, message):
    with pytest.raises(InputError, match=message):
        Sample.of(keywords)


def test_help_shows_the_commands_own_defaults_under_the_title():
    text = " ".join(typed("--help", without=["fix"], defaults={"rescale": True}).split())
    assert "Sampling: --paths N How many. [default: 1000]" in text
    assert "--rescale / --no-rescale Rescale. [default: on]" in text
    assert "--fix" not in text
    assert "--no-rescale" not in typed("--help")


def test_a_signature_shows_the_keywords():
    @takes(*Sample.options("paths", "search"))
    def draw(model, **keywords): ...

    assert str(inspect.signature(draw)) == "(model, *, paths=1000, search=True)"
    assert [each.key for each in Sample.options("search", "products")] == ["search", "product"]
