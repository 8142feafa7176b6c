"""The checks, and the limits that each is held to."""

from __future__ import annotations

import codecs
import math
import os
import tomllib
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, Literal, NamedTuple

import attrs

from ..base.checks import as_float
from ..base.errors import InputError, unknown
from ..base.files import PathLike, read_bytes
from ..model.percent import parse_rate

_MAX_BYTES = 2**20
_UNITS = {"bp": "in bp", "share": "a share of paths: 0.01 is 1%", "count": "a number; inf is never"}


class Thresholds(NamedTuple):
    """A check is up for review above the first, and fails above the second. Either may be inf."""

    review_above: float
    fail_above: float


class Definition(NamedTuple):
    """What a check is about. One with no `defaults` takes its own test's verdict."""

    topic: str
    question: str
    measure: str
    unit: Literal["bp", "share", "count"]
    defaults: Thresholds | None = None


DEFINITIONS: Mapping[str, Definition] = MappingProxyType(
    {
        "fit": Definition(
            "the fit to the market",
            "Does the model match the market?",
            "The simulated model's volatilities against the market's, in bp rms.",
            "bp",
            Thresholds(3.0, 6.0),
        ),
        "best-fit": Definition(
            "a better fit that was missed",
            "Was a better fit to be had?",
            "The error of the model's formula, less that of our refit of the same form, in bp.",
            "bp",
            Thresholds(0.5, 2.0),
        ),
        "exploding": Definition(
            "exploding rates",
            "Do rates stay below 100%?",
            "The share of paths with a rate above 100%, in the model or in the file, if larger.",
            "share",
            Thresholds(0.01, 0.05),
        ),
        "pricers": Definition(
            "the agreement of pricers",
            "Do pricing methods agree?",
            "The number of faults found by pricing the same swaptions in independent ways.",
            "count",
        ),
        "martingale": Definition(
            "the martingale test",
            "Is today's curve given back?",
            "The number of mean deflated prices that miss today's curve by more than chance.",
            "count",
        ),
        "conditional-martingale": Definition(
            "the test for arbitrage",
            "Are the paths free of arbitrage?",
            "The number of costless trades in bonds that gain or lose by more than chance.",
            "count",
        ),
        "repricing": Definition(
            "the repricing of swaptions",
            "Do the paths match the market?",
            "The scenarios' volatilities against the market's, in bp rms, noise included.",
            "bp",
            Thresholds(5.0, 10.0),
        ),
        "treatments": Definition(
            "undeclared treatments",
            "Is every adjustment declared?",
            "The number of treatments, such as a cap, found in the file and not declared.",
            "count",
            Thresholds(0.0, math.inf),
        ),
        "stability": Definition(
            "the change at the long end",
            "Is the long end stable?",
            "The change in volatilities past the last quote, beyond the change at it, in bp rms.",
            "bp",
            Thresholds(3.0, 6.0),
        ),
    }
)
_DEFAULTS = {name: check.defaults for name, check in DEFINITIONS.items() if check.defaults}


@attrs.frozen(kw_only=True)
class Policy:
    """The `thresholds` of each check that has them. `source` is the file that set any."""

    thresholds: Mapping[str, Thresholds] = MappingProxyType(_DEFAULTS)
    source: str = ""

    @property
    def changed(self) -> list[str]:
        """The checks whose limits are not the defaults."""
        return [name for name, limits in self.thresholds.items() if limits != _DEFAULTS[name]]

    def to_toml(self) -> str:
        """The text of a policy file that reads back as this policy."""
        return "\n".join(
            f"[{name}]  # {_UNITS[DEFINITIONS[name].unit]}\n"
            + "".join(f"{key} = {value!r}\n" for key, value in limits._asdict().items())
            for name, limits in self.thresholds.items()
        )


def read_policy(source: Policy | Mapping[str, Any] | PathLike | None) -> Policy:
    """The defaults, but for the limits that a TOML file or a mapping of the same shape sets."""
    if source is None or isinstance(source, Policy):
        return source or Policy()
    if isinstance(source, Mapping):
        name, tables = "", source
    elif isinstance(source, str | os.PathLike):
        name, tables = os.fspath(source), _read_toml(source)
    else:
        raise InputError(f"policy must be a TOML file or a mapping, got {type(source).__name__}")
    try:
        given = {check: _thresholds(str(check), table) for check, table in tables.items()}
    except InputError as error:
        raise InputError(f"{name or 'policy'}: {error}") from None
    return Policy(thresholds=MappingProxyType(_DEFAULTS | given), source=name)


def _read_toml(path: PathLike) -> dict[str, Any]:
    """Notepad and PowerShell begin a file with a byte order mark, which TOML does not allow."""
    data = read_bytes(path, _MAX_BYTES)
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return tomllib.loads(data.decode("utf-16" if wide else "utf-8-sig", errors="replace"))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path}: not a policy, as it is not valid TOML: {error}. Write a heading such as "
            "[fit], and under it a line such as review_above = 2.5"
        ) from None


def _thresholds(check: str, table: Any) -> Thresholds:
    if check in Thresholds._fields:
        raise InputError(f"{check} must stand under the name of a check, such as [fit]")
    if check not in DEFINITIONS:
        raise unknown("check", check, _DEFAULTS)
    if check not in _DEFAULTS:
        raise InputError(
            f"[{check}] has no limits to set, since its own test decides it. "
            f"These have limits: {', '.join(_DEFAULTS)}"
        )
    if not isinstance(table, Mapping):
        raise InputError(f"{check} must be a heading, [{check}], with review_above and fail_above")
    for key in table:
        if key not in Thresholds._fields:
            raise InputError(f"[{check}]: {unknown('key', str(key), Thresholds._fields)}")
    given = {key: _limit(check, key, value) for key, value in table.items()}
    # A limit that is left out gives way to the one that is set.
    review, fail = _DEFAULTS[check]
    review = given.get("review_above", min(review, given.get("fail_above", fail)))
    fail = given.get("fail_above", max(review, fail))
    if review > fail:
        raise InputError(f"[{check}]: review_above is {review:g}, above fail_above, {fail:g}")
    return Thresholds(review, fail)


def _limit(check: str, key: str, value: Any) -> float:
    where, share = f"[{check}] {key}", DEFINITIONS[check].unit == "share"
    limit = parse_rate(value, where) if share and isinstance(value, str) else as_float(value, where)
    if not limit >= 0:
        raise InputError(f"{where} must be at least 0, got {value!r}")
    if share and 1 < limit < math.inf:
        raise InputError(
            f"{where} is a share of paths, from 0 to 1: for {limit:g}%, write {limit / 100:g}"
        )
    return limit
