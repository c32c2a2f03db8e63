"""A linear model as plain arrays. Neither Pyomo nor HiGHS is needed to make one."""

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

    def relaxed(self) -> "Matrix":
        return self._replace(integer=np.zeros_like(self.integer))


class Basis(NamedTuple):
    """The simplex method's status of each column and row."""

    columns: Ints
    rows: Ints
