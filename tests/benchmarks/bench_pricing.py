"""One evaluation: new parameters, the paper's 350 quotes, and their implied volatilities."""

import itertools

from timing import duration, in_q, q_seconds

import svlmm
from support import make_model

TARGETS = {
    "edgeworth-smile": "Q/500, aim Q/1000",
    "edgeworth": "Q/150",
    "gram-charlier": "",
    "edgeworth-lognormal": "",
    "edgeworth:order=8": "",
    "heston": "",
    "heston-lognormal": "Q/60, aim Q/150",
    "fft-lognormal": "Q/2",
}


def evaluation(spec, model, swaptions, *, derivatives=False):
    """A function that prices with every parameter changed, from one call to the next."""
    pricer = svlmm.pricer(spec)
    base = {name: value for name, value in model.parameters.items() if name != "v0"}
    points = itertools.cycle(
        [{name: value * (1 + 1e-7 * k) for name, value in base.items()} for k in range(1000)]
    )

    def evaluate():
        moved = model.with_parameters(**next(points))
        if derivatives:
            return pricer.jacobian(moved, swaptions, list(base))
        return pricer.price(moved, swaptions).normal_vol

    return evaluate


def rows():
    model, swaptions = make_model(), svlmm.paper_swaptions()
    yield "Q: QuantLib, order 32", duration(q_seconds()), ""
    for spec, target in TARGETS.items():
        yield f"`{spec}`", in_q(evaluation(spec, model, swaptions)), target
    for spec in ("edgeworth-smile", "heston-lognormal"):
        figure = in_q(evaluation(spec, model, swaptions, derivatives=True))
        yield f"`{spec}` with 11 derivatives", figure, ""
