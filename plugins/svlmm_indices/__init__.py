"""Equity, property and inflation indices."""

import svlmm

from .jarrow_yildirim import JarrowYildirim
from .lognormal import Lognormal


@svlmm.hookimpl
def svlmm_indices() -> list[type[svlmm.Index]]:
    return [Lognormal, JarrowYildirim]
