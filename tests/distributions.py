"""Plugins as pip would leave them: a module and a dist-info folder with real entry points."""

import sys

import pytest

PRICER = '''
import attrs
import svlmm

@attrs.frozen
class Marked(svlmm.Pricer):
    """The FFT with a mark-up."""

    name = {name!r}
    dynamics = svlmm.Dynamics.LOGNORMAL
    kind = svlmm.Kind.EXACT
    markup: float = 0.0

    def price(self, model, swaptions):
        fair = svlmm.pricer("fft-lognormal").price(model, swaptions)
        return svlmm.Prices.from_prices(model, swaptions, fair.price * (1 + self.markup))

@svlmm.hookimpl
def svlmm_pricers():
    return [Marked]
'''


@pytest.fixture
def install(tmp_path, monkeypatch, fresh_registry):
    """install(name, source): a distribution `name-dist` with the entry point `name`."""
    modules = []

    def add(name, source):
        modules.append(f"{name}_module")
        (tmp_path / f"{modules[-1]}.py").write_text(source)
        info = tmp_path / f"{name}_dist-1.2.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}-dist\nVersion: 1.2\n")
        (info / "entry_points.txt").write_text(f"[svlmm]\n{name} = {modules[-1]}\n")
        monkeypatch.syspath_prepend(tmp_path)

    yield add
    for module in modules:
        sys.modules.pop(module, None)
