"""An .xlsx workbook with a sheet for each table, through openpyxl."""

import os
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from typing import Any

from maintenance import limits
from maintenance.errors import InputError, InputWarning, place
from maintenance.extras import require
from maintenance.formats import files
from maintenance.formats.sheets.reading import tables_among
from maintenance.formats.sheets.sheet import Cells
from maintenance.formats.tables.writing import Rows

MOST_ROWS, MOST_COLUMNS = 1_048_576, 16_384  # Excel's
NO_RESULT = "its formula has no saved result; open the workbook in a spreadsheet, and save it"


def is_workbook(path: files.FilePath) -> bool:
    """By its content. A pipe is left unread."""
    with suppress(OSError, zipfile.BadZipFile, ValueError):
        if os.path.isfile(path):
            with open(path, "rb") as file:
                return file.read(2) == b"PK" and "xl/workbook.xml" in zipfile.ZipFile(file).namelist()
    return False


@contextmanager
def _opened(path: files.FilePath, *, data_only: bool) -> Iterator[Any]:
    openpyxl = require("openpyxl", "tables")
    with zipfile.ZipFile(path) as archive:
        size = sum(part.file_size for part in archive.infolist())
    limits.require_at_most(
        size, min(limits.most_unpacked(os.path.getsize(path)), 4 * limits.SHEET_BYTES), "bytes"
    )
    try:
        with open(path, "rb") as file, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # of styles that it does not keep
            with closing(openpyxl.load_workbook(file, read_only=True, data_only=data_only)) as workbook:
                yield workbook
    except (InputError, InputWarning, MemoryError):
        raise
    except Exception as error:  # its parsers have many
        raise InputError(f"the workbook is damaged ({type(error).__name__}: {error})") from None


def read_workbook(path: files.FilePath, source: str) -> dict[str, Cells]:
    with _opened(path, data_only=False) as workbook:
        titles = tables_among([sheet.title for sheet in workbook.worksheets if _rows_exist(sheet)], source)
        formulas: dict[str, set[str]] = {table: set() for table in titles}
        tables = {table: _cells(workbook[title], formulas[table]) for table, title in titles.items()}
    if any(formulas.values()):
        with _opened(path, data_only=True) as workbook:
            tables |= {table: _cells(workbook[titles[table]], own) for table, own in formulas.items() if own}
    return tables


def _rows_exist(sheet: Any) -> bool:
    sheet.reset_dimensions()  # some programs state them wrongly
    return any(cell is not None for row in sheet.iter_rows(values_only=True) for cell in row)


def _cells(sheet: Any, formulas: set[str]) -> Cells:
    """Notes where it meets `formulas`. Where it is told of some, it expects their results."""
    sheet.reset_dimensions()
    expects_results, numbers, rows = bool(formulas), [], []
    for number, row in enumerate(sheet.iter_rows(), 1):
        values = [cell.value for cell in row]
        if not expects_results:
            formulas.update(cell.coordinate for cell in row if cell.data_type == "f")
        for cell in (
            cell for cell in row if expects_results and cell.value is None and cell.data_type == "n"
        ):
            if getattr(cell, "coordinate", None) in formulas:
                raise InputError(f"{sheet.title}: row {number}, cell {cell.coordinate}: {NO_RESULT}")
        if values.count(None) < len(values):
            numbers.append(number)
            rows.append([each.strip() if isinstance(each, str) else each for each in values])
    return Cells(sheet.title, numbers, rows)


def write_workbook(path: files.FilePath, tables: dict[str, Rows]) -> None:
    """Text stays text, and a number keeps all its digits."""
    openpyxl = require("openpyxl", "tables")
    for title, rows in tables.items():
        if len(rows) > MOST_ROWS or len(rows[0]) > MOST_COLUMNS:
            raise InputError(f"{title} is too large for a sheet; write a folder, or a .json file")
        for text in {cell for row in rows for cell in row if isinstance(cell, str)}:
            if openpyxl.cell.cell.ILLEGAL_CHARACTERS_RE.search(text) or text != text.strip():
                with place(title):
                    raise InputError(f"a workbook cannot keep the name {text!r}; write a folder instead")
    workbook = openpyxl.Workbook(write_only=True)
    for title, rows in tables.items():
        sheet = workbook.create_sheet(title)
        sheet.freeze_panes = "A2"
        for at in range(len(rows[0])):
            longest = max(len(str(row[at])) for row in rows[:200] if at < len(row))
            sheet.column_dimensions[openpyxl.utils.get_column_letter(at + 1)].width = min(longest, 40) + 3
        for row in rows:
            sheet.append([_typed(openpyxl.cell.WriteOnlyCell, sheet, value) for value in row])
    with files.replacing(path) as file:
        workbook.save(file.buffer)


def _typed(new_cell: Any, sheet: Any, value: Any) -> Any:
    """openpyxl would take "=A1" for a formula, and write 16 digits of the 17."""
    if isinstance(value, str):
        cell = new_cell(sheet, value)
        cell.data_type, cell.number_format = "s", "@"
    elif isinstance(value, float) and float(f"{value:.16g}") != value:
        cell = new_cell(sheet, repr(float(value)))
        cell.data_type = "n"
    else:
        return value
    return cell
