"""A linear model as plain arrays. Neither Pyomo nor HiGHS is needed to make one."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from maintenance.instance import Flags, Floats, Ints

AT_LOWER, BASIC = 0, 1  # HiGHS's codes


class Matrix(NamedTuple):
    """Minimise cost @ x + constant, with row_lower <= rows @ x <= row_upper."""

    cost: Floats
    constant: float
    rows: Any  # CSR
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Flags
    warm_start: Floats  # NaN where there is none

    @property
    def is_known(self) -> Flags:
        """[column] Where the warm start has a whole number within the bounds."""
        whole = self.warm_start.round()
        return (np.abs(self.warm_start - whole) < 1e-6) & (self.lower <= whole) & (whole <= self.upper)

    def relaxed(self) -> "Matrix":
        return self._replace(integer=np.zeros_like(self.integer))

    def with_one_of(self, groups: Sequence[Ints]) -> "Matrix":
        """With a row for each group of binary columns, which asks that at least one be taken."""
        from scipy import sparse

        edges = np.cumsum([0, *map(len, groups)])
        columns = np.concatenate([np.arange(0), *groups])
        rows = sparse.csr_array((np.ones(len(columns)), columns, edges), shape=(len(groups), len(self.cost)))
        return self._replace(
            rows=sparse.vstack([self.rows, rows], "csr"),
            row_lower=np.append(self.row_lower, np.ones(len(groups))),
            row_upper=np.append(self.row_upper, np.full(len(groups), np.inf)),
        )


class Basis(NamedTuple):
    """The simplex method's status of each column and row."""

    columns: Ints
    rows: Ints
