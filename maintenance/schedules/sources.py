"""A file of starts as a grid, whether it is a workbook, a CSV file or lines of `NAME START`."""

import re
from typing import Any, NamedTuple

from maintenance import limits
from maintenance.cells.delimited import grid_of
from maintenance.cells.grid import Grid
from maintenance.cells.markup import Unreadable
from maintenance.cells.names import Names
from maintenance.cells.workbook import Workbook, kind_of, plain
from maintenance.errors import InputError, place
from maintenance.schedules.lines import (
    Line,
    as_official,
    as_spaced,
    filled_lines,
    free_cells,
    gap_after_names,
    is_comment,
)
from maintenance.storage import files


class StartsFile(NamedTuple):
    grid: Grid
    lines: list[Line]  # its rows, as texts
    is_spaced: bool  # then a heading of several words may look like several columns


def read_starts_file(path: files.FilePath, names: Names) -> StartsFile:
    if kind_of(path):
        grid = _sheet_of_starts(Workbook(path))
        return StartsFile(grid, _lines_of(grid), False)
    text = files.read_text(path)
    if not text.strip():
        raise InputError("the file is empty")
    if re.match(r'\s*(\{\s*"|\{\s*$)', text) and '":' in text:
        raise InputError("this is JSON, not NAME START lines; are the instance and the solution swapped?")
    filled = filled_lines(text)
    official = as_official(filled, names)
    if official is not None:
        return StartsFile(_grid_of(official), official, True)
    gap = gap_after_names(filled, names)
    if gap != " ":
        grid = grid_of("", text, gap)
        lines = _lines_of(grid)
        is_spaced = grid.delimiter == " "
        has_names = any(cell in names for line in lines for cell in line.cells)
        if len(grid.columns) > 1 and (has_names or not is_spaced):
            return _with_comments([_split_if_typed(line, names) for line in lines], names, is_spaced)
    return _with_comments(as_spaced(filled, names), names, True)


def _grid_of(lines: list[Line], comments: frozenset[int] = frozenset()) -> Grid:
    widest = max((len(line.cells) for line in lines), default=0)
    limits.require_at_most(widest * len(lines), limits.SHEET_CELLS, "cells")
    rows = [[cell or None for cell in line.cells] for line in lines]
    return Grid.of("", rows, (line.line for line in lines), comments=comments)


def _with_comments(lines: list[Line], names: Names, is_spaced: bool) -> StartsFile:
    comments = frozenset(at for at, line in enumerate(lines) if is_comment(line.text, names))
    return StartsFile(_grid_of(lines, comments), lines, is_spaced)


def _split_if_typed(line: Line, names: Names) -> Line:
    """A line that was added to a table by hand may lack its delimiter."""
    is_typed = len(line.cells) == 1 and line.text not in names and names.leading(line.text)
    return line._replace(cells=free_cells(line.text, names)) if is_typed else line


def _lines_of(grid: Grid) -> list[Line]:
    lines = []
    for row, number in enumerate(grid.numbers.tolist()):
        cells = list(map(_text, grid.row(row)))
        while cells and not cells[-1]:
            cells.pop()
        shown = (f'"{cell}"' if grid.delimiter == " " and " " in cell else cell for cell in cells)
        lines.append(Line(number, grid.delimiter.join(shown), cells))
    return lines


def _text(cell: Any) -> str:
    if isinstance(cell, Unreadable):
        return "#N/A"
    if isinstance(cell, float):
        return f"{cell:.15g}"  # as the spreadsheet shows it, without a formula's noise
    return "" if cell is None else str(plain(cell))


def _sheet_of_starts(workbook: Workbook) -> Grid:
    """Its sheet 'schedule', or else the only one that is not empty."""
    titles = [title for title in workbook.titles if title.strip().casefold() == "schedule"] or workbook.titles
    filled = [grid for grid in map(workbook.grid, titles) if grid.filled_counts().any()]
    if not filled:
        raise InputError("the workbook is empty")
    if len(filled) > 1:
        raise InputError(
            f"none of its sheets ({', '.join(grid.title for grid in filled)[:200]}) is called 'schedule'; "
            "rename the one that is meant, unless the instance and the solution are swapped"
        )
    with place(filled[0].title):
        limits.require_at_most((filled[0].filled_counts() > 0).sum(), limits.LINES, "rows")
    return filled[0]
