"""A folder with a CSV file for each table."""

import csv
import io
import os
import re
import shutil
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from importlib.util import find_spec
from itertools import islice
from pathlib import Path

import numpy as np

from maintenance import limits
from maintenance.cells.csv_writing import Rows, unmarked, write_csv
from maintenance.cells.grid import Grid, TextColumn
from maintenance.errors import InputError, place
from maintenance.instance_tables import schema
from maintenance.instance_tables.book import Source
from maintenance.schedules.lines import OPENING_LINES, RULER_OR_HINT
from maintenance.storage import files

SUFFIX = re.compile(r"\.(csv|tsv|txt)(\.gz|\.xz)?$", re.IGNORECASE)
DELIMITERS = "\t;,| "  # the first wins a tie
LARGE = 1_000_000  # characters, from which polars saves more time than it takes to import
OUR_SETTINGS = re.compile(rb"setting,value\nversion,\d\nperiods,\d+\nscenarios,")
END = "\0"  # no text file has it, so it shows whether the last quote was closed

IsHeading = Callable[[str], bool]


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
    return [Source(SUFFIX.sub("", path.name), partial(read_grid, path)) for path in table_files(folder)]


def read_grid(path: Path, is_heading: IsHeading) -> Grid:
    with place(path.name):
        text = files.read_text(path, limits.SHEET_BYTES)
        if not re.search(r"\S", text):  # as a failed export leaves it
            raise InputError("the file is empty; a table without rows still has its header")
        limits.require_at_most(text.count("\n"), limits.SHEET_ROWS + 1, "lines")
        opening = [found[0] for found in islice(re.finditer(r".*[^\s,;].*", text), OPENING_LINES)]
        delimiter = max(DELIMITERS, key=partial(_merit, opening, is_heading))
        if (
            len(text) > LARGE
            and find_spec("polars")
            and (grid := _columnar(path.name, text, delimiter, opening))
        ):
            return grid
        numbers = []
        rows = []
        for number, cells in _records(text, delimiter):
            numbers.append(number)
            rows.append(cells)
        comments = frozenset(at for at, row in enumerate(rows) if row[0].lstrip().startswith("#"))
        cleaned = [[unmarked(cell) or None for cell in row] for row in rows]
        return Grid.of(path.name, cleaned, numbers, comments=comments)


def _split(line: str, delimiter: str) -> list[str]:
    """Of one line. A spreadsheet may have held all of it in one cell."""
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    is_wrapped = delimiter != " " and len(cells) > 0 and delimiter in cells[0] and not any(cells[1:])
    return next(csv.reader(cells[:1], delimiter=delimiter, skipinitialspace=True)) if is_wrapped else cells


def _merit(lines: list[str], is_heading: IsHeading, delimiter: str) -> int:
    counts = [0]
    for line in lines:
        with suppress(csv.Error):
            counts.append(sum(map(is_heading, set(_split(line, delimiter)[:100]))))
    return min(max(counts), 2) if delimiter == " " else max(counts)  # spaces part a heading's words too


def _records(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each with the number of its first line."""
    reader = csv.reader(io.StringIO(f"{text}\n{END}"), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if cells == [END]:
                return
            _require_no_swallowed_row(cells, delimiter)
            if len(filled := "".join(cells)) and not RULER_OR_HINT.fullmatch(filled):
                is_wrapped = not any(cells[1:]) and "\n" not in cells[0] and delimiter != " "
                yield number, _split(cells[0], delimiter) if is_wrapped else cells
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {number}: {error}") from None


def _require_no_swallowed_row(cells: list[str], delimiter: str) -> None:
    """A note may run over several lines. One that holds whole rows has lost its closing quote."""
    for cell in (cell for cell in cells if "\n" in cell):
        inner = [line for line in cell.split("\n")[1:] if re.match(rf"[^{delimiter}]+[{delimiter}]\S", line)]
        if END in cell or any(line.count(delimiter) >= len(cells) - 2 for line in inner):
            raise csv.Error("a quote is not closed, so it takes in the next rows")


def _columnar(title: str, text: str, delimiter: str, opening: list[str]) -> Grid | None:
    """None where a row is not one line, or is not as wide as the first: only the slow way can say where."""
    import polars

    is_wrapped = any(re.fullmatch(r'"(?:[^"]|"")*+"[\s;,]*', line) for line in opening)
    if delimiter == " " or is_wrapped or f'{delimiter} "' in text:
        return None
    width = max(len(_split(line, delimiter)) for line in opening)
    header = delimiter.join(map(str, range(width))) + "\n"
    try:
        frame = polars.read_csv((header + text).encode(), separator=delimiter, infer_schema=False)
    except polars.exceptions.PolarsError:
        return None
    if frame.height != text.count("\n") + (not text.endswith("\n")):
        return None
    columns = [frame.drop_in_place(name).str.strip_chars().replace("", None) for name in frame.columns]
    comments = frozenset(columns[0].str.starts_with("#").arg_true())
    return Grid(title, list(map(TextColumn, columns)), np.arange(len(columns[0])) + 1, comments)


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
