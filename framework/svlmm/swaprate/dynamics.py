"""The three laws of the swap rate."""

import enum


class Dynamics(enum.StrEnum):
    """Which law of the swap rate R a pricer prices."""

    NORMAL = "normal"  # the paper's freezing: dR = sqrt(V) lambda dZ
    LOGNORMAL = "lognormal"  # Wu and Zhang's freezing: the same with R + shift lognormal
    FULL = "full"  # no freezing: every forward moves
