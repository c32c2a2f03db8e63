"""Rows that each give a value to some starts, periods and scenarios. A blank stands for all of them.

Where two rows meet, the one that names a start wins; then the one that names a period; then a scenario.
"""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np

from maintenance import limits
from maintenance.arrays import Floats, Ints
from maintenance.errors import InputError
from maintenance.formats.sheets.sheet import BLANK, Sheet


class Entries(NamedTuple):
    row: Ints  # [entry] in its sheet
    owner: Ints  # [entry] whose value it is
    keys: Ints  # [entry, axis] from 0, or BLANK
    values: Floats  # [entry]

    @classmethod
    def of(cls, owner: Ints, values: Floats, *keys: Ints | int) -> Self:
        """One for each row that has a value."""
        rows = np.flatnonzero(~np.isnan(values))
        columns = np.column_stack([np.broadcast_to(key, len(values))[rows] for key in keys])
        return cls(rows, owner[rows], columns, values[rows])

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        return cls(*map(np.concatenate, zip(*parts)))

    def by_owner(self) -> Iterator[tuple[int, Self]]:
        order = np.argsort(self.owner, kind="stable")
        owners, first = np.unique(self.owner[order], return_index=True)
        for owner, entries in zip(owners.tolist(), np.split(order, first[1:])):
            yield owner, type(self)(*(each[entries] for each in self))

    def spread(self, sheet: Sheet, sizes: tuple[int, ...], elsewhere: float) -> Floats:
        """Of one owner. An axis that no entry names has the length 1."""
        is_named = self.keys != BLANK
        shape = np.where(is_named.any(axis=0), sizes, 1)
        with sheet.at(self.row[0]):
            limits.require_at_most(shape.prod(), limits.CELLS, "values by start, period and scenario")
        array, ranks = np.full(shape, elsewhere), is_named @ 2 ** np.arange(len(sizes))[::-1]
        for rank in np.unique(ranks):
            entries = np.flatnonzero(ranks == rank)
            self._require_distinct(sheet, entries, np.ravel_multi_index(self.keys[entries].clip(0).T, shape))
            named = np.flatnonzero(is_named[entries[0]])
            values = self.values[entries].reshape(-1, *[1] * (len(sizes) - len(named)))
            np.moveaxis(array, named, range(len(named)))[tuple(self.keys[entries][:, named].T)] = values
        return array

    def _require_distinct(self, sheet: Sheet, entries: Ints, places: Ints) -> None:
        order = np.argsort(places, kind="stable")
        for at in np.flatnonzero(np.diff(places[order]) == 0):
            first, again = self.row[entries[order[at : at + 2]]]
            with sheet.at(again):
                raise InputError(f"row {sheet.numbers[first]} gives this value already; keep one")
