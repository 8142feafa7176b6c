"""The treatments that a user or a description declares, and whether they are those found."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs

from ...base.errors import InputError, unknown
from ...model.percent import parse_rate

if TYPE_CHECKING:
    from .treatments import Treatment

KINDS = ("cap", "floor", "frozen", "rescaled", "antithetic", "duplicates")
_SYNONYMS = {"ceiling": "cap", "matched": "rescaled", "rescale": "rescaled", "pairs": "antithetic"}
_SAME_LEVEL = 5e-4
_MOST_DRIFT = 0.1  # of a level: rescaling moves it from date to date, but by no more than this
# Rates slow down from half-way to a limit, but paths tie only where they have all but reached it.
_NEAR_A_LIMIT = {"frozen": 0.5, "cap": 0.97, "floor": 0.97}
_PAYMENTS = (1, 2, 4, 12)  # a year


@attrs.frozen(kw_only=True)
class Declared:
    """One treatment, with the `level` of a cap or a floor if that is stated.

    It is `by_limits` if it only follows from a model's limits, at which a path may come to rest.
    """

    kind: str
    level: float | None = None
    by_limits: bool = False

    def __str__(self) -> str:
        return self.kind if self.level is None else f"{self.kind}={100 * self.level:.10g}%"

    @property
    def annual_levels(self) -> list[float]:
        """The level as an annually compounded rate, under each convention that it may be in."""
        if self.level is None:
            return []
        return [*((1 + self.level / n) ** n - 1 for n in _PAYMENTS), math.expm1(self.level)]

    def covers(self, found: Treatment) -> bool:
        if found.kind != self.kind:
            return False
        if self.level is None or found.level is None:
            return True
        if self.by_limits and found.level / self.level > _NEAR_A_LIMIT[self.kind]:
            return True
        allowed = _SAME_LEVEL + min(found.level_range, _MOST_DRIFT * abs(self.level) + 0.002)
        return any(abs(found.level - level) <= allowed for level in self.annual_levels)


@attrs.frozen
class Declarations:
    """All that is declared of one table."""

    each: tuple[Declared, ...] = ()

    @property
    def kinds(self) -> set[str]:
        return {declared.kind for declared in self.each}


def parse_declared(text: str | Declared) -> Declared:
    """`KIND` or `KIND=LEVEL`, as `--declare` takes it."""
    if isinstance(text, Declared):
        return text
    kind, equals, level = (part.strip() for part in str(text).lower().partition("="))
    kind = _SYNONYMS.get(kind, kind)
    if kind not in KINDS:
        raise InputError(f"--declare {text}: {unknown('treatment', kind, KINDS)}")
    if not equals:
        return Declared(kind=kind)
    if kind not in ("cap", "floor"):
        raise InputError(f"--declare {text}: only a cap and a floor have a level")
    rate = parse_rate(level, f"--declare {text}")
    if not -1 < rate <= 10:
        raise InputError(f"--declare {text}: a level lies between -100% and 1000%")
    return Declared(kind=kind, level=rate)


def declarations(
    description: Mapping[str, Any] | None,
    declare: Sequence[str | Declared] = (),
    antithetic: bool = False,
) -> Declarations:
    """What the user declares, and what the description beside the table does."""
    typed = [parse_declared(text) for text in declare]
    if antithetic:
        typed.append(Declared(kind="antithetic"))
    return Declarations(tuple(dict.fromkeys([*typed, *_described(description)])))


def as_declared(found: Iterable[Treatment], declared: Declarations) -> list[Treatment]:
    """Each treatment, marked as declared, or with the other level that was declared for it."""
    marked = []
    for treatment in found:
        same_kind = [each for each in declared.each if each.kind == treatment.kind]
        # A level that is stated must match, even if the kind is also declared without one.
        candidates = [each for each in same_kind if each.level is not None] or same_kind
        if any(each.covers(treatment) for each in candidates):
            marked.append(attrs.evolve(treatment, declared=True))
        else:
            level = candidates[0].level if candidates and treatment.kind != "frozen" else None
            marked.append(attrs.evolve(treatment, declared_level=level))
    return marked


def _described(description: Mapping[str, Any] | None) -> Iterator[Declared]:
    """Matching forces means, as rescaling does."""

    def stated(*keys: str) -> Any:
        value: Any = description
        for key in keys:
            value = value.get(key) if isinstance(value, Mapping) else None
        return value

    def is_level(value: Any) -> bool:
        return type(value) in (int, float) and -1 < value <= 10

    for kind, limit in (("cap", "ceiling"), ("floor", "floor")):
        if is_level(level := stated("options", kind)):
            yield Declared(kind=kind, level=level)
        if is_level(level := stated("model", "limits", limit)) and level:
            yield Declared(kind=kind, level=level, by_limits=True)
            yield Declared(kind="frozen", level=level, by_limits=True)
    if stated("options", "antithetic") or stated("simulator", "options", "antithetic"):
        yield Declared(kind="antithetic")
    if stated("options", "rescale") or stated("options", "matched"):
        yield Declared(kind="rescaled")
