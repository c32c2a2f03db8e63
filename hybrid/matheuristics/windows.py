"""MILP windows: a few related interventions are free, and the others keep their starts."""

from typing import Any

import numpy as np

from alns.additions.core import CorePolicy
from alns.additions.related import RELATIONS, any_relation
from alns.additions.scales import Scales
from alns.framework.cycles import Cycle
from alns.framework.extension import Worker
from alns.solution import Solution
from hybrid.matheuristics.base import SolverExtension
from hybrid.params import Params
from hybrid.result import WINDOW
from maintenance.errors import InputError
from maintenance.instance import UNSCHEDULED, Floats, Ints

FIRST_SIZE, SMALLEST, LARGEST = 10.0, 4.0, 120.0  # members; beyond these a window is trivial, or hopeless
GROW_BY, SHRINK_BY = 1.15, 0.75  # a window that is too large wastes more than one that is too small
EASY_WORK = 20_000_000  # of the solver; a window that took less may grow
SHORTEST_SECONDS, LONGEST_SECONDS, TIME_SHARE = 0.5, 2.0, 0.05  # a window's limit is that share of the run
# A member gets as many starts as make this many periods, since a model's cost is in its cells.
CELLS_EACH, FEWEST_STARTS, MOST_STARTS = 40, 4, 24
ELITE_SCHEDULES = 5  # whose starts join a window
# The windows' share of the time. It doubles with each gain, and else sinks towards `milp_share`.
MOST_SHARE, SHARE_DECAY = 0.7, 0.8
ASKED_SHARE = 0.5  # the least, where the user has asked for windows of some size
VIOLATION_PRICE = 100.0  # in the instance's scales, while the best schedule is infeasible


class Windows(SolverExtension):
    """Without a fixed size, they grow while HiGHS finishes with ease."""

    def __init__(self, worker: Worker, params: Params) -> None:
        super().__init__(worker, WINDOW)
        self.fixed_size, self.size = params.milp_window, FIRST_SIZE
        rule = params.window_members or any_relation
        self.rule = RELATIONS[rule] if isinstance(rule, str) else rule
        self.least_share = params.milp_share
        if self.fixed_size and params.milp_share > 0:
            self.least_share = max(params.milp_share, ASKED_SHARE)
        self.share = self.least_share

    def is_due(self, cycle: Cycle) -> bool:
        return self.share > 0 and self.has_turn

    def solve(self, solution: Solution) -> None:
        gains = self.record.improvements
        seconds = min(max(TIME_SHARE * self.budget.seconds, SHORTEST_SECONDS), LONGEST_SECONDS)
        with self.turn(self.share):
            outcome = self.improve(solution, self._starts(solution, self._members(solution)), seconds)
        self.size *= GROW_BY if outcome.finished and outcome.work < EASY_WORK else SHRINK_BY
        self.size = min(max(self.size, SMALLEST), len(solution.starts), LARGEST)
        self.share *= 2 if self.record.improvements > gains else SHARE_DECAY
        self.share = max(min(self.share, MOST_SHARE), self.least_share)

    def _members(self, solution: Solution) -> Ints:
        count, rng = self.fixed_size or round(self.size), self.worker.rng
        members = checked_members(self.rule(solution, count, rng), len(solution.starts))
        if solution.instance.caps_moves:  # one of the moved may have to go back, to make way
            members = np.union1d(members, rng.permutation(solution.moved)[: max(count // 2, 1)])
        return members

    def _promise(self, solution: Solution, members: Ints) -> Floats:
        """[member, start] Lower is better. Here it is each start's cost while all members are out."""
        starts, without = solution.starts.copy(), solution.starts.copy()
        without[members] = UNSCHEDULED
        solution.restore(without)
        costs = np.array([solution.insertion_costs(member) for member in members.tolist()])
        solution.restore(starts)
        return costs

    def _starts(self, solution: Solution, members: Ints) -> dict[int, Ints]:
        """Each member's present start, its starts in elite schedules, and its most promising others."""
        costs = self._promise(solution, members)
        known = np.array([solution.starts, *(each.starts for each in self.archive.elite[:ELITE_SCHEDULES])])
        free = {}
        for member, by_start in zip(members.tolist(), costs):
            duration = solution.instance.duration[member, solution.starts[member]]
            count = min(max(CELLS_EACH // duration, FEWEST_STARTS), MOST_STARTS)
            starts = np.union1d(np.argsort(by_start, kind="stable")[:count], known[:, member])
            if solution.problem.home[member] != UNSCHEDULED:
                starts = np.union1d(starts, solution.problem.home[member])
            free[member] = starts[np.isfinite(by_start[starts])]
        return free


def checked_members(chosen: Any, count: int) -> Ints:
    """A user's rule may have chosen them."""
    members = np.array(list(chosen) if np.iterable(chosen) else [])
    if members.ndim != 1 or members.dtype.kind not in "iu" or not 0 <= members.min() <= members.max() < count:
        raise InputError(
            f"window_members must return some interventions' indices, from 0 to {count - 1}, "
            f"not {str(chosen)[:60]}; solution.instance.index gives a name's"
        )
    return np.array(list(dict.fromkeys(members.tolist())))


class WindowsOnCurrent(Windows):
    """For the paper's search, whose current solution is its cycle's best."""

    def run(self, cycle: Cycle) -> None:
        self.solve(self.worker.solution)


class WindowsOnBest(Windows):
    """For annealing, which would soon undo a gain on its current solution."""

    def __init__(self, worker: Worker, params: Params, scales: Scales, cores: CorePolicy) -> None:
        super().__init__(worker, params)
        self.cores = cores
        self.best = Solution(worker.solution.instance, problem=worker.solution.problem)
        price = VIOLATION_PRICE * scales.cost
        self.best.set_penalties(price / scales.load, price / scales.load, price)

    def is_due(self, cycle: Cycle) -> bool:
        """The quick first cycle's schedule is worth little, and nothing if one long cycle will replace it."""
        is_futile = cycle.number == 2 and cycle.is_last and cycle.parent is None and not self.fixed_size
        return cycle.number > 1 and not is_futile and super().is_due(cycle)

    def run(self, cycle: Cycle) -> None:
        self._solve_on_best()
        if cycle.number == 2:  # a gain on the quick first cycle's schedule will soon be overtaken
            self.share, self.size = self.least_share, min(self.size, FIRST_SIZE)

    def end_cycle(self, cycle: Cycle) -> None:
        """After the last cycle they have all the time that is left."""
        while cycle.is_last and self.budget.is_timed and self.is_working:
            self._solve_on_best()

    def _promise(self, solution: Solution, members: Ints) -> Floats:
        core = self.cores.latest
        return core.reduced_cost[members] if core else super()._promise(solution, members)

    def _solve_on_best(self) -> None:
        assert self.archive.incumbent
        self.best.restore(self.archive.incumbent.starts)
        self.best.refresh()
        self.solve(self.best)
