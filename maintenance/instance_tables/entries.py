"""Rows that each give a value to some starts, periods and scenarios. A blank stands for all of them.

Where two rows meet, the one that names a start wins; then one period; then a range; then a scenario.
"""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np

from maintenance.arrays import Flags, Floats, Ints
from maintenance.errors import InputError
from maintenance.inputs.cells import first_cells
from maintenance.instance_tables.table import BLANK, InstanceTable, Periods


class ByCell(NamedTuple):
    """One job's values. Most of its cells share a row."""

    rows: Floats  # [row, scenario]; or [row, 1], if all scenarios are alike
    row: Ints  # [cell]


class Entries(NamedTuple):
    row: Ints  # [entry] in its table
    owner: Ints  # [entry] whose value it is
    values: Floats  # [entry]
    when: Periods
    start: Periods | None = None
    scenario: Ints | None = None  # [entry] from 0, or BLANK

    @classmethod
    def of(
        cls,
        owner: Ints,
        values: Floats,
        when: Periods,
        start: Periods | None = None,
        scenario: Ints | None = None,
    ) -> Self:
        """One for each row that has a value."""
        return cls(np.arange(len(owner)), owner, values, when, start, scenario).take(
            np.flatnonzero(~np.isnan(values))
        )

    def take(self, which: Ints | Flags) -> Self:
        when = Periods(*(each[which] for each in self.when))
        start = self.start and Periods(*(each[which] for each in self.start))
        scenario = None if self.scenario is None else self.scenario[which]
        return type(self)(self.row[which], self.owner[which], self.values[which], when, start, scenario)

    def by_owner(self) -> Iterator[tuple[int, Self]]:
        return ((owner, self.take(which)) for owner, which in groups(self.owner))

    def by_period(self, table: InstanceTable, periods: int, elsewhere: float) -> Floats:
        """[period] Of one owner, without starts or scenarios."""
        return np.broadcast_to(self._by_period(table, periods, 1, elsewhere)[:, 0], periods)

    def by_cell(self, table: InstanceTable, duration: Ints, width: int, elsewhere: float) -> ByCell:
        """Of one job, whose `duration` is by start. A cell has its own row only if its start is named."""
        period = cell_places(duration)[1]
        names_a_start = self.start.is_given if self.start else np.zeros(len(self.row), dtype=bool)
        usual = self.take(~names_a_start)._by_period(table, len(duration), width, elsewhere)
        if not (self.start and names_a_start.any()):
            return ByCell(usual, period % len(usual))
        entry, start = _ranges(self.start.first, np.where(names_a_start, self.start.last, -1))
        first = np.maximum(self.when.first[entry], start)
        which, own_period = _ranges(first, np.minimum(self.when.last[entry], start + duration[start] - 1))
        cells, place = np.unique(
            (first_cells(duration)[start] - start)[which] + own_period, return_inverse=True
        )
        own = self.take(entry[which])._spread(table, place, len(cells), width, np.nan)
        own = np.where(np.isnan(own), usual[period[cells] % len(usual)], own)
        row = period % len(usual)
        row[cells] = len(usual) + np.arange(len(cells))
        return ByCell(np.vstack([np.broadcast_to(usual, (len(usual), own.shape[1])), own]), row)

    def _by_period(self, table: InstanceTable, periods: int, width: int, elsewhere: float) -> Floats:
        """[period, scenario] An axis that no entry names has the length 1."""
        is_given = self.when.is_given
        entry, period = _ranges(
            np.where(is_given, self.when.first, BLANK), np.where(is_given, self.when.last, BLANK)
        )
        return self.take(entry)._spread(table, period, periods if is_given.any() else 1, width, elsewhere)

    def _spread(self, table: InstanceTable, place: Ints, places: int, width: int, elsewhere: float) -> Floats:
        """[place, scenario]"""
        scenario = np.full(len(place), BLANK) if self.scenario is None else self.scenario
        array = np.full((places, width if (scenario != BLANK).any() else 1), elsewhere)
        ranks = 4 * self.when.is_given - 2 * self.when.is_range + (scenario != BLANK)
        ranks -= 8 * self.start.is_range if self.start else 0
        for _, entries in groups(ranks):
            self._require_distinct(table, entries, place[entries] * width + scenario[entries].clip(0))
            values = self.values[entries]
            first = entries[0]
            if place[first] == BLANK:
                array[:, slice(None) if scenario[first] == BLANK else scenario[entries]] = values
            elif scenario[first] == BLANK:
                array[place[entries]] = values[:, None]
            else:
                array[place[entries], scenario[entries]] = values
        return array

    def _require_distinct(self, table: InstanceTable, entries: Ints, places: Ints) -> None:
        order = np.argsort(places, kind="stable")
        for at in np.flatnonzero(np.diff(places[order]) == 0):
            first, again = sorted(self.row[entries[order[at : at + 2]]])
            with table.at(again):
                raise InputError(f"{table.row_name(first)} gives this value already; keep one")


def groups(keys: Ints) -> Iterator[tuple[int, Ints]]:
    """Each distinct key, in order, with the positions that have it."""
    order = np.argsort(keys, kind="stable")
    first = np.flatnonzero(np.diff(keys[order], prepend=keys[order[:1]] - 1))
    return zip(keys[order[first]].tolist(), np.split(order, first[1:]))


def cell_places(duration: Ints) -> tuple[Ints, Ints]:
    """[cell] Its start, and its period."""
    starts = np.arange(len(duration))
    return _ranges(starts, starts + duration - 1)


def _ranges(first: Ints, last: Ints) -> tuple[Ints, Ints]:
    """Every number from each first to its last; and before that, whose it is."""
    lengths = np.maximum(last - first + 1, 0)
    owner = np.repeat(np.arange(len(first)), lengths)
    return owner, np.arange(len(owner)) - (np.cumsum(lengths) - lengths - first)[owner]
