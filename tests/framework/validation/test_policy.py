"""The policy's file, and how a value becomes a verdict."""

import math
import re

import pytest
from scipy.stats import binom

import svlmm
from svlmm.base.outcome import Outcome
from svlmm.base.verdict import Verdict, worst
from svlmm.checks.tails import least_share
from svlmm.validation.policy import Policy, read_policy


def test_the_defaults_are_those_of_the_manual():
    assert (
        Policy().thresholds.items()
        >= {
            "fit": (3, 6),
            "best-fit": (0.5, 2),
            "exploding": (0.01, 0.05),
            "repricing": (5, 10),
            "treatments": (0, math.inf),
            "stability": (3, 6),
        }.items()
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_policy_reads_back_as_any_editor_saves_it(encoding, tmp_path):
    policy = read_policy({"exploding": {"review_above": "0.5%"}, "fit": {"fail_above": 4.25}})
    (tmp_path / "p.toml").write_text(policy.to_toml(), encoding=encoding, newline="\r\n")
    again = read_policy(tmp_path / "p.toml")
    assert dict(again.thresholds) == dict(policy.thresholds)
    assert again.thresholds["exploding"] == (0.005, 0.05)
    assert again.changed == ["fit", "exploding"]


@pytest.mark.parametrize(
    ("table", "limits"), [({"fail_above": 1}, (1, 1)), ({"review_above": 8}, (8, 8)), ({}, (3, 6))]
)
def test_a_limit_that_is_left_out_gives_way(table, limits):
    assert read_policy({"fit": table}).thresholds["fit"] == limits


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[fitt]\nreview_above = 1", "Did you mean 'fit'"),
        ("[best_fit]\nreview_above = 1", "Did you mean 'best-fit'"),
        ("[fit]\nreview_abov = 1", "[fit]: unknown key 'review_abov'"),
        ("review_above = 1", "under the name of a check"),
        ("fit = 3", "must be a heading"),
        ("[martingale]\nfail_above = 1", "its own test decides"),
        ("[fit]\nreview_above = 5\nfail_above = 4", "above fail_above"),
        ("[fit]\nfail_above = nan", "at least 0"),
        ("[fit]\nfail_above = -1", "at least 0"),
        ("[fit]\nfail_above = true", "must be a number"),
        ("[fit]\nfail_above = '3 bp'", "must be a number"),
        ("[exploding]\nfail_above = 5", "write 0.05"),
        ("[fit]\nfail_above = 2,5", "not valid TOML"),
    ],
)
def test_a_mistake_in_a_policy_is_refused_by_name(text, words, tmp_path):
    (tmp_path / "p.toml").write_text(text)
    with pytest.raises(svlmm.InputError, match=rf"p\.toml: .*{re.escape(words)}"):
        read_policy(tmp_path / "p.toml")


@pytest.mark.parametrize(
    ("value", "verdict"),
    [(3.0, "pass"), (3.001, "review"), (6.0, "review"), (6.001, "fail"), (math.nan, "fail")],
)
def test_a_value_on_a_limit_is_not_above_it(value, verdict):
    assert Policy().thresholds["fit"].verdict(value) == verdict


def test_a_value_just_above_a_limit_is_not_shown_as_on_it():
    outcome = Outcome(name="fit", verdict="review", value=3.001, unit="bp", review_above=3.0)
    assert outcome.value_text == "3.001 bp"


def test_a_share_of_one_is_warned_of_unless_it_is_written_in_percent():
    (warning,) = read_policy({"exploding": {"fail_above": 1}}).warnings
    assert (warning.grave, "means 100% of the paths" in warning) == (True, True)
    assert not read_policy({"exploding": {"fail_above": "100%"}, "fit": {"fail_above": 1}}).warnings


def test_the_worst_verdict_is_of_the_checks_that_ran():
    assert worst([Verdict.NOT_RUN, Verdict.PASS]) == "pass"
    assert worst([Verdict.FAIL, Verdict.REVIEW, Verdict.NOT_RUN]) == "fail"


@pytest.mark.parametrize("paths", [50, 1000, 4096])
def test_a_share_is_above_a_limit_when_the_binomial_test_says_so(paths):
    for count in range(min(paths, 70) + 1):
        unlikely = binom.sf(count - 1, paths, 0.01) < 0.01
        assert (least_share(count / paths, paths) > 0.01) == unlikely
