"""A folder with a CSV file for each table."""

import re
from functools import partial
from pathlib import Path

from maintenance import limits
from maintenance.errors import InputError, place, warn
from maintenance.formats import files
from maintenance.formats.sheets import schema
from maintenance.formats.sheets.reading import tables_among
from maintenance.formats.sheets.sheet import Cells, known_headings
from maintenance.formats.tables.dialects import split_under_header
from maintenance.formats.tables.writing import Rows, unmarked, write_csv

SUFFIX = re.compile(r"\.(csv|tsv|txt)(\.gz|\.xz)?$", re.IGNORECASE)


def table_files(folder: files.FilePath) -> list[Path]:
    """Not hidden ones, nor the text of a schedule that is kept beside them."""
    try:
        paths = sorted(path for path in Path(folder).iterdir() if path.name[0] not in ".~")
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    listed = (path for path in paths if SUFFIX.search(path.name))
    return [path for path in listed if ".txt" not in path.name.lower() or schema.table_named(_title(path))]


def _title(path: Path) -> str:
    return SUFFIX.sub("", path.name)


def read_folder(folder: files.FilePath, source: str) -> dict[str, Cells]:
    paths = table_files(folder)
    titles = list(map(_title, paths))
    return {
        table: _cells(paths[titles.index(title)], table)
        for table, title in tables_among(titles, source).items()
    }


def _cells(path: Path, table: str) -> Cells:
    with place(path.name):
        if not (text := files.read_text(path, limits.SHEET_BYTES)).strip():  # as a failed export leaves it
            raise InputError("the file is empty; a table without rows still has its header")
        found = split_under_header(text, partial(known_headings, table))
    for comment in found.comments:
        if len(comment.cells) > 1 and comment.text[:1].strip() and table in ("interventions", "resources"):
            warn(f"line {comment.line} of {path} is taken for a comment; to begin a name with #, write '#")
    rows = [list(map(unmarked if "'" in row.text else str.strip, row.cells)) for row in found.rows]
    return Cells(path.name, [row.line for row in found.rows], rows)


def write_folder(folder: files.FilePath, tables: dict[str, Rows]) -> None:
    """No table is left from an earlier instance."""
    Path(folder).mkdir(exist_ok=True)
    for path in table_files(folder):
        if (table := schema.table_named(_title(path))) and path.name != f"{table}.csv":
            raise InputError(
                f"{path.name} would be a second table of {table}; move it, or choose another folder"
            )
    for table, rows in tables.items():
        limits.require_at_most(len(rows), limits.SHEET_ROWS, f"rows of {table}")
        files.require_writable(Path(folder) / f"{table}.csv")
    for table, rows in tables.items():
        write_csv(Path(folder) / f"{table}.csv", rows[0], rows[1:])
    for table in schema.TABLES.keys() - tables.keys():
        (Path(folder) / f"{table}.csv").unlink(missing_ok=True)
