"""One worker's search: Algorithm 1 of the paper. The line numbers are the paper's."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from alns.loop.cycles import Cycle, Cycles
from alns.loop.extension import DrawOutcome, Extension, Worker
from alns.loop.operators import LastNeighbourhood, Random, least_gain
from alns.loop.reporting import Reporter, WeightRecorder
from alns.loop.rvnd import rvnd
from alns.loop.tracking import OperatorSet, TrackedOperator
from alns.rules.accept import Accept
from alns.solution import Solution
from alns.statistics import OperatorStatistics
from maintenance.model import UNSCHEDULED, Ints


class Parts(NamedTuple):
    """What plugs into the loop. `alns/config/assembly.py` chooses each."""

    construction: TrackedOperator
    destroy: OperatorSet
    repair: OperatorSet
    local_search: Sequence[TrackedOperator]
    windows: LastNeighbourhood | None  # of that local search
    new_accept: Callable[[], Accept]
    cycles: Cycles
    candidates: Callable[[Solution, Random], Ints] | None  # whom a removal may take, if not everyone
    run_batch: Callable[..., DrawOutcome] | None  # many iterations for one draw of the wheel
    extensions: Sequence[Extension]


class Rewards(NamedTuple):
    best: float  # ω1
    better: float  # ω2
    other: float  # ω3


class Search:
    def __init__(self, worker: Worker, parts: Parts, most_removed: int, rewards: Rewards) -> None:
        self.worker = worker
        self.parts = parts
        self.most_removed = most_removed
        self.rewards = rewards
        self.solution = worker.solution
        self.solution.interrupted = worker.budget.is_over
        self.reporter = Reporter(worker)
        recorder = WeightRecorder(worker, [parts.destroy, parts.repair])
        self.extensions = [*parts.extensions, self.reporter, recorder]
        self.best_cost = math.inf  # augmented, over all cycles: the paper's c(x*)

    def run(self, initial: Ints | None = None) -> None:
        while True:
            cycle = self._restart(initial)  # lines 3 to 5
            while cycle.progress < 1 and self.worker.may_continue():  # line 18
                improved = self._draw(cycle)  # lines 6 to 17
                self.parts.cycles.count(cycle, improved)
                self._after_step(cycle)
                self._run_extensions(cycle)
            self._end(cycle)
            if not self.worker.may_continue():  # line 20
                return
            initial = None

    def _draw(self, cycle: Cycle) -> bool:
        """One draw of the wheel: an iteration, or a batch of them. Returns whether any gained."""
        worker = self.worker
        parts = self.parts
        first_work = self.solution.work

        # Select: lines 7 and 8.
        count = self._count()
        destroy = parts.destroy.select(worker.rng)
        repair = parts.repair.select(worker.rng)

        # Lines 9 to 16. A batch leaves out the local search.
        iterate = partial(self._iterate, destroy, repair)
        if parts.run_batch and worker.has_iterated_enough:
            outcome = parts.run_batch((destroy, repair), self.accept, lambda: iterate(self._count()), cycle)
        else:
            worker.iterations += 1
            outcome = iterate(count, searches=True)
            worker.iteration_work += self.solution.work - first_work

        # Update: line 17.
        rewards = self.rewards
        success = outcome.success
        reward = rewards.best if outcome.is_best else success * rewards.better + (1 - success) * rewards.other
        parts.destroy.update(reward, self.solution.work - first_work)
        parts.repair.update(reward, self.solution.work - first_work)
        return success > 0

    def _count(self) -> int:
        return int(self.worker.rng.integers(1, self.most_removed + 1))

    def _iterate(
        self, destroy: TrackedOperator, repair: TrackedOperator, count: int, searches: bool = False
    ) -> DrawOutcome:
        solution = self.solution
        candidates = self.parts.candidates
        rng = self.worker.rng
        current = solution.starts.copy()
        current_cost = solution.cost  # line 6
        noise = least_gain(solution)

        # Destroy and repair: line 9.
        if candidates:
            solution.set_candidates(candidates(solution, rng))
        destroy(solution, count, rng)
        if candidates:  # the local search then moves the removed alone, so an iteration stays small
            solution.set_candidates(solution.unscheduled)
        repair(solution, rng)

        # Local search: line 10.
        if searches:
            window = partial(self._window, current, current_cost)
            rvnd(solution, self.parts.local_search, rng, self.reporter.report_if_due, last=window)

        # Accept: lines 11 to 16.
        gain = current_cost - solution.cost if abs(current_cost - solution.cost) > noise else 0.0
        is_best = solution.cost < self.best_cost - noise
        if is_best:
            self.best_cost = solution.cost
        if not self.accept(current_cost, current_cost - gain, solution.temperature, rng):
            solution.restore(current)
        destroy.statistics.credit(gain)
        repair.statistics.credit(gain)
        return DrawOutcome(is_best, success=float(gain > 0))

    def _window(self, current: Ints, current_cost: float) -> bool:
        """It is too dear for a candidate that has lost, so it then works on the current solution."""
        windows = self.parts.windows
        if not (windows and windows.is_due()):
            return False
        if self.solution.cost > current_cost:
            self.solution.restore(current)
        return windows.improve(self.solution)

    def _restart(self, initial: Ints | None) -> Cycle:
        """Construct a solution, and reset the weights."""
        solution = self.solution
        parts = self.parts
        cycle = parts.cycles.begin(initial)
        solution.restore(np.full_like(solution.starts, UNSCHEDULED))
        solution.forget_best()
        solution.temperature = cycle.temperature
        for extension in self.extensions:
            extension.begin_cycle(cycle)
        solution.assign(solution.problem.initial if cycle.starts is None else cycle.starts)
        parts.construction(solution, self.worker.rng)
        self.worker.archive.offer(solution.starts, "construction")
        if cycle.resets_weights:
            parts.destroy.reset()
            parts.repair.reset()
        self.accept = parts.new_accept()
        return cycle

    def _run_extensions(self, cycle: Cycle) -> None:
        for extension in self.extensions:
            while not self.solution.interrupted() and extension.is_due(cycle):
                extension.run(cycle)
                self._after_step(cycle)
                if cycle.progress >= 1:
                    break

    def _after_step(self, cycle: Cycle) -> None:
        self.parts.cycles.advance(cycle)
        self.solution.temperature = cycle.temperature
        self.solution.refresh()
        for extension in self.extensions:
            extension.after_step(cycle)

    def _end(self, cycle: Cycle) -> None:
        """Hand in the cycle's best schedule."""
        solution = self.solution
        self.parts.cycles.end(cycle)
        solution.temperature = 0.0
        solution.return_to_best()
        self.worker.archive.offer(solution.starts, self.worker.source, elite=True, parent=cycle.parent)
        for extension in self.extensions:
            extension.end_cycle(cycle)

    @property
    def operators(self) -> list[TrackedOperator]:
        return [*self.parts.destroy.operators, *self.parts.repair.operators, *self.parts.local_search]

    @property
    def statistics(self) -> list[OperatorStatistics]:
        added = [row for extension in self.extensions for row in extension.statistics]
        return [operator.statistics for operator in self.operators] + added
