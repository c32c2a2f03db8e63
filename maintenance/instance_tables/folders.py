"""A folder with a CSV file for each table."""

import os
import re
import shutil
from contextlib import suppress
from functools import partial
from pathlib import Path

from maintenance import limits
from maintenance.cells.csv_writing import Rows, write_csv
from maintenance.cells.delimited import read_grid
from maintenance.cells.grid import Grid
from maintenance.errors import InputError, place
from maintenance.instance_tables import schema
from maintenance.instance_tables.book import Source
from maintenance.storage import files

SUFFIX = re.compile(r"\.(csv|tsv|txt)(\.gz|\.xz)?$", re.IGNORECASE)
OUR_SETTINGS = re.compile(rb"setting,value\nversion,\d\nperiods,\d+\nscenarios,")


def table_files(folder: files.FilePath) -> list[Path]:
    """Not hidden ones, nor the text of a schedule that is kept beside them."""
    try:
        paths = sorted(path for path in Path(folder).iterdir() if path.name[0] not in ".~")
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    listed = (path for path in paths if SUFFIX.search(path.name))
    return [path for path in listed if ".txt" not in path.name.lower() or _table_of(path)]


def _table_of(path: Path) -> str | None:
    return schema.meant(SUFFIX.sub("", path.name), schema.TABLES)


def sources_in(folder: files.FilePath) -> list[Source]:
    return [Source(SUFFIX.sub("", path.name), partial(_grid, path)) for path in table_files(folder)]


def _grid(path: Path) -> Grid:
    with place(path.name):
        if _table_of(path) == "holidays":  # may have one column, and then 'Jan 6, 2027' is one cell
            lines = read_grid(path, "\t")
            cells = (cell for column in lines.columns for cell in column.coded[0])
            words = (cell for cell in cells if cell and cell.isalpha())
            if any(schema.meant(word, schema.COLUMNS["holidays"]) == "date" for word in words):
                return lines
        return read_grid(path)


def require_own_folder(folder: files.FilePath) -> None:
    """Any tables that it has must be those of an instance that we wrote."""
    tables = _replaceable_tables(folder)
    settings = Path(folder, "settings.csv")
    if tables and not (settings in tables and OUR_SETTINGS.match(settings.read_bytes())):
        raise InputError(
            f"it has tables that we did not write, such as {tables[0].name}; choose another folder"
        )


def _replaceable_tables(folder: files.FilePath) -> list[Path]:
    tables = [path for path in table_files(folder) if _table_of(path)] if os.path.isdir(folder) else []
    for path in tables:
        if path.name != f"{_table_of(path)}.csv":
            raise InputError(
                f"{path.name} would be a second table of {_table_of(path)}; move it, or choose another folder"
            )
        if not path.is_file() or not os.access(path, os.W_OK):
            cause = "read-only" if path.is_file() else "a folder"
            raise InputError(f"{path.name}: cannot be written: it is {cause}")
    return tables


def write_folder(folder: files.FilePath, tables: dict[str, Rows]) -> None:
    """All of the tables or none. No table is left from an earlier instance."""
    folder, is_new = Path(folder), not os.path.isdir(folder)
    for table, rows in tables.items():
        limits.require_at_most(len(rows), limits.SHEET_ROWS, f"rows of {table}")
    _replaceable_tables(folder)
    folder.mkdir(exist_ok=True)
    drafts = files.draft_beside(folder / "settings.csv")
    try:
        drafts.mkdir()
        for name, rows in tables.items():
            write_csv(drafts / f"{name}.csv", rows[0], rows[1:])
        _put_in_place(drafts, folder)
        shutil.rmtree(drafts)
    finally:
        if not any(drafts.glob("*.old")):  # else even the way back has failed, and those are the only copies
            shutil.rmtree(drafts, ignore_errors=True)
        if is_new:
            with suppress(OSError):
                folder.rmdir()  # only if it is still empty


def _put_in_place(drafts: Path, folder: Path) -> None:
    """The interventions go first and come last, so even a killed process leaves no readable mix."""
    names = [f"{name}.csv" for name in sorted(schema.TABLES, key=lambda name: name != "interventions")]
    moves = [(folder / name, drafts / f"{name}.old") for name in names if (folder / name).exists()]
    moves += [(drafts / name, folder / name) for name in reversed(names) if (drafts / name).exists()]
    begun = []
    try:
        for move in moves:
            begun.append(move)
            os.replace(*move)
    except BaseException:
        for source, target in reversed(begun):
            if not source.exists():
                os.replace(target, source)
        raise
