"""A plan that we handed out, coming back. It has each start twice, and either may have been edited."""

import datetime as dt
from contextlib import suppress

from maintenance.arrays.dates import as_date
from maintenance.errors import InputError, warn
from maintenance.formats.tables.dialects import Row
from maintenance.formats.tables.headings import Meaning
from maintenance.formats.tables.names import fold
from maintenance.formats.workbooks.hidden import EPOCH_1900
from maintenance.model import Instance
from maintenance.model.phrases import day_of, some_of

PERIODS = ["start", "end", "duration"]
DATES = ["start_date", "end_date"]


def is_ours(headings: list[str]) -> bool:
    return {"name", *PERIODS} <= set(headings)


def without_labels(headings: list[str]) -> list[str]:
    """Beside our own headings, any other is a label's, whatever it says."""
    if not is_ours(headings):
        return headings
    return [each if each in ("name", *PERIODS, *DATES) else "" for each in headings]


class Edits:
    """Where a row's columns disagree. A date holds over a period, unless the period alone was changed."""

    def __init__(
        self, instance: Instance, headings: list[str], meanings: dict[int, Meaning], order: str | None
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

    def start(self, row: Row, name: str, column: int, given: int) -> int:
        """`given` is what that column says."""
        if name not in self.instance.index:
            return given
        values = self._values(row)
        dated = [
            at for at, (_, is_a_date) in values.items() if is_a_date and self.meanings[at] == Meaning.START
        ]
        start = given
        if dated and column not in dated and values[dated[0]][0] != given:
            start = self._decide(row, name, given, column, dated[0], values)
        if start == given:
            self._warn_of_the_ignored(row, name, start, dated[0] if dated else column, values)
        return start

    def _values(self, row: Row) -> dict[int, tuple[float, bool]]:
        """By column: its period or number, and whether that came from a date."""
        values: dict[int, tuple[float, bool]] = {}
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
        if heading in DATES and cell.isdecimal() and len(cell) == 5:  # as a spreadsheet counts days
            return EPOCH_1900 + dt.timedelta(int(cell))
        if heading != DATES[0] or not cell:
            with suppress(InputError):
                return as_date(cell, self.order)
            return None
        if (day := as_date(cell, self.order)) is None:
            raise InputError(f"{heading}: expected a date such as 2027-06-14, found {cell[:40]!r}")
        return day

    def _decide(
        self, row: Row, name: str, given: int, column: int, dated: int, values: dict[int, tuple[float, bool]]
    ) -> int:
        numbers = {self.meanings[at]: value for at, (value, is_a_date) in values.items() if not is_a_date}
        by_date = int(values[dated][0])
        both = (
            f"the {self.headings[dated]} of {name} is {fold(row.cells[dated])}, "
            f"but its {self.headings[column]}, {given}, is {day_of(self.instance.calendar, given)}"
        )
        unedited = numbers.get(Meaning.END, float("nan")) - numbers.get(Meaning.DURATION, 0) + 1
        if unedited == by_date:
            return given
        if unedited != given:
            raise InputError(f"{both}; make them agree, or clear one")
        if by_date < 1 and name not in self.instance.annotations.actual_starts:
            raise InputError(
                f"{both}, and that date is before the first period; give it an actual_start, or cancel it"
            )
        self.by_date.append(
            (
                name,
                f"line {row.line}: {both}; the date holds, and {self.headings[dated]} is the column to edit",
            )
        )
        return max(by_date, 1)

    def _warn_of_the_ignored(
        self, row: Row, name: str, start: int, to_edit: int, values: dict[int, tuple[float, bool]]
    ) -> None:
        if self.instance.start_fault(name, start):
            return
        duration = int(self.instance.duration[self.instance.index[name], start - 1])
        expected = {Meaning.START: start, Meaning.END: start + duration - 1, Meaning.DURATION: duration}
        for at, (value, is_a_date) in values.items():
            meaning = self.meanings[at]
            if value != expected[meaning] and (is_a_date or meaning != Meaning.START):
                calendar = self.instance.calendar if is_a_date else None
                warn(
                    f"line {row.line} of the schedule gives {name} the {self.headings[at].lower()} "
                    f"{fold(row.cells[at])}, which is ignored: from its start, {day_of(calendar, start)}, "
                    f"it is {day_of(calendar, expected[meaning], meaning == Meaning.END)}; "
                    f"to move it, edit {self.headings[to_edit]}"
                )

    def report(self) -> None:
        """Once for all rows, since a new first day changes every one."""
        if self.by_date:
            others = [name for name, _ in self.by_date[1:]]
            warn(
                f"in the schedule, {self.by_date[0][1]}" + f"; likewise for {some_of(others)}" * bool(others)
            )
