"""A sheet's cells by column, whether they came as Python values or from a columnar reader."""

import datetime as dt
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import zip_longest
from typing import Any, NamedTuple, Self

import numpy as np

from maintenance.arrays import Flags, Floats, Ints
from maintenance.cells.csv_writing import unmarked
from maintenance.cells.markup import EPOCH_1900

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
    """Of a large CSV file. `cells` is a polars Series without the spaces around its texts."""

    def __getitem__(self, row: int) -> Any:
        return _cell(self.cells[int(row)])

    def take(self, rows: Ints) -> "TextColumn":
        is_one_piece = len(rows) and rows[-1] - rows[0] == len(rows) - 1
        return TextColumn(
            self.cells.slice(int(rows[0]), len(rows)) if is_one_piece else self.cells.gather(rows)
        )

    def is_filled(self) -> Flags:
        return np.asarray(self.cells.is_not_null())

    @cached_property
    def coded(self) -> tuple[list[Any], Ints]:
        texts = self.cells.fill_null("")
        return list(map(_cell, texts.unique().sort())), texts.rank("dense").to_numpy().astype(np.int64) - 1

    def texts(self) -> list[str]:
        has_comma = self.cells.str.contains(",", literal=True)
        return [*self.cells.filter(has_comma).head(SAMPLE), *self.cells.drop_nulls().head(SAMPLE)]

    def plain_numbers(self, mark: str | None) -> Floats | None:
        texts = self.cells
        if mark is None or (mark == "," and texts.str.contains(".", literal=True).any()):
            return None
        numbers = (texts.str.replace(",", ".", literal=True) if mark == "," else texts).cast(
            float, strict=False
        )
        is_plain = numbers.null_count() == texts.null_count() and numbers.is_finite().all()
        return np.asarray(numbers.to_numpy()) if is_plain else None


def _cell(text: str | None) -> str | None:
    return unmarked(text) if text else None


class Grid(NamedTuple):
    """All of a sheet, with its titles and its header. Sets have rows from 0."""

    title: str
    columns: list[Column]
    numbers: Ints  # [row] as the user sees them
    comments: frozenset[int] = frozenset()  # lines of a CSV file that begin with #
    sums: frozenset[int] = frozenset()  # with a formula that adds up
    bands: frozenset[int] = frozenset()  # of one merged cell
    epoch: dt.date = EPOCH_1900

    @classmethod
    def of(cls, title: str, rows: Sequence[Sequence[Any]], numbers: Iterable[int], **more: Any) -> Self:
        return cls(title, list(map(Column, zip_longest(*rows))), np.fromiter(numbers, np.int64), **more)

    def row(self, row: int) -> list[Any]:
        return [column[row] for column in self.columns]
