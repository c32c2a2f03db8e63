"""A linear model as plain arrays. Neither Pyomo nor HiGHS is needed to make one."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from maintenance.model import Flags, Floats, Ints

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
        edges = np.cumsum([0, *map(len, groups)])
        columns = np.concatenate([np.arange(0), *groups])
        rows = sparse.csr_array((np.ones(len(columns)), columns, edges), shape=(len(groups), len(self.cost)))
        return self._replace(
            rows=sparse.vstack([self.rows, rows], "csr"),
            row_lower=np.append(self.row_lower, np.ones(len(groups))),
            row_upper=np.append(self.row_upper, np.full(len(groups), np.inf)),
        )

    def least_violation(self, is_elastic: Flags) -> "Matrix":
        """These rows may be broken, and the sum of the amounts is the only cost."""
        sides = [np.flatnonzero(is_elastic & np.isfinite(side)) for side in (self.row_lower, self.row_upper)]
        rows, signs = np.concatenate(sides), np.repeat([1.0, -1.0], list(map(len, sides)))
        count = len(rows)
        slacks = sparse.csr_array((signs, (rows, np.arange(count))), shape=(len(is_elastic), count))
        return self._replace(
            cost=np.append(np.zeros(len(self.cost)), np.ones(count)),
            constant=0.0,
            rows=sparse.hstack([self.rows, slacks], "csr"),
            lower=np.append(self.lower, np.zeros(count)),
            upper=np.append(self.upper, np.full(count, np.inf)),
            integer=np.append(self.integer, np.zeros(count, dtype=bool)),
            warm_start=np.full(len(self.cost) + count, np.nan),
        )


class Basis(NamedTuple):
    """The simplex method's status of each column and row."""

    columns: Ints
    rows: Ints
