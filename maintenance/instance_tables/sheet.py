"""One sheet: what each of its columns means, and their values. Errors name the row and the column."""

import math
from collections.abc import Callable, Container, Mapping
from contextlib import AbstractContextManager
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from maintenance import limits
from maintenance.arrays import Flags, Floats, Ints
from maintenance.cells import parsing, units
from maintenance.cells.grid import Column, Grid
from maintenance.cells.header import lay_out
from maintenance.cells.names import Names
from maintenance.errors import InputError, place, unknown, warn
from maintenance.instance_tables import schema
from maintenance.time.dates import order_in

TEXT_KINDS = ("name", "job", "resource")
FAR_DAYS = 365  # outside the horizon, from which a date looks like a slip


class Context(NamedTuple):
    """What the sheets of one workbook share."""

    source: str
    units: units.Units
    account: list[tuple[str, str, str]]  # a sheet, a part of it, and what that was taken for


def folded(heading: str) -> str:
    return " ".join(heading.split()).casefold()


def meaning_of(heading: str, table: str) -> tuple[str | None, str]:
    """Our name for a column, if any; and the heading with its unit in brackets."""
    fields = schema.COLUMNS[table]
    for spelling in (heading, units.in_brackets(heading)):
        name = schema.meant(spelling, fields)
        if name and (spelling is heading or fields[name].kind in ("periods", "rate")):
            counts_working_days = units.time_unit(units.remark_of(spelling)) == units.WORKING_DAY
            is_a_length = (table, name) == ("interventions", "duration")
            return "working_days" if is_a_length and counts_working_days else name, spelling
    return None, heading


class Sheet:
    def __init__(
        self, table: str, grid: Grid, context: Context, mapped: Mapping[str, str], names: Container[str]
    ) -> None:
        """`mapped` has what the table 'headings' says, by folded heading."""
        self.table = table
        self.title = grid.title
        self.context = context
        self.mapped = mapped
        self.epoch = grid.epoch
        self.numbers = np.arange(0)
        self.columns: dict[str, Column] = {}  # by our name; or by its heading, if the schema lacks it
        self.headings: dict[str, str] = {}  # as the user wrote them
        self.remarks: dict[str, str] = {}  # what stands in brackets
        self.others: list[str] = []  # that nobody has taken yet
        self.labels: list[str] = []  # to hand on with the plan
        if layout := lay_out(grid, self._known, names):
            self.numbers = grid.numbers[layout.rows]
            self.note(
                "the sheet", f"{table}, with {len(self)} row(s) under the header in row {layout.number}"
            )
            for number, role, is_doubtful in layout.others:
                self.note(f"row {number}", role.partition(";")[0])
                if is_doubtful:
                    self.warn(f"row {number} is taken for {role}")
            with place(self.title):
                self._take(
                    layout.number, layout.headings, [column.take(layout.rows) for column in grid.columns]
                )

    def __len__(self) -> int:
        return len(self.numbers)

    def _known(self, heading: str) -> str | None:
        """By which a header is recognised."""
        if folded(heading) in self.mapped:
            return folded(heading)
        of_a_setting = schema.meant(heading, schema.SETTINGS) if self.table == "settings" else None
        return meaning_of(heading, self.table)[0] or of_a_setting

    def _take(self, number: int, headings: list[str], columns: list[Column]) -> None:
        if self.table == "settings" and len(self) == 1 and "value" not in map(self._meant, headings):
            given = [(heading, column[0]) for heading, column in zip(headings, columns) if heading]
            self.numbers = self.numbers.repeat(len(given))  # a column for each setting
            headings = ["setting", "value"]
            columns = list(map(Column, zip(*given)))
        lengths = [
            column.is_filled()
            for heading, column in zip(headings, columns)
            if self._meant(heading) in ("duration", "working_days")
        ]
        is_a_request = not lengths or not np.any(lengths, axis=0).all()  # else a start and an end are labels
        for at, (heading, column) in enumerate(zip(headings, columns)):
            if heading:
                self._add(number, heading, column, is_a_request)
            elif at == 0 and column.is_filled().any():  # as pandas writes its index
                self._add(number, "column 1", column, is_a_request)
            else:
                for row in np.flatnonzero(column.is_filled()):
                    raise InputError(f"row {self.numbers[row]}: column {at + 1} has a value, but no heading")
        for name, field in schema.COLUMNS[self.table].items():
            if field.is_required and name not in self.columns:
                raise InputError(
                    f"row {number}: no column is headed {name!r}, among {', '.join(headings)[:200]}; "
                    "a table 'headings' can say which it is"
                )

    def _meant(self, heading: str) -> str | None:
        return meaning_of(self.mapped.get(folded(heading), heading), self.table)[0]

    def _add(self, number: int, heading: str, column: Column, is_a_request: bool) -> None:
        said = self.mapped.get(folded(heading))
        remark = units.remark_of(said or "") or units.remark_of(units.in_brackets(heading))
        name, spelling = meaning_of(
            f"{said} ({remark})" if said and remark and "(" not in said else said or heading, self.table
        )
        if self.table == "interventions" and name in ("start", "end") and not is_a_request:
            name = None
        key = name or heading
        if key in self.columns:
            raise InputError(f"row {number}: {self.headings[key]!r} and {heading!r} mean the same; keep one")
        self.columns[key], self.headings[key], self.remarks[key] = column, heading, units.remark_of(spelling)
        if name:
            self.note(f"column {heading!r}", name)
        else:
            self.others.append(key)

    def claim(self, heading: str, role: str) -> None:
        """Account for a column that the schema lacks."""
        self.others.remove(heading)
        self.note(f"column {heading!r}", role)

    def note(self, part: str, role: str) -> None:
        self.context.account.append((self.title, part, role))

    def warn(self, message: str) -> None:
        warn(f"{self.context.source}: {self.title}: {message}")

    def drop(self, is_dropped: Flags, role: str) -> None:
        for number in self.numbers[is_dropped].tolist()[: 50 if self.table != "interventions" else None]:
            self.note(f"row {number}", role)
        if is_dropped.any():
            kept = np.flatnonzero(~is_dropped)
            self.numbers = self.numbers[kept]
            self.columns = {key: column.take(kept) for key, column in self.columns.items()}

    def at(
        self, row: int | np.integer[Any] | None, column: str | None = None
    ) -> AbstractContextManager[None]:
        where = [] if row is None else [f"row {self.numbers[row]}"]
        where += [f"column {self.headings.get(column, column)!r}"] if column else []
        return place(f"{self.title}: {', '.join(where)}")

    def parsed(self, column: str, parse: Callable[[Any], Any]) -> tuple[list[Any], Ints]:
        """Each distinct cell's value, and [row] which it has. An absent column is empty."""
        distinct, codes = (
            self.columns[column].coded if column in self.columns else ([None], np.zeros(len(self), int))
        )
        values: list[Any] = [None] * len(distinct)
        present, first = np.unique(codes, return_index=True)
        for row, code in sorted(zip(first.tolist(), present.tolist())):
            try:
                values[code] = parse(parsing.readable(distinct[code]))
            except InputError:
                with self.at(row, column):
                    raise
        return values, codes

    def read(self, column: str, parse: Callable[[Any], Any]) -> list[Any]:
        values, codes = self.parsed(column, parse)
        return [values[code] for code in codes.tolist()]

    def positions(self, column: str, kind: str, known: Mapping[str, int]) -> Ints:
        names = Names(known)

        def position(cell: Any) -> int:
            name = names.find(parsing.as_name(cell))
            if name is None:
                raise unknown(kind, parsing.as_name(cell)[:60], known)
            return known[name]

        values, codes = self.parsed(column, position)
        return np.array([value or 0 for value in values], dtype=np.int64)[codes]

    def amounts(self, column: str, may_be_empty: bool = False, quantity: object = None) -> Floats:
        """NaN where it is empty. Columns of one `quantity` must be in one unit."""
        field = schema.COLUMNS[self.table].get(column)
        remark = self.remarks.get(column, "")
        kind = field.kind if field else None
        per_period = 1.0
        with self.at(None, column):
            if quantity:
                self.context.units.note_measure(
                    quantity, remark, self.headings.get(column, column), quantity not in ("risk", "cost")
                )
            if kind == "rate":
                per_period = self.context.units.periods_in(
                    units.time_unit(remark), self.headings.get(column, column)
                )
            if kind == "number" and "%" in remark:
                raise InputError("it is unclear whether 150 or 150% is meant; take the % out of the heading")
        values = self.columns[column].plain_numbers(self.mark) if column in self.columns else None
        if (
            values is None
            or (np.abs(values) > limits.MAGNITUDE).any()
            or (not may_be_empty and np.isnan(values).any())
        ):

            def amount(cell: Any) -> float:
                return (
                    math.nan
                    if may_be_empty and parsing.is_nothing(cell)
                    else parsing.as_number(cell, self.mark)
                )

            distinct, codes = self.parsed(column, amount)
            values = np.array(distinct, dtype=float)[codes]
        return values if per_period == 1 else values / per_period

    def counts(self, column: str, least: float, most: float = 1e9, empty: Any = ...) -> list[Any]:
        """Whole numbers, such as of periods. An empty cell is an error, unless it has a meaning."""
        remark = self.remarks.get(column, "")
        factor = 1.0
        unit = units.time_unit(remark)
        heading = self.headings.get(column, column)
        with self.at(None, column):
            if schema.COLUMNS[self.table][column].kind == "periods":
                factor = self.context.units.periods_in(unit, heading)
                if remark and not unit:
                    self.warn(f"column {heading!r} is taken to count periods: {remark!r} is no known unit")
            elif column == "working_days" and unit not in (None, "day", units.WORKING_DAY):
                raise InputError("its unit cannot be converted to working days")

        def count(cell: Any) -> Any:
            if empty is not ... and parsing.is_nothing(cell):
                return empty
            number = parsing.as_number(cell, self.mark)
            if factor == 1:
                return parsing.as_whole(number, least, most)
            with place(f"{number:g} {unit}(s), in periods"):
                return parsing.as_whole(number * factor, least, most)

        return self.read(column, count)

    def spans(self, column: str, horizon: int | None = None) -> tuple[list[parsing.Span | None], Ints]:
        """As `parsed`. They may lie outside the horizon; if that is given, far outside gets a warning."""
        heading = self.headings.get(column, column)
        calendar = self.context.units.calendar
        unit = units.time_unit(self.remarks.get(column, "") or (heading if column == "period" else ""))

        def span(cell: Any) -> parsing.Span | None:
            found = parsing.as_span(cell, calendar, self.date_order, self.epoch)
            if found and not found.days and self.context.units.periods_in(unit, heading) != 1:
                raise InputError(
                    f"{found.first} could be a period or a {unit}; write a date, or a week as 2027-W02"
                )
            return found

        values, codes = self.parsed(column, span)
        if calendar and horizon:
            ends = calendar.first_day, calendar.last_day_of(horizon)
            for code, days in ((code, each.days) for code, each in enumerate(values) if each and each.days):
                if max(ends[0] - days[1], days[0] - ends[1]).days > FAR_DAYS:
                    where = f"row {self.numbers[np.argmax(codes == code)]}, column {heading!r}"
                    self.warn(
                        f"{where}: {days[0]} lies far outside the horizon, which is {ends[0]} to {ends[1]}"
                    )
                    break
        return values, codes

    @cached_property
    def mark(self) -> str | None:
        fields = schema.COLUMNS[self.table]
        is_text = {name for name in fields if fields[name].kind in TEXT_KINDS} | set(self.others)
        texts = (column.texts() for key, column in self.columns.items() if key not in is_text)
        return parsing.decimal_mark(chain.from_iterable(texts))

    @cached_property
    def date_order(self) -> str | None:
        dated = (
            name for name, field in schema.COLUMNS[self.table].items() if field.kind in ("date", "value")
        )
        return order_in(
            {cell for name in dated if name in self.columns for cell in self.columns[name].coded[0]}
        )
