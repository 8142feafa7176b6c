"""The one model object that every method shares."""

from __future__ import annotations

import functools
import math
import re
from typing import Protocol, runtime_checkable

import attrs
import numpy as np

from ..base.arrays import Floats
from ..base.errors import InputError, NotApplicable, unknown
from .coupling import CORRELATION, COUPLINGS, ConstantCoupling, Coupling, FactorCoupling
from .curve import MAX_PERIODS, Curve
from .limits import Limits, check_limits
from .parameters import Parameter, declared
from .scaling import SCALE, Scaling
from .variance import Variance
from .volatility.base import GammaGrid, Volatility

_SHIFT = Parameter(  # its bounds depend on the curve
    valid=(0.0, math.inf),
    typical=(0.02, 0.4),
    logarithmic=True,
    least_move=0.02,
    spread=1.4,
    smile=True,
)
_OUR_NAMES = re.compile(r"v0|kappa|theta|epsilon|shift|rho|(rho|time|forward)_\d+")
# The kernels and the model file know exactly these classes, and would take a subclass for its base.
_PARTS: dict[str, tuple[type, ...]] = {
    "curve": (Curve,),
    "variance": (Variance,),
    "coupling": tuple(COUPLINGS.values()),
    "scaling": (Scaling, type(None)),
    "limits": (Limits, type(None)),
}


@runtime_checkable
class PillarCurve(Protocol):
    """A curve with maturities of its own, as a market's `DiscountCurve` is."""

    @property
    def maturity(self) -> Floats: ...

    def on_grid(self, period: float, horizon: float) -> Curve: ...


@attrs.frozen(kw_only=True, slots=False)
class Model:
    """The DD-SV-LMM. Under the spot measure, for T_i <= t < T_{i+1} and j > i:

        dF_j = (F_j + shift) sqrt(V) gamma_j . (dZ + sqrt(V) sum_{k=i+1..j} p_k gamma_k dt)
        dV   = kappa (theta - V) dt + epsilon sqrt(V) dW

    with p_k = period (F_k + shift) / (1 + period F_k). Rates are decimals and times are years.
    """

    curve: Curve
    volatility: Volatility
    variance: Variance
    coupling: Coupling
    shift: float = _SHIFT.field()
    scaling: Scaling | None = None
    limits: Limits | None = None

    def __attrs_post_init__(self) -> None:
        if type(self) is not Model and _redefines_the_model(type(self)):
            raise _subclass_error(type(self), Model)
        for name, classes in _PARTS.items():
            if type(getattr(self, name)) not in classes:
                raise _wrong_part(name, getattr(self, name))
        curve, volatility = self.curve, self.volatility
        if not curve.lowest_forward + self.shift > 0:
            start = int(curve.forwards.argmin()) * curve.period
            raise InputError(
                f"shift {self.shift:g} is too small for the curve: the lowest forward, from "
                f"{start:g}y to {start + curve.period:g}y, is {curve.lowest_forward:.6g} "
                f"({curve.lowest_forward:.4%}), and every forward + shift must be above 0"
            )
        if not self.shift * curve.period < 1:
            raise InputError(
                f"shift must be below 1 / period = {1 / curve.period:g}, got {self.shift:g} "
                "(it is a decimal: 3% is 0.03)"
            )
        if self.limits is not None:
            check_limits(self.limits, curve)
        check_kind(type(volatility))
        if (fitted := volatility.for_curve(curve)) is not volatility:
            object.__setattr__(self, "volatility", fitted)
        if isinstance(self.coupling, FactorCoupling):
            given = self.coupling.correlations.size
            if given != volatility.factors:
                raise InputError(
                    f"correlations has {given} entries, "
                    f"but the volatility has {volatility.factors} factors"
                )

    @property
    def parameters(self) -> dict[str, float]:
        """Every scalar parameter by name. A `factor` coupling has `rho_1`, `rho_2`, ..."""
        values = self.volatility.parameters
        values |= {name: getattr(self.variance, name) for name in declared(Variance)}
        values |= self.correlations
        values["shift"] = self.shift
        return values | self.scaling.parameters if self.scaling else values

    @property
    def declarations(self) -> dict[str, Parameter]:
        """What each of `parameters` declares of itself."""
        facts = declared(type(self.volatility)) | declared(Variance) | declared(Model)
        facts |= dict.fromkeys(self.correlations, CORRELATION)
        facts |= dict.fromkeys(self.scaling.parameters if self.scaling else (), SCALE)
        return {name: facts[name] for name in self.parameters}

    def with_parameters(self, **changes: float) -> Model:
        """A validated copy with some of `parameters` changed."""
        left, take, scaling = changes, changes.pop, self.scaling  # spelt out below, for speed
        coupling, variance = self.coupling, self.variance
        volatility = self.volatility.with_parameters(left)
        if (own := volatility.coupling()) is not None and not self.correlations:
            coupling = own
        elif isinstance(coupling, FactorCoupling):
            correlations = [take(n, old) for n, old in self.correlations.items()]
            coupling = FactorCoupling(correlations=correlations)  # type: ignore[arg-type]
        else:
            coupling = type(coupling)(rho=take("rho", coupling.rho))
        variance = Variance(
            v0=take("v0", variance.v0),
            kappa=take("kappa", variance.kappa),
            theta=take("theta", variance.theta),
            epsilon=take("epsilon", variance.epsilon),
        )
        shift = take("shift", self.shift)
        if scaling and left:
            scaling = scaling.with_parameters(left)
        if left:
            raise unknown("parameter", next(iter(left)), self.parameters)
        return Model(
            curve=self.curve,
            volatility=volatility,
            variance=variance,
            coupling=coupling,
            shift=shift,
            scaling=scaling,
            limits=self.limits,
        )

    def on_curve(self, curve: Curve | PillarCurve) -> Model:
        """The same parameters on another curve: a `Curve`, or a market's `DiscountCurve`.

        A market's curve is put on this model's grid, to its last maturity or to this model's end,
        whichever is later. Normal volatilities move with the rates, about as forward + shift does.
        A shift or limits that the new curve does not allow are an InputError.
        """
        period = self.curve.period
        if isinstance(curve, PillarCurve):
            covered = min(int(curve.maturity[-1] / period + 1e-3), MAX_PERIODS)
            covered = int(min(covered, self.volatility.extended(covered).reach))
            curve = curve.on_grid(period, max(covered, self.curve.periods) * period)
        if not isinstance(curve, Curve):
            raise InputError(
                "on_curve takes a svlmm.Curve or a svlmm.DiscountCurve, such as market.curve, "
                f"got {type(curve).__name__}"
            )
        if curve.period != period and self.volatility.reach < math.inf:
            raise InputError(
                f"the model's volatility is tabulated for a period of {period:g}y, "
                f"not {curve.period:g}y"
            )
        return attrs.evolve(self, curve=curve, volatility=self.volatility.extended(curve.periods))

    def extended(self, periods: int) -> Model:
        """This model with at least `periods` forwards. The last forward rate is held flat, and so
        is the last row of any loadings. A table of gamma that ends sooner is an InputError."""
        if periods <= self.curve.periods:
            return self
        curve, volatility = self.curve.extended(periods), self.volatility.extended(periods)
        return attrs.evolve(self, curve=curve, volatility=volatility)

    def gamma(self, steps: int | None = None) -> Floats:
        """gamma_j on [T_i, T_{i+1}) for i < steps, scale factors included, and zero for j <= i.

        Shape (steps, forwards, factors). By default, the steps run until the last forward fixes.
        """
        curve = self.curve
        steps = curve.periods - 1 if steps is None else steps
        i, j = np.ogrid[:steps, : curve.periods]
        live = j > i
        rows, stride, *_ = self.volatility.on_grid(
            GammaGrid(curve.period, max(steps, 1), curve.periods)
        )
        gamma: Floats = rows[(i * stride + j) * live] * live[..., None]
        if self.scaling:
            time, forward = self.scaling.on_grid(curve.period, max(steps, curve.periods))
            gamma *= (time[i] * forward[j])[..., None]
        return gamma

    def drivers(self, steps: int | None = None) -> tuple[Floats, Floats]:
        """The model on independent Brownian motions Z, as a simulation needs it.

        Returns gamma, shape (steps, forwards, drivers), and the correlation of each driver with
        W, shape (drivers,). Raises NotApplicable for the `literal` coupling.
        """
        if isinstance(self.coupling, FactorCoupling):
            return self._finite_gamma(steps), self.coupling.correlations
        if not isinstance(self.coupling, ConstantCoupling):
            raise NotApplicable(
                "a model with the 'literal' coupling cannot be simulated: no Brownian motion has "
                "one correlation rho with forwards that point in different directions. "
                "Use the 'constant' coupling (--coupling constant), which has that correlation."
            )
        gamma, rho = self._finite_gamma(steps), self.coupling.rho
        along_w = rho * np.linalg.norm(gamma, axis=2, keepdims=True)
        gamma = np.concatenate([np.sqrt(1 - rho * rho) * gamma, along_w], axis=2)
        return gamma, np.eye(gamma.shape[2])[-1]

    def _finite_gamma(self, steps: int | None) -> Floats:
        """A form may be sound where the quotes are, and undefined where only the paths go."""
        gamma, period = self.gamma(steps), self.curve.period
        if not np.isfinite(gamma).all():
            i, j = np.argwhere(np.triu(~np.isfinite(gamma).all(axis=2), 1))[0]
            raise InputError(
                f"the volatility {self.volatility.kind!r} is not finite at a time of "
                f"{i * period:g}y and a time to fixing of {(j - i) * period:g}y, which the "
                "simulation needs"
            )
        return gamma

    @property
    def correlations(self) -> dict[str, float]:
        """The coupling's part of `parameters`: none, where the volatility settles the coupling."""
        if self.coupling == self.volatility.coupling():
            return {}
        if isinstance(self.coupling, FactorCoupling):
            return {f"rho_{f}": x for f, x in enumerate(self.coupling.correlations.tolist(), 1)}
        return {"rho": self.coupling.rho}


def _redefines_the_model(cls: type[Model]) -> bool:
    """A subclass that only adds methods of its own is still the model that the kernels know."""
    inherited = (name for name in vars(Model) if not name.startswith("__"))
    overrides = any(getattr(cls, name) != getattr(Model, name) for name in inherited)
    return overrides or len(attrs.fields(cls)) != len(attrs.fields(Model))


def _wrong_part(name: str, part: object) -> InputError:
    if name == "curve" and isinstance(part, PillarCurve):
        return InputError(
            "a model's curve is a svlmm.Curve, on the model's grid. To put a model on a market's "
            "curve, use model.on_curve(market.curve)"
        )
    for cls in _PARTS[name]:
        if isinstance(part, cls):
            return _subclass_error(type(part), cls)
    names = ["None" if cls is type(None) else f"a svlmm.{cls.__name__}" for cls in _PARTS[name]]
    return InputError(f"{name} must be {' or '.join(names)}, got {part!r:.60}")


def _subclass_error(subclass: type, base: type) -> InputError:
    return InputError(
        f"{subclass.__name__} is a subclass of svlmm.{base.__name__}, and would be priced, "
        f"simulated and saved as a plain {base.__name__}. Use svlmm.{base.__name__} itself: of a "
        "model's parts, only the volatility can be a class of your own"
    )


@functools.cache
def check_kind(cls: type) -> None:
    """Refuse a class that cannot be a model's volatility."""
    if not issubclass(cls, Volatility):
        raise InputError(f"volatility must be a svlmm.Volatility, got {cls.__name__}")
    kind = getattr(cls, "kind", None)
    if not isinstance(kind, str) or not kind.strip() or ":" in kind:
        raise InputError(f"{cls.__name__} needs a class attribute `kind`: text without a colon")
    if not attrs.has(cls):
        raise InputError(f"{cls.__name__} must be an attrs class: use @attrs.frozen")
    if taken := [name for name in declared(cls) if _OUR_NAMES.fullmatch(name)]:
        raise InputError(
            f"{cls.__name__}: the model has a parameter {taken[0]!r} of its own: "
            "give it another name"
        )
