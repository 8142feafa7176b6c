"""The registry, through real entry points."""

import attrs
import pytest

import svlmm
from distributions import PRICER, install  # noqa: F401
from support import make_model
from svlmm.api.registry import installed

# ruff: noqa: F811  (the imported fixture is named again as an argument)

SOUND = PRICER.format(name="marked")


def test_a_plugin_is_found_with_its_origin_and_options(install):
    install("vendor", SOUND)
    entry = installed().find("pricer", "marked")
    assert (entry.distribution, entry.version, entry.plugin) == (
        "vendor-dist",
        "1.2",
        "vendor_module",
    )
    inputs = make_model(), svlmm.Swaptions(expiry=5, tenor=5)
    fair = svlmm.pricer("fft-lognormal").price(*inputs).price
    assert svlmm.pricer("marked:markup=0.5").price(*inputs).price == pytest.approx(1.5 * fair)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("raise RuntimeError('no licence')", "RuntimeError: no licence"),
        ("import absent_vendor_library", "absent_vendor_library"),
        ("def (", "SyntaxError"),
        ("import sys; sys.exit(3)", "SystemExit"),
        (SOUND.replace("svlmm_pricers", "svlmm_pricer"), "svlmm_pricer"),
        (SOUND.replace("@svlmm.hookimpl", ""), "hookimpl"),
        (SOUND.replace("[Marked]", "[Marked()]"), "not a subclass of svlmm.Pricer"),
        (SOUND.replace("[Marked]", "[1 / 0]"), "ZeroDivisionError"),
        (SOUND.replace("def price", "def prices"), "does not define price"),
        (SOUND.replace("svlmm.Kind.EXACT", "'exact'"), "must be a svlmm.Kind"),
        (PRICER.format(name="a:b"), "without a colon"),
    ],
    ids=lambda value: "source" if "\n" in value else None,
)
def test_a_broken_plugin_is_listed_with_its_cause_and_spares_the_rest(install, source, cause):
    install("bad", source)
    install("good", PRICER.format(name="good"))
    (broken,) = installed().broken
    assert broken.name == "bad"
    assert cause in broken.cause
    assert [svlmm.pricer(name).name for name in ("good", "fft")] == ["good", "fft"]
    with pytest.raises(svlmm.InputError, match="'bad' is broken"):
        svlmm.pricer("bad")
    with pytest.raises(svlmm.InputError, match="may be in the broken plugin 'bad'"):
        svlmm.pricer("marked")


def test_two_plugins_with_one_name_is_an_error_that_names_both(install):
    install("first", SOUND)
    install("second", SOUND)
    with pytest.raises(svlmm.InputError, match=r"first-dist.*second-dist"):
        svlmm.pricer("marked")
    assert [broken.name for broken in installed().broken] == ["marked"]
    assert svlmm.pricer("fft").name == "fft"


def test_a_plugin_cannot_silently_replace_a_built_in(install):
    install("rival", PRICER.format(name="fft"))
    with pytest.raises(svlmm.InputError, match=r"svlmm_fft.*rival-dist"):
        svlmm.pricer("fft")


def test_a_plugin_may_look_up_a_built_in_while_it_is_imported(install):
    install("eager", SOUND + "\nFAIR = svlmm.pricer('fft')")
    assert svlmm.pricer("marked").name == "marked"
    assert not installed().broken


def expansion_class(label, skew=1.0):
    @attrs.frozen
    class Skewed(svlmm.DensityExpansion):
        name, order = label, 3

        def coefficients(self, cumulants):
            return cumulants * [0, 0, 0, skew / 6] + [1, 0, 0, 0]

    return Skewed


@pytest.mark.usefixtures("fresh_registry")
class TestRegister:
    def test_an_expansion_brings_three_pricers(self):
        svlmm.register(expansion_class("skewed"))
        for name in ("skewed", "skewed-smile", "skewed-lognormal"):
            assert svlmm.pricer(name).price(make_model(), svlmm.Swaptions(expiry=1, tenor=1)).ok

    def test_running_a_cell_again_replaces_the_class(self):
        svlmm.register(expansion_class("skewed"))
        again = svlmm.register(expansion_class("skewed", 0.5))
        assert type(svlmm.expansion("skewed")) is again
        assert type(svlmm.pricer("skewed-smile").expansion) is again

    def test_an_installed_name_is_refused_and_stays(self):
        with pytest.raises(svlmm.InputError, match=r"svlmm_fft.*svlmm\.register"):
            svlmm.register(expansion_class("fft"))
        assert svlmm.pricer("fft").kind is svlmm.Kind.EXACT
        with pytest.raises(svlmm.InputError, match="unknown expansion"):
            svlmm.expansion("fft")

    def test_an_instance_is_refused(self):
        with pytest.raises(svlmm.InputError, match="takes a subclass"):
            svlmm.register(expansion_class("skewed")())
