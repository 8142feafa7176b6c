"""The Edgeworth expansion of the swap rate's density."""

import svlmm

from .expansion import Edgeworth


@svlmm.hookimpl
def svlmm_expansions() -> list[type[svlmm.DensityExpansion]]:
    return [Edgeworth]
