"""Guarantees and options to value on scenarios."""

import svlmm


@svlmm.hookimpl
def svlmm_products() -> list[type[svlmm.Product]]:
    return []
