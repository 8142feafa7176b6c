"""The one model object that every method shares."""

from __future__ import annotations

import attrs
import numpy as np

from ..base.arrays import Floats
from ..base.checks import number
from ..base.errors import InputError, NotApplicable, unknown
from .coupling import ConstantCoupling, Coupling, FactorCoupling
from .curve import Curve
from .limits import Limits, check_limits
from .scaling import Scaling
from .variance import Variance
from .volatility import SHAPE_NAMES, AbcdVolatility, Volatility

_VARIANCE = ("v0", "kappa", "theta", "epsilon")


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
    shift: float = number(0.0)
    scaling: Scaling | None = None
    limits: Limits | None = None

    def __attrs_post_init__(self) -> None:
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
            if not isinstance(self.limits, Limits):
                raise InputError(f"limits must be a svlmm.Limits or None, got {self.limits!r:.60}")
            check_limits(self.limits, curve)
        steps, forwards = volatility._reach
        if steps < curve.periods - 1 or forwards < curve.periods:
            field = "loadings" if isinstance(volatility, AbcdVolatility) else "gamma table"
            raise InputError(
                f"the volatility's {field} must reach {curve.horizon:g} years ({curve.periods} "
                f"forwards), but only {min(steps + 1, forwards) * curve.period:g} are covered"
            )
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
        values = {name: getattr(self.volatility, name) for name in self._shape_names()}
        values |= {name: getattr(self.variance, name) for name in _VARIANCE}
        values |= self._correlations()
        values["shift"] = self.shift
        return values | self.scaling.parameters if self.scaling else values

    def with_parameters(self, **changes: float) -> Model:
        """A validated copy with some of `parameters` changed."""
        left, take, scaling = changes, changes.pop, self.scaling  # spelt out below, for speed
        volatility, coupling, variance = self.volatility, self.coupling, self.variance
        if isinstance(volatility, AbcdVolatility):
            by_angle = volatility.loadings is None
            volatility = AbcdVolatility(
                a=take("a", volatility.a),
                b=take("b", volatility.b),
                c=take("c", volatility.c),
                d=take("d", volatility.d),
                angle=take("angle", volatility.angle) if by_angle else None,
                decay=take("decay", volatility.decay) if by_angle else None,
                loadings=volatility.loadings,
            )
        if isinstance(coupling, FactorCoupling):
            correlations = [take(n, old) for n, old in self._correlations().items()]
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
            scales = {name: take(name) for name in scaling.parameters if name in left}
            scaling = scaling._with_parameters(scales)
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

    def gamma(self, steps: int | None = None) -> Floats:
        """gamma_j on [T_i, T_{i+1}) for i < steps, scale factors included, and zero for j <= i.

        Shape (steps, forwards, factors). By default, the steps run until the last forward fixes.
        """
        curve = self.curve
        steps = curve.periods - 1 if steps is None else steps
        i, j = np.ogrid[:steps, : curve.periods]
        live = j > i
        rows = self.volatility._rows(curve.period, curve.periods)
        gamma: Floats = rows[(i * self.volatility._stride + j) * live] * live[..., None]
        if self.scaling:
            time, forward = self.scaling._at(curve.period, max(steps, curve.periods))
            gamma *= (time[i] * forward[j])[..., None]
        return gamma

    def drivers(self, steps: int | None = None) -> tuple[Floats, Floats]:
        """The model on independent Brownian motions Z, as a simulation needs it.

        Returns gamma, shape (steps, forwards, drivers), and the correlation of each driver with
        W, shape (drivers,). Raises NotApplicable for the `literal` coupling.
        """
        if isinstance(self.coupling, FactorCoupling):
            return self.gamma(steps), self.coupling.correlations
        if not isinstance(self.coupling, ConstantCoupling):
            raise NotApplicable(
                "a model with the 'literal' coupling cannot be simulated: no Brownian motion has "
                "one correlation rho with forwards that point in different directions. "
                "Use the 'constant' coupling (--coupling constant), which has that correlation."
            )
        gamma, rho = self.gamma(steps), self.coupling.rho
        along_w = rho * np.linalg.norm(gamma, axis=2, keepdims=True)
        gamma = np.concatenate([np.sqrt(1 - rho * rho) * gamma, along_w], axis=2)
        return gamma, np.eye(gamma.shape[2])[-1]

    def _shape_names(self) -> tuple[str, ...]:
        if not isinstance(self.volatility, AbcdVolatility):
            return ()
        by_angle = self.volatility.loadings is None
        return SHAPE_NAMES if by_angle else SHAPE_NAMES[:4]

    def _correlations(self) -> dict[str, float]:
        if isinstance(self.coupling, FactorCoupling):
            return {f"rho_{f}": x for f, x in enumerate(self.coupling.correlations.tolist(), 1)}
        return {"rho": self.coupling.rho}
