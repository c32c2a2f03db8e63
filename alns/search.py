"""One worker's search: Algorithm 1 of the paper."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from alns.accept import metropolis
from alns.archive import Archive
from alns.burst import Burst
from alns.cycles import Cycle, Planner
from alns.destroy import DESTROY
from alns.local_search import LOCAL_SEARCH, least_gain, rvnd
from alns.operators import LocalSearch, Random, name_of
from alns.params import SearchParams
from alns.penalties import AdaptivePenalties
from alns.repair import REPAIR, complete
from alns.scales import Scales
from alns.select import Roulette, Select, WorkRoulette
from alns.solution import Solution
from alns.statistics import OperatorStatistics
from alns.stop import Budget
from maintenance.instance import Ints

CALL_WORK = 3_000  # what Python spends around any operator
REPORT_WORK = 5_000_000  # between exact evaluations of new bests, some 50 ms


class SlowOperator(NamedTuple):
    """A local search with its own share of the time. It returns False if it has nothing to do for now."""

    name: str
    operator: LocalSearch
    share: float


class Metered:
    """An operator, with its statistics."""

    def __init__(self, kind: str, name: str, operator: Callable[..., object]) -> None:
        self.operator = operator
        self.statistics = OperatorStatistics(kind, name)
        self.work = 0

    def __call__(self, solution: Solution, *args: Any) -> object:
        began, work, cost = time.perf_counter(), solution.work, solution.cost
        noise = least_gain(solution) if self.statistics.kind == "local_search" else math.inf
        answer = self.operator(solution, *args)
        if self.statistics.kind != "destroy" and not solution.is_complete:
            if not solution.interrupted():
                raise RuntimeError(f"the operator {self.statistics.name} left interventions unscheduled")
            complete(solution)
        if answer is not False:
            solution.add_work(CALL_WORK)
            self.work += solution.work - work
            self.statistics.calls += 1
            self.statistics.seconds += time.perf_counter() - began
            if cost - solution.cost > noise:
                self.statistics.credit(cost - solution.cost)
        return answer


class Bank:
    """The destroy or the repair operators, and the means to choose among them."""

    def __init__(
        self, kind: str, operators: Sequence[Any], table: Mapping[str, Any], params: SearchParams
    ) -> None:
        self.operators = [Metered(kind, name_of(each), _resolved(each, table)) for each in operators]
        wheel = WorkRoulette if params.reward_per_work else Roulette
        self.new_selector: Callable[[int], Select] = params.select or partial(wheel, decay=params.decay)
        self.reset()

    def reset(self) -> None:
        self.selector = self.new_selector(len(self.operators))

    def choose(self, rng: Random) -> Metered:
        self.chosen = self.selector.choose(rng)
        return self.operators[self.chosen]

    def reward(self, reward: float, gain: float, work: int) -> None:
        self.selector.update(self.chosen, reward, work)
        self.operators[self.chosen].statistics.credit(gain)

    def trace(self, seconds: float) -> None:
        total = sum(self.selector.weights) or 1.0
        for operator, weight in zip(self.operators, self.selector.weights):
            operator.statistics.weights.append((seconds, float(weight / total)))


def _resolved(operator: Any, table: Mapping[str, Any]) -> Any:
    return table[operator] if isinstance(operator, str) else operator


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
        self.solution, self.params, self.budget, self.archive, self.rng = (
            solution,
            params,
            budget,
            archive,
            rng,
        )
        solution.interrupted = budget.is_over
        self.construct = Metered(
            "construction", name_of(params.construction), _resolved(params.construction, REPAIR)
        )
        self.destroy = Bank("destroy", params.destroy, DESTROY, params)
        self.repair = Bank("repair", params.repair, REPAIR, params)
        neighbourhoods = {name: make(params.two_shift_limit) for name, make in LOCAL_SEARCH.items()}
        local_search = partial(Metered, "local_search")
        self.descent = [
            local_search(name_of(each), _resolved(each, neighbourhoods)) for each in params.local_search
        ]
        self.bursts = [local_search("BURST", Burst(params.burst))] if params.burst else []
        self.slow = [(local_search(name, operator), share) for name, operator, share in slow]
        self.accept = params.accept or metropolis
        self.penalties = AdaptivePenalties(scales) if params.adaptive_penalties else None
        self.planner = Planner(params, solution, budget, scales.cost, reserve)
        self.iterations = 0
        self.best_cost = math.inf  # augmented, over all cycles: the paper's c(x*)
        self.reported_cost = math.inf
        self.next_report = self.next_trace = 0

    @property
    def statistics(self) -> list[OperatorStatistics]:
        banks = [*self.destroy.operators, *self.repair.operators]
        return [
            each.statistics for each in (*banks, *self.descent, *self.bursts, *(op for op, _ in self.slow))
        ]

    def run(self, initial: Ints | None = None) -> None:
        while True:
            cycle = self.planner.next(self.iterations, len(self.archive.elite))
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
        if cycle.is_reheat and self.archive.elite:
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
        rvnd(solution, self.descent, rng)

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
            burst(solution, self.rng)
        if not self.params.anneal:
            self._spend_shares(on_best=False)
        cycle.advance(self.iterations, improved)
        solution.temperature = cycle.temperature
        if self.penalties:
            self.penalties.adapt(solution, cycle.progress, 1.0 if self.archive.history else 100.0)
        solution.refresh()
        if solution.work >= self.next_report:
            self._report("search")
        if self.iterations >= self.next_trace:
            self.next_trace = self.iterations + 1 + self.iterations // 20  # a few hundred points at most
            self.destroy.trace(self.budget.elapsed)
            self.repair.trace(self.budget.elapsed)

    def _finish(self, cycle: Cycle) -> None:
        """Hand in the cycle's best schedule, and let the slow operators polish it."""
        solution = self.solution
        solution.temperature = 0.0
        if solution.best is not None:
            solution.restore(solution.best)
        self.archive.offer(solution.starts, "search", elite=True)
        if self.planner.count > 1 or not self.archive.history:
            self._spend_shares(on_best=cycle.is_last)
        self.archive.offer(solution.starts, "search", elite=True)

    def _spend_shares(self, on_best: bool) -> None:
        solution = self.solution
        for operator, share in self.slow:
            while not self.budget.is_over() and (
                (on_best and self.budget.is_timed) or self._is_due(operator, share)
            ):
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

    def _report(self, source: str) -> None:
        solution = self.solution
        self.next_report = solution.work + REPORT_WORK
        if solution.best is not None and solution.best_cost < min(
            self.reported_cost, self.archive.best_objective
        ):
            self.reported_cost = solution.best_cost
            self.archive.offer(solution.best, source)
        elif not self.archive.history:
            self.archive.offer(solution.starts, source)
