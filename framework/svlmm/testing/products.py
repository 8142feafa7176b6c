"""Conformance checks for products."""

from __future__ import annotations

import functools
import math

import attrs
import numpy as np

from ..api.product import Product
from ..base.errors import InputError
from ..scenarios.scenarios import CPI, Scenarios
from ..valuation.certain import CertainPath
from ..valuation.contract import Contract, contracts_of
from ..valuation.foresight import date_of_foresight, differ
from ..valuation.tables import until
from .outcome import Failure, Skip, require

_PATHS, _HORIZON, _MATURITIES = 256, 50, 30
_LEVELS, _MOVE, _PERSISTENCE = (-0.02, 0.08), 0.012, 0.95  # rates start anywhere, and move a lot


@functools.lru_cache(maxsize=4)
def _table(
    horizon: int, maturities: int, step: float, names: tuple[str, ...], seed: int
) -> Scenarios:
    """Paths with every series, wild enough to put most options in the money on some of them.

    They are not free of arbitrage, which no check here needs.
    """
    random = np.random.default_rng(seed)
    time, maturity = (
        step * np.arange(horizon / step + 1),
        step * np.arange(1, maturities / step + 1),
    )

    def walk(size: float) -> np.ndarray:
        moves = size * math.sqrt(step) * random.standard_normal((_PATHS, time.size))
        moves[:, 0] = 0
        for k in range(1, time.size):
            moves[:, k] += _PERSISTENCE**step * moves[:, k - 1]
        return moves

    def bonds(level: np.ndarray) -> np.ndarray:
        spot = level[..., None] + walk(_MOVE / 2)[..., None] * np.exp(-maturity / 5)
        return np.asarray(np.exp(-spot * maturity))

    level = np.linspace(*_LEVELS, _PATHS)[random.permutation(_PATHS), None]
    zcb = bonds(0.03 + (level - 0.03) * (time > 0) + walk(_MOVE))
    rolled = np.cumprod(zcb[:, :-1, 0], axis=1)
    return Scenarios(
        time=time,
        maturity=maturity,
        deflator=np.hstack([np.ones((_PATHS, 1)), rolled]),
        zcb=zcb,
        variance=np.exp(walk(0.3)),
        indices={name: np.exp(walk(0.05 if name == CPI else 0.3)) for name in names},
        income={name: 0.02 * np.exp(walk(0.1)) for name in names if name != CPI},
        real_maturity=maturity,
        real_zcb=bonds(0.01 + walk(_MOVE / 2)),
    )


def _case(product: Product) -> tuple[Contract, Scenarios]:
    """The product with any rule learnt, and other paths that have all that it needs."""
    (contract,) = contracts_of([product])
    horizon = math.ceil(contract.horizon or _HORIZON) + 2
    maturities = max(math.ceil(contract.maturities or 0), _MATURITIES)
    words = [value for value in product.options.values() if isinstance(value, str)]
    names = tuple(dict.fromkeys(["equity", "property", CPI, *words]))
    terms = [
        value for value in product.options.values() if isinstance(value, float) and value > 0.2
    ]
    between_years = any(term % 1 in (0.25, 0.5, 0.75) for term in [*terms, contract.horizon or 0])
    shape = horizon, maturities, 0.25 if between_years else 1.0, names
    return contract.fitted(_table(*shape, seed=1)), _table(*shape, seed=0)


def _paying_case(product: Product) -> tuple[Contract, Scenarios]:
    contract, table = _case(product)
    if not contract.cash_flows(table).any():
        raise Skip("it pays nothing on the test's paths: check it with options under which it does")
    return contract, table


def cash_flows(product: Product) -> None:
    """They are finite and of shape (paths, dates), on the one certain path too."""
    try:
        contract, table = _case(product)
        contract.cash_flows(table)
        certain = CertainPath(None)
        certain.add(table)
        contract.certain_value(certain.path())
    except InputError as error:
        raise Failure(str(error)) from None


def repeatable(product: Product) -> None:
    """The same paths give the same rule and the same cash flows."""
    contract, table = _paying_case(product)
    first = contract.cash_flows(table).copy()
    same = all(np.array_equal(first, c.cash_flows(table)) for c in (contract, _case(product)[0]))
    require(same, "the same paths gave other cash flows: keep no state, and seed what is random")


def no_look_ahead(product: Product) -> None:
    """What is paid up to a date stays the same, whatever happens after that date."""
    contract, table = _paying_case(product)
    date = date_of_foresight(contract, table, most_dates=table.time.size)
    if date is not None:
        raise Failure(
            f"it looks ahead: what it pays at {date:g} years changes with what happens later. "
            "Pay at the date when the amount is known, and learn any rule in `fitted`"
        )


def path_by_path(product: Product) -> None:
    """A path's cash flows do not depend on which other paths share its block."""
    contract, table = _paying_case(product)
    whole = contract.cash_flows(table)
    blocks = table[:1], table[1:40], table[40:]
    require(
        not differ(np.vstack([contract.cash_flows(block) for block in blocks]), whole).any(),
        "a path's cash flows depend on the other paths of its block: compute what needs many "
        "paths in `fitted`",
    )


def horizon(product: Product) -> None:
    """It needs no date after its `horizon`, and no bond longer than its `maturities`."""
    contract, table = _paying_case(product)
    if contract.horizon is None and contract.maturities is None:
        raise Skip("it states no horizon, so its contract ends where a table does")
    whole = contract.cash_flows(table)
    short = until(table, table.time[-1] if contract.horizon is None else contract.horizon)
    dates = short.time.size
    require(not whole[:, dates:].any(), f"it pays after its horizon of {short.time[-1]:g} years")
    kept = np.searchsorted(table.maturity, contract.maturities or math.inf) + 1
    short = attrs.evolve(short, maturity=short.maturity[:kept], zcb=short.zcb[..., :kept])
    try:
        unlearnt = Contract(contract.label, product)
        learnt_here = unlearnt.fitted(short).cash_flows(short)
        expected = unlearnt.fitted(table).cash_flows(table)[:, :dates]
    except InputError as error:
        raise Failure(f"a table to its horizon and maturities is not enough: {error}") from None
    require(
        not differ(learnt_here, expected).any(), "it pays otherwise if a table ends at its horizon"
    )


CHECKS = (cash_flows, repeatable, no_look_ahead, path_by_path, horizon)
