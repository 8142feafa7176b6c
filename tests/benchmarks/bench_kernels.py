"""Each kernel's time, its distance from the arithmetic limit, and its share of SIMD code."""

import numpy as np
from limits import count, pace, packed_share, seconds_in, standing

import svlmm
from support import make_model
from svlmm.api import series
from svlmm.kernels import WIDTH, Complex
from svlmm.swaprate import cumulant_slopes, cumulants, freezing, riccati, riccati_series
from svlmm.vanilla import bachelier
from svlmm_heston import quadrature
from svlmm_monte_carlo import draws, forwards, frozen, full, normal, payoff_sums, sobol, variance

PATHS, STEPS = 4096, 12


def rows():
    yield "One core's multiply-adds", f"{1e-9 / pace()[0]:.0f} billion a second", ""
    yield from formula_rows()
    yield from simulation_rows()


def formula_rows():
    model, quotes = make_model(), svlmm.paper_swaptions()
    law, names = svlmm.freeze(model, quotes, "normal"), [n for n in model.parameters if n != "v0"]
    cells, swaps = law.swaps.start.sum(), len(law.swaps)
    z, smile = 1j * np.linspace(1, 300, WIDTH), svlmm.pricer("edgeworth-smile")

    def trace(function):
        return count(lambda x: function(x, Complex(x, x), (x,) * 3, (x,) * 5))

    step = trace(lambda x, c, cell, p: riccati._step((c, c, c, c, x), c, c, cell, p))
    finish = trace(lambda x, c, cell, p: riccati._finish((c, c, c, c, x), p))
    back = trace(lambda x, c, cell, p: riccati._adjoint_step(c, (c,) * 6, c, c, p))
    period = trace(
        lambda x, c, cell, p: cumulants._advance(
            (cell,) * 2, law := ((x, x), (x,), (x,)), cumulants._response(law, x, cell)
        )
    )

    def period_and_adjoint(x, c, cell, p):
        law, state = ((x, x), (x,), (x,)), (cell,) * 2
        responses = cumulant_slopes._responses(law, x, cell)
        cumulant_slopes._advance((state,) * 3, law, responses, x)
        cumulant_slopes._sensitivities(state, state, state, (x,))
        cumulant_slopes._adjoint_step(state, law, responses[:2])

    def series_step(x, c, cell, p):
        m, k, q = riccati_series._arguments(c, c, cell, x)
        riccati_series._step((c, c, x), x, m, k, *riccati_series._hyperbolic(q), x)

    nodes, weights = np.tile(z / 8, (swaps, 1)), np.ones((swaps, WIDTH))
    sums = law.fourier_sums(np.zeros(len(quotes)), rounding=1e-9)
    forward = WIDTH * (cells * step + swaps * finish)
    # What a kernel does outside its formulas is added by hand.
    multiplies, entries = np.array([1, 0, 0]), 3 * (60 * 30 - 30 * 31 // 2)

    def price():
        smile.price(model, quotes)

    def differentiate():
        smile.jacobian(model, quotes, names)

    kernels = (
        (freezing, "coefficients", price, (4 * entries + 16 * cells) * multiplies),
        (
            freezing,
            "chain_rule",
            differentiate,
            WIDTH * (5 * entries + 30 * cells) * multiplies,
        ),
        (cumulants, "cumulants", price, cells * period),
        (cumulant_slopes, "sensitivities", differentiate, cells * trace(period_and_adjoint)),
        (riccati, "log_mgf", lambda: law.log_mgf(z), forward),
        (
            riccati,
            "sensitivities",
            lambda: law.log_mgf_slopes(z, None, names),
            forward + WIDTH * cells * back,
        ),
        (
            riccati_series,
            "log_mgf",
            lambda: sums.log_mgf(nodes, np.arange(swaps), weights),
            WIDTH * cells * trace(series_step),
        ),
    )
    for module, name, work, counts in kernels:
        seconds = min(seconds_in(module, name, work, each=sum) for _ in range(200))
        yield (
            f"Formulas: `{module.__name__.rpartition('.')[2]}.{name}`",
            f"{seconds * 1e6:.0f} us, {standing(module, name, seconds, counts)}",
            "",
        )

    def integral():
        svlmm.pricer("heston-lognormal").price(model, quotes)

    for module, name, work in (
        (series, "evaluate", price),
        (quadrature, "integrate", integral),
        (bachelier, "complete", integral),
    ):
        seconds = min(seconds_in(module, name, work, each=sum) for _ in range(200))
        figure = f"{seconds * 1e6:.0f} us, {packed_share(getattr(module, name))}"
        yield f"Formulas: `{name}`, bound by scalar `exp`, `log` and `erfc`", figure, ""


def simulation_rows():
    # A small epsilon keeps every step on the quadratic branch, so that its count is known.
    model, quotes = make_model(epsilon=0.3), svlmm.paper_swaptions()
    swaps, moves = svlmm.swaps(model.curve, quotes), 30 * STEPS // 4

    def pricing(name):
        return lambda: svlmm.pricer(name, paths=PATHS, steps=STEPS).price(model, quotes)

    def qe(x):
        surprise, _, mean, integral, scale = variance._quadratic(x, x, (x,) * 9)
        variance._outcome(surprise, mean, integral, scale, (x,) * 9)

    # What a kernel does outside its formulas is added by hand.
    move = count(lambda x: forwards._moved(*(x,) * 7)) + np.array([8, 1, 0])
    shocks = 30 * STEPS * count(qe) + moves * np.array([25, 1, 3])
    payoff = count(lambda x: payoff_sums._payoff_terms((x,) * 5, *(x,) * 5))
    whole, swapwise = pricing("monte-carlo"), pricing("monte-carlo-frozen")
    numbers = 30 * STEPS + 2 * moves
    kernels = (
        (forwards, "evolve", whole, moves * 44.5 * move),
        (full, "make_shocks", whole, shocks),
        (draws, "to_normal", whole, numbers * count(normal.quantile)),
        (sobol, "rotate", whole, 30 * STEPS * np.array([4, 0, 0])),
        (forwards, "value_legs", whole, 14 * 30 * np.array([3, 1, 0])),
        (payoff_sums, "_add", whole, len(quotes) * payoff + len(swaps) * np.array([4, 0, 0])),
        (frozen, "frozen_legs", swapwise, swaps.start.sum() * STEPS * count(qe)),
    )
    for module, name, work, counts in kernels:
        seconds = min(seconds_in(module, name, work) for _ in range(8)) / PATHS
        figure = f"{seconds * 1e6:.2f} us a path, {standing(module, name, seconds, counts)}"
        yield f"Simulation: `{name}`", figure, ""
    seconds = seconds_in(sobol, "scrambled", whole) / PATHS
    yield "Simulation: `scrambled` (integers)", f"{seconds * 1e6:.2f} us a path", ""
