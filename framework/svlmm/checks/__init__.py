"""The built-in checks. They use the interface of any plugin's, and are listed in this order."""

from ..api.check import Check
from .model import BestFit, LongEndStability, MarketFit, PricersAgree
from .scenarios import ArbitrageFree, CurveGivenBack, MarketRepriced, TreatmentsDeclared
from .tails import Exploding


def svlmm_checks() -> list[type[Check]]:
    return [
        MarketFit,
        BestFit,
        Exploding,
        PricersAgree,
        CurveGivenBack,
        ArbitrageFree,
        MarketRepriced,
        TreatmentsDeclared,
        LongEndStability,
    ]
