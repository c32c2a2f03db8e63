"""The sheets of an .xlsx, .xlsb, .xls or .ods file, with each cell as its user sees it."""

import datetime as dt
import io
import os
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from maintenance import limits
from maintenance.cells import markup
from maintenance.cells.grid import Grid
from maintenance.errors import InputError, place, warn
from maintenance.extras import MissingExtraError, require
from maintenance.storage import files

KINDS = {
    "xl/workbook.xml": "xlsx",
    "xl/workbook.bin": "xlsb",
    "content.xml": "ods",
}  # by a part that each has
OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def kind_of(path: files.FilePath) -> str | None:
    """By its content; None for what is no workbook. A pipe is left unread."""
    with suppress(OSError, zipfile.BadZipFile, ValueError):
        if os.path.isfile(path):
            with open(path, "rb") as file:
                magic = file.read(4)
                if magic == OLD_EXCEL:
                    return "xls"
                parts = zipfile.ZipFile(file).namelist() if magic.startswith(b"PK") else []
                return next((kind for part, kind in KINDS.items() if part in parts), None)
    return None


def plain(cell: Any) -> Any:
    """As a spreadsheet shows it: a whole number without decimals, and a date without its midnight."""
    if isinstance(cell, dt.datetime) and cell.time() == dt.time():
        return cell.date()
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell


@contextmanager
def _parsing() -> Iterator[None]:
    try:
        yield
    except (InputError, Warning, MissingExtraError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # the parsers have many, and a panic in Rust is no Exception
        raise InputError(f"the workbook is damaged, or locked by a password ({error})") from None


class Workbook:
    def __init__(self, path: files.FilePath) -> None:
        self.calamine = calamine = require("python_calamine", "tables")
        self.kind = kind_of(path)
        limits.require_at_most(os.path.getsize(path), limits.SHEET_BYTES, "bytes")
        self.name = Path(path).name
        content = Path(path).read_bytes()
        with _parsing():
            if self.kind != "xls":
                self.archive = zipfile.ZipFile(io.BytesIO(content))
                size = sum(part.file_size for part in self.archive.infolist())
                limits.require_at_most(
                    size, min(limits.most_unpacked(len(content)), 4 * limits.SHEET_BYTES), "bytes"
                )
            self.book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
            kinds = self.book.sheets_metadata
            self.titles: list[str] = [
                each.name for each in kinds if each.typ == calamine.SheetTypeEnum.WorkSheet
            ]
            self.ods_markup = markup.of_ods(self.archive) if self.kind == "ods" else {}

    def grid(self, title: str) -> Grid:
        with place(title), _parsing():
            unseen = self._markup(title)
            is_excel = self.kind != "ods"  # calamine refuses to read the merged cells of an .ods file
            sheet = self.book.get_sheet_by_name(title, load_merged_cells=is_excel)
            values = sheet.to_python(skip_empty_area=False, preserve_errors=True)
            rows = [list(map(self._cell, row)) for row in values]
            merged = sheet.merged_cell_ranges if is_excel else unseen.merged
        for row, column in unseen.doubtful[:1]:
            warn(
                f"{self.name}: {title}: row {row + 1}, column {column + 1}: its formula's 0 may never "
                "have been calculated; open the workbook in a spreadsheet, recalculate it, and save it"
            )
        _widen(rows, [*unseen.faults])
        for (row, column), fault in unseen.faults.items():
            rows[row][column] = fault
        bands = frozenset(_fill(rows, merged))
        numbers = range(1, len(rows) + 1)
        return Grid.of(title, rows, numbers, sums=frozenset(unseen.sums), bands=bands, epoch=unseen.epoch)

    def _markup(self, title: str) -> markup.Markup:
        if self.kind == "xlsx":
            return markup.of_xlsx(self.archive, title)
        return self.ods_markup[title] if self.kind == "ods" else markup.Markup(epoch=None)

    def _cell(self, cell: Any) -> Any:
        if type(cell) is str:
            return cell.strip() or None
        return markup.error_cell(cell.value) if type(cell) is self.calamine.CellError else cell


def _widen(rows: list[list[Any]], places: list[markup.Place]) -> None:
    if places:
        height, width = (max(axis) + 1 for axis in zip(*places))
        width = max(width, len(rows[0]) if rows else 0)
        rows += [[] for _ in range(height - len(rows))]
        for row in rows:
            row += [None] * (width - len(row))


def _fill(rows: list[list[Any]], merged: list[tuple[markup.Place, markup.Place]]) -> set[int]:
    """A merged cell's value holds for all that it covers. Returns the rows that have nothing else."""
    bands = set()
    for (top, left), (bottom, right) in merged:
        if top < len(rows) and left < len(rows[top]):
            value = rows[top][left]
            is_band = right > left and isinstance(value, str) and rows[top].count(None) == len(rows[top]) - 1
            for number, row in enumerate(rows[top : bottom + 1], top):
                if is_band:
                    bands.add(number)
                row[left : right + 1] = [value] * len(row[left : right + 1])
    return bands
