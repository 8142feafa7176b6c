"""On a first run, compile the later kernels on other cores while the first ones compile here.

Numba compiles under one lock, so only other processes can help. They leave their work in the cache.
"""

from __future__ import annotations

import contextlib
import logging
import subprocess
import sys
from collections.abc import Iterator

from ..base.threads import core_count

# The simulation comes first, as it shares no kernel with the start of a calibration. Heston comes
# last, as the main process gets there soon by itself. A job that ends in "+" includes derivatives.
_FIRST, _LAST = "monte-carlo:paths=64", "heston-lognormal+"
_OF_A_COMPARISON = ("monte-carlo-frozen:paths=64", "fft-lognormal", "fft")
_MOST_HELPERS = 4


@contextlib.contextmanager
def compiling_ahead(*, comparing: bool = False) -> Iterator[None]:
    """Start the helpers once this process finds that it has to compile, and end them on leaving.

    They compile what a calibration ends on and its check and, if `comparing`, the other pricers.
    """
    logger = logging.getLogger("svlmm")
    with contextlib.ExitStack() as stack:

        def start(record: logging.LogRecord) -> bool:
            for jobs in (
                _shares(comparing, core_count() - 1) if hasattr(record, "compiling") else ()
            ):
                with contextlib.suppress(OSError):
                    quiet = subprocess.DEVNULL
                    command = [sys.executable, "-P", "-m", __name__, *jobs]
                    child = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)
                    stack.callback(child.wait)
                    stack.callback(child.kill)
            return True

        logger.addFilter(start)
        stack.callback(logger.removeFilter, start)
        yield


def _shares(comparing: bool, helpers: int) -> list[list[str]]:
    """The jobs of each helper. With several, one of them starts on Heston at once."""
    others = _OF_A_COMPARISON if comparing else ()
    jobs = [_FIRST, *others, _LAST] if helpers == 1 else [_FIRST, _LAST, *others]
    helpers = min(helpers, len(jobs), _MOST_HELPERS)
    return [jobs[helper::helpers] for helper in range(helpers)]


def _compile(jobs: list[str]) -> None:
    import gc

    import svlmm

    gc.disable()
    model = svlmm.Model(
        curve=svlmm.Curve(period=1, discount_factors=[1, 0.99, 0.98, 0.97]),  # type: ignore[arg-type]
        volatility=svlmm.AbcdVolatility(a=0, b=0, c=0, d=0.2, angle=1, decay=1),
        variance=svlmm.Variance(kappa=1, theta=1, epsilon=1),
        coupling=svlmm.ConstantCoupling(rho=0.1),
        shift=0.03,
    )
    quotes = svlmm.Swaptions(expiry=2, tenor=1)
    for job in jobs:
        pricer = svlmm.pricer(job.removesuffix("+"))
        pricer.price(model, quotes)
        if job.endswith("+"):
            pricer.jacobian(model, quotes, ["rho"])
    if _OF_A_COMPARISON[0] in jobs:  # a report will follow
        import matplotlib.font_manager  # noqa: F401  # its first import lists the system's fonts


if __name__ == "__main__":
    _compile(sys.argv[1:])
