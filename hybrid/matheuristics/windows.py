"""MILP windows: a few related interventions are free, and the others keep their starts."""

from typing import Any

import numpy as np

from alns.additions.related import RELATIONS, any_relation
from alns.framework.cycles import Cycle
from alns.framework.extension import Worker
from alns.solution import Solution
from hybrid.matheuristics.base import SolverExtension
from hybrid.params import Params
from hybrid.result import WINDOW
from maintenance.errors import InputError
from maintenance.model import UNSCHEDULED, Floats, Ints

FIRST_SIZE, SMALLEST, LARGEST = 10.0, 4.0, 120.0  # members; beyond these a window is trivial, or hopeless
GROW_BY, SHRINK_BY = 1.15, 0.75  # a window that is too large wastes more than one that is too small
EASY_WORK = 20_000_000  # of the solver; a window that took less may grow
SHORTEST_SECONDS, LONGEST_SECONDS, TIME_SHARE = 0.5, 2.0, 0.05  # a window's limit is that share of the run
# A member gets as many starts as make this many periods, since a model's cost is in its cells.
CELLS_EACH, FEWEST_STARTS, MOST_STARTS = 40, 4, 24
ELITE_SCHEDULES = 5  # whose starts join a window
# The windows' share of the time. It doubles with each new best schedule, and else sinks to `milp_share`.
MOST_SHARE, SHARE_DECAY = 0.7, 0.8


class Windows(SolverExtension):
    """Without a fixed size, they grow while HiGHS finishes with ease.

    Annealing would soon undo a gain, so there they wait for a cycle's end: a fresh or a recombined
    schedule, or one that is still infeasible. The paper's search has them between its iterations.
    """

    def __init__(self, worker: Worker, params: Params) -> None:
        super().__init__(worker, WINDOW)
        self.fixed_size, self.size = params.milp_window, FIRST_SIZE
        rule = params.window_members or any_relation
        self.rule = RELATIONS[rule] if isinstance(rule, str) else rule
        self.share = self.least_share = params.milp_share
        self.awaits_the_end = params.anneal

    def is_due(self, cycle: Cycle) -> bool:
        return not self.awaits_the_end and self.share > 0 and self.has_turn

    def begin_cycle(self, cycle: Cycle) -> None:
        self.cycle_began = self.clock

    def end_cycle(self, cycle: Cycle) -> None:
        """They spend their share of the cycle's time. The quick first cycle's schedule is soon overtaken."""
        ended, is_worth_it = self.clock, cycle.number > 1 or not self.archive.history
        while self.awaits_the_end and is_worth_it and self.share > 0 and self.has_turn:
            self.run(cycle)
            if self.clock - ended < self.share * (self.clock - self.cycle_began):
                self.next_turn = 0.0

    def run(self, cycle: Cycle) -> None:
        solution, best = self.worker.solution, self.archive.best
        seconds = min(max(TIME_SHARE * self.budget.seconds, SHORTEST_SECONDS), LONGEST_SECONDS)
        with self.turn(self.share):
            outcome = self.improve(solution, self._starts(solution, self._members(solution)), seconds)
        self.size *= GROW_BY if outcome.finished and outcome.work < EASY_WORK else SHRINK_BY
        self.size = min(max(self.size, SMALLEST), len(solution.starts), LARGEST)
        now = self.archive.best
        has_earned = now is not None and now is not best and (now.starts == solution.starts).all()
        self.share = max(min(self.share * (2 if has_earned else SHARE_DECAY), MOST_SHARE), self.least_share)

    def _members(self, solution: Solution) -> Ints:
        count, rng = self.fixed_size or round(self.size), self.worker.rng
        members = checked_members(self.rule(solution, count, rng), len(solution.starts))
        if solution.instance.caps_moves:  # one of the moved may have to go back, to make way
            members = np.union1d(members, rng.permutation(solution.moved)[: max(count // 2, 1)])
        links = solution.instance.link_arrays
        for ours, theirs in ((links.first, links.then), (links.then, links.first)):  # the tied move as one
            tied = np.setdiff1d(theirs[np.isin(ours, members) & (links.least == links.most)], members)
            members = np.append(members, tied)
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
