"""The report's page on indices."""

import re

import svlmm
from support import make_model
from svlmm.report.indices import index_section


def test_it_shows_each_index_beside_its_targets_and_escapes_a_description():
    model = make_model(years=20, d=0.05)
    index = {"equity": "lognormal:volatility=18%", "hicp": "jarrow-yildirim:swaps=2%"}
    options = {"paths": 500, "horizon": 10, "maturities": 10, "correlation": {"equity:rates": 0.25}}
    check = svlmm.check_scenarios(svlmm.simulate(model, index=index, **options), model.curve)
    check.description["indices"]["equity"]["options"]["volatility"] = "<b>.csv"
    page = str(index_section(check))
    assert page.count("<img") == 1
    assert re.search(r"1\d\.\d\d \(18\.00\)", page)
    assert re.search(r"0\.2\d\d \(0\.25\)", page)
    assert "volatility=&lt;b&gt;.csv" in page
