"""One evaluation: new parameters, the paper's 350 quotes, and their implied volatilities.

The model is that of the reference folder `low-rates`. A calibration calls in a loop. One call on
its own is slower, as the processor must first fetch the code from memory; and so is the first call
on a set of quotes, which also lays out their swaps.
"""

import itertools

import attrs
from timing import in_q, quantlib

import svlmm
from support import make_model

SPECS = (
    "edgeworth-smile",
    "edgeworth",
    "gram-charlier",
    "edgeworth-lognormal",
    "edgeworth:order=8",
    "heston",
    "heston-lognormal",
    "fft-lognormal",
)
TARGETS = {"edgeworth-smile": "Q/500", "heston-lognormal": "Q/70"}


def evaluation(spec, model, swaptions, *, derivatives=False, new_quotes=False):
    """A function that prices with every parameter changed, from one call to the next."""
    pricer = svlmm.pricer(spec)
    base = {name: value for name, value in model.parameters.items() if name != "v0"}
    points = itertools.cycle(
        [{name: value * (1 - 1e-7 * k) for name, value in base.items()} for k in range(1000)]
    )

    def evaluate():
        moved = model.with_parameters(**next(points))
        if derivatives:
            return pricer.jacobian(moved, swaptions, list(base))
        return pricer.price(moved, attrs.evolve(swaptions) if new_quotes else swaptions).normal_vol

    return evaluate


def rows():
    model, swaptions = make_model(), svlmm.paper_swaptions()
    yield "QuantLib's order in Q", str(quantlib()[1])
    for spec in SPECS:
        yield (
            f"`{spec}`, in a loop",
            in_q(evaluation(spec, model, swaptions)),
            TARGETS.get(spec, ""),
        )
    for spec in TARGETS:
        yield f"`{spec}`, one call on its own", in_q(evaluation(spec, model, swaptions), seconds=0)
        figure = in_q(evaluation(spec, model, swaptions, new_quotes=True), seconds=0)
        yield f"`{spec}`, one call on new quotes", figure
    spline = svlmm.calibrate(svlmm.synthetic_market(), volatility="spline").model
    for spec, each in itertools.product(
        ("edgeworth-lognormal", "heston-lognormal"), (model, spline)
    ):
        work = f"`{spec}` with {len(each.parameters) - 1} derivatives, `{each.volatility.kind}`"
        yield work, in_q(evaluation(spec, each, swaptions, derivatives=True))
    work = "`reference-lognormal`"
    yield work, in_q(evaluation("reference-lognormal", model, swaptions), rounds=3)
