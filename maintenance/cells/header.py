"""Which rows of a sheet are its header and its data, and what each of the others is."""

import math
import re
from collections.abc import Callable, Container, Iterable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from maintenance.arrays import Flags, Ints
from maintenance.cells import parsing, units
from maintenance.cells.delimited import RULER_OR_HINT
from maintenance.cells.grid import Column, Grid
from maintenance.cells.headings import UNITS
from maintenance.errors import InputError, warn
from maintenance.time.dates import as_date

TOTAL_WORD = r"(?:grand |sub-? ?|sous-)?(?:totals?|totaux|sum|somme|summe)"
TOTAL = re.compile(rf"\W*{TOTAL_WORD}\W*", re.IGNORECASE)
SOME_TOTAL = re.compile(rf"\b{TOTAL_WORD}\b", re.IGNORECASE)
A_TOTAL = "a total"
MOST_TITLES = 50
FEW_DISTINCT = 25_000  # cells of a column that may hold names


class Other(NamedTuple):
    """A row that is neither the header nor data."""

    number: int
    role: str
    is_doubtful: bool  # it could have been data


class Layout(NamedTuple):
    number: int  # of the header's row; 0 without one
    headings: list[str]
    rows: Ints  # the data's, in the grid
    others: list[Other]

    def warn_of_totals(self, source: object) -> None:
        for other in self.others:
            if other.role == A_TOTAL:
                warn(f"line {other.number} of {source} is taken for a total")


class Opening(NamedTuple):
    """How a table begins."""

    titles: int
    has_header: bool = True


Known = Callable[[str], object]
"""What a heading means, if it is one that the table may have."""


def lay_out(
    grid: Grid, meaning: Known, names: Container[str] = (), opening: Callable[[Ints], Opening] | None = None
) -> Layout | None:
    """None for an empty sheet. `names` are those of the jobs, which may look like comments or totals.

    The header is the first row with several known headings, unless `opening` tells it from the filled rows.
    """
    filled = grid.filled_counts()
    others: dict[int, Other] = {}

    def set_aside(row: int, role: str, is_doubtful: bool) -> None:
        others[row] = Other(int(grid.numbers[row]), role, is_doubtful)

    for row in sorted({*grid.comments, *grid.bands, *np.flatnonzero(filled == 1).tolist()}):
        first = str(next((cell for cell in grid.row(row) if cell is not None), ""))
        if row in grid.bands or RULER_OR_HINT.fullmatch(first):
            set_aside(row, "a title", False)
        elif first not in names and (row in grid.comments or first.startswith("# ")):
            is_like_a_name = filled[row] > 1 and first[1:2].strip() != ""
            set_aside(row, "a comment; to begin a name with #, write '#", is_like_a_name)
    rows = np.setdiff1d(np.flatnonzero(filled), list(others))
    if not len(rows):
        return None
    titles, has_header = opening(rows) if opening else _by_known_headings(grid, rows, meaning)
    width = _known_in(grid.row(rows[titles]), meaning) if has_header else 0
    for row in rows[:titles].tolist():
        set_aside(row, "a title", filled[row] >= max(width, 2) and any(map(_is_number, grid.row(row))))
    rows = rows[titles:]
    number, headings = 0, []
    if has_header:
        header, rows = int(rows[0]), rows[1:]
        number, headings = int(grid.numbers[header]), _texts(grid.row(header))
        joined = _with_second_row(headings, grid.row(rows[0]), meaning, names) if len(rows) else None
        if joined:
            set_aside(int(rows[0]), "part of the header", False)
            headings = joined
        for row in _repeats(grid, header, rows):
            set_aside(row, "the header again", False)
    for row in _totals(grid, np.setdiff1d(rows, list(others)), names):
        set_aside(row, A_TOTAL, True)
    return Layout(number, headings, np.setdiff1d(rows, list(others)), sorted(others.values()))


def _by_known_headings(grid: Grid, rows: Ints, meaning: Known) -> Opening:
    counts = [_known_in(grid.row(row), meaning) for row in rows[:MOST_TITLES]]
    return Opening(next((at for at, count in enumerate(counts) if count > 1), counts.index(max(counts))))


def _known_in(row: list[Any], meaning: Known) -> int:
    return len(set(filter(None, map(meaning, _texts(row)[:100]))))


def has_only_units(cells: Iterable[str]) -> bool:
    return all(re.fullmatch(r"[(\[].*[)\]]|-|text", cell) or cell.lower() in UNITS for cell in cells)


def _texts(row: list[Any]) -> list[str]:
    return ["" if cell is None else " ".join(str(parsing.plain(cell)).split()) for cell in row]


def _is_number(cell: Any) -> bool:
    """Or any other cell that is no text."""
    return parsing.is_number(cell) if isinstance(cell, str) else cell is not None


def _with_second_row(
    upper: list[str], row: list[Any], meaning: Known, names: Container[str]
) -> list[str] | None:
    """The headings, if the next row has units, or has headings under a merged one."""
    lower = _texts(row)
    if lower == upper or any(map(_is_number, row)) or any(cell in names or _is_date(cell) for cell in lower):
        return None
    if has_only_units(filter(None, lower)):
        return [
            f"{top} ({unit.strip('()[]')})" if unit.strip("-") and not units.remark_of(top) else top
            for top, unit in zip(upper, lower)
        ]
    first_known = next((at for at, top in enumerate(upper) if meaning(top)), 0)
    has_group = any(bottom and (not top or upper.count(top) > 1) for top, bottom in zip(upper, lower))
    if not (lower[first_known] == upper[first_known] or (has_group and not lower[first_known])):
        return None
    joined = []
    group = ""
    for top, bottom in zip(upper, lower):
        group = top or group
        if bottom in ("", top):
            joined.append(top)
        elif has_only_units([bottom]):
            joined.append(f"{group} ({bottom.strip('()[]')})")
        else:
            joined.append(next(filter(meaning, (f"{group} {bottom}", f"{bottom} {group}")), bottom))
    return joined


def _is_date(text: str) -> bool:
    try:
        return as_date(text) is not None
    except InputError:
        return True


def _where(column: Column, holds: Callable[[Any], Any]) -> Flags:
    distinct, codes = column.coded
    return np.array([bool(holds(cell)) for cell in distinct], dtype=bool)[codes]


def _repeats(grid: Grid, header: int, rows: Ints) -> list[int]:
    """As in files that were joined."""
    headings = grid.row(header)
    at = next(at for at, heading in enumerate(headings) if heading is not None)
    alike = rows[_where(grid.columns[at], lambda cell: cell == headings[at])[rows]]
    return [row for row in alike.tolist() if grid.row(row) == headings]


def _totals(grid: Grid, rows: Ints, names: Container[str]) -> list[int]:
    """A row that calls itself a total; and that adds up, or is the last and is called nothing else."""

    def says_total(cell: Any) -> bool:
        return isinstance(cell, str) and bool(SOME_TOTAL.search(cell)) and cell not in names

    naming = [column for column in grid.columns[:3] if len(column.coded[0]) <= FEW_DISTINCT]
    says = sum((_where(column, says_total)[rows] for column in naming), np.zeros(len(rows), np.int64))
    totals: list[int] = []
    for position in np.flatnonzero((says > 0) | np.isin(rows, list(grid.sums))).tolist():
        row = int(rows[position])
        found = grid.row(rows[position])
        texts = [cell for cell in found if isinstance(cell, str) and not _is_number(cell)]
        above = np.setdiff1d(rows[:position], totals)
        groups = above, above[above > max(totals, default=-1)]
        is_bare = len(texts) == 1 and bool(TOTAL.fullmatch(texts[0]))
        if says[position] and len(texts) == 1:
            is_last = position == len(rows) - 1 and position > 1
            if (
                row in grid.sums
                or (is_bare and is_last)
                or any(_adds_up(grid, row, group, is_bare) for group in groups)
            ):
                totals.append(row)
        elif not texts and found[0] is None:
            totals.append(row)
    return totals


def _adds_up(grid: Grid, row: int, above: Ints, is_bare: bool) -> bool:
    """A job may be called 'Total refinery', so under such a name every number must be its column's sum."""
    matches = []
    for column in (column for column in grid.columns if _is_number(column[row])):
        with suppress(InputError):
            parts = [parsing.as_number(column[each] or 0, None) for each in above.tolist()]
            matches.append(math.isclose(sum(parts), parsing.as_number(column[row], None)))
    return len(above) >= (1 if is_bare else 2) and any(matches) and (is_bare or all(matches))
