"""Schedule files: read as people save them, written in the strict official format."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from maintenance import files
from maintenance.arguments import require_schedule
from maintenance.errors import InputError, place, unknown, warn
from maintenance.evaluation import Evaluation, evaluate_entries
from maintenance.instance import Instance, Schedule, require_instance
from maintenance.lines import DELIMITERS, Names, filled_lines, fold, is_blank, splits, unwrapped

NUMBER = re.compile(r"[+-]?\d{1,20}([.,]\d*)?([eE][+-]?\d{1,2})?")
START_HEADING = re.compile(r"(start|d[ée]but)([ _]?(period|time|week|day))?", re.IGNORECASE)


class Entry(NamedTuple):
    line: int
    name: str
    start: int


def check(instance: Instance, path: files.FilePath) -> Evaluation:
    """Score a schedule file. Unknown, duplicate and late entries are among the violations."""
    return evaluate_entries(instance, [(name, start) for _, name, start in read_entries(path, instance)])


def read_schedule(path: files.FilePath, instance: Instance) -> Schedule:
    """Read a whole or partial schedule. An unknown or duplicate name is an InputError."""
    schedule: Schedule = {}
    for line, name, start in read_entries(path, instance):
        with place(f"{path}: line {line}"):
            if name not in instance.index:
                raise unknown("intervention", name, instance.interventions)
            if name in schedule:
                raise InputError(f"duplicate intervention {name!r}")
        schedule[name] = start
    return schedule


def write_schedule(path: files.FilePath, schedule: Mapping[str, int]) -> None:
    """Write `NAME START` lines. The file is replaced whole or not at all."""
    require_schedule(schedule)
    if spaced := [name for name in schedule if " " in name]:
        warn(f"the official checker cannot take names with spaces, such as {spaced[0]!r}")
    files.write_text(path, "".join(f"{name} {int(start)}\n" for name, start in schedule.items()))


def read_entries(path: files.FilePath, instance: Instance) -> list[Entry]:
    require_instance(instance)
    with place(path):
        text = files.read_text(path)
        if re.match(r'\s*(\{\s*"|\{\s*$)', text) and '":' in text:
            raise InputError("this is JSON, not NAME START lines; are the instance and the solution swapped?")
        entries = list(_Parser(instance).entries(text))
        if not entries:
            raise InputError("no line has the form NAME START" if text.strip() else "the file is empty")
        return entries


class _Parser:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.names = Names(instance)
        self.start_column: int | None = None
        self.headings: list[str] = []

    def entries(self, text: str) -> Iterator[Entry]:
        begun = False
        leading: list[Entry] = []  # unknown names before the first known one, or else a title
        for number, line in filled_lines(text):
            with place(f"line {number}"):
                if found := self._known(line):
                    yield from leading
                    yield (entry := Entry(number, found[0], _whole_number(*found)))
                    self._check_derived_cells(entry, line)
                    begun, leading = True, []
                elif is_blank(line):
                    continue
                elif self._is_heading(line):
                    leading = []
                elif (found := self._stranger(line)) and begun:
                    yield Entry(number, found[0], _whole_number(*found))
                elif begun:
                    raise InputError(f"expected NAME START, found {line[:60]!r}")
                elif found and self.names.is_title(*found, has_header=bool(self.headings)):
                    warn(f"line {number} of the schedule, {line[:60]!r}, is taken for a title")
                elif found:
                    leading.append(Entry(number, found[0], _whole_number(*found)))
        yield from leading

    def _check_derived_cells(self, entry: Entry, line: str) -> None:
        """A report's `end` and `duration` follow from the start, so an edit to them would be lost."""
        if self.start_column is None or self.instance.start_fault(entry.name, entry.start):
            return
        duration = int(self.instance.duration[self.instance.index[entry.name], entry.start - 1])
        derived = {"end": entry.start + duration - 1, "duration": duration}
        cells = next((cells for cells in splits(line) if len(cells) >= len(self.headings)), [])
        for heading, cell in zip(self.headings, map(fold, cells)):
            if (
                heading in derived
                and NUMBER.fullmatch(cell)
                and float(cell.replace(",", ".")) != derived[heading]
            ):
                warn(
                    f"line {entry.line} of the schedule gives {entry.name} the {heading} {cell}, which is "
                    f"ignored: from its start, {entry.start}, it is {derived[heading]}"
                )

    def _known(self, line: str) -> tuple[str, str] | None:
        """The name and the start's text, if the line names one of the instance's interventions."""
        name, _, start = line.rpartition(" ")
        if name in self.instance.index and start.isdecimal() and self.start_column is None:
            return name, start
        if unwrapped(line) != line:
            return self._known(unwrapped(line))
        unclear = self.names.find(line.strip(DELIMITERS))
        for cells in splits(line):
            for column, cell in enumerate(cells):
                if column != self.start_column and (known := self.names.find(cell)):
                    rest = [fold(other) for other in cells[:column] + cells[column + 1 :] if other.strip()]
                    if self.start_column is not None and self.start_column < len(cells):
                        rest = [fold(cells[self.start_column])]
                    if len(rest) == 1 and NUMBER.fullmatch(rest[0]):
                        return known, rest[0]
                    unclear = unclear or (known if column == 0 else None)
        if unclear:
            hint = " (a file with more columns needs a header that names one 'start')"
            cause = f"expected one start period after {unclear}, found {line[:60]!r}"
            raise InputError(cause + hint * (self.start_column is None))
        return None

    def _is_heading(self, line: str) -> bool:
        for cells in splits(line):
            columns = [k for k, cell in enumerate(cells) if START_HEADING.fullmatch(fold(cell))]
            if columns and not any(NUMBER.fullmatch(fold(cell)) for cell in cells):
                # Spaces also stand inside headings, so they give no column numbers to trust.
                spaced = not any(delimiter in line for delimiter in DELIMITERS.strip(" "))
                named_end = any(fold(cell).lower() in ("end", "duration") for cell in cells)
                self.start_column = None if spaced and not named_end else columns[0]
                self.headings = [fold(cell).lower() for cell in cells]
                return True
        return False

    def _stranger(self, line: str) -> tuple[str, str] | None:
        """The name and the start's text on a line that names no known intervention."""
        for cells in splits(line):
            cells = [fold(cell) for cell in cells]
            column = 1 if self.start_column is None else self.start_column
            if self.start_column is None and any(cells[2:]):
                continue
            if column < len(cells) and NUMBER.fullmatch(cells[column]):
                texts = (cell for cell in cells if cell and not NUMBER.fullmatch(cell))
                return next(texts, cells[0]), cells[column]
        return None


def _whole_number(name: str, text: str) -> int:
    value = float(text.replace(",", "."))
    if not value.is_integer():
        raise InputError(f"the start of {name} must be a whole number, not {text}")
    return int(value)
