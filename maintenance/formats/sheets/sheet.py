"""One table: its header is found once, and then its columns are read. Errors name the row and the column."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from functools import cached_property
from itertools import chain, zip_longest
from typing import Any, NamedTuple

import numpy as np

from maintenance.arrays import Floats, Ints
from maintenance.arrays.dates import Calendar, order_in
from maintenance.errors import InputError, checked_number, place, unknown, warn
from maintenance.formats.sheets import cells, schema
from maintenance.formats.tables.layout import MOST_TITLES, has_only_units
from maintenance.formats.tables.names import Names

BLANK = -1  # in place of a period or a scenario: all of them
TOTAL = re.compile(r"\s*(grand )?(totals?|sum|somme)\W*", re.IGNORECASE)


class Cells(NamedTuple):
    """A table as its file or frame has it. An empty cell is None, or blank text."""

    title: str
    numbers: Sequence[int]  # [row] as the user sees them
    rows: Sequence[Sequence[Any]]


def known_headings(table: str, row: Sequence[Any]) -> int:
    spellings = schema.TABLES[table].columns | (schema.SETTINGS if table == "settings" else {})
    return len({schema.meant(cell, spellings) for cell in row[:100] if isinstance(cell, str)} - {None})


class Sheet:
    def __init__(self, table: str, given: Cells | None, source: str) -> None:
        self.table, self.title, self.source = table, given.title if given else table, source
        self.numbers: list[int] = []
        self.columns: dict[str, Sequence[Any]] = {}
        self.headings: dict[str, str] = {}  # as the user wrote them
        self.others: dict[str, Sequence[Any]] = {}  # by heading: those that the schema lacks
        self.calendar: Calendar | None = None
        if given:
            with place(self.title):
                self._take(*self._header_and_data(given))

    def __len__(self) -> int:
        return len(self.numbers)

    def _header_and_data(self, given: Cells) -> tuple[int, list[str], list[tuple[int, Sequence[Any]]]]:
        filled = [each for each in zip(given.numbers, given.rows) if not _is_void(each[1])]
        if not filled:
            return 1, list(schema.TABLES[self.table].required), []
        counts = [known_headings(self.table, row) for _, row in filled[:MOST_TITLES]]
        at = min(
            counts.index(max(counts)), next((k for k, count in enumerate(counts) if count > 1), len(counts))
        )
        number, header = filled[at]
        rows = [each for each in filled[at + 1 :] if each[1] != header]  # as in joined files
        if rows and has_only_units([str(cell) for cell in rows[0][1] if not cells.is_empty(cell)]):
            self.warn(f"row {rows.pop(0)[0]} is taken for units")
        if len(rows) > 2 and _is_a_total([row for _, row in rows]):
            self.warn(f"row {rows.pop()[0]} is taken for a total")
        headings = ["" if cells.is_empty(cell) else cells.as_name(cell).strip() for cell in header]
        if self.table == "settings" and "value" not in map(schema.key_of, headings) and len(rows) == 1:
            pairs = zip_longest(headings, rows[0][1])  # a column for each setting
            return number, ["setting", "value"], [(rows[0][0], pair) for pair in pairs if pair[0]]
        return number, headings, rows

    def _take(self, number: int, headings: list[str], rows: list[tuple[int, Sequence[Any]]]) -> None:
        self.numbers, spellings = [each for each, _ in rows], schema.TABLES[self.table].columns
        columns = zip_longest(*(row for _, row in rows))
        for at, (heading, column) in enumerate(zip_longest(headings, columns, fillvalue=())):
            column = column or (None,) * len(self)
            if not heading:
                for row in (row for row, cell in enumerate(column) if at and not cells.is_empty(cell)):
                    raise InputError(f"row {self.numbers[row]}: column {at + 1} has a value, but no heading")
                continue
            name = schema.meant(str(heading), spellings)
            if (name or heading) in self.headings:
                twins = f"{self.headings[name or str(heading)]!r} and {heading!r}"
                raise InputError(f"row {number}: {twins} mean the same; keep one")
            self.headings[name or str(heading)] = str(heading)
            (self.columns if name else self.others)[name or str(heading)] = column
        for name in schema.TABLES[self.table].required:
            if name not in self.columns:
                raise InputError(
                    f"row {number}: no column is headed {name!r}, among {', '.join(headings)[:200]}"
                )

    def warn(self, message: str) -> None:
        warn(f"{self.source}: {self.title}: {message}")

    def take_others(self, is_wanted: Callable[[str], Any]) -> list[str]:
        """Columns that the schema lacks, but the caller can use."""
        wanted = [heading for heading in self.others if is_wanted(heading)]
        self.columns |= {heading: self.others.pop(heading) for heading in wanted}
        return wanted

    def pass_over_others(self) -> None:
        for heading in self.others:
            with place(self.title):
                schema.pass_over(
                    "column", heading, schema.TABLES[self.table].columns, f"{self.source}: {self.title}"
                )

    def at(self, row: int | np.integer[Any], column: str | None = None) -> AbstractContextManager[None]:
        where = f", column {self.headings.get(column, column)!r}" if column else ""
        return place(f"{self.title}: row {self.numbers[row]}{where}")

    def read(self, column: str, parse: Callable[[Any], Any]) -> list[Any]:
        """Each distinct cell is parsed once. An absent column is empty."""
        values, parsed = self.columns.get(column) or [None] * len(self), {}
        try:
            for cell in dict.fromkeys(values):
                parsed[cell] = parse(cell)
        except InputError:
            with self.at(values.index(cell), column):
                raise
        return [parsed[cell] for cell in values]

    def positions(self, column: str, kind: str, known: Mapping[str, int]) -> Ints:
        names = Names(known)

        def position(cell: Any) -> int:
            if (name := names.find(cells.as_name(cell))) is None:
                raise unknown(kind, cells.as_name(cell)[:60], known)
            return known[name]

        return np.array(self.read(column, position), dtype=np.int64)

    def amounts(self, column: str, may_be_empty: bool = False) -> Floats:
        """NaN where it is empty."""

        def amount(cell: Any) -> float:
            return math.nan if may_be_empty and cells.is_nothing(cell) else cells.as_number(cell, self.mark)

        return np.array(self.read(column, amount), dtype=float)

    def counts(self, column: str, least: float, most: float = 1e9, empty: Any = ...) -> list[Any]:
        """Whole numbers, such as of periods. An empty cell is an error, unless it has a meaning."""
        units = set(re.findall(r"day|week", self.headings.get(column, "").lower()))
        if self.calendar and units - {self.calendar.unit}:
            cause = f"must count periods, and a period is a {self.calendar.unit}"
            raise InputError(f"{self.title}: column {self.headings[column]!r}: {cause}")

        def count(cell: Any) -> Any:
            if empty is not ... and cells.is_nothing(cell):
                return empty
            return checked_number(cells.as_number(cell, self.mark), True, least, most)

        return self.read(column, count)

    def any_periods(self, column: str) -> list[int | None]:
        """From 1. They may lie outside the horizon."""
        return self.read(column, self._period)

    def periods(self, column: str, count: int) -> Ints:
        """From 0, or BLANK."""

        def index(cell: Any) -> int:
            if (period := self._period(cell)) is not None and not 1 <= period <= count:
                raise InputError(
                    f"{str(cell).removesuffix(' 00:00:00')} is not within the periods 1 to {count}"
                )
            return BLANK if period is None else period - 1

        return np.array(self.read(column, index), dtype=np.int64)

    def _period(self, cell: Any) -> int | None:
        if cells.is_nothing(cell):
            return None
        return int(checked_number(cells.as_any_period(cell, self.calendar, self.date_order), True, -1e6, 1e6))

    @cached_property
    def mark(self) -> str | None:
        naming = ("name", "intervention", "resource", "first", "second", "then", "setting")
        return cells.decimal_mark(chain.from_iterable(v for k, v in self.columns.items() if k not in naming))

    @cached_property
    def date_order(self) -> str | None:
        dated = (
            "period",
            "start",
            "from",
            "to",
            "earliest_start",
            "latest_start",
            "latest_end",
            "preferred_start",
        )
        return order_in({cell for name in dated for cell in self.columns.get(name, ())})


def _is_void(row: Sequence[Any]) -> bool:
    """Empty, or a lone comment."""
    filled: Iterator[Any] = (cell for cell in row if not cells.is_empty(cell))
    first = next(filled, "# ")
    return isinstance(first, str) and first.startswith("# ") and next(filled, None) is None


def _is_a_total(rows: list[Sequence[Any]]) -> bool:
    if any(isinstance(cell, str) and TOTAL.fullmatch(cell) for cell in rows[-1]):
        for column in zip(*rows):
            with suppress(InputError):
                *parts, last = (cells.as_number(cell, None) for cell in column)
                if math.isclose(sum(parts), last):
                    return True
    return False
