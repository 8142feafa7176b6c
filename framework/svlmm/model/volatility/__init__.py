"""The deterministic volatility gamma_j(t), constant in each period, and its built-in kinds."""

from .abcd import AbcdVolatility as AbcdVolatility
from .table import TableVolatility as TableVolatility
