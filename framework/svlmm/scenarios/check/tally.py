"""One pass over a table: everything that the tests need, in memory that hardly grows."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.errors import InputError
from ...market.pillars import DiscountCurve
from ...readers.scenarios.chunks import Chunk
from ...readers.scenarios.conventions import Conventions
from . import martingale
from .distribution import Rates
from .ledger import Ledger
from .means import Sums, as_means
from .repricing import Book, Repricing

MAX_WAITING = 10_000_000  # numbers of rows whose antithetic partner has not come yet
_LARGEST = 1e100  # of a price: products of two stay finite


class Tally:
    """With `antithetic`, the ledger's paths 0 and 1, 2 and 3, ... each give one sample."""

    def __init__(
        self,
        conventions: Conventions,
        ledger: Ledger,
        curve: DiscountCurve,
        book: Book | None,
        *,
        antithetic: bool,
    ) -> None:
        self.conventions, self.ledger, self.book = conventions, ledger, book
        self.rates = Rates(conventions.columns.maturity)
        self._curve, self._antithetic = curve, antithetic
        self._maturity = np.append(0.0, conventions.columns.maturity)
        width = self._maturity.size
        self._dates: list[_Date] = []
        self._start = np.array([np.full(width, np.inf), np.full(width, -np.inf)])
        self._waiting = np.empty(0, np.int64), np.empty(0, np.int64), np.empty((0, width))

    def add(self, chunk: Chunk) -> None:
        time, prices = self.conventions.read(chunk)
        np.minimum(prices, _LARGEST, out=prices)
        path, date = self.ledger.enter(chunk.line, chunk.path, time)
        for new in list(self.ledger.dates)[len(self._dates) :]:
            today = np.clip(self._curve.discount(new + self._maturity), 1 / _LARGEST, _LARGEST)
            self._dates.append(_Date(new, today, self.book))
        if self._antithetic:
            path, date, prices = self._paired(path, date, prices)
        for number, rows in _groups(date):
            at, own = self._dates[number], prices[rows]
            self.rates.add(at.time, path[rows], own)
            ratios = own / at.today
            ratios[:, 1:] *= own[:, :1]
            if at.time == 0:
                np.minimum(self._start[0], ratios.min(axis=0), out=self._start[0])
                np.maximum(self._start[1], ratios.max(axis=0), out=self._start[1])
            at.ratios.add(self._samples(ratios))
            if self.book and at.quotes.size:
                at.payoffs.add(self._samples(self.book.payoffs(at.time, at.quotes, own)))

    def _samples(self, values: Floats) -> Floats:
        return (values[::2] + values[1::2]) / 2 if self._antithetic else values

    def _paired(self, path: Ints, date: Ints, prices: Floats) -> tuple[Ints, Ints, Floats]:
        """The rows whose partners have come, side by side. The others wait."""
        path, date = np.append(self._waiting[0], path), np.append(self._waiting[1], date)
        prices = np.vstack([self._waiting[2], prices])
        order = np.lexsort((path, date))
        same = (np.diff(date[order]) == 0) & (np.diff(path[order] // 2) == 0)
        matched = np.append(same, False) | np.append(False, same)
        ready, left = order[matched], order[~matched]
        self._waiting = path[left], date[left], prices[left]
        if self._waiting[2].size > MAX_WAITING:
            raise InputError(
                f"{self.ledger.name}: the rows of antithetic pairs are too far apart: "
                "sort the table by path, or by time and path"
            )
        return path[ready], date[ready], prices[ready]

    def martingale(self) -> martingale.Martingale:
        dates = sorted(self._dates, key=lambda at: at.time)
        samples, rows = zip(*(at.ratios.means() for at in dates), strict=True)
        return martingale.judge(
            np.array([at.time for at in dates]),
            self._maturity,
            as_means(samples[0], np.stack(rows, axis=1)),
            np.array([self.conventions.price_rounding(at.today) for at in dates]),
            self._start,
            float(self._curve.maturity[-1]),
        )

    def repricing(self, tolerance: float | None) -> Repricing | None:
        """None if no quote could be priced."""
        dates = [at for at in self._dates if at.quotes.size]
        if not (self.book and dates):
            return None
        quotes = np.concatenate([at.quotes for at in dates])
        samples, rows = zip(*(at.payoffs.means() for at in dates), strict=True)
        order = np.argsort(quotes)
        return self.book.judge(
            quotes[order], as_means(samples[0], np.hstack(rows)[:, order]), tolerance
        )


class _Date:
    def __init__(self, time: float, today: Floats, book: Book | None) -> None:
        self.time, self.today = time, today
        self.quotes = book.expiring(time) if book else np.empty(0, np.int64)
        self.ratios, self.payoffs = Sums(), Sums()


def _groups(date: Ints) -> Iterator[tuple[int, Ints]]:
    """Each date's rows, in their order."""
    order = np.argsort(date, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(date[order])) + 1):
        if rows.size:
            yield int(date[rows[0]]), rows
