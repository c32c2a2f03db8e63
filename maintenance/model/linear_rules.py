"""The rules that are plain rows over the starts: a user's constraints, and last any cap on moves."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from maintenance.arrays import Flags, Floats, Ints
from maintenance.inputs.constraints import Constraint

# A bound may be passed by these shares, of the row's least coefficient and of the bound, since sums round.
OF_A_COEFFICIENT, OF_A_BOUND = 1e-6, 1e-13


class LinearRules(NamedTuple):
    """A *term* is one row's coefficient of one allowed start. They are sorted by intervention and start."""

    row: Ints  # [term]
    job: Ints  # [term]
    start: Ints  # [term]
    coefficient: Floats  # [term]
    lower: Floats  # [row]
    upper: Floats  # [row]
    tolerance: Floats  # [row]
    usual: Floats  # [row] the median size of its coefficients
    largest: Floats  # [row]

    def are_taken(self, starts: Ints) -> Flags:
        """[term]"""
        return starts[self.job] == self.start

    def levels(self, starts: Ints) -> Floats:
        """[row] Of a whole or partial schedule."""
        taken = self.are_taken(starts)
        return np.bincount(self.row[taken], self.coefficient[taken], len(self.upper)).astype(float)

    def gaps(self, levels: Floats, rows: Ints | slice = slice(None)) -> Floats:
        """How far each lies outside its bounds, if past the tolerance."""
        gaps = np.maximum(self.lower[rows] - levels, levels - self.upper[rows])
        return np.where(gaps > self.tolerance[rows], gaps, 0.0)

    def by_start(self, row: int, shape: tuple[int, ...]) -> Floats:
        """[intervention, start] One row's coefficients."""
        table = np.zeros(shape)
        own = self.row == row
        table[self.job[own], self.start[own]] = self.coefficient[own]
        return table


def linear_rules(
    constraints: Sequence[Constraint],
    index: Mapping[str, int],
    duration: Ints,
    cap: tuple[Flags, float] | None,
) -> LinearRules:
    """`cap` has the starts that are moves, and how many may be taken."""
    terms = [np.zeros((4, 0))]
    bounds = []
    for row, (_, own, lower, upper) in enumerate(constraints):
        entries = [(row, index[job], start - 1, coefficient) for job, start, coefficient in own]
        terms.append(np.reshape(entries, (-1, 4)).T)
        sizes = np.abs(terms[-1][3]) if own else np.ones(1)
        size_of_bounds = max(abs(bound) for bound in (lower, upper) if np.isfinite(bound))
        tolerance = OF_A_COEFFICIENT * sizes.min() + OF_A_BOUND * size_of_bounds
        bounds.append((lower, upper, tolerance, np.median(sizes), sizes.max()))
    if cap:
        is_move, most = cap
        terms.append(np.array(np.broadcast_arrays(len(bounds), *np.nonzero(is_move), 1.0)))
        bounds.append((-np.inf, most, 0.0, 1.0, 1.0))
    table = np.concatenate(terms, axis=1)
    rows, jobs, starts = table[:3].astype(np.int32)
    allowed = np.flatnonzero(duration[jobs, starts])
    order = allowed[np.lexsort((starts[allowed], jobs[allowed]))]
    by_row = np.reshape(bounds, (-1, 5)).T.copy()
    return LinearRules(rows[order], jobs[order], starts[order], table[3, order], *by_row)
