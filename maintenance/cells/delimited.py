"""A CSV file as a grid of cells, in one way whatever its size."""

import csv
import re
from collections.abc import Iterator
from itertools import chain, islice, zip_longest
from pathlib import Path
from typing import Any

import clevercsv
import numpy as np

from maintenance import limits
from maintenance.cells.grid import Grid, TextColumn
from maintenance.errors import InputError, place
from maintenance.storage import files

DELIMITERS = "\t;,|"
RULER_OR_HINT = re.compile(r'[\s\-=+|:,;_"]*|\s*"?sep=.?[\s",;]*')  # under a header, or for Excel
WRAPPED = re.compile(r'"((?:[^"]|"")*+)"[\s;,]*')  # a spreadsheet held the whole line in one cell
SAMPLE_LINES, SAMPLE_WIDTH = 50, 300  # from which the delimiter is told
ROWS_AT_ONCE = 2000  # as Python's texts, which take four times the memory of an array's
END = "\0"  # no text file has it, so it shows whether the last quote was closed
TEXT = np.dtypes.StringDType()


def read_grid(path: files.FilePath, delimiter: str | None = None) -> Grid:
    """Its title is the file's name."""
    return grid_of(Path(path).name, files.read_text(path, limits.SHEET_BYTES), delimiter)


def grid_of(title: str, text: str, delimiter: str | None = None) -> Grid:
    if not re.search(r"\S", text):  # as a failed export leaves it
        raise InputError("the file is empty; a table without rows still has its header")
    limits.require_at_most(text.count("\n"), limits.SHEET_ROWS + 1, "lines")
    delimiter = delimiter or _delimiter(text)
    records = _records(text, delimiter)
    numbers: list[int] = []
    blocks = []  # each [column, row]
    width = 0
    while block := list(islice(records, ROWS_AT_ONCE)):
        block_numbers, rows = zip(*block)
        numbers += block_numbers
        width = max(width, *map(len, rows))
        with place(f"line {block_numbers[np.argmax(list(map(len, rows)))]}"):
            limits.require_at_most(width, limits.COLUMNS, "columns")
            limits.require_at_most(width * len(numbers), max(limits.SHEET_CELLS, len(text)), "cells")
        blocks.append(np.strings.strip(np.array(list(zip_longest(*rows, fillvalue="")), TEXT)))
    cells = _joined(blocks, width, len(numbers))
    comments = np.flatnonzero(np.strings.startswith(cells[:1], "#")).tolist()
    return Grid(
        title, list(map(TextColumn, cells)), np.array(numbers), frozenset(comments), delimiter=delimiter
    )


def unwrapped(line: str) -> str:
    wrapped = WRAPPED.fullmatch(line)
    return wrapped[1].replace('""', '"') if wrapped else line


def _delimiter(text: str) -> str:
    """Spaces part a cell's words too. So they are the last choice, and every line must have some."""
    lines = (unwrapped(found[0]) for found in re.finditer(r"(?m)^(?![ \t\"]*#).*\w.*", text))
    sample = [line[:SAMPLE_WIDTH] for line in islice(lines, SAMPLE_LINES)]
    dialect = clevercsv.Detector().detect("\n".join(sample), delimiters=list(DELIMITERS))
    if dialect and dialect.delimiter:
        return dialect.delimiter
    return " " if all(" " in line for line in sample) else "\t"


def _records(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each row that is more than a ruler, with the number of its first line."""
    dialect: dict[str, Any] = {"delimiter": delimiter, "skipinitialspace": True}
    lines = (found[0] for found in re.finditer(r".*\n?", text))
    reader = csv.reader(chain(lines, [END]), **dialect)
    number = 1
    try:
        for cells in reader:
            if cells == [END]:
                return
            if reader.line_num > number:
                _require_no_swallowed_row(cells, delimiter)
            elif cells and delimiter in cells[0] and delimiter != " " and not any(cells[1:]):
                cells = next(csv.reader(cells[:1], **dialect))  # the line was wrapped
            if not RULER_OR_HINT.fullmatch("".join(cells)):
                yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {number}: {error}") from None


def _require_no_swallowed_row(cells: list[str], delimiter: str) -> None:
    """A note may run over several lines. One that holds whole rows has lost its closing quote."""
    for cell in cells:
        inner = [line for line in cell.split("\n")[1:] if re.match(rf"[^{delimiter}]+[{delimiter}]\S", line)]
        if END in cell or any(line.count(delimiter) >= len(cells) - 2 for line in inner):
            raise csv.Error("a quote is not closed, so it takes in the next rows")


def _joined(blocks: list[Any], width: int, height: int) -> Any:
    """[column, row] The blocks are let go as they are copied."""
    cells = np.zeros((width, height), TEXT)
    while blocks:
        block = blocks.pop()
        cells[: len(block), height - block.shape[1] : height] = block
        height -= block.shape[1]
    return cells
