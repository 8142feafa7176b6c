"""The interface of a form of gamma."""

from __future__ import annotations

import abc
import functools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self, TypeAlias

import attrs
import numpy as np

from ...base.arrays import Floats, floats
from ...base.errors import InputError
from ..parameters import declared

if TYPE_CHECKING:
    from ..coupling import Coupling
    from ..curve import Curve

_RELATIVE_STEP = 2.0**-17  # central differences are then good to about 1e-10
# What is derived from a method, and so is wrong in a subclass that replaces that method alone.
_DERIVED = {
    "vectors": ("slopes", "separate", "factors", "tabulate", "tabulate_slopes"),
    "separate": ("separate_slopes",),
    "slopes": ("tabulate_slopes",),
    "penalty": ("penalty_slopes",),
}


PartSlopes: TypeAlias = tuple[Floats | None, Floats | None, Floats | None]


class GammaGrid(NamedTuple):
    """The first `steps` periods, for the first `forwards` forwards."""

    period: float
    steps: int
    forwards: int


class GammaRows(NamedTuple):
    """On [T_i, T_{i+1}), gamma_j is rows[i * stride + j].

    A volatility that depends on j - i alone has a stride of -1, and one row a lag. Any `scales`,
    shape (2, forwards), multiply it: the first by period i, the second by forward j.
    """

    rows: Floats
    stride: int
    scales: Floats | None = None


class Volatility(abc.ABC):
    """A form of gamma. A subclass is a frozen attrs class with a `kind` and `vectors`.

    Its fields go into the model file, and those made by `svlmm.parameter` are calibrated. `slopes`,
    `start`, `penalty`, `penalty_slopes`, `coupling`, `separate` and `separate_slopes` are optional.
    The other methods are the framework's.
    """

    __slots__ = ()
    kind: ClassVar[str]

    def __init_subclass__(cls) -> None:
        def depth(name: str) -> int:
            """How far down the order of bases, mixins included, a method is defined."""
            return next(k for k, base in enumerate(cls.__mro__) if name in vars(base))

        for method, derived in _DERIVED.items():
            for name in derived:
                if depth(method) < depth(name):
                    setattr(cls, name, vars(Volatility)[name])

    @abc.abstractmethod
    def vectors(self, time: Floats, lag: Floats) -> Floats:
        """gamma, shape (..., factors), from arrays in years that broadcast: T_i, T_j - T_i > 0."""

    def slopes(self, time: Floats, lag: Floats) -> Mapping[str, Floats]:
        """The derivatives of `vectors` by parameter. Those left out are found by differences."""
        return {}

    @classmethod
    def start(cls, lag: Floats, size: Floats) -> Self:
        """Where a search begins, given the rough `size` of gamma at each time to fixing `lag`."""
        try:
            plain = cls()
        except TypeError as error:
            raise InputError(f"the volatility {cls.kind!r} has no start: {error}") from None
        return plain.sized(lag, size)

    def penalty(self) -> Floats:
        """Residuals in bp: a fit adds their squares to its mean squared error."""
        return np.zeros(0)

    def penalty_slopes(self) -> Mapping[str, Floats]:
        """The derivatives of `penalty` by parameter. Those left out are found by differences."""
        return {}

    def coupling(self) -> Coupling | None:
        """The coupling, if the form settles it. A calibration then holds it."""
        return None

    def separate(self, dates: Floats, lag: Floats) -> tuple[Floats, Floats, Floats] | None:
        """If gamma_j is a product, which prices faster: a vector at each `lag`, a factor for T_i at
        each of `dates`, and a factor for T_j at each of `dates`."""
        return None

    def separate_slopes(self, dates: Floats, lag: Floats) -> Mapping[str, PartSlopes]:
        """The derivatives of those three by parameter, with None for a part that does not move.
        Parameters left out are found by differences."""
        return {}

    @property
    def factors(self) -> int:
        return int(self.tabulate(GammaGrid(1.0, 1, 2)).rows.shape[1])

    @property
    def parameters(self) -> dict[str, float]:
        """The parameters by name."""
        return {n: x for n in declared(type(self)) if (x := getattr(self, n)) is not None}

    @property
    def reach(self) -> float:
        """For how many forwards it is defined."""
        return math.inf

    def with_parameters(self, changes: dict[str, float]) -> Self:
        """A copy with those of `changes` that are its own, which are taken out of `changes`."""
        fields = {}
        for name, alias, is_parameter in _arguments(type(self)):
            old = getattr(self, name)
            fields[alias] = changes.pop(name, old) if is_parameter and old is not None else old
        try:
            return type(self)(**fields)
        except InputError:
            raise
        except (ValueError, AssertionError, ArithmeticError) as error:  # the form's own checks
            raise InputError(
                f"{self.kind}: {error.args[0] if error.args else repr(error)}"
            ) from None

    def scaled(self, factor: float) -> Self:
        """gamma times `factor`; or itself, if none of its parameters is `proportional`."""
        facts = declared(type(self))
        sizes = {n: x * factor for n, x in self.parameters.items() if facts[n].proportional}
        return self.with_parameters(sizes) if sizes else self

    def sized(self, lag: Floats, size: Floats) -> Self:
        """Scaled, if it can be, so that today's gamma at `lag` is about `size`."""
        today = self.on_grid(GammaGrid(1.0, 1, math.ceil(lag.max()) + 1)).rows
        ours = np.median(np.linalg.norm(today[np.ceil(lag).astype(int)], axis=-1))
        return self.scaled(float(np.median(size) / ours)) if ours > 0 else self

    def for_curve(self, curve: Curve) -> Self:
        """This volatility in a model on `curve`. It is an InputError if it does not cover it."""
        return self

    def extended(self, forwards: int) -> Self:
        """This volatility for at least so many forwards, if it can be carried that far."""
        return self

    def on_grid(self, grid: GammaGrid) -> GammaRows:
        """`vectors` at every date and lag of `grid`."""
        vectors = np.asarray(self._evaluate(self.vectors, grid), dtype=np.float64)
        if vectors.ndim == 1 or vectors.shape[1:2] == (1,):  # lags may be posing as factors
            larger = GammaGrid(grid.period, grid.steps + 1, grid.forwards + 1)
            if np.shape(self._evaluate(self.vectors, larger))[-1:] != vectors.shape[-1:]:
                raise _misshapen(self.kind, grid, vectors)
        return _as_rows(vectors, grid, self.kind)

    def tabulate(self, grid: GammaGrid) -> GammaRows:
        """`on_grid`, for the pricers. A kind may have a faster way, equal to it within rounding."""
        parts = self.separate(*_separate_axes(grid))
        if parts is None:
            return self.on_grid(grid)
        return GammaRows(np.array(parts[0], dtype=np.float64, order="C"), -1, floats(parts[1:]))

    def tabulate_slopes(
        self, grid: GammaGrid, gamma: GammaRows, names: Sequence[str]
    ) -> Mapping[str, Floats | PartSlopes]:
        """The derivatives of `gamma`, which `tabulate` gave, by at least these parameters: of its
        rows or, if it has scales, of its rows and of each of the two."""
        if gamma.scales is not None:
            given = self.separate_slopes(*_separate_axes(grid))
            return {name: given.get(name) or self._part_differences(name, grid) for name in names}
        known = self._evaluate(self.slopes, grid)
        shape = (len(gamma.rows) // grid.forwards, grid.forwards, gamma.rows.shape[1])
        return {
            name: np.broadcast_to(known[name], shape).reshape(gamma.rows.shape)
            if name in known
            else self.difference(name, lambda near: near.on_grid(grid).rows)
            for name in names
        }

    def difference(self, name: str, function: Callable[[Self], Floats]) -> Floats:
        """The derivative of `function` by one parameter, one-sided where the form demands it."""
        value = getattr(self, name)
        step = _RELATIVE_STEP * max(abs(value), 0.1 * declared(type(self))[name].least_move)
        ends = []
        for near in (value - step, value + step):
            try:
                with np.errstate(all="ignore"):
                    found = np.asarray(function(self.with_parameters({name: near})))
            except InputError:
                found = np.array(math.nan)
            ends.append((near, found) if np.isfinite(found).all() else (value, function(self)))
        (low, below), (high, above) = ends
        return np.asarray(np.subtract(above, below) / (high - low or 1.0))

    def coupling_slopes(self, names: Sequence[str]) -> Mapping[str, Floats]:
        """The derivatives of its own coupling's correlations, unless that is one fixed object."""

        def correlations(form: Self) -> Floats:
            own: Any = form.coupling()
            return np.atleast_1d(own.correlations if own.kind == "factor" else own.rho)

        if self.coupling() is self.with_parameters({}).coupling():
            return {}
        return {name: self.difference(name, correlations) for name in names}

    def _part_differences(self, name: str, grid: GammaGrid) -> PartSlopes:
        def parts(near: Self) -> Floats:
            return np.column_stack(near.separate(*_separate_axes(grid)) or ())

        slopes = self.difference(name, parts)
        return slopes[:, :-2], slopes[:, -2], slopes[:, -1]

    def _evaluate(self, method: Callable[[Floats, Floats], Any], grid: GammaGrid) -> Any:
        """A column of times against a row of lags, so that the shape shows if time matters."""
        time, lag = _axes(grid)
        try:
            return method(time.copy(), lag.copy())
        except Exception:  # it may need arrays of one shape, as `np.stack` does
            try:
                return method(*map(np.array, np.broadcast_arrays(time, lag)))
            except InputError:
                raise
            except Exception as error:
                raise InputError(
                    f"the volatility {self.kind!r} failed: {type(error).__name__}: {error}"
                ) from error


@functools.cache
def _arguments(cls: type) -> tuple[tuple[str, str, bool], ...]:
    """Of each argument of the class: its field, its keyword, and whether it is a parameter."""
    fields = attrs.fields(cls) if attrs.has(cls) else ()
    return tuple((f.name, f.alias, f.name in declared(cls)) for f in fields if f.init)


@functools.lru_cache(maxsize=16)
def _axes(grid: GammaGrid) -> tuple[Floats, Floats]:
    """Lag 0, a forward that has fixed, has no use, and stands in the table as a copy of lag 1."""
    lags = np.maximum(np.arange(grid.forwards), 1)
    return floats(np.arange(grid.steps)[:, None] * grid.period), floats(lags[None] * grid.period)


def _separate_axes(grid: GammaGrid) -> tuple[Floats, Floats]:
    return np.arange(grid.forwards, dtype=np.float64) * grid.period, _axes(grid)[1][0].copy()


def _misshapen(kind: str, grid: GammaGrid, gamma: Floats) -> InputError:
    return InputError(
        f"the volatility {kind!r} must give vectors of shape (..., factors), as [..., None] does "
        f"for one factor: for times of shape ({grid.steps}, 1) and lags of shape "
        f"(1, {grid.forwards}) it gave {gamma.shape}"
    )


def _as_rows(gamma: Floats, grid: GammaGrid, kind: str) -> GammaRows:
    gamma = gamma[None, None] if gamma.ndim == 1 else gamma
    if not (
        gamma.ndim == 3
        and gamma.shape[0] in (1, grid.steps)
        and gamma.shape[1] in (1, grid.forwards)
        and gamma.shape[2]
    ):
        raise _misshapen(kind, grid, gamma)
    rows = np.empty((len(gamma), grid.forwards, gamma.shape[2]))
    rows[:] = gamma
    return GammaRows(rows.reshape(-1, rows.shape[2]), grid.forwards - 1 if len(rows) > 1 else -1)
