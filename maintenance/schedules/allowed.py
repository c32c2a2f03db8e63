"""Files of allowed starts: on each line a name, and then periods or ranges such as `12-20 31`."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from maintenance.cells.headings import ASIDES, STARTS, UNITS, Meaning, words
from maintenance.cells.names import fold
from maintenance.errors import InputError, place, unknown
from maintenance.model import Flags, Instance, require_instance
from maintenance.schedules.layout import StartsTable, cell_at, read_table
from maintenance.schedules.lines import Line, without_remark
from maintenance.schedules.numbers import TO, require_unambiguous, without_dates, without_exponents
from maintenance.storage import files
from maintenance.time import dates

PERIOD = r"\+?(\d{1,9})(?:[.,]0+(?!\d))?"  # a spreadsheet may add decimals
SEPARATORS = "\t;,| "
SPAN = re.compile(rf"{PERIOD}(?:({TO})(?:{PERIOD})?)?(?:[\s,;|'\"]+|$)")
DATE = re.compile(r"\d+[/-]\d+[/-]\d+|\d+/\d+|\d+[-. ]+[^\W\d_]{3}|[^\W\d_]{3}\.?-\d+")
MISREAD = (
    "would be misread; head the starts 'allowed', with a range in one cell as 12-20, "
    "or head two columns 'earliest start' and 'latest start'"
)


class PeriodColumns(NamedTuple):
    """Where the periods are. With none of these, they are all that follows the name."""

    listed: tuple[int, ...] = ()
    earliest: int | None = None
    latest: int | None = None


def read_allowed(path: files.FilePath, instance: Instance) -> dict[str, list[int]]:
    """Read a file of allowed starts.

    Parameters
    ----------
    path
        Each line has a name, and then periods or ranges. `12-` runs to the end, and a name may come again.
    instance
        The problem.

    Returns
    -------
    dict
        From each listed intervention to its allowed start periods.

    Raises
    ------
    InputError
        With the file, the place and the cause.
    """
    require_instance(instance)
    allowed: dict[str, Flags] = {}
    with place(path):
        table = read_table(path, instance)
        if not table.rows:
            raise InputError("no line has a name and its periods")
        columns = _columns(table)
        for row in table.rows:
            with place(f"line {row.line}"):
                name = table.name(row)
                if name not in instance.index:
                    raise unknown("intervention", name[:60], instance.interventions)
                flags = allowed.setdefault(name, np.zeros(instance.num_periods + 1, dtype=bool))
                text = without_dates(
                    fold(without_remark(_text(table, row, columns))),
                    instance,
                    table.date_order,
                    allowed_to=name,
                )
                for first, last in set(_spans(name, text, instance.num_periods, instance.clock.ticks > 1)):
                    flags[first : last + 1] = True
    return {name: np.flatnonzero(flags).tolist() for name, flags in allowed.items()}


def _columns(table: StartsTable) -> PeriodColumns:
    """A column of numbers is read, or is known to be no rule, or has the file refused."""
    meanings = {at: each for at, each in table.other_columns().items() if table.has_numbers(at)}
    if not meanings:
        starts = (Meaning.ALLOWED, Meaning.START)
        return PeriodColumns(tuple(at for at, each in table.other_columns().items() if each in starts)[:1])

    def of(*kinds: Meaning) -> list[int]:
        return [column for column, each in meanings.items() if each in kinds]

    def spelling(column: int) -> tuple[str, ...]:
        return words(table.headings[column])

    earliest = of(Meaning.EARLIEST)
    latest = of(Meaning.LATEST)
    listed = of(Meaning.ALLOWED)
    if earliest or latest:
        is_sure = bool(earliest and latest)
        is_unclear = len(earliest) > 1 or len(latest) > 1 or listed or (of(Meaning.START) and not is_sure)
    else:
        listed = listed or of(Meaning.START) or of(Meaning.UNKNOWN)
        is_unclear = len(set(map(spelling, listed))) != 1  # "start 1" and "start 2" are alike
        is_plural = not is_unclear and any(w in STARTS | UNITS and w[-1] == "s" for w in spelling(listed[0]))
        is_sure = bool(of(Meaning.ALLOWED)) or is_plural
    # Beside a lone start, any number might be the other end of a range.
    strangers = set(of(Meaning.UNKNOWN)) - set(listed) if table.is_spaced or not is_sure else set()
    if is_unclear or strangers or of(Meaning.END, Meaning.DURATION, Meaning.RULE):
        raise table.unclear(
            [at for at in meanings if not ASIDES.issuperset(spelling(at))] or meanings, MISREAD
        )
    return PeriodColumns(tuple(listed), next(iter(earliest), None), next(iter(latest), None))


def _text(table: StartsTable, row: Line, columns: PeriodColumns) -> str:
    """The row's periods and ranges."""
    width = len(table.headings)
    if columns == PeriodColumns():
        if any(map(fold, row.cells[: table.name_column])) and not _counts_rows(table):
            raise InputError("there is a column before the names, so the file needs a header")
        return " ".join(row.cells[table.name_column + 1 :])
    beyond = row.cells[width:]
    if columns.listed[-1:] == (width - 1,):
        return " ".join([*(cell_at(row, column) for column in columns.listed), *beyond])
    is_in_remark = table.is_spaced and not re.search(r"\d", cell_at(row, width - 1))
    if fold(without_remark(" ".join(beyond))) and not is_in_remark:
        raise InputError("it has more cells than the header; put a list of periods in quotes")
    if columns.listed:
        return " ".join(cell_at(row, column) for column in columns.listed)
    ends = columns.earliest, columns.latest
    first, last = ("" if at is None else fold(without_remark(cell_at(row, at))) for at in ends)
    for end in (first, last):
        if end and not re.fullmatch(PERIOD, without_exponents(end)) and not dates.DATE.fullmatch(end):
            raise InputError(f"expected one period as an earliest or latest start, found {end[:40]!r}")
    return f"{first or 1} - {last}"


def _counts_rows(table: StartsTable) -> bool:
    first, last = (fold(row.cells[0]) for row in (table.rows[0], table.rows[-1]))
    return table.name_column == 1 and first in ("0", "1") and last == str(int(first) + len(table.rows) - 1)


def _spans(name: str, text: str, periods: int, is_by_week: bool) -> Iterator[tuple[int, int]]:
    text = text.strip(SEPARATORS + ":=\"'")
    position = 0
    text = without_exponents(text)
    require_unambiguous(text, periods)
    while span := SPAN.match(text, position):
        first = int(span[1])
        last = int(span[3] or periods) if span[2] else first
        if is_by_week and last == first - 1:
            raise InputError(f"{name}: by week it has no start within that range; pin it, or plan by day")
        if not 1 <= first <= periods or last < first:
            raise InputError(
                f"{name}: {span[0].strip(SEPARATORS)} is not within the periods 1 to {periods}, in order"
            )
        yield first, last
        position = span.end()
    if position < len(text) or not text:
        found = text[position:] if len(text) > 40 else text
        hint = (
            "; a spreadsheet may have taken a range for a date (dates need a calendar)"
            if DATE.search(found[:80])
            else ""
        )
        raise InputError(f"expected periods or ranges such as 12-20 after {name}, found {found[:40]!r}{hint}")
