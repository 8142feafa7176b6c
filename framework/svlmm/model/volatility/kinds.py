"""The kinds of volatility that need no plugin."""

from .abcd import AbcdVolatility
from .base import Volatility
from .table import TableVolatility

BUILT_IN: dict[str, type[Volatility]] = {"abcd": AbcdVolatility, "table": TableVolatility}
