"""Which column of a generator's table holds what."""

from __future__ import annotations

import re
from collections.abc import Sequence

import attrs
import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError
from ...model.curve import MAX_PERIODS
from ...scenarios.check.table import snapped
from ...tables.text import heading

# Without case, spaces or punctuation. Where a table has two for one role, the earlier counts.
_PATH = r"(path|scenario|scen|trial|simulation|sim|run|iteration|trajectory)(id|no|nr|num|number)?"
_YEARS = r"time|t|(projection|proj)?years?|time(in)?(years?|yrs?|y)|projectiontime"
_MONTHS = r"(projection|proj|time(in)?)?months?"
_STEPS = r"(time)?step|period"
_DEFLATOR = r"(stateprice)?deflat(or|eur)|defl|sdf|df|(stochastic)?discount(factor)?"
_ACCOUNT = r"numeraire|(cash|bank|moneymarket|savings)(account|index)|moneymarket"
_VARIANCE = r"variance|var|v"
_TERM = re.compile(r"(\D*?)(?:t\s*[,;]\s*t\s*\+\s*)?(\d+(?:\.\d+)?)(\D*)", re.IGNORECASE)
_UNIT = re.compile(r"(?:(m|mo|months?)|y|yrs?|years?)?(?:pct|bp)?")
_QUOTED_AS = {
    "price": r"(zcb|zb|zcbond|zerobond|zerocoupon(bond)?|bond|df|discount(factor)?)(price)?"
    r"|p|(zc|zero)?price",
    "rate": r"(spot|zero|zc|zcb|zerocoupon)(rate|yield)|spot|rate|yield|r|y|zr",
    "either": r"zc|zero|z",
}


@attrs.frozen(kw_only=True, eq=False)
class Columns:
    """`path` is a position in `names`. `numeric` has the positions of the time, the deflator, the
    bonds by rising `maturity`, and the variance if there is one.

    `quoted_as` is what the bonds' headings say they are: "price", "rate" or "either". `inverse`
    means that the deflator's column holds the bank account, and `a_year` is in the time's unit.
    """

    names: tuple[str, ...]
    path: int
    numeric: tuple[int, ...]
    maturity: Floats
    quoted_as: str
    inverse: bool
    a_year: float
    notes: tuple[str, ...]

    @property
    def bonds(self) -> slice:
        """The bonds' places in `numeric`."""
        return slice(2, 2 + self.maturity.size)

    def name(self, place: int) -> str:
        """The heading of `numeric[place]`."""
        return self.names[self.numeric[place]]


def is_header(cells: Sequence[str]) -> bool:
    """Whether a row names two of the path, the time and the deflator."""
    roles = (_PATH, f"{_YEARS}|{_MONTHS}|{_STEPS}", f"{_DEFLATOR}|{_ACCOUNT}")
    return sum(any(re.fullmatch(role, _bare(cell)) for cell in cells) for role in roles) > 1


def find_columns(names: Sequence[str], where: str) -> Columns:
    """The meaning of a header row. `where` starts each message."""
    bare = [_bare(name) for name in names]

    def find(role: str, *patterns: str, needed: str = "") -> tuple[int, str]:
        for pattern in patterns:
            found = [k for k, word in enumerate(bare) if re.fullmatch(pattern, word)]
            exact = [k for k in found if bare[k] == role] or found
            if len(exact) > 1:
                first, second = (names[k] for k in exact[:2])
                raise InputError(f"{where}: two columns give the {role}: {first!r} and {second!r}")
            if exact:
                return exact[0], pattern
        if needed:
            raise InputError(f"{where}: no column gives the {role}: name one {needed}")
        return -1, ""

    path, _ = find("path", _PATH, needed="path, scenario, trial or simulation")
    time, unit = find("time", _YEARS, _MONTHS, _STEPS, needed="time, year or month")
    deflator, form = find("deflator", _DEFLATOR, _ACCOUNT, needed="deflator or numeraire")
    variance, _ = find("variance", _VARIANCE)
    quoted_as, bonds = _bonds(names, where)
    numeric = (time, deflator, *bonds.values(), *[variance] * (variance >= 0))
    notes = [f"{names[time]!r} is read as years"] * (unit == _STEPS)
    notes += [f"the deflator is 1 over {names[deflator]!r}"] * (form == _ACCOUNT)
    used = {path, *numeric}
    if unused := [repr(name) for k, name in enumerate(names) if name and k not in used]:
        more = f" and {len(unused) - 6} more" if len(unused) > 6 else ""
        notes.append(f"columns that are not read: {', '.join(unused[:6])}{more}")
    return Columns(
        names=tuple(names),
        path=path,
        numeric=numeric,
        maturity=np.array(list(bonds), dtype=np.float64),
        quoted_as=quoted_as,
        inverse=form == _ACCOUNT,
        a_year=12.0 if unit == _MONTHS else 1.0,
        notes=tuple(notes),
    )


def _bare(name: str) -> str:
    return heading(name).replace("_", "")


def _bonds(names: Sequence[str], where: str) -> tuple[str, dict[float, int]]:
    """Each maturity's position. Prices are preferred where a table has rates too."""
    for quoted_as, stem in _QUOTED_AS.items():
        found: dict[float, int] = {}
        for k, name in enumerate(names):
            parts = _TERM.fullmatch(name[:100])
            unit = parts and _UNIT.fullmatch(_bare(parts[3]))
            if not (parts and unit):
                continue
            if not (
                re.fullmatch(stem, _bare(parts[1])) or (quoted_as == "either" and not parts[1])
            ):
                continue
            years = float(snapped(np.array(float(parts[2]) / (12 if unit[1] else 1))))
            if not 0 < years <= MAX_PERIODS:
                continue
            if years in found:
                raise InputError(
                    f"{where}: two columns give the {years:g}y bond: "
                    f"{names[found[years]]!r} and {name!r}"
                )
            found[years] = k
        if len(found) > MAX_PERIODS:
            raise InputError(f"{where}: {len(found):,} maturities; the limit is {MAX_PERIODS:,}")
        if found:
            return quoted_as, dict(sorted(found.items()))
    return "price", {}
