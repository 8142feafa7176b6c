"""The report in a real browser, and its plots as a notebook gets them."""

import re
import subprocess
import sys

import attrs
import numpy as np
import pytest

import svlmm
import svlmm.report
from support import make_model
from suspects import JUDGE, SIMULATION, fair, few_quotes, suspect
from svlmm.report.heat_maps import market_errors
from svlmm.report.style import figure_bytes

HOSTILE = "<script>document.title='hit'</script>$\\frac$_"


@pytest.fixture(scope="module")
def comparison():
    fit = svlmm.calibrate(svlmm.synthetic_market(), fix={"epsilon": 1.3})

    def biased(model, quotes):
        return svlmm.Prices.from_prices(model, quotes, fair(model, quotes).price * 1.01)

    pricers = ["edgeworth", "heston", "fft", JUDGE, "fft-lognormal", SIMULATION]
    return svlmm.compare(fit, pricers=[*pricers, suspect(biased, name=HOSTILE)], sweep=2)


@pytest.fixture(scope="module")
def page(comparison, browse, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    svlmm.report.write_report(comparison, path, market=HOSTILE, command=["svlmm", HOSTILE])
    return browse(path)


def test_the_page_loads_offline_with_every_figure(page):
    assert page.trouble == []
    widths = page.eval_on_selector_all("img", "images => images.map(image => image.naturalWidth)")
    assert len(widths) == 7
    assert min(widths) > 800
    for link in page.locator("nav a").all():
        assert page.locator(link.get_attribute("href")).count() == 1


def test_the_verdict_comes_first_and_a_hostile_name_stays_text(page):
    assert page.locator("h2").first.inner_text().startswith("The pricers do not agree: 2 of 4")
    assert f"{HOSTILE} disagrees with" in page.inner_text("#failures")
    assert page.locator("script").count() == 0
    assert page.title() == "Comparison of DD-SV-LMM pricers"


def test_the_page_shows_the_comparisons_numbers(page, comparison):
    cells = page.locator("#matrix td")
    assert cells.count() == len(comparison.pairs)
    assert page.locator("#matrix td.fail").count() == 2
    assert cells.first.inner_text() == f"{comparison.pair('heston', 'edgeworth').max_gap_bp:.2f}"
    found, table = comparison.fit.diagnostics, page.inner_text("#parameters")
    assert re.search(rf"kappa.*\t{found.standard_errors['kappa']:.2g}\t", table)
    assert re.search(r"epsilon.*\t1\.3\t.*fixed", table)
    assert f"{found.starts_at_best} of {found.starts} starts" in page.inner_text("#minima")
    assert found.worst_quotes[0].quote in page.inner_text("#worst-fits")
    assert "paths=2048, seed=0" in page.inner_text("#provenance")


@pytest.mark.parametrize(("media", "width"), [("screen", 1200), ("screen", 420), ("print", 688)])
def test_nothing_sticks_out_of_the_page(page, media, width):
    page.emulate_media(media=media)
    page.set_viewport_size({"width": width, "height": 900})
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_it_prints_on_a_few_pages(page):
    page.emulate_media(media="print")
    assert 5 <= len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True))) <= 11


def test_the_papers_figures_draw_the_market_the_formulas_and_the_band(comparison):
    figure = svlmm.report.plot_volatilities(comparison)
    titles = [axes.get_title("left") for axes in figure.axes]
    assert titles == [f"{e}y expiry, ATM" for e in (5, 10, 20)] + [
        f"{e}y x 10y" for e in (5, 10, 20)
    ]
    labels = [text.get_text().strip() for text in figure.legends[0].texts]
    assert labels[:3] == ["market", f"{SIMULATION}, 95% band", "heston = fft"]
    quotes = comparison.swaptions
    skew = np.flatnonzero((quotes.expiry == 10) & (quotes.tenor == 10))
    skew = skew[np.unique(quotes.strike_offset[skew], return_index=True)[1]]
    market, _, heston, *_ = figure.axes[4].lines
    np.testing.assert_allclose(market.get_ydata(), comparison.market_vol[skew] * 1e4)
    np.testing.assert_allclose(
        heston.get_ydata(), comparison.prices("heston").normal_vol[skew] * 1e4
    )
    band = figure.axes[4].collections[0].get_paths()[0].vertices[:, 1]
    assert band.max() == pytest.approx(
        comparison.prices(SIMULATION).vol_interval()[1][skew].max() * 1e4
    )


def test_the_heat_map_holds_the_fits_errors(comparison):
    cells = svlmm.report.plot_fit(comparison).axes[0].collections[0].get_array()
    np.testing.assert_allclose(cells.ravel(), comparison.fit.errors_bp[: 14 * 14])


def test_a_negative_density_is_marked_where_it_is_negative():
    result = svlmm.compare(make_model(epsilon=1.5), few_quotes(), pricers=["edgeworth", "heston"])
    tails = svlmm.report.plot_densities(result).axes[4]
    (x, exact), (_, expanded) = (line.get_data() for line in tails.lines[:2])
    assert np.trapezoid(exact, x * 1e-4) == pytest.approx(1, abs=0.01)
    assert tails.collections[0].get_paths()[0].vertices[:, 1].min() == expanded.min() < 0


def test_a_plot_shows_in_a_notebook_and_has_the_same_bytes_each_time(comparison):
    assert svlmm.report.plot_times(comparison)._repr_png_().startswith(b"\x89PNG")
    first, second = (figure_bytes(svlmm.report.plot_split(comparison), "svg") for _ in range(2))
    assert first == second


def test_plots_leave_pyplot_and_the_users_settings_alone():
    script = (
        "import sys, svlmm.report.style as s, svlmm.cli.commands.run;"
        "assert 'matplotlib' not in sys.modules;"
        "s.figure_bytes(s.styled(s.panels)(1, 1, 1)[0], 'svg'); import matplotlib as m;"
        "assert m.rcParams['text.parse_math'] and 'matplotlib.pyplot' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_fit_that_did_not_converge_is_never_reported_as_passed(comparison, tmp_path):
    stalled = attrs.evolve(comparison.fit, converged=False, message="out of evaluations")
    result = svlmm.compare(stalled, few_quotes((5,), (0,)), pricers=["heston", "fft"])
    svlmm.report.write_report(result, tmp_path / "r.html")
    assert result.passed
    assert "Not passed: the calibration did not converge" in (tmp_path / "r.html").read_text()


@pytest.mark.parametrize(
    ("model", "quotes"),
    [
        (make_model(epsilon=0.0), svlmm.Swaptions(expiry=1, tenor=1, strike=0.5, payer=False)),
        (make_model(a=0, b=0, d=0), few_quotes((3,), (0, 50))),
        (make_model(coupling="literal", period=0.5, years=4), None),
    ],
    ids=["one far quote", "no volatility", "short literal"],
)
def test_an_odd_comparison_still_has_a_report(model, quotes, tmp_path):
    result = svlmm.compare(model, quotes, pricers=["edgeworth", "heston", "fft", SIMULATION])
    svlmm.report.write_report(result, tmp_path / "r.html")
    assert result.headline in (tmp_path / "r.html").read_text()
    with pytest.raises(svlmm.NotApplicable, match="no market"):
        svlmm.report.plot_fit(result)


def test_the_fit_is_shown_under_the_reference_and_not_a_twin_that_noise_puts_nearer():
    model, quotes = make_model(years=30), few_quotes()
    vol = fair(model, quotes).normal_vol

    def twin(model, quotes):
        return svlmm.Prices.from_vols(model, quotes, fair(model, quotes).normal_vol + 1e-12)

    market = attrs.evolve(
        svlmm.synthetic_market(), swaptions=quotes, normal_vol=vol + 1e-4, weight=np.ones(vol.size)
    )
    result = svlmm.compare(model, market, pricers=[suspect(twin), JUDGE])
    assert market_errors(result)[0] == JUDGE


def test_few_lines_are_drawn_and_pricers_that_agree_earn_no_green_banner(tmp_path):
    named = ["edgeworth", "edgeworth-smile", "gram-charlier", "gram-charlier-smile"]
    result = svlmm.compare(make_model(years=30), few_quotes(), pricers=[*named, "heston", "fft"])

    def labels(**options):
        figure = svlmm.report.plot_volatilities(result, **options)
        return [text.get_text().strip() for text in figure.legends[0].texts]

    assert labels() == ["heston = fft", *named[:2]]
    assert labels(pricers=named[3:]) == ["heston = fft", named[3]]
    svlmm.report.write_report(result, tmp_path / "r.html")
    assert result.verdict == "pass"
    assert 'class="verdict agreed"' in (tmp_path / "r.html").read_text()
