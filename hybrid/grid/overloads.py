"""The compiled sum of overloads over branches, contingencies and time stamps."""

import numba
import numpy as np

from maintenance.arrays import Flags, Floats, Ints

BLOCK = 96  # time stamps whose flows stay in the processor's cache


@numba.njit(nogil=True, fastmath=True)
def add_overloads(
    intact: Floats,  # [branch, stamp] flows
    out: Ints,
    shift: Floats,  # [branch, out]
    is_live: Flags,  # [branch]
    lost: Ints,
    factors: Floats,  # [branch, lost]
    may_overload: Flags,  # [branch, lost]
    rating: Floats,
    row_of: Ints,  # [lost] in `by_stamp`
    by_stamp: Floats,  # [row, stamp]
    by_branch: Floats,
) -> None:
    """A branch and a contingency are skipped only where their peak flows prove that they add nothing."""
    branches, stamps = intact.shape
    watched, contingencies = np.nonzero(may_overload)
    flows = np.zeros((branches, BLOCK))
    peaks = np.zeros(branches)
    for first in range(0, stamps, BLOCK):
        end = min(first + BLOCK, stamps)
        for branch in np.flatnonzero(is_live):
            own = flows[branch]
            _set(own, intact[branch, first:end])
            for step in range(len(out)):
                _add(own, shift[branch, step], intact[out[step], first:end])
            peaks[branch] = _peak(own[: end - first])
        for branch, at in zip(watched, contingencies):
            factor = factors[branch, at]
            limit = rating[branch]
            if peaks[branch] + abs(factor) * peaks[lost[at]] > limit:
                sums = by_stamp[row_of[at], first:end]
                by_branch[branch] += _add_excess(sums, flows[branch], factor, flows[lost[at]], limit)


@numba.njit(inline="always")
def _set(target: Floats, values: Floats) -> None:
    for at in range(len(values)):
        target[at] = values[at]


@numba.njit(inline="always")
def _add(target: Floats, factor: float, values: Floats) -> None:
    for at in range(len(values)):
        target[at] += factor * values[at]


@numba.njit(inline="always")
def _peak(values: Floats) -> float:
    peak = 0.0
    for at in range(len(values)):
        peak = max(peak, abs(values[at]))
    return peak


@numba.njit(inline="always")
def _add_excess(sums: Floats, flow: Floats, factor: float, lost_flow: Floats, limit: float) -> float:
    total = 0.0
    for at in range(len(sums)):
        excess = max(abs(flow[at] + factor * lost_flow[at]) - limit, 0.0)
        sums[at] += excess
        total += excess
    return total
