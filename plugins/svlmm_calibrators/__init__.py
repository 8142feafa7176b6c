"""The built-in optimisers."""

import svlmm

from .least_squares import LeastSquares
from .multi_start import MultiStart
from .nelder_mead import NelderMead


@svlmm.hookimpl
def svlmm_calibrators() -> list[type[svlmm.Calibrator]]:
    return [LeastSquares, MultiStart, NelderMead]
