"""MILP windows: a few competing interventions are free, and the others keep their starts."""

from functools import cached_property, partial

import numpy as np

from alns.additions.competition import competitors
from alns.additions.core import CoreTracker
from alns.additions.related import RELATIONS
from alns.additions.scales import Scales
from alns.framework.extension import Worker
from alns.kernels import work_costs
from alns.solution import Solution
from hybrid.matheuristics.base import SolverPart
from hybrid.matheuristics.prices import can_be_priced, reweight
from hybrid.matheuristics.window_rules import WindowRules, WindowTuning, as_indices
from hybrid.params import Params
from hybrid.result import WINDOW
from maintenance.errors import InputError
from maintenance.model import Floats, Ints
from milp.solvers.outcome import Outcome


class Windows(SolverPart):
    """They work on the paper's current solution. Annealing would undo a gain there, so then on the best one.

    A window's *size* is how many starts the solver chooses among. It adapts to the solver's work.
    """

    repairs = True

    def __init__(self, worker: Worker, params: Params, scales: Scales, core_tracker: CoreTracker) -> None:
        super().__init__(worker, WINDOW)
        self.floor = params.milp_share
        self.anneals = params.anneal
        self.scales = scales
        self.core_tracker = core_tracker
        self.fixed_count = params.milp_window
        self.rules = WindowRules(self.instance, params)
        self.size = self.rules.first_size
        rule = params.window_members
        self.rule = RELATIONS[rule] if isinstance(rule, str) else rule
        self.own_prices: Floats | None = None

    @cached_property
    def solution(self) -> Solution:
        if not self.anneals:
            return self.worker.solution
        solution = Solution(self.instance, problem=self.worker.solution.problem)
        penalise_for_repair(solution, self.scales)
        return solution

    def run(self, seconds: float) -> float:
        solution = self.solution
        if self.anneals and self.archive.incumbent:
            solution.assign(self.archive.incumbent.starts)
            solution.refresh()
        members = self._members(seconds)
        core = self.core_tracker.latest
        free = self.rules.offers(solution, members, self.worker.rng, core and core.reduced_cost)
        limits = self.limits(self._seconds(seconds), self.rules.nodes)
        job_for = partial(self.rules.job, size=self.size)
        solved = self.reoptimise(solution.starts.copy(), free, job_for, limits, solution.penalties)
        solution.assign(solved.starts)
        self._resize(solved.outcome, offered=sum(map(len, free.values())))
        return solved.gain

    def _seconds(self, allotted: float) -> float:
        """Another solver than HiGHS tells nothing until it ends, and takes only whole seconds."""
        usual = (
            min(allotted, WindowTuning.longest_seconds)
            if self.rules.solver == "highs"
            else WindowTuning.longest_seconds
        )
        return self.rules.params.window_seconds or usual

    def _resize(self, outcome: Outcome, offered: int) -> None:
        """By a root of the work's ratio, since the work grows much faster than the size."""
        work = (
            outcome.work or work_costs.PER_SECOND * self.log[-1].solve_seconds
        )  # only HiGHS counts its work
        ease = WindowTuning.usual_work / max(work, 1) if outcome.finished else 0.0
        self.size *= min(max(ease, 1 / 4), 2) ** (1 / 4)
        fewest = self.fixed_count or WindowTuning.first_members
        self.size = max(min(self.size, offered), fewest)

    def _prices(self, seconds: float) -> Floats:
        """[intervention, start] The LP's reduced costs, or else a reweighting's. Feasibility comes first."""
        from milp.relaxation.reweighting import Smoothing
        from milp.rules.columns import Columns

        if core := self.core_tracker.latest:
            return core.reduced_cost
        if self.own_prices is None and self.archive.history and can_be_priced(self.instance):
            columns = Columns(self.instance)
            prices = reweight(self.worker, columns, self.scales, Smoothing(), seconds).prices
            self.own_prices = columns.by_start(prices, np.inf)
        return self.instance.start_cost if self.own_prices is None else self.own_prices

    def _members(self, seconds: float) -> Ints:
        solution = self.solution
        rng = self.worker.rng
        count = self.fixed_count or min(round(self.size / WindowTuning.starts_each), len(solution.starts))
        if self.rule:
            members = self._own_members(count)
        else:
            members = competitors(
                solution, count, rng, self._prices(seconds) / (WindowTuning.noise * self.scales.cost)
            )
        if self.instance.caps_moves:  # one of the moved may have to go back, to make way
            members = np.union1d(members, rng.permutation(solution.moved)[: max(count // 2, 1)])
        return members

    def _own_members(self, count: int) -> Ints:
        assert self.rule
        chosen = self.rule(self.solution, count, self.worker.rng)
        total = self.instance.num_interventions
        if (members := as_indices(chosen, total)) is None:
            raise InputError(
                f"window_members must return some interventions' indices, from 0 to {total - 1}, "
                f"not {str(chosen)[:60]}; solution.instance.index gives a name's"
            )
        return members


def penalise_for_repair(solution: Solution, scales: Scales) -> None:
    weight = scales.outbidding(WindowTuning.repair_weight * scales.cost)
    solution.set_penalties(weight / scales.load, weight / scales.load, weight)
