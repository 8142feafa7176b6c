"""The Gram-Charlier expansion of the swap rate's density."""

import svlmm

from .expansion import GramCharlier


@svlmm.hookimpl
def svlmm_expansions() -> list[type[svlmm.DensityExpansion]]:
    return [GramCharlier]
