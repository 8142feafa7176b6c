"""The former names of `settings` and `option_values`, until their importers have moved."""

from .option_values import VolType, parse_date, parse_period, texts
from .settings import MARKS
from .settings import ReadingSettings as Options

__all__ = ["MARKS", "Options", "VolType", "parse_date", "parse_period", "texts"]
