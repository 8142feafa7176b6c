"""A plugin's check joins every verdict, report and policy, whatever it does wrong."""

import subprocess
import sys
from importlib import metadata

import attrs
import numpy as np
import pytest

import svlmm
from signoff_support import QUICK, SPAN, sound_market, sound_model
from svlmm.api import registry
from svlmm.validation.evidence import Evidence
from svlmm.validation.judge import judge
from svlmm.validation.policy import Policy, read_policy


@attrs.frozen
class Steepness(svlmm.Check):
    """Does the curve stay plausibly flat?"""

    name = "steepness"
    review_above, fail_above = 0.05, 0.10

    def measure(self, evidence):
        paths = evidence.scenarios
        slope = abs(paths.par_rate(10) - paths.par_rate(1)).max()
        return slope, f"The steepest curve has a slope of {slope:.1%}."


class Counter:
    def __init__(self, level):
        self.level, self.paths = level, 0

    def add(self, block):
        self.paths += int((block.deflator[:, -1] < self.level).sum())


@attrs.frozen
class Cheap(svlmm.Check):
    """Do few deflators end low?"""

    name, unit = "cheap", "count"
    review_above = 10
    level: float = 0.5

    def observer(self):
        return Counter(self.level)

    def measure(self, evidence):
        return evidence.observed(self).paths, "Counted"


@pytest.fixture(autouse=True)
def own_registry():
    """What a test registers must not join the verdicts of other tests."""
    registry.installed.cache_clear()
    yield
    registry.installed.cache_clear()


@pytest.fixture(scope="module")
def paths():
    return svlmm.simulate(sound_model(), paths=200, **SPAN)


def check_that(answer, **attributes):
    body = {"__doc__": "Is it so?", "name": "mine", "measure": answer, "review_above": 1}
    return attrs.frozen(type("Mine", (svlmm.Check,), body | attributes))


def alone(cls, paths=None, policy=None):
    svlmm.register(cls)
    evidence = Evidence(market=sound_market(), source=paths, policy=read_policy(policy))
    return judge(evidence).check(cls.name)


def test_the_example_joins_the_verdict_the_policy_and_the_report(paths, tmp_path):
    svlmm.register(Steepness)
    paths.save(tmp_path / "vendor.csv")
    (tmp_path / "vendor.csv.json").unlink()
    result = svlmm.validate(
        sound_market(),
        scenarios=tmp_path / "vendor.csv",
        policy={"steepness": {"fail_above": 1e-4}},
        out=tmp_path,
    )
    par_10 = (1 - paths.zcb[..., 9]) / paths.zcb.sum(axis=2)
    slope = np.abs(par_10 - (1 / paths.zcb[..., 0] - 1)).max()
    assert result.check("steepness").value == pytest.approx(slope, rel=1e-6)
    assert result.headline.startswith("Fail: the check steepness")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Does the curve stay plausibly flat?" in page
    assert "[steepness]" in page


def test_the_example_joins_run_and_generate():
    svlmm.register(Steepness)
    quick = {"start": sound_model(), "compare": QUICK, "volatility": "abcd"}
    assert svlmm.run(sound_market(), **quick).check("steepness").verdict == "not run"
    plain = {"max_exploding": None, "fit_simulated": False, "matched": False, "limits": None}
    result = svlmm.generate(sound_market(), paths=100, **SPAN, **quick, **plain)
    slope = np.abs(result.scenarios.par_rate(10) - result.scenarios.par_rate(1)).max()
    assert result.check("steepness").value == slope


def test_asking_for_what_was_not_delivered_is_not_run():
    assert alone(Steepness).verdict == "not run"
    found = alone(check_that(lambda self, evidence: (evidence.model.shift, "The shift")))
    assert (found.verdict, found.reason) == ("not run", "No model was given.")


@pytest.mark.parametrize(
    ("answer", "verdict", "words"),
    [
        (lambda self, evidence: 1 / 0, "review", "ZeroDivisionError"),
        (lambda self, evidence: sys.exit(0), "review", "SystemExit"),
        (lambda self, evidence: 0.5, "review", "must return (value, reason)"),
        (lambda self, evidence: (np.ones(2), "Two"), "review", "one number"),
        (lambda self, evidence: (0, "Fine", "great"), "review", "a verdict is"),
        (lambda self, evidence: (np.nan, "Lost"), "fail", "Lost"),
        (lambda self, evidence: (0, "Mine", "fail"), "fail", "Mine"),
        (lambda self, evidence: (np.float32(2), "High"), "review", "High"),
        (lambda self, evidence: (print("noise") or 0, "Low"), "pass", "Low"),
    ],
)
def test_what_a_check_returns_or_raises(answer, verdict, words, capsys):
    found = alone(check_that(answer))
    assert (found.verdict, words in found.reason) == (verdict, True)
    assert not capsys.readouterr().out


def test_a_field_is_a_key_of_the_policy_and_reaches_the_observer(paths):
    found = alone(Cheap, paths, {"cheap": {"level": "80%"}})
    assert found.value == (paths.deflator[:, -1] < 0.8).sum() > 0
    policy = read_policy({"cheap": {"level": "80%"}})
    assert policy.changed == ["cheap"]
    assert read_policy(policy.to_dict()).rules == policy.rules
    with pytest.raises(svlmm.InputError, match="level must be a number"):
        read_policy({"cheap": {"level": "low"}})


def test_limits_may_be_written_as_fields():
    @attrs.frozen
    class Annotated(svlmm.Check):
        """Is it so?"""

        name = "annotated"
        review_above: float = 1.0
        fail_above: float = 2.0

        def measure(self, evidence):
            return 1.5, f"The limit is {self.fail_above}"

    assert alone(Annotated).verdict == "review"
    strict = alone(Annotated, policy={"annotated": {"fail_above": 1.25}})
    assert (strict.verdict, strict.reason) == ("fail", "The limit is 1.25.")


def test_an_observer_that_breaks_spoils_only_its_own_check(paths):
    class Broken:
        def add(self, block):
            raise KeyError("equity")

    svlmm.register(
        check_that(lambda self, e: (e.observed(self), "Seen"), observer=lambda self: Broken())
    )
    result = svlmm.validate(sound_market(), scenarios=paths)
    assert "KeyError" in result.check("mine").reason
    assert (result.check("mine").verdict, result.check("martingale").verdict) == ("review", "pass")


def test_no_plugin_displaces_a_built_in_check():
    with pytest.raises(svlmm.InputError, match="claimed by both"):
        svlmm.register(check_that(lambda self, evidence: (0, "Fine"), name="fit"))
    assert Policy().rules["fit"].check.__module__ == "svlmm.checks.model"


def test_a_broken_plugin_is_a_grave_warning(monkeypatch):
    points = [metadata.EntryPoint("ours", "no_such_module", "svlmm")]
    monkeypatch.setattr(metadata, "entry_points", lambda group: points)
    (warning,) = judge(Evidence(market=sound_market())).warnings
    assert (warning.code, warning.grave) == ("broken-plugin", True)


def test_the_built_in_checks_are_not_loaded_for_a_pricer():
    code = "import sys, svlmm; svlmm.pricer('fft'); sys.exit('svlmm.checks' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_examples_and_the_built_in_checks_conform():
    for cls in (Steepness, Cheap, *(rule.check for rule in Policy().rules.values())):
        assert [outcome for outcome in svlmm.testing.check(cls) if not outcome.passed] == []


class LastBlock:
    def add(self, block):
        self.paths = len(block)


@pytest.mark.parametrize(
    ("cls", "caught_by"),
    [
        (check_that(lambda self, e: (0, "Fine"), __doc__=None), "asks-a-question"),
        (check_that(lambda self, e: (0, "Fine"), fail_above=0.5), "joins-a-policy"),
        (check_that(lambda self, e: (0, "Fine"), review_above=None), "answers"),
        (check_that(lambda self, e: (e.scenarios.deflator, "All")), "answers"),
        (check_that(lambda self, e: (np.random.default_rng().random(), "Any")), "repeats"),
        (check_that(lambda self, e: (e.fit.rmse_bp, "The fit")), "copes-with-less"),
        (
            check_that(
                lambda self, e: (e.observed(self).paths, "Seen"), observer=lambda self: LastBlock()
            ),
            "ignores-blocks",
        ),
    ],
)
def test_the_conformance_checks_catch(cls, caught_by):
    assert caught_by in [outcome.name for outcome in svlmm.testing.check(cls) if not outcome.passed]
