"""The former home of these names, until their importers have moved."""

from ..tables.tokens import is_time, pair, period, years_in
from ..tables.words import PER_YEAR, TIME_WORDS
from .quotes.labels import strike

__all__ = ["PER_YEAR", "TIME_WORDS", "is_time", "pair", "period", "strike", "years_in"]
