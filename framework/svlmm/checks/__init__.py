"""The built-in checks. They use the interface of any plugin's, and are listed in this order."""

from ..api.check import Check
from .coverage import Coverage
from .long_end import LongEnd
from .model import BestFit, LongEndStability, MarketFit, PricersAgree
from .model_match import ModelMatch
from .scenarios import ArbitrageFree, CurveGivenBack, MarketRepriced, TreatmentsDeclared
from .tails import Exploding, HighRates, LowRates


def svlmm_checks() -> list[type[Check]]:
    return [
        MarketFit,
        BestFit,
        Exploding,
        LowRates,
        HighRates,
        LongEnd,
        PricersAgree,
        CurveGivenBack,
        ArbitrageFree,
        MarketRepriced,
        ModelMatch,
        TreatmentsDeclared,
        Coverage,
        LongEndStability,
    ]
