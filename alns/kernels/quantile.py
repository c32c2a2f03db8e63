"""A period's quantile without a sort: a few vectorised counts around a guess."""

import numpy as np

from alns.kernels.jit import inline, routine
from alns.kernels.lanes import LANES, greatest, if_above, least, load, maximum, minimum, splat, store, total
from maintenance.model import Floats


@inline
def split(table: Floats, row: int, pivot: float) -> tuple[int, float, float]:
    """How many values exceed the pivot, the least of those, and the greatest of the others."""
    pivots, zero, one = splat(np.float32(pivot)), splat(np.float32(0)), splat(np.float32(1))
    high, low = splat(np.float32(np.inf)), splat(np.float32(-np.inf))
    count, above, below = zero, high, low
    for column in range(0, table.shape[1], LANES):
        values = load(table, row, column)
        count += if_above(values, pivots, one, zero)
        above = minimum(above, if_above(values, pivots, values, high))
        below = maximum(below, if_above(values, pivots, low, values))
    return int(total(count)), least(above), greatest(below)


@inline
def mark_above(table: Floats, marks: Floats, row: int, rank: int, quantile: float) -> None:
    """Mark the rank - 1 largest values of a row, given the next largest."""
    level, zero, one = splat(np.float32(quantile)), splat(np.float32(0)), splat(np.float32(1))
    count = zero
    for column in range(0, table.shape[1], LANES):
        above = if_above(load(table, row, column), level, one, zero)
        store(marks, row, column, above)
        count += above
    missing, column = rank - 1 - int(total(count)), 0
    while missing > 0:  # ties with the quantile
        if table[row, column] == quantile:
            marks[row, column] = 1
            missing -= 1
        column += 1


@inline
def as_float32(value: float) -> float:
    return np.float64(np.float32(value))


@routine
def largest(table: Floats, row: int, rank: int, guess: float) -> float:
    """The rank-th largest value in a row.

    Every count moves one end of a bracket onto a value of the row, so the search ends, ties or not.
    """
    low, high = -np.inf, np.inf
    low_surplus = high_surplus = 0.0
    pivot, stride = as_float32(guess), 0.0
    while True:
        count, above, below = split(table, row, pivot)
        if count == rank:
            return above
        if count == rank - 1:
            return below
        surplus = count - rank + 0.5
        if count > rank:
            low, low_surplus = above, surplus
        else:
            high, high_surplus = below, surplus
        if low >= high:
            return low
        if high - low < np.inf:
            pivot = low + (high - low) * low_surplus / (low_surplus - high_surplus)
        else:  # no bracket yet: stride out, further each time
            edge = low if count > rank else high
            stride = max(2 * stride, 0.3 * abs(edge * surplus) / (count + rank), abs(edge - pivot))
            pivot = edge + (stride if count > rank else -stride)
        pivot = as_float32(pivot)
        if pivot >= high:
            pivot = low
