"""One worker's search: Algorithm 1 of the paper."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from alns.accept import metropolis
from alns.archive import Archive
from alns.burst import Burst
from alns.cycles import Cycle, Planner
from alns.destroy import DESTROY
from alns.local_search import LOCAL_SEARCH, least_gain, rvnd
from alns.metering import Bank, Metered, metered
from alns.operators import LocalSearch, Random
from alns.params import SearchParams
from alns.penalties import AdaptivePenalties
from alns.repair import REPAIR
from alns.scales import Scales
from alns.solution import Solution
from alns.statistics import OperatorStatistics
from alns.stop import Budget
from maintenance.instance import Ints

TRACE_STEP = 0.005  # of the budget, between records of the weights
REPORT_WORK = 5_000_000  # between exact evaluations of new bests, some 50 ms


class SlowOperator(NamedTuple):
    """A local search with its own share of the time. It returns False if it has nothing to do for now."""

    name: str
    operator: LocalSearch
    share: float


class Search:
    def __init__(
        self,
        solution: Solution,
        params: SearchParams,
        scales: Scales,
        budget: Budget,
        archive: Archive,
        rng: Random,
        slow: Sequence[SlowOperator] = (),
        reserve: float = 0.0,
    ) -> None:
        self.solution, self.params, self.rng = solution, params, rng
        self.budget, self.archive = budget, archive
        solution.interrupted = budget.is_over
        self.construct = metered("construction", params.construction, REPAIR)
        self.destroy = Bank("destroy", params.destroy, DESTROY, params)
        self.repair = Bank("repair", params.repair, REPAIR, params)
        neighbourhoods = {name: make(params.two_shift_limit) for name, make in LOCAL_SEARCH.items()}
        self.descent = [metered("local_search", each, neighbourhoods) for each in params.local_search]
        self.bursts = [Metered("local_search", "BURST", Burst(params.burst))] if params.burst else []
        self.slow = {Metered("local_search", name, operator): share for name, operator, share in slow}
        self.accept = params.accept or metropolis
        self.penalties = AdaptivePenalties(scales) if params.adaptive_penalties else None
        self.planner = Planner(params, solution, budget, scales.cost, reserve)
        self.iterations = 0
        self.best_cost = math.inf  # augmented, over all cycles: the paper's c(x*)
        self.reported_cost = math.inf
        self.next_report = 0
        self.next_trace = 0.0

    @property
    def statistics(self) -> list[OperatorStatistics]:
        banks = [*self.destroy.operators, *self.repair.operators]
        return [each.statistics for each in (*banks, *self.descent, *self.bursts, *self.slow)]

    def run(self, initial: Ints | None = None) -> None:
        while True:
            cycle = self.planner.next(self.iterations, len(self.archive.elite), resumes=initial is not None)
            self._restart(cycle, initial)
            initial = None
            while cycle.progress < 1 and self._may_continue():
                improved = self._iterate()
                self._follow_up(cycle, improved)
            self.planner.record(cycle, self.iterations)
            self._finish(cycle)
            if not self._may_continue():
                return

    def _may_continue(self) -> bool:
        return self.budget.allows(self.iterations, self.archive.best_objective)

    def _restart(self, cycle: Cycle, initial: Ints | None) -> None:
        """Lines 4 and 5."""
        solution, params = self.solution, self.params
        solution.restore(np.full_like(solution.starts, -1))
        solution.forget_best()
        solution.temperature = cycle.temperature
        if self.penalties:
            self.penalties.begin(solution)
        else:
            solution.set_penalties(params.beta_under, params.beta_over, params.gamma)
        if cycle.is_reheat and initial is None:
            initial = self.archive.elite[0].starts if cycle.is_last else self.archive.offspring(self.rng)
            solution.suggest([member.starts for member in self.archive.elite])
        if initial is not None:
            solution.assign(initial)
        self.construct(solution, self.rng)
        self.archive.offer(solution.starts, "construction")
        self.destroy.reset()
        self.repair.reset()

    def _iterate(self) -> bool:
        """Lines 6 to 17. Returns whether the current solution got better."""
        solution, params, rng = self.solution, self.params, self.rng
        current, current_cost, noise = solution.starts.copy(), solution.cost, least_gain(solution)
        most = min(params.depth * len(current), params.max_removed or math.inf)
        count = int(rng.integers(1, max(int(most), 1) + 1))
        destroy, repair = self.destroy.choose(rng), self.repair.choose(rng)

        work = solution.work
        destroy(solution, count, rng)
        repair(solution, rng)
        rvnd(solution, self.descent, rng, on_gain=self._report_now_and_then)

        gain = current_cost - solution.cost if abs(current_cost - solution.cost) > noise else 0.0
        reward = params.reward_better if gain > 0 else params.reward_other
        if solution.cost < self.best_cost - noise:
            self.best_cost, reward = solution.cost, params.reward_best
        if not self.accept(current_cost, current_cost - gain, solution.temperature, rng):
            solution.restore(current)
        for bank in (self.destroy, self.repair):
            bank.reward(reward, gain, solution.work - work)
        self.iterations += 1
        return gain > 0

    def _follow_up(self, cycle: Cycle, improved: bool) -> None:
        """What works on the accepted solution, and the bookkeeping."""
        solution = self.solution
        for burst in self.bursts:
            burst(solution, self.rng, cycle.longest_burst)
        if not self.params.anneal:
            self._spend_shares(on_best=False)
        cycle.advance(self.iterations, improved)
        solution.temperature = cycle.temperature
        if self.penalties:
            self.penalties.adapt(solution, cycle.progress, 1.0 if self.archive.history else 100.0)
        solution.refresh()
        self._report_now_and_then()
        if (spent := self.budget.spent(self.iterations)) >= self.next_trace:
            self.next_trace = spent + TRACE_STEP
            self.destroy.trace(self.budget.elapsed)
            self.repair.trace(self.budget.elapsed)

    def _finish(self, cycle: Cycle) -> None:
        """Hand in the cycle's best schedule, and let the slow operators polish it."""
        solution = self.solution
        solution.temperature = 0.0
        if solution.best is not None:
            solution.restore(solution.best)
        self.archive.offer(solution.starts, "search", elite=True)
        if self.planner.count > 1:  # the quick first cycle is not worth their time
            self._spend_shares(on_best=cycle.is_last)
        self.archive.offer(solution.starts, "search", elite=True)

    def _spend_shares(self, on_best: bool) -> None:
        """After the last cycle they work on the overall best, and have all the time that is left."""
        solution, unlimited = self.solution, on_best and self.budget.is_timed
        for operator, share in self.slow.items():
            while not self.budget.is_over() and (unlimited or self._is_due(operator, share)):
                self._report("search")
                if on_best and self.archive.history and self.archive.best:
                    solution.restore(self.archive.best.starts)
                answer = operator(solution, self.rng)
                self._report(operator.statistics.name)
                if answer is False:
                    break

    def _is_due(self, operator: Metered, share: float) -> bool:
        if self.budget.is_timed:
            return operator.statistics.seconds < share * self.budget.elapsed
        return operator.work < share * self.solution.work

    def _report_now_and_then(self) -> None:
        if self.solution.work >= self.next_report:
            self._report("search")

    def _report(self, source: str) -> None:
        solution = self.solution
        self.next_report = solution.work + REPORT_WORK
        to_beat = min(self.reported_cost, self.archive.best_objective)
        if solution.best is not None and solution.best_cost < to_beat:
            self.reported_cost = solution.best_cost
            self.archive.offer(solution.best, source)
        elif not self.archive.history:
            self.archive.offer(solution.starts, source)
