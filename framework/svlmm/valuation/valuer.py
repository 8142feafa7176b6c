"""One pass over blocks of paths, which values every product."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import attrs
import numpy as np

from ..base.arrays import Bools, Floats
from ..base.errors import InputError
from ..base.notice import Notice
from ..market.pillars import DiscountCurve
from ..scenarios.scenarios import Scenarios, joined
from .certain import CertainPath
from .contract import Contract
from .foresight import date_of_foresight
from .result import Value
from .tally import Tally

LOOKS_AHEAD = "looks-ahead"
LEARNING_PATHS, _LEARNING_BYTES = 32_768, 96 * 2**20
_FORESIGHT_PATHS, _FORESIGHT_DATES = 64, 12


@attrs.frozen
class CrossFitted:
    """A contract that has learnt a rule from each half of a table, for use on the other half.

    The halves take two paths in turn, which keeps pairs together.
    """

    for_even: Contract
    for_odd: Contract

    @classmethod
    def learnt(cls, contract: Contract, sample: Scenarios) -> CrossFitted:
        odd = _in_odd_half(0, len(sample))
        if not odd.any():
            raise InputError(
                f"the product {contract.label!r} learns its rule from half of the paths, and "
                f"there are only {len(sample)}"
            )
        return cls(contract.fitted(sample[odd]), contract.fitted(sample[~odd]))

    def present_values(self, block: Scenarios, first: int) -> Floats:
        """`first` is the place of the block's first path in the table."""
        values, odd = np.empty(len(block)), _in_odd_half(first, len(block))
        for contract, half in ((self.for_even, ~odd), (self.for_odd, odd)):
            if half.any():
                values[half] = contract.present_values(block[half])
        return values


Rule = Contract | CrossFitted


def _in_odd_half(first: int, paths: int) -> Bools:
    return np.asarray(np.arange(first, first + paths) // 2 % 2 == 1)


def learning_sample(blocks: Iterable[Scenarios]) -> Scenarios:
    """The first paths of a stream: enough to learn from, and few enough to hold."""
    kept: list[Scenarios] = []
    for block in blocks:
        series = 2 + block.maturity.size + block.real_maturity.size + len(block.indices)
        most = min(LEARNING_PATHS, max(_LEARNING_BYTES // (8 * series * block.time.size) & -4, 4))
        room = most - sum(map(len, kept))
        kept.append(block[:room])
        if len(block) >= room:
            break
    return joined(kept, sum(map(len, kept)))


class Valuer:
    """Takes a table's blocks in order. `scrambled` is as for `Tally`."""

    def __init__(
        self, rules: Sequence[Rule], curve: DiscountCurve | None, *, scrambled: bool = False
    ) -> None:
        self.paths = 0
        self._rules, self._certain = rules, CertainPath(curve)
        self._contracts = [r.for_even if isinstance(r, CrossFitted) else r for r in rules]
        self._tallies = [Tally(scrambled=scrambled) for _ in rules]
        self._first: Scenarios | None = None

    def add(self, block: Scenarios) -> None:
        if self._first is None:
            self._first = block[np.arange(min(len(block), _FORESIGHT_PATHS))]
        for tally, rule in zip(self._tallies, self._rules, strict=True):
            if isinstance(rule, CrossFitted):
                values = rule.present_values(block, self.paths)
            else:
                values = rule.present_values(block)
            tally.add(values, block.weight, paired=block.paired)
        self._certain.add(block)
        self.paths += len(block)

    def values(self) -> tuple[Value, ...]:
        path = self._certain.path()
        return tuple(
            Value(
                product=contract.label,
                value=tally.mean,
                error=tally.error,
                certain=contract.certain_value(path),
                deviation=tally.deviation,
                group_means=tally.group_means,
            )
            for contract, tally in zip(self._contracts, self._tallies, strict=True)
        )

    def warnings(self) -> Iterator[Notice]:
        """They include a short form of the check against looking ahead, on the first paths."""
        assert self._first is not None
        for contract, tally in zip(self._contracts, self._tallies, strict=True):
            name = f"the product {contract.label!r}"
            if (date := date_of_foresight(contract, self._first, _FORESIGHT_DATES)) is not None:
                text = (
                    f"{name} looks ahead, so its value is that of no contract: what it pays at "
                    f"{date:g} years changes with what happens later"
                )
                remedy = "Mend it, and run its conformance checks with `svlmm plugins --check`"
                yield Notice(LOOKS_AHEAD, text, remedy, grave=True)
            if tally.rests_on_one_sample:
                text = f"{name} has much of its value from one path, so it is unreliable"
                yield Notice("one-path", text, "Draw more paths, or give --limits", grave=True)
