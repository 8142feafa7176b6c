"""The Libor Market Model with stochastic volatility and displaced diffusion (DD-SV-LMM).

The public names are listed in `__init__.pyi` and load on first use, so that the command line
starts at once.
"""

import lazy_loader

_load, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    globals()[name] = value = _load(name)
    return value
