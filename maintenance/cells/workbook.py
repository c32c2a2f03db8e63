"""The sheets of an .xlsx, .xlsb, .xls or .ods file, with each cell as its user sees it."""

import datetime as dt
import io
import os
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from maintenance import limits
from maintenance.cells import markup
from maintenance.errors import InputError, place, warn
from maintenance.extras import MissingExtraError, require
from maintenance.storage import files

KINDS = {
    "xl/workbook.xml": "xlsx",
    "xl/workbook.bin": "xlsb",
    "content.xml": "ods",
}  # by a part that each has
OLD_EXCEL = b"\xd0\xcf\x11\xe0"


class Worksheet(NamedTuple):
    rows: list[list[Any]]  # from the first, and equally long; None where a cell is empty
    sums: set[int]  # the rows, from 0, that have a formula which adds up
    bands: set[int]  # those that are one merged cell, as titles are
    epoch: dt.date  # from which it counts days


def kind_of(path: files.FilePath) -> str | None:
    """By its content; None for what is no workbook. A pipe is left unread."""
    with suppress(OSError, zipfile.BadZipFile, ValueError):
        if os.path.isfile(path):
            with open(path, "rb") as file:
                if (magic := file.read(4)) == OLD_EXCEL:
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
        calamine = require("python_calamine", "tables")
        self.kind = kind_of(path)
        limits.require_at_most(os.path.getsize(path), limits.SHEET_BYTES, "bytes")
        self.name = Path(path).name
        content = Path(path).read_bytes()
        self.hidden: dict[str, markup.Hidden] = {}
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
            if self.kind in ("xls", "ods"):
                self.hidden = markup.of_xls(content) if self.kind == "xls" else markup.of_ods(self.archive)
        if self.kind == "xlsb":
            warn(f"{self.name}: in an .xlsb file, errors look empty; to be safe, save it as .xlsx")

    def sheet(self, title: str) -> Worksheet:
        with place(title), _parsing():
            unseen = markup.of_xlsx(self.archive, title) if self.kind == "xlsx" else self.hidden.get(title)
            unseen = unseen or markup.Hidden()
            is_excel = self.kind != "ods"  # calamine refuses to read the merged cells of an .ods file
            sheet = self.book.get_sheet_by_name(title, load_merged_cells=is_excel)
            rows = [
                [cell.strip() or None if type(cell) is str else cell for cell in row]
                for row in sheet.to_python(skip_empty_area=False)
            ]
            merged = sheet.merged_cell_ranges if is_excel else unseen.merged
        for row, column in unseen.doubtful[:1]:
            warn(
                f"{self.name}: {title}: row {row + 1}, column {column + 1}: its formula's 0 may never "
                "have been calculated; open the workbook in a spreadsheet, recalculate it, and save it"
            )
        _widen(rows, [*unseen.faults])
        for (row, column), fault in unseen.faults.items():
            rows[row][column] = fault
        return Worksheet(rows, unseen.sums, _fill(rows, merged), unseen.epoch)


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
