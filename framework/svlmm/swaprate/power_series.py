"""Truncated power series in z, for use in formulas: lists of lanes, one for each coefficient."""

from __future__ import annotations

from typing import Any, TypeAlias

Series: TypeAlias = Any  # a None coefficient is known to be zero and costs nothing


def add(*terms: Series) -> Series:
    columns = [[x[n] for x in terms if x[n] is not None] for n in range(len(terms[0]))]
    return [sum(column[1:], column[0]) if column else None for column in columns]


def times(x: Series, y: Series) -> Series:
    """The product, cut to the length of y."""
    rows = [
        shifted([None if b is None else a * b for b in y], k)
        for k, a in enumerate(x)
        if a is not None
    ]
    return add([None] * len(y), *rows)


def shifted(x: Series, places: int) -> Series:
    """x z^places."""
    return ([None] * places + list(x))[: len(x)]


def geometric(x: Series, weights: list[float]) -> Series:
    """sum_k weights[k] x^k, for a series x with no constant term."""
    value: Series = [None] * len(x)
    for weight in reversed(weights):
        value = [weight, *times(x, value)[1:]]
    return value


def filled(x: Series) -> Series:
    return [0.0 if a is None else a for a in x]
