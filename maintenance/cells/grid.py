"""A sheet's cells by column, whether they came as Python values or as a file's text."""

import datetime as dt
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import zip_longest
from typing import Any, NamedTuple, Self

import numpy as np

from maintenance.arrays import Flags, Floats, Ints
from maintenance.cells.csv_writing import unmarked

EPOCH_1900 = dt.date(1899, 12, 30)  # from which most spreadsheets count days
SAMPLE = 10_000  # of a large column's cells, to tell its decimal mark


class Column:
    """An empty cell is None."""

    def __init__(self, cells: Any) -> None:
        self.cells = cells

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, row: int) -> Any:
        return self.cells[row]

    def take(self, rows: Ints) -> "Column":
        return Column([self.cells[row] for row in rows.tolist()])

    def is_filled(self) -> Flags:
        return np.array([cell is not None for cell in self.cells], dtype=bool)

    @cached_property
    def coded(self) -> tuple[list[Any], Ints]:
        """The distinct cells, and [row] which each is. To Python, True is 1, so the type counts too."""
        numbers: dict[tuple[Any, type], int] = {}
        codes = [numbers.setdefault((cell, type(cell)), len(numbers)) for cell in self.cells]
        return [cell for cell, _ in numbers], np.array(codes, dtype=np.int64)

    def texts(self) -> list[str]:
        """Enough of them to tell the decimal mark."""
        return [cell for cell in self.cells if type(cell) is str]

    def plain_numbers(self, mark: str | None) -> Floats | None:
        """With NaN for the empty. None if some cell needs a closer look."""
        if set(map(type, self.cells)) <= {float, int, type(None)}:
            return np.array(self.cells, dtype=float)
        return None


class TextColumn(Column):
    """Of a CSV file. `cells` is an array of texts without the spaces around them, which saves memory."""

    def __getitem__(self, row: int) -> Any:
        return unmarked(self.cells[row]) or None

    def take(self, rows: Ints) -> "TextColumn":
        is_one_piece = len(rows) and rows[-1] - rows[0] == len(rows) - 1
        return TextColumn(self.cells[rows[0] : rows[-1] + 1] if is_one_piece else self.cells[rows])

    def is_filled(self) -> Flags:
        return (self.cells != "") & (self.cells != "'")

    @cached_property
    def coded(self) -> tuple[list[Any], Ints]:
        numbers: dict[str, int] = {}
        codes = [numbers.setdefault(text, len(numbers)) for text in self.cells.tolist()]
        return [unmarked(text) or None for text in numbers], np.array(codes, dtype=np.int64)

    def texts(self) -> list[str]:
        has_comma = np.strings.find(self.cells, ",") >= 0
        has_point = np.strings.find(self.cells, ".") >= 0
        return [*self.cells[has_comma][:SAMPLE].tolist(), *self.cells[has_point][:SAMPLE].tolist()]

    def plain_numbers(self, mark: str | None) -> Floats | None:
        is_filled = self.is_filled()
        texts = self.cells[is_filled]
        if mark is None or _holds(texts, "_") or (mark == "," and _holds(texts, ".")):
            return None
        numbers = np.full(len(self), np.nan)
        try:
            numbers[is_filled] = (np.strings.replace(texts, ",", ".") if mark == "," else texts).astype(float)
        except ValueError:
            return None
        return numbers if np.isfinite(numbers[is_filled]).all() else None


def _holds(texts: Any, sign: str) -> bool:
    return bool((np.strings.find(texts, sign) >= 0).any())


class Grid(NamedTuple):
    """All of a sheet, with its titles and its header. Sets have rows from 0."""

    title: str
    columns: list[Column]
    numbers: Ints  # [row] as the user sees them
    comments: frozenset[int] = frozenset()  # lines of a CSV file that begin with #
    sums: frozenset[int] = frozenset()  # with a formula that adds up
    bands: frozenset[int] = frozenset()  # of one merged cell
    epoch: dt.date | None = EPOCH_1900  # None where the file does not tell
    delimiter: str = "\t"

    @classmethod
    def of(cls, title: str, rows: Sequence[Sequence[Any]], numbers: Iterable[int], **more: Any) -> Self:
        return cls(title, list(map(Column, zip_longest(*rows))), np.fromiter(numbers, np.int64), **more)

    def row(self, row: int) -> list[Any]:
        return [column[row] for column in self.columns]

    def filled_counts(self) -> Ints:
        """[row] Of its cells."""
        return sum((column.is_filled() for column in self.columns), np.zeros(len(self.numbers), np.int64))
