"""The built-in checks. They use the interface of any plugin's, and are listed in this order."""

from ..api.check import Check
from .changes import SettingsKept
from .coverage import Coverage
from .indices import CorrelationsMet, IndexMartingale, IndexVolatility
from .long_end import LongEnd
from .martingale import ArbitrageFree, CurveGivenBack
from .model import BestFit, LongEndStability, MarketFit, PricersAgree
from .model_match import ModelMatch
from .repricing import MarketRepriced
from .tails import Exploding, HighRates, LowRates
from .treatments import TreatmentsDeclared
from .valuation import ValuesInRange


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
        IndexMartingale,
        IndexVolatility,
        CorrelationsMet,
        TreatmentsDeclared,
        Coverage,
        ValuesInRange,
        LongEndStability,
        SettingsKept,
    ]
