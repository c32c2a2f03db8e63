"""MILP windows: a few competing interventions are free, and the others keep their starts."""

from functools import cached_property
from typing import Any

import numpy as np

from alns.additions.competition import competitors
from alns.additions.core import Cores
from alns.additions.related import RELATIONS
from alns.additions.scales import Scales
from alns.framework.extension import Worker
from alns.solution import Solution
from hybrid.matheuristics.base import SolverPart
from hybrid.matheuristics.prices import can_be_priced, reweight
from hybrid.params import Params
from hybrid.result import WINDOW
from maintenance.errors import InputError
from maintenance.model import UNSCHEDULED, Floats, Ints
from maintenance.model.timing import tied_groups
from milp.solvers.outcome import Outcome

USUAL_WORK = 10_000_000  # of the solver, some 0.1 s. Many quick windows gain more than a few thorough ones
LONGEST_SECONDS = 2.0
FIRST_MEMBERS = 16
STARTS_EACH = 2.5  # that the solver may choose among, on average, where the number of members adapts
CELLS_EACH, FEWEST_OFFERED = 24, 4  # a member is offered as many starts as make so many periods
NOISE = 0.2  # on the prices by which members are chosen, in the instance's scale
REPAIR_WEIGHT = 100.0  # of a violation of usual size, in the instance's scale


class Windows(SolverPart):
    """They work on the paper's current solution. Annealing would undo a gain there, so then on the best one.

    A window's *size* is how many starts the solver chooses among. It adapts to the solver's work.
    """

    repairs = True

    def __init__(self, worker: Worker, params: Params, scales: Scales, cores: Cores) -> None:
        super().__init__(worker, WINDOW)
        self.floor, self.anneals = params.milp_share, params.anneal
        self.scales, self.cores = scales, cores
        self.fixed_count = params.milp_window
        self.size = STARTS_EACH * (self.fixed_count or FIRST_MEMBERS)
        rule = params.window_members
        self.rule = RELATIONS[rule] if isinstance(rule, str) else rule
        self.groups = tied_groups(self.instance)
        self.own_prices: Floats | None = None

    @cached_property
    def solution(self) -> Solution:
        if not self.anneals:
            return self.worker.solution
        solution = Solution(self.instance, problem=self.worker.solution.problem)
        weight = REPAIR_WEIGHT * self.scales.cost
        solution.set_penalties(weight / self.scales.load, weight / self.scales.load, weight)
        return solution

    def run(self, seconds: float) -> float:
        solution = self.solution
        if self.anneals and self.archive.incumbent:
            solution.assign(self.archive.incumbent.starts)
            solution.refresh()
        free = self._starts(self._members(seconds))
        seconds = min(seconds, LONGEST_SECONDS)
        solved = self.improve(solution.starts.copy(), free, seconds, solution.penalties, round(self.size))
        solution.assign(solved.starts)
        self._resize(solved.outcome, offered=sum(map(len, free.values())))
        return solved.gain

    def _resize(self, outcome: Outcome, offered: int) -> None:
        """By a root of the work's ratio, since the work grows much faster than the size."""
        ease = USUAL_WORK / max(outcome.work, 1) if outcome.finished else 0.0
        self.size *= min(max(ease, 1 / 4), 2) ** (1 / 4)
        fewest = self.fixed_count or FIRST_MEMBERS
        self.size = max(min(self.size, offered), fewest)

    def _prices(self, seconds: float) -> Floats:
        """[intervention, start] The LP's reduced costs, or else a reweighting's. Feasibility comes first."""
        from milp.relaxation.columns import Columns
        from milp.relaxation.reweighting import Blur

        if core := self.cores.latest:
            return core.reduced_cost
        if self.own_prices is None and self.archive.history and can_be_priced(self.instance):
            columns = Columns(self.instance)
            prices = reweight(self.worker, columns, self.scales, Blur(), seconds).prices
            self.own_prices = columns.by_start(prices, np.inf)
        return self.instance.start_cost if self.own_prices is None else self.own_prices

    def _members(self, seconds: float) -> Ints:
        solution, rng = self.solution, self.worker.rng
        count = self.fixed_count or min(round(self.size / STARTS_EACH), len(solution.starts))
        if self.rule:
            members = checked_members(self.rule(solution, count, rng), len(solution.starts))
        else:
            members = competitors(solution, count, rng, self._prices(seconds) / (NOISE * self.scales.cost))
        if self.instance.caps_moves:  # one of the moved may have to go back, to make way
            members = np.union1d(members, rng.permutation(solution.moved)[: max(count // 2, 1)])
        return np.flatnonzero(np.isin(self.groups, self.groups[members]))

    def _insertion_costs(self, members: Ints) -> Floats:
        """[member, start] While all members are out."""
        solution = self.solution
        starts, without = solution.starts.copy(), solution.starts.copy()
        without[members] = UNSCHEDULED
        solution.restore(without)
        costs = np.array([solution.insertion_costs(member) for member in members.tolist()])
        solution.restore(starts)
        return costs

    def _starts(self, members: Ints) -> dict[int, Ints]:
        """Each member's present start, its home, and its most promising others."""
        solution, core = self.solution, self.cores.latest
        costs = core.reduced_cost[members] if core else self._insertion_costs(members)
        free = {}
        for member, by_start in zip(members.tolist(), costs):
            present = solution.starts[member]
            count = max(CELLS_EACH // self.instance.duration[member, present], FEWEST_OFFERED)
            promising = np.argsort(by_start, kind="stable")[:count]
            starts = np.union1d(promising, [present, solution.problem.home[member]])
            free[member] = starts[(starts != UNSCHEDULED) & np.isfinite(by_start[starts])]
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
