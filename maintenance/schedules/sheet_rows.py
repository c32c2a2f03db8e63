"""A workbook's schedule or allowed starts, as the rows of text that a CSV file would have."""

from typing import Any

from maintenance import limits
from maintenance.cells.markup import Unreadable
from maintenance.cells.workbook import Workbook, plain
from maintenance.errors import InputError, place
from maintenance.schedules.lines import Line, Split
from maintenance.storage import files


def split_workbook(path: files.FilePath) -> Split:
    """Of its sheet 'schedule', or else of the only one that is not empty."""
    workbook = Workbook(path)
    titles = [title for title in workbook.titles if title.strip().casefold() == "schedule"] or workbook.titles
    filled = {title: rows for title in titles if (rows := _rows(workbook, title))}
    if not filled:
        raise InputError("the workbook is empty")
    if len(filled) > 1:
        raise InputError(
            f"none of its sheets ({', '.join(filled)[:200]}) is called 'schedule'; "
            "rename the one that is meant, unless the instance and the solution are swapped"
        )
    return Split("\t", filled.popitem()[1], [])


def _rows(workbook: Workbook, title: str) -> list[Line]:
    sheet = workbook.sheet(title)
    rows = []
    for at, row in enumerate(sheet.rows):
        if at not in sheet.bands and any(cells := list(map(_text, row))):
            rows.append(Line(at + 1, "\t".join(cells).rstrip(), cells))
    with place(title):
        limits.require_at_most(len(rows), limits.LINES, "rows")
    return rows


def _text(cell: Any) -> str:
    if isinstance(cell, Unreadable):
        return "#N/A"
    if isinstance(cell, float):
        return f"{cell:.15g}"  # as the spreadsheet shows it, without a formula's noise
    return "" if cell is None else str(plain(cell))
