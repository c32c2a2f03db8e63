"""A linear model in the making, whose columns and rows have names."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import count

import numpy as np
from scipy import sparse

from maintenance.model import Floats, Ints
from milp.models.matrix import Matrix
from milp.rules.block import Label

Values = Floats | float  # one for each, or one for all
Terms = tuple[Ints, Ints | int, Values]  # rows within their block, columns and coefficients


class Blocks:
    """It begins with a binary column for each option. A name may be added to again and again."""

    def __init__(self, cost: Floats, constant: float, incumbent: Floats | None) -> None:
        self.constant = constant
        self.is_warm = incumbent is not None
        self.variables: dict[str, dict[Label, int]] = defaultdict(dict)  # name → label → column
        self.constraints: dict[str, dict[Label, int]] = defaultdict(dict)  # name → label → row
        self._columns = [
            _table(len(cost), cost, 0.0, 1.0, True, math.nan if incumbent is None else incumbent)
        ]
        self._sides: list[Floats] = []
        self._terms: list[Floats] = []
        self._width = len(cost)
        self._height = 0

    def add_variables(
        self,
        name: str,
        labels: Sequence[Label],
        *,
        cost: Values = 0.0,
        lower: Values = 0.0,
        upper: Values = math.inf,
        is_integer: bool = False,
        warm_start: Values = math.nan,
    ) -> Ints:
        """Returns their columns."""
        self.variables[name].update(zip(labels, count(self._width)))
        self._columns.append(_table(len(labels), cost, lower, upper, is_integer, warm_start))
        self._width += len(labels)
        return np.arange(self._width - len(labels), self._width)

    def add_rows(
        self,
        name: str,
        labels: Sequence[Label],
        terms: Iterable[Terms] = (),
        lower: Values = -math.inf,
        upper: Values = math.inf,
    ) -> None:
        self.constraints[name].update(zip(labels, count(self._height)))
        self._sides.append(_table(len(labels), lower, upper))
        self._terms += [_table(len(rows), rows + self._height, *rest) for rows, *rest in terms]
        self._height += len(labels)

    def matrix(self) -> Matrix:
        cost, lower, upper, is_integer, warm_start = np.concatenate(self._columns, axis=1)
        row_lower, row_upper = np.concatenate(self._sides, axis=1)
        row, column, values = np.concatenate(self._terms, axis=1)
        places = row.astype(np.int32), column.astype(np.int32)
        rows = sparse.csr_array((values, places), shape=(self._height, self._width))
        rows.eliminate_zeros()
        return Matrix(
            cost, self.constant, rows, row_lower, row_upper, lower, upper, is_integer > 0, warm_start
        )


def _table(length: int, *fields: Values) -> Floats:
    table = np.empty((len(fields), length))
    for line, values in zip(table, fields):
        line[:] = values
    return table
