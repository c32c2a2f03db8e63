"""MILP windows: a few competing interventions are free, and the others keep their starts."""

from functools import cached_property, partial

import numpy as np

from alns.additions.competition import competitors
from alns.additions.core import Cores
from alns.additions.related import RELATIONS
from alns.additions.scales import Scales
from alns.framework.extension import WORK_PER_SECOND, Worker
from alns.solution import Solution
from hybrid.matheuristics.base import SolverPart
from hybrid.matheuristics.prices import can_be_priced, reweight
from hybrid.matheuristics.window_rules import FIRST_MEMBERS, STARTS_EACH, WindowRules, as_indices
from hybrid.params import Params
from hybrid.result import WINDOW
from maintenance.errors import InputError
from maintenance.model import Floats, Ints
from milp.solvers.outcome import Outcome

USUAL_WORK = 10_000_000  # of the solver, some 0.1 s. Many quick windows gain more than a few thorough ones
LONGEST_SECONDS = 2.0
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
        members, core = self._members(seconds), self.cores.latest
        free = self.rules.offers(solution, members, self.worker.rng, core and core.reduced_cost)
        limits = self.limits(self._seconds(seconds), self.rules.nodes)
        job_for = partial(self.rules.job, size=self.size)
        solved = self.reoptimise(solution.starts.copy(), free, job_for, limits, solution.penalties)
        solution.assign(solved.starts)
        self._resize(solved.outcome, offered=sum(map(len, free.values())))
        return solved.gain

    def _seconds(self, allotted: float) -> float:
        """Another solver than HiGHS tells nothing until it ends, and takes only whole seconds."""
        usual = min(allotted, LONGEST_SECONDS) if self.rules.solver == "highs" else LONGEST_SECONDS
        return self.rules.params.window_seconds or usual

    def _resize(self, outcome: Outcome, offered: int) -> None:
        """By a root of the work's ratio, since the work grows much faster than the size."""
        work = outcome.work or WORK_PER_SECOND * self.log[-1].solve_seconds  # only HiGHS counts its work
        ease = USUAL_WORK / max(work, 1) if outcome.finished else 0.0
        self.size *= min(max(ease, 1 / 4), 2) ** (1 / 4)
        fewest = self.fixed_count or FIRST_MEMBERS
        self.size = max(min(self.size, offered), fewest)

    def _prices(self, seconds: float) -> Floats:
        """[intervention, start] The LP's reduced costs, or else a reweighting's. Feasibility comes first."""
        from milp.relaxation.reweighting import Blur
        from milp.rules.columns import Columns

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
            members = self._own_members(count)
        else:
            members = competitors(solution, count, rng, self._prices(seconds) / (NOISE * self.scales.cost))
        if self.instance.caps_moves:  # one of the moved may have to go back, to make way
            members = np.union1d(members, rng.permutation(solution.moved)[: max(count // 2, 1)])
        return members

    def _own_members(self, count: int) -> Ints:
        assert self.rule
        chosen, total = self.rule(self.solution, count, self.worker.rng), self.instance.num_interventions
        if (members := as_indices(chosen, total)) is None:
            raise InputError(
                f"window_members must return some interventions' indices, from 0 to {total - 1}, "
                f"not {str(chosen)[:60]}; solution.instance.index gives a name's"
            )
        return members


def penalise_for_repair(solution: Solution, scales: Scales) -> None:
    weight = scales.outbidding(REPAIR_WEIGHT * scales.cost)
    solution.set_penalties(weight / scales.load, weight / scales.load, weight)
