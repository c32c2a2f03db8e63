"""Which rows of a table are titles, which is the header, and which column has the names.

Every other row is data. So a row is read, or refused, or taken for a title; and a title that could have
been data gets a warning.
"""

import re
from collections.abc import Iterable
from itertools import takewhile
from typing import NamedTuple

from maintenance.arrays import Ints
from maintenance.cells.header import MOST_TITLES, Opening, lay_out
from maintenance.cells.headings import TITLE_WORDS, Meaning, meaning, phrases, words
from maintenance.cells.names import Names, fold
from maintenance.errors import InputError, warn
from maintenance.model import Instance
from maintenance.schedules.lines import Line, free_cells, is_numeric, without_remark
from maintenance.schedules.own_plans import without_labels
from maintenance.schedules.sources import read_starts_file
from maintenance.storage import files
from maintenance.time.dates import DATE, order_in

# How near a known name is taken for a typing error: alone, and with a period after it.
LIKE_A_NAME, LIKE_AN_ENTRY = 0.85, 0.6
NAMING = (Meaning.NAME, Meaning.ID)
OF_STARTS = {Meaning.START, Meaning.ALLOWED, Meaning.EARLIEST, Meaning.LATEST}
YEAR_OR_VERSION = re.compile(r"(19|20)\d\d\b.*|\d+[.,]0*[1-9]\d*|\d+[/.-]\d+[/.-]\d+.*")


class StartsTable(NamedTuple):
    names: Names
    header: Line | None
    rows: list[Line]
    name_column: int
    is_spaced: bool  # then a heading of several words may look like several columns
    date_order: str | None = None

    @property
    def headings(self) -> list[str]:
        return self.header.cells if self.header else []

    def name(self, row: Line) -> str:
        """As the instance has it, if it does."""
        cell = cell_at(row, self.name_column)
        return self.names.find(cell) or fold(cell)

    def other_columns(self) -> dict[int, Meaning]:
        """Those under a heading, but for the names and for numbers of rows."""
        meanings = {column: meaning(heading) for column, heading in enumerate(self.headings) if heading}
        return {at: each for at, each in meanings.items() if at != self.name_column and each not in NAMING}

    def has_numbers(self, column: int) -> bool:
        return any(is_numeric(cell_at(row, column)) for row in self.rows)

    def unclear(self, columns: Iterable[int], cause: str) -> InputError:
        assert self.header
        quoted = " and ".join(repr(self.headings[column]) for column in columns)
        return InputError(f"line {self.header.line}: {quoted} {cause}")


def cell_at(row: Line, column: int) -> str:
    return row.cells[column] if column < len(row.cells) else ""


def read_table(path: files.FilePath, instance: Instance) -> StartsTable:
    table = _Layout(path, instance).table()
    return table._replace(date_order=order_in(row.text for row in table.rows) if instance.calendar else None)


class _Layout:
    """Unlike other tables, these need no header."""

    def __init__(self, path: files.FilePath, instance: Instance) -> None:
        self.path = path
        self.names = Names(instance.interventions)
        self.grid, self.lines, self.is_spaced = read_starts_file(path, self.names)
        self.periods = instance.num_periods
        self.has_dates = instance.calendar is not None

    def table(self) -> StartsTable:
        header, rows = self._header_and_data()
        if header:
            headings = self._headings(header)
            if self.is_spaced and any(len(row.cells) < len(headings) for row in rows) and len(headings) > 2:
                headings = self._fewer(headings, rows)
            header = header._replace(cells=without_labels(headings))
            if self.is_spaced and len(headings) > 2:
                _require_columns(header, rows)
        table = StartsTable(self.names, header, rows, 0, self.is_spaced)
        return table._replace(name_column=_name_column(table) if rows else 0)

    def _fewer(self, headings: list[str], rows: list[Line]) -> list[str]:
        """Some row lacks a cell. If that is only a last remark, these are columns; else, one phrase."""
        needed = len(headings) - 1 if meaning(headings[-1]) == Meaning.ASIDE else len(headings)
        are_columns = all(len(row.cells) >= needed for row in rows)
        return headings if are_columns else [headings[0], " ".join(headings[1:])]

    def _header_and_data(self) -> tuple[Line | None, list[Line]]:
        layout = lay_out(self.grid, _known, self.names, self._opening)
        if layout is None:
            return None, []
        layout.warn_of_totals(self.path)
        data = [self.lines[row] for row in layout.rows]
        if not layout.number:
            return (self._commented_header(data[0]) if data else None), data
        header = next(line for line in self.lines if line.line == layout.number)
        return header._replace(cells=layout.headings), data

    def _opening(self, rows: Ints) -> Opening:
        lines = [self.lines[row] for row in rows[:MOST_TITLES]]
        opening = list(takewhile(lambda line: self._known_headings(line) or not self._is_named(line), lines))
        counts = list(map(self._known_headings, opening))
        at = max(range(len(counts)), key=lambda k: (counts[k], k)) if any(counts) else len(opening)
        titles = list(takewhile(lambda line: self._passes_as_title(line, at < len(opening)), opening[:at]))
        if len(titles) == at < len(opening):
            return Opening(at)
        last = _filled(titles[-1]) if 0 < len(titles) < len(rows) and not self.is_spaced else []
        if len(last) > 1 and not any(map(is_numeric, last)):
            self._warn(titles[-1], "the header")
            return Opening(len(titles) - 1)
        return Opening(len(titles), has_header=False)

    def _commented_header(self, first: Line) -> Line | None:
        """As numpy writes one. Any comment might look like it, so every heading must be known."""
        comments = (self.lines[row] for row in sorted(self.grid.comments, reverse=True))
        for number, text, cells in (line for line in comments if line.line < first.line):
            line = Line(number, text.lstrip(' "#'), [cells[0].lstrip("#"), *cells[1:]])
            headings = list(filter(None, self._headings(line)))
            if self._known_headings(line) == len(headings) > 1 and meaning(headings[0]) in NAMING:
                return line
        return None

    def _is_named(self, row: Line) -> bool:
        return any(map(self.names.find, row.cells))

    def _headings(self, row: Line) -> list[str]:
        headings = [fold(cell) for cell in (phrases(row.text) if self.is_spaced else row.cells)]
        while headings and not headings[-1]:
            headings.pop()
        return headings

    def _known_headings(self, row: Line) -> int:
        """How many, or 0 if this is no header."""
        headings = without_labels(self._headings(row))
        if len(headings) < 2 or any(map(is_numeric, headings)):
            return 0
        meanings = list(map(meaning, headings))
        known = len(meanings) - meanings.count(Meaning.UNKNOWN)
        if self._is_named(row) and known < len(list(filter(None, headings))):
            return 0
        if self.is_spaced:  # a title has words too
            is_all_known = Meaning.UNKNOWN not in meanings[1:]
            has_starts = bool(OF_STARTS.intersection(meanings))
            return known if sum([is_all_known, has_starts, meanings[0] in NAMING]) >= 2 else 0
        return known

    def _passes_as_title(self, row: Line, is_above_header: bool) -> bool:
        cells = _filled(row)
        is_one_text = self.is_spaced or len(cells) == 1
        if is_one_text:
            cells = [fold(cell) for cell in free_cells(" ".join(cells), self.names)]
            is_prose = any(re.search(r"[^\W\d]{3}", cell) for cell in cells[1:]) and len(cells) > 2
        number = next(filter(is_numeric, cells[1:] + cells[:1]), "")
        first = re.match(r"\D*(\d{1,9})", number)
        is_period = bool(first and 1 <= int(first[1]) <= self.periods)
        is_period |= self.has_dates and bool(DATE.search(row.text))
        candidates = [cells[0], " ".join(cells[:-1]), *([] if is_one_text else cells[1:2])]
        likeness = max(map(self.names.likeness, candidates))
        if likeness >= (LIKE_AN_ENTRY if is_period else LIKE_A_NAME):
            return False
        if not number or (is_one_text and len(cells) == 1):
            return True
        has_title_word = bool(TITLE_WORDS.intersection(words(" ".join(cells))))
        is_phrase = is_one_text and (" " in cells[0] or is_prose) and (has_title_word or not is_period)
        is_dated = bool(YEAR_OR_VERSION.fullmatch(number)) and (has_title_word or not is_period)
        is_title = is_above_header or is_phrase or is_dated
        if is_title and is_period:
            self._warn(row, "a title")
        return is_title

    def _warn(self, row: Line, what: str) -> None:
        warn(f"line {row.line} of {self.path}, {row.text[:60]!r}, is taken for {what}")


def _require_columns(header: Line, rows: list[Line]) -> None:
    """Between spaces, a heading of two words could be two columns, and shift those after it."""
    for heading in header.cells[:-1]:
        is_open = " " in heading and f'"{heading}"' not in header.text
        if is_open and any(len(row.cells) > len(header.cells) for row in rows):
            raise InputError(f"line {header.line}: {heading!r} could head one column or two; use commas")


def _filled(row: Line) -> list[str]:
    return list(filter(None, map(fold, row.cells)))


def _known(heading: str) -> bool:
    return meaning(heading) != Meaning.UNKNOWN


def _name_column(table: StartsTable) -> int:
    """The one whose heading says so, or else the first with text. Names elsewhere may be remarks."""

    def found(column: int) -> list[str | None]:
        return [table.names.find(cell_at(row, column)) for row in table.rows]

    def texts(column: int) -> list[str]:
        cells = (fold(without_remark(cell_at(row, column))) for row in table.rows)
        return [cell for cell in cells if cell and not is_numeric(cell)]

    meanings = list(map(meaning, table.headings))
    for kind in NAMING:
        columns = [column for column, each in enumerate(meanings) if each == kind and any(found(column))]
        if len({tuple(found(column)) for column in columns}) > 1:
            raise table.unclear(columns, "both hold interventions' names; keep one")
        if columns:
            return columns[0]
    if Meaning.NAME in meanings:
        return meanings.index(Meaning.NAME)
    width = len(meanings) or min(len(table.rows[0].cells), MOST_TITLES)
    if table.header:
        columns = [at for at in range(width) if meanings[at] in (Meaning.UNKNOWN, Meaning.ID)]
        columns = [at for at in columns if table.headings[at] or texts(at)] or columns
    else:
        columns = [at for at in range(width) if fold(cell_at(table.rows[0], at))]
    # Where names are numbers, a column of periods has some by chance.
    if not columns or all(found(columns[0])):
        return columns[0] if columns else 0
    for column in columns:
        if cells := texts(column):
            is_other = table.header and not any(
                table.names.likeness(cell) >= LIKE_AN_ENTRY for cell in cells[:20]
            )
            later = (at for at in columns if at > column and is_other and texts(at) and all(found(at)))
            return next(later, column)
    return columns[0]
