"""On a first run, compile the later kernels on a second core while the first ones compile.

Numba compiles under one lock, so only another process can help. It leaves its work in the cache.
"""

from __future__ import annotations

import contextlib
import logging
import os
import subprocess
import sys
from collections.abc import Iterator


@contextlib.contextmanager
def compiling_ahead(*pricers: str) -> Iterator[None]:
    """Start the other process once this one finds that it has to compile, and end it on leaving.

    It compiles what a calibration ends on, and then `pricers`.
    """
    logger = logging.getLogger("svlmm")
    with contextlib.ExitStack() as stack:

        def start(record: logging.LogRecord) -> bool:
            if hasattr(record, "compiling") and (os.cpu_count() or 1) > 1:
                with contextlib.suppress(OSError):
                    quiet = subprocess.DEVNULL
                    command = [sys.executable, "-P", "-m", __name__, *pricers]
                    child = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)
                    stack.callback(child.wait)
                    stack.callback(child.kill)
            return True

        logger.addFilter(start)
        stack.callback(logger.removeFilter, start)
        yield


def _compile(pricers: list[str]) -> None:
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
    quotes, exact = svlmm.Swaptions(expiry=2, tenor=1), svlmm.pricer("heston-lognormal")
    exact.price(model, quotes)
    exact.jacobian(model, quotes, ["rho"])
    for spec in pricers:
        svlmm.pricer(spec).price(model, quotes)
    if pricers:
        import matplotlib.font_manager  # noqa: F401  # its first import lists the system's fonts


if __name__ == "__main__":
    _compile(sys.argv[1:])
