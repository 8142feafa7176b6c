"""The series that a table has beside its rates: total-return indices, the price index and cash."""

from __future__ import annotations

import enum
from typing import NamedTuple

import attrs

NEAR_ONE = (0.5, 1.5)  # after one step, an index from 1 lies within, and a return below
LEAST_LEVEL = 20.0  # no usual rate or return in percent is so large


class AssetKind(enum.StrEnum):
    INDEX = "index"
    CPI = "cpi"
    CASH = "cash"


class Form(enum.StrEnum):
    """How a column gives an asset's value, or its income."""

    LEVEL = "levels"
    RETURN = "returns for each step"
    LOG_RETURN = "log returns for each step"
    GROWTH = "factors of growth for each step"
    YEARLY = "rates a year"
    SHARE = "shares of the index that are paid out"


@attrs.frozen(kw_only=True)
class AssetColumn:
    """`heading` is also its key among the rows' `others`.

    `form` is what the heading suggests. Unless it is `firm`, the numbers may show another.
    """

    heading: str
    form: Form = Form.LEVEL
    firm: bool = False
    percent: bool = False


@attrs.frozen(kw_only=True)
class Asset:
    """`total` says whether `value` takes in the asset's income. None means that nothing says."""

    name: str
    kind: AssetKind
    value: AssetColumn
    income: AssetColumn | None = None
    total: bool | None = True

    @property
    def may_lack_income(self) -> bool:
        return not self.total and self.income is None


class UnreadAsset(NamedTuple):
    """A series that is not tested, and may be an asset. `kind` is such as `credit`."""

    name: str
    kind: str
