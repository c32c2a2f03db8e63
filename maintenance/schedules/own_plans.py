"""A plan that we handed out, coming back with whatever the planner has typed into it."""

import datetime as dt
import hashlib
from collections import Counter
from contextlib import suppress

from maintenance.cells.grid import EPOCH_1900
from maintenance.cells.headings import Meaning
from maintenance.cells.names import fold
from maintenance.errors import InputError, warn
from maintenance.model import Instance
from maintenance.model.phrases import day_of, some_of
from maintenance.schedules.lines import Line
from maintenance.time.dates import Dated, as_date, typed

PERIODS = ["start", "end", "duration"]
DATES = ["start_date", "end_date"]
SEAL = "seal"  # a hidden column, which shows whether a row still has the start that we gave it

Values = dict[int, tuple[float, bool]]
"""By column: its period or number, and whether that came from a date."""


def seal(name: str, start_date: dt.date) -> str:
    return "x" + hashlib.sha256(f"{name} {start_date}".encode(errors="replace")).hexdigest()[:8]


def is_ours(headings: list[str]) -> bool:
    return {"name", *PERIODS} <= set(headings) or {"name", *DATES, SEAL} <= set(headings)


def start_column(headings: list[str]) -> int:
    return headings.index(DATES[0] if SEAL in headings else PERIODS[0])


def without_labels(headings: list[str]) -> list[str]:
    """Beside our own headings, any other is a label's, whatever it says."""
    if not is_ours(headings):
        return headings
    ours = ("name", *PERIODS, *DATES) if set(PERIODS) <= set(headings) else ("name", *DATES, SEAL)
    return [each if each in ours else "" for each in headings]


def serial_date(heading: str, cell: str) -> dt.date | None:
    """As a spreadsheet counts days."""
    is_serial = heading in DATES and cell.isdecimal() and len(cell) == 5
    return EPOCH_1900 + dt.timedelta(int(cell)) if is_serial else None


def start_on(day: dt.date, name: str, instance: Instance) -> int:
    """The period. It keeps the day only if the job would not begin then anyway."""
    assert instance.calendar
    start = instance.clock.period_at(instance.clock.tick_on(day))
    if start < 1 and name in instance.annotations.actual_starts:
        return 1
    if start < 1:
        raise InputError(f"{day} is before the first period; give {name} an actual_start, or cancel it")
    return int(start) if name in instance.index and instance.begins_on(name, start) else start


class Edits:
    """What has changed in a row. A plan in Excel has a seal; a CSV file has each start twice."""

    def __init__(
        self,
        instance: Instance,
        headings: list[str],
        meanings: dict[int, Meaning],
        order: str | None,
        rows: list[Line],
    ) -> None:
        self.instance = instance
        self.headings = headings
        self.order = order
        self.meanings = {
            at: each
            for at, each in meanings.items()
            if each in (Meaning.START, Meaning.END, Meaning.DURATION)
        }
        self.by_date: list[tuple[str, str]] = []  # an intervention, and what its row says
        shifts = map(self._shift_of_the_end, rows) if is_ours(headings) else ()
        self.calendar_shift = Counter([0, *shifts]).most_common(1)[0][0]  # as by a new first day

    def start(self, row: Line, name: str, column: int, given: int) -> int:
        """`given` is what that column says."""
        if name not in self.instance.index:
            return given
        values = self._values(row)
        dated = [
            at for at, (_, is_a_date) in values.items() if is_a_date and self.meanings[at] == Meaning.START
        ]
        start = given
        if dated and column not in dated:
            start = self._by_both(row, name, given, column, dated[0], values)
        elif dated and is_ours(self.headings) and self._cell(row, SEAL) != seal(name, self._day(row, column)):
            return typed(given)
        if start == given:
            self._warn_of_the_ignored(row, name, start, dated[0] if dated else column, values)
        return start

    def _cell(self, row: Line, heading: str) -> str:
        return fold(dict(zip(self.headings, row.cells)).get(heading, ""))

    def _day(self, row: Line, column: int) -> dt.date:
        day = self._date(self.headings[column], fold(row.cells[column]))
        assert day
        return day

    def _shift_of_the_end(self, row: Line) -> int:
        """The periods by which its end's date lies after its end's number."""
        day = self._date(DATES[1], self._cell(row, DATES[1]))
        number = self._cell(row, "end")
        calendar = self.instance.calendar
        return calendar.period_of(day) - int(number) if calendar and day and number.isdecimal() else 0

    def _values(self, row: Line) -> Values:
        values: Values = {}
        calendar = self.instance.calendar
        for at in (at for at in self.meanings if at < len(row.cells)):
            cell = fold(row.cells[at])
            if calendar and (day := self._date(self.headings[at], cell)):
                values[at] = calendar.period_of(day), True
            else:
                with suppress(ValueError):  # what is no number was not going to be used
                    values[at] = float(cell.replace(",", ".")), False
        return values

    def _date(self, heading: str, cell: str) -> dt.date | None:
        """Only our own column of start dates must be readable."""
        if day := serial_date(heading, cell):
            return day
        if heading != DATES[0] or not cell:
            with suppress(InputError):
                return as_date(cell, self.order)
            return None
        day = as_date(cell, self.order)
        if day is None:
            raise InputError(f"{heading}: expected a date such as 2027-06-14, found {cell[:40]!r}")
        return day

    def _by_both(self, row: Line, name: str, given: int, column: int, dated: int, values: Values) -> int:
        """A date holds over a period, unless the period alone was changed."""
        calendar = self.instance.calendar
        assert calendar
        day = self._day(row, dated)
        by_date = calendar.period_of(day)
        if day == calendar.first_day_of(given):
            return given
        numbers = {self.meanings[at]: value for at, (value, is_a_date) in values.items() if not is_a_date}
        both = (
            f"the {self.headings[dated]} of {name} is {fold(row.cells[dated])}, "
            f"but its {self.headings[column]}, {given}, is {day_of(calendar, given)}"
        )
        unedited = numbers.get(Meaning.END, float("nan")) - numbers.get(Meaning.DURATION, 0) + 1
        if given != by_date == unedited:
            return typed(given)
        if given not in (by_date, unedited):
            raise InputError(f"{both}; make them agree, or clear one")
        start = start_on(day, name, self.instance)
        if start != given:
            remark = f"the date holds, and {self.headings[dated]} is the column to edit"
            self.by_date.append((name, f"line {row.line}: {both}; {remark}"))
        is_edited = by_date - given != self.calendar_shift or (isinstance(start, Dated) and start == given)
        return typed(start) if is_edited and is_ours(self.headings) else start

    def _warn_of_the_ignored(self, row: Line, name: str, start: int, to_edit: int, values: Values) -> None:
        if isinstance(start, Dated) or self.instance.start_fault(name, start):
            return
        duration = int(self.instance.duration[self.instance.index[name], start - 1])
        first, last = self.instance.run_of(name, start)
        for at, (value, is_a_date) in values.items():
            meaning = self.meanings[at]
            expected = {Meaning.START: first, Meaning.END: last if is_a_date else start + duration - 1}
            if value != expected.get(meaning, duration) and (is_a_date or meaning != Meaning.START):
                calendar = self.instance.calendar if is_a_date else None
                warn(
                    f"line {row.line} of the schedule gives {name} the {self.headings[at].lower()} "
                    f"{fold(row.cells[at])}, which is ignored: from its start, "
                    f"{day_of(calendar, first if calendar else start)}, "
                    f"it is {day_of(calendar, expected.get(meaning, duration), meaning == Meaning.END)}; "
                    f"to move it, edit {self.headings[to_edit]}"
                )

    def report(self) -> None:
        """Once for all rows, since a new first day changes every one."""
        if self.by_date:
            others = [name for name, _ in self.by_date[1:]]
            likewise = f"; likewise for {some_of(others)}" if others else ""
            warn(f"in the schedule, {self.by_date[0][1]}{likewise}")
