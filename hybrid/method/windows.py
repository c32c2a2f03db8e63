"""MILP windows: a few competing interventions are free, and the others keep their starts."""

from functools import cached_property, partial

import numpy as np

from alns.annealing.core import CoreTracker
from alns.annealing.scales import Scales
from alns.heuristics.competition import competitors
from alns.heuristics.related import RELATIONS
from alns.kernels import work_costs
from alns.loop.extension import Worker
from alns.loop.operators import wanted_of
from alns.loop.pace import Pace
from alns.solution import Solution
from hybrid.method.calls import SolverCalls
from hybrid.method.prices import allowance, can_be_priced, reweight
from hybrid.method.window_rules import WindowRules, WindowTuning, as_indices
from hybrid.params import Params
from hybrid.result import WINDOW
from maintenance.errors import InputError
from maintenance.model import Floats, Ints
from milp.rules.columns import Columns
from milp.solvers.outcome import Outcome


class Windows:
    """The last neighbourhood of the first worker's local search.

    A window's *size* is how many starts the solver chooses among. It adapts to the solver's work.
    """

    def __init__(self, worker: Worker, params: Params, scales: Scales, core_tracker: CoreTracker) -> None:
        self.worker = worker
        self.params = params
        self.scales = scales
        self.core_tracker = core_tracker
        self.solver = SolverCalls(worker, WINDOW)
        self.instance = worker.solution.instance
        self.rules = WindowRules(self.instance, params)
        self.size = self.rules.first_size
        share = WindowTuning.share_beside_annealing if params.anneal else WindowTuning.share
        # Even the first must be earned, so a short run has none.
        self.pace = Pace(share, next_turn=work_costs.CALL_THE_SOLVER / work_costs.PER_SECOND / share)
        self.seconds = 0.0  # so far, on the worker's clock
        rule = params.window_members
        self.rule = RELATIONS[rule] if isinstance(rule, str) else rule

    def is_owed(self) -> bool:
        if self.params.window_every:
            is_behind = self.solver.record.calls < self.worker.iterations // self.params.window_every
        else:
            is_behind = self.seconds < (self.params.milp_share or 0.0) * self.worker.clock
        return is_behind and self.solver.is_ready()

    def is_due(self) -> bool:
        has_rested = not self.params.window_every and self.worker.clock >= self.pace.next_turn
        return self.is_owed() or (has_rested and self.solver.is_ready())

    def improve(self, solution: Solution) -> bool:
        while self.is_due() and not solution.interrupted():
            if self.solve_one(solution):
                return True
        return False

    def solve_one(self, solution: Solution) -> float:
        """Returns the gain."""
        began = self.worker.clock
        with self.solver.turn():
            core = self.core_tracker.latest
            members = self._members(solution)
            free = self.rules.offers(solution, members, self.worker.rng, core and core.reduced_cost)
            limits = self.solver.limits(self._seconds(), self.rules.nodes)
            job_for = partial(self.rules.job, size=self.size)
            solved = self.solver.reoptimise(solution.starts.copy(), free, job_for, limits, solution.penalties)
            solution.assign(solved.starts)
        self._resize(solved.outcome, offered=sum(map(len, free.values())))
        self.seconds += self.worker.clock - began
        self.pace.record(self.worker.clock - began, has_gained=solved.gain > 0)
        return solved.gain

    def _seconds(self) -> float:
        """Another solver than HiGHS tells nothing until it ends, and takes only whole seconds."""
        seconds = WindowTuning.longest_seconds
        if self.rules.solver == "highs":
            share = max(self.pace.share, self.params.milp_share or 0.0)
            seconds = min(share * self.worker.run_seconds / 2, seconds)
        return self.params.window_seconds or seconds

    def _resize(self, outcome: Outcome, offered: int) -> None:
        """By a root of the work's ratio, since the work grows much faster than the size."""
        # Only HiGHS counts its work.
        work = outcome.work or work_costs.PER_SECOND * self.solver.log[-1].solve_seconds
        ease = WindowTuning.usual_work / max(work, 1) if outcome.finished else 0.0
        self.size *= min(max(ease, 1 / 4), 2) ** (1 / 4)
        fewest = self.params.milp_window or WindowTuning.first_members
        self.size = max(min(self.size, offered), fewest)

    def _reduced_cost(self) -> Floats:
        """[intervention, start] The LP's, or else a reweighting's. Feasibility comes first."""
        if core := self.core_tracker.latest:
            return core.reduced_cost
        if self.worker.archive.history and can_be_priced(self.instance) and not self._awaits_the_lp:
            return self._reweighted
        return self.instance.start_cost - self.instance.start_cost.min(axis=1, keepdims=True)

    @property
    def _awaits_the_lp(self) -> bool:
        return self.params.anneal and self.params.lp_core

    @cached_property
    def _reweighted(self) -> Floats:
        columns = Columns(self.instance)
        prices = reweight(self.worker, columns, self.scales, allowance(self.worker)).prices
        return columns.by_start(columns.over_least(prices), np.inf)

    def _members(self, solution: Solution) -> Ints:
        rng = self.worker.rng
        adapted = min(round(self.size / WindowTuning.starts_each), len(solution.starts))
        count = self.params.milp_window or adapted
        if self.rule:
            members = self._own_members(solution, count)
        else:
            prices = self._reduced_cost() / (WindowTuning.noise * self.scales.cost)
            members = competitors(solution, count, rng, prices)
        if self.instance.caps_moves:  # one of the moved may have to go back, to make way
            members = np.union1d(members, rng.permutation(solution.moved)[: max(count // 2, 1)])
        return members

    def _own_members(self, solution: Solution, count: int) -> Ints:
        assert self.rule
        known = {
            "reduced_cost": lambda: self._reduced_cost().copy(),
            "windows": lambda: list(self.solver.log),
        }
        wanted = {name: known[name]() for name in wanted_of(self.rule, known)}
        chosen = self.rule(solution, count, self.worker.rng, **wanted)
        total = self.instance.num_interventions
        members = as_indices(chosen, total)
        if members is None:
            raise InputError(
                f"window_members must return some interventions' indices, from 0 to {total - 1}, "
                f"not {str(chosen)[:60]}; solution.instance.index gives a name's"
            )
        return members
