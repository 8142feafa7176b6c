"""The policy's file, and how a value becomes a verdict."""

import math
import re

import pytest
from scipy.stats import binom

import svlmm
from svlmm.validation.check import CheckVerdict, Finding, worst
from svlmm.validation.policy import Policy, read_policy
from svlmm.validation.scenario_checks import least_share


def test_the_defaults_are_those_of_the_manual():
    assert dict(Policy().thresholds) == {
        "fit": (3, 6),
        "best-fit": (0.5, 2),
        "exploding": (0.01, 0.05),
        "repricing": (5, 10),
        "treatments": (0, math.inf),
        "stability": (3, 6),
    }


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
    assert Finding("why", value).judged("fit", Policy()).verdict == verdict


def test_a_value_just_above_a_limit_is_not_shown_as_on_it():
    assert Finding("why", 3.001).judged("fit", Policy()).value_text == "3.001 bp"


def test_nothing_measured_is_not_run_and_a_doubt_outlasts_a_good_value():
    assert Finding("why").judged("fit", Policy()).verdict == "not run"
    doubted = Finding("why", 1.0, at_least=CheckVerdict.REVIEW)
    assert doubted.judged("fit", Policy()).verdict == "review"
    assert worst([CheckVerdict.NOT_RUN, CheckVerdict.PASS]) == "pass"
    assert worst([CheckVerdict.FAIL, CheckVerdict.REVIEW, CheckVerdict.NOT_RUN]) == "fail"


@pytest.mark.parametrize("paths", [50, 1000, 4096])
def test_a_share_is_above_a_limit_when_the_binomial_test_says_so(paths):
    for count in range(min(paths, 70) + 1):
        unlikely = binom.sf(count - 1, paths, 0.01) < 0.01
        assert (least_share(count / paths, paths) > 0.01) == unlikely
