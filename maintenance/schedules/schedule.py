"""Schedule files: read as people save them, written in the strict official format."""

import re
from collections.abc import Mapping
from typing import NamedTuple, Unpack

from maintenance.cells.headings import STARTS, UNITS, VOCABULARY, Meaning, words
from maintenance.cells.names import fold
from maintenance.errors import InputError, place, unknown, warn
from maintenance.inputs.arguments import as_schedule
from maintenance.inputs.checks import require_name
from maintenance.model import Instance, Schedule, require_instance
from maintenance.model.evaluation import Evaluation
from maintenance.replanning.conditioned import Conditioned
from maintenance.replanning.conditions import Conditions, Shorthand, joined
from maintenance.replanning.earlier_plans import cancelled_and_new
from maintenance.schedules.layout import StartsTable, cell_at, read_table
from maintenance.schedules.lines import Line, is_numeric, without_remark
from maintenance.schedules.numbers import require_unambiguous, without_dates
from maintenance.schedules.own_plans import DATES, Edits, is_ours, serial_date, start_column, start_on
from maintenance.storage import files
from maintenance.storage.overwriting import FileKind, Output, require_free
from maintenance.time.dates import WHOLE_WEEK, Dated, as_date, as_periods

NUMBER = re.compile(r"[+-]?\d{1,20}([.,]\d*)?([eE][+-]?\d{1,2})?")
NEEDS_A_HEADER = "a file with more columns needs a header that names one 'start'"
ALL_DEFERRED = "# every intervention is deferred\n"  # since an empty file is more often a failed export


class Entry(NamedTuple):
    line: int
    name: str
    start: int


def check(
    instance: Instance,
    path: files.FilePath,
    *,
    conditions: Conditions | None = None,
    **shorthand: Unpack[Shorthand],
) -> Evaluation:
    """Score a schedule file.

    Parameters
    ----------
    instance
        The problem.
    path
        A text file, or a workbook.
    conditions
        The conditions of a replan.
    **shorthand
        Any field of `Conditions`, which replaces that field.

    Returns
    -------
    Evaluation
        Unknown, duplicate and late entries are among its violations.

    Raises
    ------
    InputError
        With the file, the place and the cause.
    """
    entries = [(name, start) for _, name, start in read_entries(path, instance)]
    return Conditioned.for_scoring(instance, entries, joined(conditions, shorthand)).evaluate(entries)


def read_schedule(path: files.FilePath, instance: Instance, *, keep_cancelled: bool = False) -> Schedule:
    """Read a whole or partial schedule.

    Parameters
    ----------
    path
        A text file, or a workbook.
    instance
        The problem.
    keep_cancelled
        For an earlier plan: keep a name that the instance lacks, unless it is near one that the plan lacks.

    Returns
    -------
    dict
        From each name to its start period.

    Raises
    ------
    InputError
        For an unknown or duplicate name, or a line that cannot be read.
    """
    schedule: Schedule = {}
    entries = read_entries(path, instance)
    for line, name, start in entries:
        with place(f"{path}: line {line}"):
            if name not in instance.index and not keep_cancelled:
                raise unknown("intervention", name, instance.interventions)
            if name in schedule:
                raise InputError(f"duplicate intervention {name!r}")
        schedule[name] = start
    with place(path):
        cancelled_and_new(instance, schedule, {name: f"line {line}: " for line, name, _ in entries})
    return schedule


def write_schedule(path: files.FilePath, schedule: Mapping[str, int]) -> None:
    """Write a schedule in the challenge's format. The file is replaced whole or not at all.

    Parameters
    ----------
    path
        The file, which gets a line `NAME START` for each intervention. A start in mid-week that only the
        schedule knows of is written as its date.
    schedule
        From each intervention's name to its start period.

    Raises
    ------
    InputError
        For a start that is no whole number, or a path that holds something else.
    """
    starts = as_schedule(schedule)
    for name, start in starts.items():
        require_name(name)
        _whole_number(name, str(start))
    if spaced := [name for name in starts if " " in name]:
        warn(f"the official checker cannot take names with spaces, such as {spaced[0]!r}")
    lines = (f"{name} {start.day if isinstance(start, Dated) else start}\n" for name, start in starts.items())
    require_free([Output(path, FileKind.SCHEDULE)])
    files.write_text(path, "".join(lines) or ALL_DEFERRED)


def read_entries(path: files.FilePath, instance: Instance) -> list[Entry]:
    require_instance(instance)
    with place(path):
        table = read_table(path, instance)
        if not table.rows and instance.is_optional.all():
            return []
        if not table.rows:
            raise InputError("no line has the form NAME START")
        column = _start_column(table)
        entries = []
        edits = Edits(instance, table.headings, table.other_columns(), table.date_order, table.rows)
        for row in table.rows:
            with place(f"line {row.line}"):
                own = column
                if column is not None and not fold(cell_at(row, column)) and DATES[0] in table.headings:
                    own = table.headings.index(DATES[0])  # a row that the planner has added
                name, start = _name_and_start(table, row, own, instance)
                entries.append(
                    Entry(row.line, name, start if own is None else edits.start(row, name, own, start))
                )
        edits.report()
        return entries


def _start_column(table: StartsTable) -> int | None:
    """None without a header: then a row has one number beside its name."""
    meanings = table.other_columns()
    if not meanings:
        return None
    if is_ours(table.headings):
        return start_column(table.headings)
    starts = [column for column, each in meanings.items() if each == Meaning.START]
    for prefers in (
        lambda column: STARTS.intersection(words(table.headings[column])),
        lambda column: all(NUMBER.fullmatch(fold(cell_at(row, column))) for row in table.rows),
        lambda column: (STARTS | UNITS).issuperset(words(table.headings[column])),
    ):
        starts = list(filter(prefers, starts)) or starts
    if len(starts) > 1:
        raise table.unclear(starts, "could each be the start; keep one, or rename the others")
    columns = starts or list(filter(table.has_numbers, meanings)) or list(meanings)[:1]
    is_prose = table.is_spaced and not VOCABULARY.issuperset(words(table.headings[columns[0]]))
    if len(columns) > 1 or not (starts or is_prose or meanings[columns[0]] == Meaning.UNKNOWN):
        raise table.unclear(columns, "would be misread: no heading says 'start'")
    return columns[0]


def _name_and_start(table: StartsTable, row: Line, column: int | None, instance: Instance) -> tuple[str, int]:
    name = table.name(row)
    is_known = name in table.names.exact
    if column is None:
        rest = "\n".join(cell for at, cell in enumerate(row.cells) if at != table.name_column)
        values = list(filter(None, map(fold, without_remark(rest).split("\n"))))
    else:
        beyond = map(fold, row.cells[len(table.headings) :])  # a decimal comma's, or of a shifted row
        values = [fold(without_remark(cell_at(row, column)))]
        is_in_remark = table.is_spaced and not is_numeric(cell_at(row, len(table.headings) - 1))
        values += [cell for cell in beyond if is_numeric(cell) and not is_in_remark and cell.strip("0")]
    if table.is_spaced and not is_known and table.name_column == 0 and len(table.headings) <= 2:
        name = " ".join([name, *values[:-1]])
        values = values[-1:]
    if name and len(values) == 1 and instance.calendar and not WHOLE_WEEK.fullmatch(values[0]):
        heading = "" if column is None else table.headings[column]
        if day := serial_date(heading, values[0]) or as_date(values[0], table.date_order):
            return name, start_on(day, name, instance)
    values = [without_dates(value, instance, table.date_order) for value in values]
    if name and len(values) == 1 and NUMBER.fullmatch(values[0]):
        require_unambiguous(values[0], instance.num_periods)
        return name, _whole_number(name, values[0])
    if not is_known:
        raise InputError(f"expected NAME START, found {row.text[:60]!r}")
    as_periods(values, instance.calendar)  # says so, if a calendar is all that is missing
    hint = f" ({NEEDS_A_HEADER})" if column is None else ""
    raise InputError(f"expected one start period after {name}, found {row.text[:60]!r}{hint}")


def _whole_number(name: str, text: str) -> int:
    value = float(text.replace(",", "."))
    if not value.is_integer():
        raise InputError(f"the start of {name} must be a whole number, not {text}")
    return int(value)
