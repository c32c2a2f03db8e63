"""One of our tables. Several sheets may make it up, each with its own headings, units and ways to write."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

import numpy as np

from maintenance.arrays import Floats, Ints
from maintenance.cells.parsing import Span
from maintenance.errors import InputError
from maintenance.instance_tables.schema import key_of
from maintenance.instance_tables.sheet import Sheet
from maintenance.time.days import Clock

BLANK = -1  # in place of a period or a scenario: all of them
NO_LIMIT = 10**9


class Periods(NamedTuple):
    """[row] The periods that a row holds for, from 0. Only a range may reach outside the horizon."""

    first: Ints
    last: Ints
    is_given: Ints
    is_range: Ints


class InstanceTable:
    def __init__(self, name: str, sheets: list[Sheet]) -> None:
        self.name = name
        self.sheets = sheets
        self.title = " and ".join(sheet.title for sheet in sheets) or name

    def __len__(self) -> int:
        return sum(map(len, self.sheets))

    def has(self, column: str) -> bool:
        return any(column in sheet.columns for sheet in self.sheets)

    def locate(self, row: int | np.integer[Any]) -> tuple[Sheet, int]:
        for sheet in self.sheets:
            if row < len(sheet):
                return sheet, int(row)
            row -= len(sheet)
        raise IndexError(row)

    def at(self, row: int | np.integer[Any], column: str | None = None) -> AbstractContextManager[None]:
        sheet, own_row = self.locate(row)
        return sheet.at(own_row, column)

    def row_name(self, row: int | np.integer[Any]) -> str:
        sheet, own_row = self.locate(row)
        row_name = f"row {sheet.numbers[own_row]}"
        return f"{row_name} of {sheet.title}" if len(self.sheets) > 1 else row_name

    def warn(self, row: int | np.integer[Any], message: str) -> None:
        sheet, own_row = self.locate(row)
        sheet.warn(f"row {sheet.numbers[own_row]}: {message}")

    def read(self, column: str, parse: Callable[[Any], Any]) -> list[Any]:
        return [value for sheet in self.sheets for value in sheet.read(column, parse)]

    def counts(self, column: str, least: float, most: float = 1e9, empty: Any = ...) -> list[Any]:
        return [value for sheet in self.sheets for value in sheet.counts(column, least, most, empty)]

    def positions(self, column: str, kind: str, known: Mapping[str, int]) -> Ints:
        return np.concatenate(
            [np.arange(0), *(sheet.positions(column, kind, known) for sheet in self.sheets)]
        )

    def amounts(self, column: str, may_be_empty: bool = False, quantity: object = None) -> Floats:
        return np.concatenate(
            [np.zeros(0), *(sheet.amounts(column, may_be_empty, quantity) for sheet in self.sheets)]
        )

    def spans(self, column: str, horizon: int | None = None) -> list[Span | None]:
        parsed = (sheet.spans(column, horizon) for sheet in self.sheets)
        return [values[code] for values, codes in parsed for code in codes.tolist()]

    def _ends(self, column: str) -> Ints:
        """[2, row] The first and the last period of each cell, from 0; without limits where it is empty."""
        parts = [np.zeros((0, 2), np.int64)]
        for values, codes in (sheet.spans(column) for sheet in self.sheets):
            ends = [(each.first - 1, each.last - 1) if each else (-NO_LIMIT, NO_LIMIT) for each in values]
            parts.append(np.array(ends, dtype=np.int64).reshape(-1, 2)[codes])
        return np.concatenate(parts).T

    def periods(self, column: str, horizon: int, may_be_outside: bool = False) -> Periods:
        """Of a column `start`; or of `period`, with `from` and `to`. An ISO week is a range of days."""
        first, last = self._ends(column)
        is_single = first != -NO_LIMIT
        for row in np.flatnonzero(is_single & ((last < 0) | (first >= horizon)) & (not may_be_outside)):
            sheet, own_row = self.locate(row)
            with self.at(row, column):
                shown = str(sheet.columns[column][own_row]).removesuffix(" 00:00:00").removesuffix(".0")
                raise InputError(f"{shown} is not within the periods 1 to {horizon}")
        is_range = np.zeros(len(first), dtype=bool)
        if column == "period":
            begin = self._ends("from")[0]
            end = self._ends("to")[1]
            is_range = (begin != -NO_LIMIT) | (end != NO_LIMIT)
            for row in np.flatnonzero(is_range & (is_single | (end < begin))):
                with self.at(row):
                    raise InputError(
                        "give either a period, or from and to"
                        if is_single[row]
                        else "its end is before its beginning"
                    )
            first, last = np.where(is_range, [begin, end], [first, last])
        outside = np.flatnonzero((last < 0) | (first >= horizon))
        if len(outside):
            others = f", as do those of {len(outside) - 1} more row(s)" if len(outside) > 1 else ""
            self.warn(outside[0], f"it has no effect, since its periods lie outside the horizon{others}")
        is_given = is_single | is_range
        return Periods(
            first.clip(0), last.clip(max=horizon - 1), is_given, is_given & (is_range | (last > first))
        )

    def ticks(self, spans: Periods, clock: Clock) -> Periods:
        """The same rows by tick. `from` and `to` hold to the day, and so does a column of single days."""
        first = spans.first * clock.ticks
        last = (spans.last + 1) * clock.ticks - 1
        row = 0
        for sheet in self.sheets if clock.ticks > 1 else ():
            columns = [("from", first, 0), ("to", last, 1)]
            if _lists_days(sheet, clock):
                columns += [("period", first, 0), ("period", last, 1)]
            for column, ticks, side in columns:
                values, codes = sheet.spans(column)
                given = [clock.tick_on(each.days[side]) if each and each.days else np.nan for each in values]
                own = ticks[row : row + len(sheet)]
                own[:] = np.where(np.isnan(given)[codes], own, np.array(given)[codes])
            row += len(sheet)
        return spans._replace(first=first.clip(0), last=last.clip(max=clock.periods * clock.ticks - 1))

    def last_period(self) -> int:
        """The latest that a row names, from 1; or 0."""
        first, last = self._ends("period")
        return int(last.max(where=first != -NO_LIMIT, initial=-1)) + 1


def _lists_days(sheet: Sheet, clock: Clock) -> bool:
    """Its heading says so, and they are not just the days on which weeks begin."""
    if key_of(sheet.headings.get("period", "")) not in ("day", "date"):
        return False
    return any(
        clock.tick_on(each.days[0]) % clock.ticks for each in sheet.spans("period")[0] if each and each.days
    )
