"""What a search tells the outside: its best schedules, and its operators' weights."""

import math
from collections.abc import Sequence

from alns.framework.cycles import Cycle
from alns.framework.extension import Extension, Worker
from alns.framework.tracking import OperatorSet
from alns.solution import Solution
from alns.statistics import CORE_SEARCH, SEARCH

REPORT_WORK = 5_000_000  # between exact evaluations of new bests, some 50 ms
TRACE_STEP = 0.005  # of the budget, between records of the weights


def source_of(solution: Solution) -> str:
    """What the history credits for a schedule that the search has found."""
    return CORE_SEARCH if solution.has_core else SEARCH


class Reporter(Extension):
    """Hands new best schedules to the archive, now and then, or at once if a stopping rule looks at them."""

    def __init__(self, worker: Worker) -> None:
        self.solution = worker.solution
        self.archive = worker.archive
        self.stop = worker.budget.stop
        self.reported_cost = math.inf
        self.next_report = 0

    def after_step(self, cycle: Cycle) -> None:
        self.report_if_due()

    def report_if_due(self) -> None:
        solution = self.solution
        archive = self.archive
        is_new = solution.best_cost < min(self.reported_cost, archive.best_objective)
        if solution.work < self.next_report and not (self.stop and is_new):
            return
        self.next_report = solution.work + REPORT_WORK
        if solution.best is not None and is_new:
            self.reported_cost = solution.best_cost
            archive.offer(solution.best, source_of(solution))
        elif not archive.history:
            archive.offer(solution.starts, source_of(solution))


class WeightRecorder(Extension):
    """Records the operators' weights, for `plot_weights`."""

    def __init__(self, worker: Worker, operator_sets: Sequence[OperatorSet]) -> None:
        self.worker = worker
        self.operator_sets = operator_sets
        self.next_trace = 0.0

    def after_step(self, cycle: Cycle) -> None:
        if (spent := self.worker.spent) >= self.next_trace:
            self.next_trace = spent + TRACE_STEP
            for operators in self.operator_sets:
                operators.record_weights(self.worker.budget.elapsed)
