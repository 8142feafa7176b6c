"""What a heading says of its column, in a table of quotes or of a vendor's prices."""

from __future__ import annotations

import functools
import re

from ...tables.text import heading
from ...tables.tokens import is_data
from ...tables.words import words
from ..vocabulary import is_vol_word, names_date, names_series

OTHER_AXIS = {"expiry": "tenor", "tenor": "expiry"}
WEIGHT_WORDS = {"weight", "weights", "wgt", "gewicht", "gewichte", "poids"}

_EXPIRY = re.compile(r"exp|expir\w*|expry|exercise|opt|option\w*|tte|echeance|verfall|start")
_TENOR = re.compile(
    r"tenors?|tail|underlying|und|swap(tenor|term|length|maturity|laufzeit)?|length"
)
_TIME = re.compile(r"maturit\w+|mat|term|laufzeit|duration|duree")
_END = re.compile(r"ends?|final|termination")
_LAG = re.compile(r"(forward|fwd)_start\w*|start_(lag|delay)\w*|mid_?curve\w*")
_OTHER = re.compile(
    r"rate|forward|fwd|price|premium|annuity|error|status|id|index|frequency|freq|comments?|notes?"
)
_RANGE = re.compile(r"\d[a-z]* ?(-|to) ?\d", re.IGNORECASE)  # of a title: `expiry 1-30y`
_UNIT_WORDS = {"in", "bp", "bps", "pct", "percent", "decimal", "size"}
_DISTANCES = ({"distance"}, {"otm"}, {"wing"}, {"otm", "distance"})
_PRICES = {"price", "premium", "pv", "npv"}
_OF_A_PRICE = _PRICES | _UNIT_WORDS | {"spot", "swaption", "option", "model", "vendor"}
_VALUES = {"value", "quote", "mid", "last", "bid", "ask"}
_VALUES |= {"normal", "black", "lognormal", "bachelier"}
_OF_A_QUOTE = {"atm", "market", "mkt", "implied", "quoted", "normal", "black", "nvol", "bpvol"}
_SIDE = re.compile(
    r"((option|swaption)_)?(type|side|direction|payoff)|(is_)?payer|is_?call|p_r|r_p|c_p|p_c|cp(_flag)?"
    r"|(pay(er)?|rec(eiver?)?|call|put)_?(or_)?(pay(er)?|rec(eiver?)?|call|put)"
)
_INSTRUMENT = re.compile(
    r"(instrument|product|inst|trade|contract|deal)(_(type|kind|class))?|kind|(exercise_)?style"
    r"|exercise_type"
)
_SETTLEMENT = re.compile(
    r"(settle(ment|d)?|delivery)(_(type|method|style))?|(is_)?cash(_settle\w*)?"
)
# SABR's, Heston's and Hull and White's. Rho and theta are left out, since they are also Greeks.
_PARAMETER = re.compile(
    r"(^|_)(alpha|beta|nu|kappa|xi|vov|vol[a-z]*?_?(of|de)?_?(the_|la_)?vol[a-z]*|(mean_)?reversion)"
    r"(?![a-z]|_?\d)"
)


@functools.lru_cache(maxsize=4096)
def role_of(cell: str) -> str | None:
    """What a heading says that its column holds. "time" may be an expiry, a tenor or an end."""
    found = words(cell)
    said, name = set(found), "_".join(found)

    def has(pattern: re.Pattern[str]) -> bool:
        return any(map(pattern.fullmatch, found))

    if len(found) > 7 or _RANGE.search(cell) or is_data(cell) or _names_a_series(cell):
        return None
    if names_a_parameter(cell):
        return "parameter"
    for role, pattern in (("side", _SIDE), ("instrument", _INSTRUMENT), ("lag", _LAG)):
        if pattern.fullmatch(name):
            return role
    if _SETTLEMENT.fullmatch(name):
        return "settlement"
    if re.fullmatch(r"strike_?(type|kind|convention)", name):
        return "strike_type"
    if down := axis_beside_strikes(cell):
        return down
    vol = any(map(is_vol_word, found))
    if name in ("model", "convention") or (
        said & {"type", "convention"} and (vol or "quote" in said)
    ):
        return "vol_type"
    if name in ("unit", "units", "vol_unit"):
        return "vol_unit"
    if name in ("status", "error_bp"):
        return name.removesuffix("_bp")
    if said & WEIGHT_WORDS:
        return "weight"
    last = next((word for word in reversed(found) if word not in _UNIT_WORDS), "")
    shift = last in ("shift", "shifts", "displacement") and not any(map(str.isdigit, name))
    if vol:
        return "shift" if shift and not said & {"no", "with", "without", "zero"} else "vol"
    near = said & {"spread", "relative", "rel", "shift", "diff", "distance", "delta", "vs"}
    if (
        re.search("offset|moneyness", name)
        or said - _UNIT_WORDS in _DISTANCES
        or (near and said & {"strike", "atm", "k"})
    ):
        return "offset"
    if said & {"strike", "strikes"} or name == "k":
        return None if "atm" in said else "strike"
    if shift or found[0] in ("shift", "displacement", "displ") or name.startswith("shifted_by"):
        return "shift"
    if found[0] in ("spread", "skew"):
        return "spread"
    if said & _PRICES and said <= _OF_A_PRICE:
        return "price"
    if has(_OTHER):
        return None
    for role, pattern in (("expiry", _EXPIRY), ("end", _END), ("tenor", _TENOR), ("time", _TIME)):
        if has(pattern):
            return role
    return "value" if said & _VALUES or name in ("bp", "bps") else None


def axis_beside_strikes(corner: str) -> str | None:
    """What runs down a table whose corner is `Expiry \\ Strike` or `Tenor / Offset`."""
    axes = re.split(r"[\\/]", corner)
    if len(axes) != 2 or role_of(axes[1]) not in ("strike", "offset"):
        return None
    return down if (down := role_of(axes[0])) in ("expiry", "tenor") else None


def may_be_an_end(cell: str) -> bool:
    """Whether a heading such as `Maturity` leaves open if it counts from expiry or from today."""
    return any(word == "mat" or "maturit" in word for word in words(cell))


def may_hold_vols(cell: str) -> bool:
    """Whether nothing in a heading says that its numbers are other than volatilities."""
    return not (role_of(cell) or _names_a_series(cell) or any(map(_OTHER.fullmatch, words(cell))))


def _names_a_series(cell: str) -> bool:
    return names_series(cell) or names_date(cell)


def names_a_parameter(text: str) -> bool:
    """Whether a text is of a model's parameter: `Vol of vol` is, and `Vols, fixed beta` is not."""
    name = "_".join(words(text))
    found = _PARAMETER.search(name)
    return found is not None and not any(map(is_vol_word, name[: found.start()].split("_")))


def is_market_vol(text: str) -> bool:
    """Whether a heading is of quoted volatilities, even where it stands among parameters."""
    return role_of(text) == "vol" and not _OF_A_QUOTE.isdisjoint(words(text))


def axes_in(text: str) -> list[str]:
    """The axes that a corner such as `Expiry \\ Tenor` names, in its order."""
    name = re.sub(r"(option|opt)_(tenor|term|maturity)", "expiry", heading(text))
    name = re.sub(r"(swap|underlying)_(term|maturity)", "tenor", name)
    roles = list(dict.fromkeys(map(role_of, name.split("_"))))
    axes = [role for role in roles if role in ("expiry", "tenor", "time")]
    if len(axes) == 2 and "time" in axes:
        known = axes[1 - axes.index("time")]
        return [OTHER_AXIS[known] if axis == "time" else known for axis in axes]
    return [axis for axis in axes if axis in OTHER_AXIS]
