"""The fast local search for long jobs. alns/kernels/sweep.py says how it works."""

import math
from collections import deque

import numpy as np

from alns.additions.scales import TINY
from alns.framework.operators import Random
from alns.kernels import sums, sweep
from alns.kernels.lanes import padded
from alns.kernels.problem import Problem
from alns.kernels.sweep import ABOVE, BLOCK, GROUP, MAX_RESOURCES, NO_SCENARIO, UNSET, Band, SweepProblem
from alns.solution import Solution
from maintenance.instance import Flags, Instance, Ints

LONG = 3.0  # periods: with shorter jobs on average, the swaps of a burst do better
LEAST_SWEPT = 0.5  # of the interventions that can move
FIRST_SLOTS = 12  # scenarios around each quantile; the band starts narrow, since its width is its cost
MAX_BAND_VALUES = 50_000_000  # in a worker's table, of 4 bytes each
WIDEN_AT = 5e-4  # the band widens when its estimates are too low by this share of the cost
MEMORY = 6  # in most of this many calls


def lay_out_sweeps(instance: Instance, problem: Problem) -> SweepProblem | None:
    """None where sweeps do not suit the instance."""
    count, periods = instance.duration.shape
    is_long = instance.duration[instance.duration > 0].mean() >= LONG
    fits = len(instance.resources) <= MAX_RESOURCES and FIRST_SLOTS * count * periods <= MAX_BAND_VALUES
    if instance.is_linear or not is_long or not fits:
        return None
    risk_row = np.zeros((periods, count), np.int32)
    is_swept = np.zeros(count, dtype=bool)
    is_used = np.zeros((count, len(instance.resources)), dtype=bool)
    for intervention, durations in enumerate(instance.duration):
        starts = np.flatnonzero(durations)
        cells = instance.cells(np.full(len(starts), intervention), starts)
        risk_row[cells.period, intervention] = cells.risk_row
        has_one_row = (risk_row[cells.period, intervention] == cells.risk_row).all()
        is_swept[intervention] = has_one_row and len(starts) > 1
        is_used[intervention] = instance.loads[cells.load_row.min() : cells.load_row.max() + 1].any(axis=0)
    if is_swept.sum() < max(LEAST_SWEPT * (problem.start_count > 1).sum(), 1):
        return None
    return _shared_tables(instance, risk_row, np.flatnonzero(is_swept), is_used)


def _shared_tables(instance: Instance, risk_row: Ints, swept: Ints, is_used: Flags) -> SweepProblem:
    periods, loads = instance.num_periods, instance.loads
    reach = loads.max(axis=0) - loads.min(axis=0)  # row 0 is zero
    can_fall_short = (instance.lower > 0) | (loads.min(axis=0) < 0)
    forbidden = padded((len(instance.pairs), periods), np.float32)
    forbidden[:, :periods] = instance.pair_periods
    period_number = padded((1, periods), np.float32)
    period_number[0] = np.arange(period_number.shape[1])
    return SweepProblem(
        risk_row=risk_row,
        swept=swept,
        resources_used=is_used @ (1 << np.arange(is_used.shape[1], dtype=np.int64)),
        tight_above=np.ascontiguousarray(instance.upper - reach),
        tight_below=np.ascontiguousarray(np.where(can_fall_short, instance.lower + reach, -np.inf)),
        forbidden=forbidden,
        period_number=period_number,
    )


class Sweep:
    """Sweeps at the solution's temperature. The band is as narrow as good estimates allow."""

    def __init__(self, solution: Solution, shared: SweepProblem) -> None:
        instance = solution.instance
        self.shared = shared
        affordable = MAX_BAND_VALUES // instance.duration.size
        useful = ABOVE + int(instance.rank.max())
        self.most_slots = math.ceil(min(useful, affordable) / GROUP) * GROUP
        self._resize(solution, min(FIRST_SLOTS, self.most_slots))

    def __call__(self, solution: Solution, rng: Random, work: int) -> None:
        problem, state = solution.problem, solution.state
        temperature, wanted = max(solution.temperature, TINY), self._around_quantile(solution)
        sweep.sweep(problem, state, self.shared, self.band, wanted, temperature, solution.work + work)
        sums.list_running(problem, state)
        sums.rebuild(problem, state)
        self._widen_if_needed(solution)

    def _around_quantile(self, solution: Solution) -> Ints:
        """[period, slot] The scenarios for the band."""
        instance = solution.instance
        order = np.argsort(-solution.state.spread, axis=1)
        ranks = instance.tail[:, None] - 1 - ABOVE + np.arange(self.slots)
        exists = (ranks >= 0) & (ranks < instance.scenarios[:, None])
        return np.where(exists, np.take_along_axis(order, ranks * exists, axis=1), NO_SCENARIO)

    def _widen_if_needed(self, solution: Solution) -> None:
        """An estimate is too low where a scenario has risen from below the band."""
        estimates = solution.problem.excess_weight * self.band.quantile[0, : len(solution.excess)]
        shortfall = np.maximum(solution.excess - estimates, 0).sum()
        self.misses.append(shortfall > WIDEN_AT * abs(solution.cost))
        if sum(self.misses) > MEMORY / 2 and self.slots < self.most_slots:
            self._resize(solution, self.slots + GROUP)

    def _resize(self, solution: Solution, slots: int) -> None:
        count, periods = solution.instance.duration.shape
        blocks = math.ceil(periods / BLOCK)
        self.slots = slots
        self.misses: deque[bool] = deque(maxlen=MEMORY)
        self.band = Band(
            scenario=np.full((periods, slots), UNSET),
            risks=padded((count * blocks, slots * BLOCK), np.float32),
            sums=padded((blocks, slots * BLOCK), np.float32),
            quantile=padded((1, periods), np.float32),
            tight=np.zeros(periods, np.int64),
            blocks=np.zeros((count, 2), np.int64),
            period_cost=padded((1, periods), np.float32),
            cost_before=np.zeros(blocks * BLOCK + 1),
            offers=np.zeros(periods + 1, np.int64),
            odds=np.zeros(periods + 1),
        )
