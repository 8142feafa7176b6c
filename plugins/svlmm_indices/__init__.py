"""Equity, property and inflation indices."""

import svlmm


@svlmm.hookimpl
def svlmm_indices() -> list[type[svlmm.Index]]:
    return []
