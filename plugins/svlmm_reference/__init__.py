"""The paper (arXiv:1706.00263) in plain numpy, to be read beside it. It uses no compiled kernel."""

import svlmm

from .pricers import Reference, ReferenceLognormal


@svlmm.hookimpl
def svlmm_pricers() -> list[type[svlmm.Pricer]]:
    return [Reference, ReferenceLognormal]
