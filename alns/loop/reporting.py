"""What a search tells the outside: its best schedules, and its operators' weights."""

from collections.abc import Sequence

from alns.loop.cycles import Cycle
from alns.loop.extension import Extension, Worker
from alns.loop.tracking import OperatorSet

REPORT_WORK = 5_000_000  # between exact evaluations of new bests, some 50 ms
TRACE_STEP = 0.005  # of the budget, between records of the weights


class Reporter(Extension):
    """Hands new best schedules to the archive, now and then, or at once if a stopping rule looks at them."""

    def __init__(self, worker: Worker) -> None:
        self.worker = worker
        self.next_report = 0

    def after_step(self, cycle: Cycle) -> None:
        self.report_if_due()

    def report_if_due(self) -> None:
        worker = self.worker
        is_due = worker.solution.work >= self.next_report
        if is_due or worker.budget.stop:
            worker.hand_in()
        if is_due:
            self.next_report = worker.solution.work + REPORT_WORK
            if not worker.archive.history:
                worker.archive.offer(worker.solution.starts, worker.source)


class WeightRecorder(Extension):
    """Records the operators' weights, for `plot_weights`."""

    def __init__(self, worker: Worker, operator_sets: Sequence[OperatorSet]) -> None:
        self.worker = worker
        self.operator_sets = operator_sets
        self.next_trace = 0.0

    def after_step(self, cycle: Cycle) -> None:
        spent = self.worker.spent
        if spent >= self.next_trace:
            self.next_trace = spent + TRACE_STEP
            for operators in self.operator_sets:
                operators.record_weights(self.worker.budget.elapsed)
