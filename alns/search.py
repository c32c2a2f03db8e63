"""One worker's search: Algorithm 1 of the paper. Line numbers are the paper's."""

import math
from collections.abc import Sequence

import numpy as np

from alns.config.params import SearchParams
from alns.framework.cycles import Cycle, Cycles
from alns.framework.extension import Extension, Worker
from alns.framework.reporting import Reporter, Tracer, source_of
from alns.framework.scope import Everyone, Neighbours, Scope
from alns.framework.tracking import Wheel, metered
from alns.paper.destroy import DESTROY
from alns.paper.local_search import LOCAL_SEARCH, least_gain, rvnd
from alns.paper.repair import REPAIR
from alns.rules.accept import ACCEPT, Accept
from alns.rules.by_name import make_rule
from alns.statistics import OperatorStatistics
from maintenance.instance import UNSCHEDULED, Ints


class Search:
    def __init__(
        self, worker: Worker, params: SearchParams, cycles: Cycles, extensions: Sequence[Extension]
    ) -> None:
        self.worker, self.solution, self.params, self.cycles = worker, worker.solution, params, cycles
        self.solution.interrupted = worker.budget.is_over
        self.construct = metered("construction", params.construction, REPAIR)
        self.destroy = Wheel("destroy", params.destroy, DESTROY, params)
        self.repair = Wheel("repair", params.repair, REPAIR, params)
        neighbourhoods = {name: make(params.two_shift_limit) for name, make in LOCAL_SEARCH.items()}
        self.local_search = [metered("local_search", each, neighbourhoods) for each in params.local_search]
        candidates = params.candidates * params.max_removed
        self.scope: Scope = Neighbours(candidates) if candidates else Everyone()
        self.reporter = Reporter(worker)
        self.extensions = [*extensions, self.reporter, Tracer(worker, [self.destroy, self.repair])]
        self.best_cost = math.inf  # augmented, over all cycles: the paper's c(x*)

    @property
    def statistics(self) -> list[OperatorStatistics]:
        operators = [*self.destroy.operators, *self.repair.operators, *self.local_search]
        added = [row for extension in self.extensions for row in extension.statistics]
        return [operator.statistics for operator in operators] + added

    def run(self, initial: Ints | None = None) -> None:
        while True:
            cycle = self._restart(initial)
            initial = None
            while cycle.progress < 1 and self._may_continue():
                improved = self._iterate()
                self.cycles.count(cycle, improved)
                self._after_step(cycle)
                self._run_extensions(cycle)
            self._end(cycle)
            if not self._may_continue():
                return

    def _restart(self, initial: Ints | None) -> Cycle:
        """Lines 4 and 5: construct a solution, and reset the weights."""
        solution, cycle = self.solution, self.cycles.begin(initial)
        solution.restore(np.full_like(solution.starts, UNSCHEDULED))
        solution.forget_best()
        solution.temperature = cycle.temperature
        for extension in self.extensions:
            extension.begin_cycle(cycle)
        solution.assign(solution.problem.home if cycle.starts is None else cycle.starts)
        self.construct(solution, self.worker.rng)
        self.worker.archive.offer(solution.starts, "construction")
        self.destroy.reset()
        self.repair.reset()
        rule = self.params.accept or "metropolis"
        self.accept: Accept = make_rule(rule, ACCEPT) if isinstance(rule, str) else rule
        return cycle

    def _iterate(self) -> bool:
        """Lines 6 to 17. Returns whether the current solution got better."""
        solution, rng = self.solution, self.worker.rng
        current, current_cost = solution.starts.copy(), solution.cost
        noise, first_work = least_gain(solution), solution.work

        count = self._removal_count()
        destroy = self.destroy.select(rng)
        repair = self.repair.select(rng)

        self.scope.before_removal(solution, rng)
        destroy(solution, count, rng)
        self.scope.after_removal(solution)
        repair(solution, rng)
        rvnd(solution, self.local_search, rng, on_gain=self.reporter.report_if_due)

        gain = current_cost - solution.cost if abs(current_cost - solution.cost) > noise else 0.0
        reward = self._reward(gain, noise)
        if not self.accept(current_cost, current_cost - gain, solution.temperature, rng):
            solution.restore(current)

        work = solution.work - first_work
        self.destroy.update(reward, gain, work)
        self.repair.update(reward, gain, work)
        self.worker.iterations += 1
        self.worker.iteration_work += work
        return gain > 0

    def _removal_count(self) -> int:
        most = min(self.params.depth * len(self.solution.starts), self.params.max_removed or math.inf)
        return int(self.worker.rng.integers(1, max(int(most), 1) + 1))

    def _reward(self, gain: float, noise: float) -> float:
        """ψ: the largest that the candidate has earned."""
        if self.solution.cost < self.best_cost - noise:
            self.best_cost = self.solution.cost
            return self.params.reward_best
        return self.params.reward_better if gain > 0 else self.params.reward_other

    def _may_continue(self) -> bool:
        return self.worker.budget.allows(self.worker.iterations, self.worker.archive.best_objective)

    def _run_extensions(self, cycle: Cycle) -> None:
        for extension in self.extensions:
            while not self.solution.interrupted() and extension.is_due(cycle):
                extension.run(cycle)
                self._after_step(cycle)
                if cycle.progress >= 1:
                    break

    def _after_step(self, cycle: Cycle) -> None:
        self.cycles.advance(cycle)
        self.solution.temperature = cycle.temperature
        self.solution.refresh()
        for extension in self.extensions:
            extension.after_step(cycle)

    def _end(self, cycle: Cycle) -> None:
        """Hand in the cycle's best schedule."""
        solution = self.solution
        self.cycles.end(cycle)
        solution.temperature = 0.0
        if solution.best is not None:
            solution.restore(solution.best)
        self.worker.archive.offer(solution.starts, source_of(solution), elite=True, parent=cycle.parent)
        for extension in self.extensions:
            extension.end_cycle(cycle)
