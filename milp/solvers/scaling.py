"""A model in units that suit a solver, whose tolerances are absolute.

Every scale comes from the model's own numbers, so the solver sees the same model whatever the user's units.
"""

import numpy as np
from scipy import sparse

from maintenance.model import Floats
from milp.models.matrix import Matrix
from milp.solvers.outcome import Outcome

LARGEST_COST = 1e4  # so that far smaller costs still stand above the absolute tolerances
LARGEST_COEFFICIENT = 1e3  # in a row; also the range of a continuous column without bounds
NEGLIGIBLE = 1e-9  # of its row's largest coefficient; what is left stays well above the tolerances


class Scaling:
    """`matrix` is a relaxation of the original, by no more than the negligible coefficients."""

    def __init__(self, original: Matrix) -> None:
        entries = sparse.coo_array(original.rows)
        entries.eliminate_zeros()
        size = _column_sizes(original, entries)
        is_open = ~original.integer & ~np.isfinite(original.upper - original.lower)
        self.column_unit = np.where(original.integer, 1.0, size)
        largest = _greatest(entries.row, np.abs(entries.data) * size[entries.col], entries.shape[0])
        is_counting = _greatest(entries.row, np.abs(entries.data * size[entries.col]) != 1, len(largest)) == 0
        self.row_unit = np.where(is_counting, 1.0, largest / LARGEST_COEFFICIENT)
        is_measured = _greatest(entries.col, ~is_counting[entries.row], len(size)) > 0
        self.column_unit[is_open & is_measured] /= LARGEST_COEFFICIENT
        self.cost_unit = float(np.abs(original.cost * size).max(initial=0.0)) / LARGEST_COST or 1.0

        is_negligible = np.abs(entries.data) * size[entries.col] < NEGLIGIBLE * largest[entries.row]
        if (is_negligible & is_open[entries.col]).any():
            raise RuntimeError("the numbers in a row span too wide a range")
        row_lower, row_upper = _sides_without(original, entries, is_negligible)
        row = entries.row[~is_negligible]
        column = entries.col[~is_negligible]
        coefficients = entries.data[~is_negligible] * self.column_unit[column] / self.row_unit[row]
        self.matrix = Matrix(
            cost=original.cost * self.column_unit / self.cost_unit,
            constant=original.constant / self.cost_unit,
            rows=sparse.csr_array((coefficients, (row, column)), shape=entries.shape),
            row_lower=row_lower / self.row_unit,
            row_upper=row_upper / self.row_unit,
            lower=original.lower / self.column_unit,
            upper=original.upper / self.column_unit,
            integer=original.integer,
            warm_start=original.warm_start / self.column_unit,
        )

    def restored(self, outcome: Outcome) -> Outcome:
        """In the original's units."""
        return outcome._replace(
            values=None if outcome.values is None else outcome.values * self.column_unit,
            objective=outcome.objective * self.cost_unit,
            bound=outcome.bound * self.cost_unit,
            root_bound=outcome.root_bound * self.cost_unit,
            duals=None if outcome.duals is None else outcome.duals * self.cost_unit / self.row_unit,
        )


def _greatest(groups: Floats, values: Floats, count: int) -> Floats:
    greatest = np.zeros(count)
    np.maximum.at(greatest, groups, values.astype(float))
    return greatest


def _column_sizes(matrix: Matrix, entries: sparse.coo_array) -> Floats:
    """[column] How large each variable can be: by its bounds, else by what its rows may ask of it."""
    reach = np.maximum(np.abs(matrix.lower), np.abs(matrix.upper))
    size = np.where(matrix.integer | (reach == 0), 1.0, np.where(np.isfinite(reach), reach, 0.0))
    magnitudes = np.abs(entries.data)
    largest = _greatest(entries.row, magnitudes * size[entries.col], entries.shape[0])
    asked = _greatest(entries.col, largest[entries.row] / magnitudes, len(size))
    # An excess is in the units of risk even where no row has a term but it. Then only its cost tells.
    known = np.where(size > 0, size, asked)
    dearest = np.abs(matrix.cost * known).max(initial=0.0)
    by_cost = np.divide(dearest, np.abs(matrix.cost), out=np.zeros(len(size)), where=matrix.cost != 0)
    least = np.abs(np.where(np.isfinite(matrix.lower), matrix.lower, 0.0))
    return np.select([known > 0, by_cost > 0, least > 0], [known, by_cost, least], 1.0)


def _sides_without(matrix: Matrix, entries: sparse.coo_array, is_dropped: Floats) -> tuple[Floats, Floats]:
    """The rows' sides, widened by the most that the dropped terms could add or take away."""
    row = entries.row[is_dropped]
    column = entries.col[is_dropped]
    count = entries.shape[0]
    ends = entries.data[is_dropped] * np.array([matrix.lower[column], matrix.upper[column]])
    most, least = (np.bincount(row, extreme, count) for extreme in (ends.max(axis=0), ends.min(axis=0)))
    return matrix.row_lower - most, matrix.row_upper - least
