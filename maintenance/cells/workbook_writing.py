"""An .xlsx workbook with a sheet for each table."""

import datetime as dt
import io
import math
import re
import zipfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

from maintenance.errors import InputError
from maintenance.extras import require
from maintenance.storage import files
from maintenance.storage.overwriting import FileKind, Output, require_free, stamp

Rows = list[list[Any]]

MOST_ROWS, MOST_COLUMNS = 1_048_576, 16_384  # Excel's
LIKE_AN_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")  # a spreadsheet reads _x0041_ as A
WIDEST = 60  # characters of a column
PAGE = 200  # characters that are legible across a printed page
FIRST_YEAR = 1905  # Excel has no earlier dates that all its versions agree on


def write_workbook(
    path: files.FilePath,
    kind: FileKind,
    tables: dict[str, Rows],
    adorn: Callable[[Any, list[Any]], None] | None = None,
) -> None:
    """Text stays text, and a number keeps all its digits. `adorn` gets each sheet and its headings."""
    openpyxl = require("openpyxl", "tables")
    for title, rows in tables.items():
        if len(rows) > MOST_ROWS or len(rows[0]) > MOST_COLUMNS:
            raise InputError(f"{title} is too large for a sheet; write a folder, or a .json file")
        require_storable(title, {cell for row in rows for cell in row if isinstance(cell, str)})
    workbook = openpyxl.Workbook(write_only=True)
    content = io.BytesIO()
    try:
        for title, rows in tables.items():
            _fill(openpyxl, workbook.create_sheet(title), rows, adorn)
        workbook.save(content)
    finally:
        _close(workbook)
    with zipfile.ZipFile(content, "a") as archive:
        archive.comment = stamp(kind, archive)
    require_free([Output(path, kind)])  # again, since it may have been saved during a long run
    with files.replacing(path) as file:
        file.buffer.write(content.getbuffer())


def _fill(openpyxl: Any, sheet: Any, rows: Rows, adorn: Callable[[Any, list[Any]], None] | None) -> None:
    _lay_out(openpyxl, sheet, rows)
    headings = [_typed(openpyxl.cell.WriteOnlyCell, sheet, str(heading)) for heading in rows[0]]
    for at, cell in enumerate(headings):
        has_text = any(isinstance(row[at], str) for row in rows[1:200] if at < len(row))
        cell.font = openpyxl.styles.Font(name="Calibri", size=11, bold=True)
        cell.alignment = openpyxl.styles.Alignment("left" if has_text else "center")
        cell.fill = openpyxl.styles.PatternFill("solid", fgColor="E2E8F0")
    if adorn:
        adorn(sheet, headings)
    sheet.append(headings)
    for row in rows[1:]:
        sheet.append([_typed(openpyxl.cell.WriteOnlyCell, sheet, value) for value in row])
    sheet.close()


def _close(workbook: Any) -> None:
    """After a failure, each sheet's writer would fail again when it is collected, and print a traceback."""
    for sheet in workbook.worksheets:
        for generator in (sheet._rows, sheet._writer and sheet._writer.xf):
            with suppress(Exception):
                generator.close()


def require_storable(where: str, texts: Iterable[str]) -> None:
    illegal = require("openpyxl.cell.cell", "tables").ILLEGAL_CHARACTERS_RE
    for text in texts:
        if illegal.search(text) or text != text.strip():
            raise InputError(
                f"{where}: a workbook cannot keep the name {text!r}; write a folder or a text file instead"
            )


def _lay_out(openpyxl: Any, sheet: Any, rows: Rows) -> None:
    """For the screen, and for a printed page."""
    letter = openpyxl.utils.get_column_letter
    sheet.freeze_panes = "B2"
    sheet.auto_filter.ref = f"A1:{letter(len(rows[0]))}{len(rows)}"
    for at in range(len(rows[0])):
        longest = max(len(str(row[at])) for row in rows[:200] if at < len(row))
        sheet.column_dimensions[letter(at + 1)].width = min(longest, WIDEST) + 5
    sheet.print_title_rows = "1:1"
    sheet.print_options.gridLines = True
    sheet.page_setup.orientation = "landscape"
    sheet.print_title_cols = "A:A"
    sheet.page_setup.fitToHeight = 0
    sheet.page_setup.fitToWidth = math.ceil(
        sum(each.width for each in sheet.column_dimensions.values()) / PAGE
    )
    sheet.sheet_properties.pageSetUpPr = openpyxl.worksheet.properties.PageSetupProperties(fitToPage=True)


def _typed(new_cell: Any, sheet: Any, value: Any) -> Any:
    """openpyxl would take "=A1" for a formula, and write 16 digits of the 17."""
    if isinstance(value, str) or (isinstance(value, dt.date) and value.year < FIRST_YEAR):
        cell = new_cell(sheet, LIKE_AN_ESCAPE.sub("_x005F_", str(value)))
        cell.data_type = "s"
        cell.number_format = "@"
    elif isinstance(value, float) and float(f"{value:.16g}") != value:
        cell = new_cell(sheet, repr(float(value)))
        cell.data_type = "n"
    else:
        return value
    return cell
