"""The conformance checks of a form of gamma."""

from __future__ import annotations

import json
import pickle

import attrs
import numpy as np

from ..api.registry import Registry
from ..base.arrays import BP, Floats
from ..base.errors import InputError
from ..calibration.calibrate import fit_market
from ..calibration.settings import FitSettings
from ..market.market import Market
from ..market.synthetic import synthetic_market
from ..model.file import model_from_dict, model_text
from ..model.model import Model
from ..model.parameters import declared
from ..model.volatility.base import Volatility
from ..model.volatility.kinds import BUILT_IN
from ..model.volatility.table import TableVolatility
from ..swaprate.dynamics import Dynamics
from ..swaprate.frozen import freeze
from . import cases
from .outcome import Failure, Skip, require

_TIME = np.array([[0.0], [1.0], [4.0], [13.0], [35.0]])
_LAG = np.array([[1.0, 2.0, 3.0, 9.0, 21.0, 39.0]])


def example(cls: type[Volatility]) -> Volatility:
    """The form as a calibration would start it, on a market of about 70 bp."""
    if cls is TableVolatility:
        return TableVolatility(gamma=cases.model().gamma())
    lag = np.linspace(1, 30, 30)
    return cls.start(lag, 0.1 + 0.05 * np.exp(-lag / 10))


def _model(form: Volatility) -> Model:
    usual = cases.model()
    return attrs.evolve(usual, volatility=form, coupling=form.coupling() or usual.coupling)


def _vectors(form: Volatility, time: Floats = _TIME, lag: Floats = _LAG) -> Floats:
    time, lag = map(np.array, np.broadcast_arrays(time, lag))
    gamma = np.asarray(form.vectors(time, lag), dtype=np.float64)
    require(
        gamma.ndim == 1 or gamma.shape[:-1] == time.shape,
        f"for times and lags of shape {time.shape}, vectors must have the shape "
        f"({', '.join(map(str, time.shape))}, factors), not {gamma.shape}",
    )
    return np.broadcast_to(gamma, (*time.shape, gamma.shape[-1]))


def _moved(form: Volatility) -> Volatility:
    """The form off its start, where a symmetry or a zero could hide a wrong derivative."""
    random = np.random.default_rng(0)
    for name, value in form.parameters.items():
        facts = declared(type(form))[name]
        near = value + 0.2 * random.uniform(-1, 1) * (abs(value) or facts.least_move)
        try:
            form = form.with_parameters({name: float(np.clip(near, *facts.bounds or facts.valid))})
        except InputError:
            continue
    return form


def declaration(form: Volatility) -> None:
    """The registry accepts the class, and its fields cannot change after it is built."""
    if type(form) not in BUILT_IN.values():
        Registry([]).add(type(form))
    for field in attrs.fields(type(form)):  # type: ignore[arg-type]
        try:
            setattr(form, field.name, getattr(form, field.name))
        except AttributeError:
            continue
        raise Failure(f"the field {field.name!r} can be changed: use @attrs.frozen")


def finite(form: Volatility) -> None:
    """gamma has the right shape, and is finite from one month to 150 years."""
    gamma = _vectors(form, np.array([[0.0], [0.5], [149.0]]), np.array([[1 / 12, 1.0, 150.0]]))
    require(np.isfinite(gamma).all(), "gamma is not finite everywhere from a month to 150 years")
    require(_vectors(form).any(), "gamma is 0 everywhere")


def pointwise(form: Volatility) -> None:
    """Each vector depends on its own time and lag alone, and on no earlier call."""
    form = _moved(form)
    whole = _vectors(form)
    for i, j in np.ndindex(whole.shape[:2]):
        alone = _vectors(form, _TIME[i : i + 1], _LAG[:, j : j + 1])[0, 0]
        require(
            np.allclose(alone, whole[i, j], rtol=1e-12, atol=1e-15),
            f"at time {_TIME[i, 0]:g} and lag {_LAG[0, j]:g}, gamma depends on what else is asked",
        )


def bounds(form: Volatility) -> None:
    """gamma is finite with each parameter on each of its bounds, where the form allows that."""
    for name in form.parameters:
        for end in filter(np.isfinite, declared(type(form))[name].bounds or ()):
            try:
                bounded = form.with_parameters({name: end})
            except InputError:
                continue
            with np.errstate(all="ignore"):
                gamma = _vectors(bounded)
            require(np.isfinite(gamma).all(), f"gamma is not finite at {name} = {end:g}, a bound")


def proportional(form: Volatility) -> None:
    """Doubling the parameters that are marked as proportional doubles gamma."""
    form = _moved(form)
    if (doubled := form.scaled(2.0)) is form:
        raise Skip("no parameter is marked as proportional")
    require(
        np.allclose(_vectors(doubled), 2 * _vectors(form), rtol=1e-10, atol=1e-14),
        "doubling the parameters that are marked as proportional does not double gamma",
    )


def derivatives(form: Volatility) -> None:
    """The derivatives that the form gives lead to the prices' finite differences."""
    model, quotes = _model(_moved(form)), cases.quotes((1, 1), (3, 4), (10, 20), (30, 10))
    form, names = model.volatility, list(form.parameters)

    def cumulants(near: Volatility) -> Floats:
        return freeze(_model(near), quotes, Dynamics.NORMAL).cumulants(3)

    frozen = freeze(model, quotes, Dynamics.NORMAL)
    scale = np.sqrt(frozen.cumulants(2)[:, 2:]) ** np.arange(4)
    for k, name in enumerate(names):
        given = frozen.cumulant_slopes(3, names)[1][..., k]
        pairs = {"gamma": (given / scale, form.difference(name, cumulants) / scale)}
        if name in (known := form.penalty_slopes()):
            pairs["the penalty"] = known[name], form.difference(name, type(form).penalty)
        for what, (given, true) in pairs.items():
            require(
                np.abs(np.asarray(given) - true).max() <= 1e-5 * np.abs(true).max() + 1e-7,
                f"the derivative of {what} by {name} is off its finite difference",
            )


def model_file(form: Volatility) -> None:
    """A model with this form reads back from its file as it was, and can be sent to a worker."""
    model = _model(_moved(form))
    again = model_from_dict(json.loads(model_text(model)), lambda _: type(form))
    require(np.array_equal(again.gamma(), model.gamma()), "the model file gives another gamma")
    require(model_text(again) == model_text(model), "the model changes on its way through a file")
    try:
        sent = pickle.loads(pickle.dumps(model))
    except (AttributeError, pickle.PicklingError):  # a local class; a batch sends it by value
        return
    require(np.array_equal(sent.gamma(), model.gamma()), "the model does not survive pickling")


def one_model(form: Volatility) -> None:
    """The formulas price the very gamma that the simulations are given."""
    model, quotes = _model(_moved(form)), cases.quotes((1, 1), (5, 10), (20, 15))
    table = attrs.evolve(model, volatility=TableVolatility(gamma=model.gamma()))
    ours, plain = (cases.true_prices(m, quotes, Dynamics.LOGNORMAL).price for m in (model, table))
    require(
        np.allclose(ours, plain, rtol=1e-9, atol=1e-13), "a table of its gamma prices otherwise"
    )


def calibration(form: Volatility) -> None:
    """From its start, a search fits a market that the form itself made."""
    if not form.parameters:
        raise Skip("it has no parameters")
    start, truth = _model(form), _model(_moved(form))
    quotes = cases.quotes(*((e, t) for e in (1, 3, 10, 20) for t in (1, 5, 15)), reach=(0,))
    vol = cases.true_prices(truth, quotes, Dynamics.LOGNORMAL).normal_vol
    market = Market(curve=synthetic_market().curve, swaptions=quotes, normal_vol=vol)
    fit = fit_market(market, FitSettings(start=start))
    allowed = float(np.linalg.norm(truth.volatility.penalty())) + 0.002 * vol.mean() / BP
    require(fit.rmse_bp <= allowed, f"it ends {fit.rmse_bp:.3g} bp off a market of its own making")


CHECKS = (
    declaration,
    finite,
    pointwise,
    bounds,
    proportional,
    derivatives,
    model_file,
    one_model,
    calibration,
)
