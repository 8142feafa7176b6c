"""The kernel for one step of `least-squares`: a small quadratic programme within bounds."""

from __future__ import annotations

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from svlmm.kernels import kernel

Floats: TypeAlias = NDArray[np.float64]


@kernel
def minimise(
    hessian: Floats,
    gradient: Floats,
    damping: float,
    x: Floats,
    lower: Floats,
    upper: Floats,
    work: Floats,
    out: Floats,
) -> None:
    """Fill `out` with the x + s in the box that minimises 2 g.s + s.(H + damping I) s.

    A primal active-set method (Nocedal and Wright, "Numerical Optimization", section 16.5): take
    Newton's step in the coordinates that are free, as far as the first bound; once a whole step
    fits, free those that the gradient pulls inwards. `work` is scratch, shape (n + 2, n).
    """
    n = x.size
    step, free, release = work[n], work[n + 1], True
    for i in range(n):
        out[i], free[i] = x[i], 0.0
    for _ in range(4 * n + 4):
        released = False
        for i in range(n):
            slope = gradient[i] + damping * (out[i] - x[i])
            for j in range(n):
                slope += hessian[i, j] * (out[j] - x[j])
            inwards = out[i] > lower[i] if slope > 0 else slope < 0 and out[i] < upper[i]
            if release and inwards and not free[i]:
                free[i], released = 1.0, True
            step[i] = -slope * free[i]
        if release and not released:
            return
        for i in range(n):  # Cholesky's factor, and the forward substitution with it
            for j in range(i + 1):
                entry = hessian[i, j] * free[i] * free[j]
                for k in range(j):
                    entry -= work[i, k] * work[j, k]
                if j < i:
                    work[i, j] = entry / work[j, j]
                    step[i] -= work[i, j] * step[j]
                else:
                    work[i, i] = math.sqrt(max(entry + damping, 1e-14 * hessian[i, i] + 1e-300))
            step[i] /= work[i, i]
        share, blocking = 1.0, -1
        for i in range(n - 1, -1, -1):
            for j in range(i + 1, n):
                step[i] -= work[j, i] * step[j]
            step[i] /= work[i, i]
            room = (upper[i] if step[i] > 0 else lower[i]) - out[i]
            if abs(room) < share * abs(step[i]):
                share, blocking = room / step[i], i
        for i in range(n):
            out[i] = min(max(out[i] + share * step[i], lower[i]), upper[i])
        release = blocking < 0
        if not release:
            out[blocking] = upper[blocking] if step[blocking] > 0 else lower[blocking]
            free[blocking] = 0.0
