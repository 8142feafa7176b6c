"""The reference of options, made from their declarations. Run this file to write it again."""

from collections import defaultdict

import click

from support import ROOT
from svlmm.base.wording import listed
from svlmm.cli.app import app
from svlmm.pipelines.options import COMMANDS

PAGE = ROOT / "docs" / "reference" / "options.md"
MARK = "<!-- The rest is written by `python tests/options_reference.py`. -->\n"
_COMMON = ("as_json", "verbose")  # the page's own text tells of these


def page():
    """The page's own text, and then each option once."""
    groups, plain = _options()
    sections = [_group(title, options) for title, options in groups.items()]
    sections += ["## Each command's own flags"]
    sections += [f"`svlmm {name}`\n\n" + "\n".join(lines) for name, lines in plain.items()]
    return PAGE.read_text("utf-8").partition(MARK)[0] + MARK + "\n" + "\n\n".join(sections) + "\n"


def _options():
    """By group and flag, each command's declaration; and by command, its other flags."""
    groups, plain = defaultdict(lambda: defaultdict(dict)), defaultdict(list)
    for name, options in COMMANDS.items():
        for option in options:
            groups[option.title][option.flag][name] = option
    for options in COMMANDS.values():
        for inner in (inner for option in options for inner in option.tables_of):
            if inner.flag not in groups[inner.title]:
                groups[inner.title][inner.flag][None] = inner
    context = click.Context(app)
    for name in app.list_commands(context):
        for flag in app.get_command(context, name).params:
            if option := getattr(flag, "declared", None):
                groups[option.title][option.flag][name] = option
            elif isinstance(flag, click.Option) and not flag.hidden and flag.name not in _COMMON:
                form, text = flag.get_help_record(context)
                plain[name].append(f"- `{form}`: {' '.join(text.split())}")
    return groups, plain


def _group(title, options):
    commands = list(dict.fromkeys(name for uses in options.values() for name in uses if name))
    scope = f"For {listed([f'`{name}`' for name in commands])}.\n\n" if commands else ""
    return f"## {title}\n\n{scope}" + "\n".join(_line(uses) for uses in options.values())


def _line(uses):
    """The declaration that most commands share, with any other command's own default."""
    declared = list(uses.values())
    option = max(declared, key=declared.count)
    if option.tables_of:
        form = f"`[{option.key}.NAME]`"
    elif None in uses:
        form = f"`{option.key} = {option.metavar}`"
    else:
        form = f"`{' '.join(filter(None, (option.flag, option.metavar)))}`"
    form += "..." if option.repeatable else ""
    if option.name != option.key:
        form += f" (`{option.name}=`)"
    defaults = [option.shown_default] if option.shown_default else []
    for name, other in uses.items():
        if other.shown_default != option.shown_default:
            defaults.append(f"{other.shown_default or 'off'} in `{name}`")
    return f"- {form}: {option.help}" + (f" [{'; '.join(defaults)}]" if defaults else "")


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8", newline="\n")
