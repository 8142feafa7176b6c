"""The indices and the correlations that are asked for, checked before any path is drawn."""

from __future__ import annotations

import itertools
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from ...api import registry
from ...api.index import Index
from ...base.arrays import Floats
from ...base.checks import as_float
from ...base.errors import InputError, unknown
from ...base.wording import and_more
from ..correlation import BENCHMARK_YEARS, RATES, rate_years
from ..scenarios import CPI

MAX_INDICES = 20
ROUNDING = 1e-9  # of an eigenvalue
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_-]{0,39}")


@attrs.frozen
class Target:
    """A correlation of the index `first` with `second`, which is an index or a nominal rate.

    If `first` is a nominal rate too, the model decides the correlation, and it is only checked.
    """

    first: str
    second: str
    value: float

    def __str__(self) -> str:
        return f"{self.first}:{self.second}={self.value:g}"


@attrs.frozen(kw_only=True, eq=False)
class IndexRequest:
    """`methods` by name, and `correlations` as they were given, such as {"equity:rates": 0.2}.

    `targets` are those that have an index, and `rates` has the maturity of each rate in them.
    """

    methods: Mapping[str, Index]
    correlations: Mapping[str, float]
    targets: tuple[Target, ...]
    rates: Mapping[str, float]

    @property
    def correlated(self) -> list[str]:
        """The names in the targets."""
        return list(dict.fromkeys(name for t in self.targets for name in (t.first, t.second)))

    def files(self, name: str) -> list[Path]:
        """Those that an index reads."""
        return [value for value in self.methods[name].options.values() if isinstance(value, Path)]

    def series(self, maturities: int) -> int:
        """The columns that the indices add to a table, but for their incomes."""
        has_inflation = any(method.inflation for method in self.methods.values())
        return len(self.methods) + (maturities if has_inflation else 0)


def index_request(
    indices: Mapping[str, Any], correlations: Mapping[str, Any], time: Floats, longest: float
) -> IndexRequest:
    """For a table with these dates, whose bonds reach `longest` years."""
    methods = _methods(indices)
    given = {key: _correlation(key, value) for key, value in correlations.items()}
    names = _Names(methods, longest)
    pairs: dict[frozenset[str], Target] = {}
    for key, value in given.items():
        first, second = sorted(names.pair(key), key=lambda name: name not in methods)
        if earlier := pairs.get(pair := frozenset((first, second))):
            raise InputError(f"--correlation {key}: this pair is given already, as {earlier}")
        pairs[pair] = Target(first, second, value)
    if pairs and not (np.abs(time[1:] - np.rint(time[1:])) < 1e-6).any():
        raise InputError("correlations are those of yearly moves: give a horizon of a year or more")
    targets = tuple(target for target in pairs.values() if target.first in methods)
    used = {target.second for target in targets}
    rates = {name: years for years, name in names.rates.items() if name in used}
    _check_matrix(list(methods), list(rates), targets)
    return IndexRequest(methods=methods, correlations=given, targets=targets, rates=rates)


def _methods(indices: Mapping[str, Any]) -> dict[str, Index]:
    if len(indices) > MAX_INDICES:
        raise InputError(f"at most {MAX_INDICES} indices can be drawn, got {len(indices)}")
    methods: dict[str, Index] = {}
    for name, spec in indices.items():
        if not _NAME.fullmatch(name):
            raise InputError(
                f"--index {name!r:.60}: a name starts with a letter, and has at most 40 letters, "
                "digits, dashes and underscores"
            )
        if name.lower() in (RATES, CPI):
            raise InputError(
                f"--index {name}: that name is taken. Use another, such as equity or inflation"
            )
        if name.lower() in map(str.lower, methods):
            raise InputError(f"--index names {name} twice, in other capitals")
        try:
            methods[name] = registry.index(spec)
        except InputError as error:
            raise InputError(f"--index {name}: {error}") from None
    if len(several := [name for name in methods if methods[name].inflation]) > 1:
        raise InputError(f"a table has one price index, and {and_more(several)} each give one")
    return methods


def _correlation(key: str, value: Any) -> float:
    number = as_float(value, f"the correlation {key}")
    if not -1 <= number <= 1:
        raise InputError(f"--correlation {key}={number:g}: a correlation lies between -1 and 1")
    return number


class _Names:
    """The names in pairs. `rates` has one name for each maturity, however it was spelt."""

    def __init__(self, methods: Mapping[str, Index], longest: float) -> None:
        self._methods, self._longest = methods, longest
        self.rates: dict[float, str] = {}

    def pair(self, key: str) -> list[str]:
        names = [name.strip() for name in key.split(":")]
        if len(names) != 2:
            raise InputError(f"--correlation {key}: write A:B=RHO, as equity:rates=0.2")
        names = [name if name in self._methods else self._rate(name, key) for name in names]
        if names[0] == names[1]:
            raise InputError(f"--correlation {key}: both names stand for the same thing")
        return names

    def _rate(self, name: str, key: str) -> str:
        years = min(BENCHMARK_YEARS, self._longest) if name == RATES else rate_years(name)
        if not years:
            error = unknown("name", name, [*self._methods, RATES, "1y", "10y"])
            raise InputError(f"--correlation {key}: {error} An index needs its own --index")
        if years > self._longest:
            raise InputError(
                f"--correlation {key}: the bonds end at {self._longest:g}y. Raise --maturities"
            )
        return self.rates.setdefault(years, name)


def _check_matrix(indices: list[str], rates: list[str], targets: Sequence[Target]) -> None:
    """Refuse what no random variables can have. Two rates are never looked at together, since
    the model decides their correlation."""
    value = {frozenset((t.first, t.second)): t.value for t in targets}
    on_rates = {target.first for target in targets if target.second in rates}
    groups = [indices]
    for rate in rates:
        known = [n for n in indices if frozenset((n, rate)) in value or n not in on_rates]
        groups.append([*known, rate])
    for names in filter(None, groups):
        matrix = np.eye(len(names))
        for (i, first), (j, second) in itertools.permutations(enumerate(names), 2):
            matrix[i, j] = value.get(frozenset((first, second)), 0.0)
        if (least := np.linalg.eigvalsh(matrix)[0]) < -ROUNDING:
            among = [str(t) for t in targets if {t.first, t.second} <= set(names)]
            raise InputError(
                f"the correlations {', '.join(among)} form no correlation matrix: it is not "
                f"positive semi-definite, with an eigenvalue of {least:.3g}. A pair that is not "
                "named counts as 0. Name the other pairs, or bring these nearer to 0"
            )
