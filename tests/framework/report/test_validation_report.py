"""The report that is signed, in a real browser, and the plot of a volatility's shape."""

import base64
import datetime
import re
import tomllib
from pathlib import Path
from unittest import mock

import attrs
import numpy as np
import pytest

import svlmm
import svlmm.report
from signoff_support import QUICK, SPAN, sound_market, sound_model
from support import make_model
from svlmm.base.notice import Notice
from svlmm.report.page import file_names
from svlmm.report.shape_plots import forward_correlations

HOSTILE = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    """A delivery with every part, that is up for review and fails nothing."""
    folder = tmp_path_factory.mktemp("delivery")
    model = sound_model().with_parameters(d=0.0206)
    svlmm.save_model(model, folder / "acme.json")
    svlmm.simulate(model, paths=1000, **SPAN, out=folder / "acme.csv")
    market = attrs.evolve(sound_market(), source=HOSTILE, as_of=datetime.date(2025, 12, 31))
    quotes = svlmm.Swaptions(expiry=[1, 2], tenor=2)
    vol_bp = 1e4 * svlmm.pricer("heston-lognormal").price(model, quotes).normal_vol + 2
    prices = {"expiry": quotes.expiry, "tenor": quotes.tenor, "normal_vol_bp": vol_bp}
    return svlmm.validate(
        market,
        model=folder / "acme.json",
        scenarios=folder / "acme.csv",
        prices={HOSTILE: prices},
        previous=sound_model(),
        policy={"fit": {"review_above": 2.5}},
        compare=QUICK,
        out=folder,
        **SPAN,
    )


@pytest.fixture(scope="module")
def page(result, browse):
    return browse(Path(result.files["report"]))


def test_the_page_loads_offline_and_users_text_stays_text(page):
    assert page.trouble == []
    assert all(page.eval_on_selector_all("img", "all => all.map(image => image.naturalWidth)"))
    assert HOSTILE in page.inner_text("#inputs")
    assert HOSTILE in page.inner_text("#checks")
    for link in page.locator("a[href^='#']").all():
        assert page.locator(link.get_attribute("href")).count() == 1


def test_the_first_page_has_what_a_signature_needs_and_no_jargon(page, result):
    text = page.inner_text("#first-page")
    assert result.verdict == "review"
    assert page.get_attribute("#verdict", "class") == "verdict review"
    assert page.inner_text("#verdict h2") == result.headline
    for point, row in zip(result.open_points, page.locator(".point").all(), strict=True):
        check = point.check
        for words in (check.name, check.reason, *(check.limit_texts or ()), "Accept", "Reject"):
            assert words in row.inner_text()
    for check in result.checks:
        assert check.name in page.inner_text(
            "#not-run" if check.verdict == "not run" else "#checks"
        )
        assert check.reason in page.inner_text("#all-checks")
    for words in ("2025-12-31", "acme.json", "acme.csv", "but for fit", "Signature"):
        assert words in text
    assert not re.search(r"judged pair|\blaws?\b|freezing|delivery\d", text)


def test_the_first_page_fits_one_sheet_and_nothing_sticks_out(page):
    page.set_viewport_size({"width": 420, "height": 900})
    assert page.evaluate("document.documentElement.scrollWidth") <= 420
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 688, "height": 900})  # A4 less its margins, in pixels
    box = page.locator("#first-page").bounding_box()
    assert box["y"] + box["height"] <= (297 - 30) / 25.4 * 96
    assert page.evaluate("document.documentElement.scrollWidth") <= 688
    page.emulate_media(media="screen")


def first_page_of(result, browse, path):
    """Its text, and its height as a share of a sheet's. The slow later pages are left empty."""
    with mock.patch("svlmm.report.validation.drawn", lambda parts: dict.fromkeys(parts, "")):
        svlmm.report.write_report(result, path)
    page = browse(path)
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 688, "height": 900})
    box = page.locator("#first-page").bounding_box()
    assert page.evaluate("document.documentElement.scrollWidth") <= 688
    return page.inner_text("#first-page"), (box["y"] + box["height"]) / ((297 - 30) / 25.4 * 96)


@pytest.mark.parametrize(("open_points", "warnings"), [(0, 0), (0, 5), (3, 2), (8, 4), (19, 8)])
def test_the_first_page_stays_one_sheet_however_much_is_wrong(
    result, open_points, warnings, browse, tmp_path
):
    words = "Something is amiss with 1,234 of these paths, and it takes a while to say what. " * 2
    checks = [
        attrs.evolve(check, verdict="review", reason=words, value=12.345)
        if place < open_points
        else attrs.evolve(check, verdict="pass")
        for place, check in enumerate(result.checks)
    ]
    notices = [Notice("code", f"warning {n}: {words}", grave=True) for n in range(warnings)]
    worse = attrs.evolve(result, checks=checks, warnings=(*notices, Notice("code", "a trifle")))
    text, height = first_page_of(worse, browse, tmp_path / "report.html")
    assert 0.5 < height <= 1
    assert text.count("Accept") == open_points
    assert (text.count("Warning "), "trifle" in text) == (warnings, False)


def test_the_first_page_names_the_curves_method_the_pool_and_the_limits(browse, tmp_path):
    market = sound_market()
    model = attrs.evolve(sound_model(), limits=svlmm.Limits(floor=-0.05, ceiling=0.4))
    paths = svlmm.simulate(model, paths=64, matched=True, cap=0.3, **SPAN)
    curve = {"maturity": [1, 5, 10, 20], "discount_factor": [0.99, 0.93, 0.82, 0.67]}
    quotes = market.swaptions.to_frame().assign(normal_vol_bp=1e4 * market.normal_vol)
    market = svlmm.read_market(curve, quotes, extrapolate="smith-wilson:ufr=3.3%,llp=20", va=17)
    text, _ = first_page_of(svlmm.validate(market, scenarios=paths), browse, tmp_path / "r.html")
    pool = f"pool of {paths.summary.matching.pool:,}"
    for words in (
        "Smith-Wilson",
        "3.3%",
        "20y",
        "VA 17 bp",
        pool,
        "above -5% and below 40%",
        "30%",
    ):
        assert words in text


def test_the_annex_gives_evidence_for_each_guideline_and_claims_no_compliance(page, result):
    rows = [row.inner_text() for row in page.locator(".requirements tr").all()]
    by_point = {row.split("\t")[0]: row for row in rows}
    assert by_point.keys() >= {"57", "57A", "58", "58(a)", "58(b)", "58(c)", "59", "60"}
    assert "stability pass" in by_point["60"]
    assert "correlations not run" in by_point["58(c)"]
    assert "no statement of compliance" in page.inner_text("#regulation")


def test_the_report_tells_of_both_searches_of_the_refit(page, result):
    assert "afresh" in page.inner_text("#minima")
    assert "did not look for other minima" not in page.inner_text("#minima")


def test_errors_are_shown_in_bp_and_against_the_market(page, result):
    errors, quoted = result.fit.simulated.errors_bp, 1e4 * result.fit.market_vol
    worst = np.abs(errors).argmax()
    row = page.locator("#worst-fits tr").nth(1).inner_text().split("\t")
    assert row[0] == result.fit.swaptions.label(worst)
    assert row[3:] == [f"{errors[worst]:+.2f}", f"{errors[worst] / quoted[worst]:+.1%}"]
    quotes = result.fit.swaptions
    (quote,) = np.flatnonzero(
        (quotes.expiry == 2) & (quotes.tenor == 5) & (quotes.strike_offset == 0)
    )
    cell = page.locator("#market .heat table").first.locator("tr").nth(2).locator("td").nth(2)
    assert cell.inner_text() == f"{errors[quote]:.1f}"


def test_the_policy_in_force_can_be_saved(page):
    link = page.get_attribute("a[download]", "href")
    saved = tomllib.loads(base64.b64decode(link.partition(",")[2]).decode())
    assert saved == tomllib.loads(page.inner_text("#policy-file"))
    assert saved["fit"] == {"review_above": 2.5, "fail_above": 6}


@pytest.mark.parametrize(
    ("source", "shown"),
    [
        (
            "/a b/c.csv: 5 rates (act/360); C:\\d\\e.xlsx#Q4: 3 quotes",
            "c.csv: 5 rates (act/360); e.xlsx#Q4: 3 quotes",
        ),
        ("EUR at 31/12/2025", "EUR at 31/12/2025"),
    ],
)
def test_a_heading_has_file_names_and_no_folders(source, shown):
    assert file_names(source) == shown


def test_the_correlations_are_those_of_the_closed_form():
    """With the constant coupling, forwards also share rho^2 through the variance's own motion."""
    angles = 1.0 * (1 - np.exp(-0.1 * np.arange(1, 20)))
    expected = 0.2**2 + (1 - 0.2**2) * np.cos(angles[:, None] - angles)
    np.testing.assert_allclose(forward_correlations(make_model(years=20)), expected, atol=1e-12)


def test_gamma_is_drawn_at_several_dates_only_if_it_depends_on_them():
    @attrs.frozen
    class Fading(svlmm.Volatility):
        kind = "fading"
        level: float = svlmm.parameter(0.2, low=0)

        def vectors(self, time, lag):
            return (self.level * np.exp(-0.1 * time - 0.05 * lag))[..., None]

    assert len(svlmm.report.plot_shape(make_model()).axes[0].lines) == 1
    lines = svlmm.report.plot_shape(attrs.evolve(make_model(), volatility=Fading())).axes[0].lines
    for line, time in zip(lines, (0, 5, 15, 30), strict=True):
        lag, size = line.get_data()
        np.testing.assert_allclose(size, 20 * np.exp(-0.1 * time - 0.05 * lag))
