"""What every use of the solver needs: a share of the time, a record, and a check of the answer."""

import math
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING

from alns.framework.extension import Extension, Worker
from alns.solution import Solution
from alns.statistics import OperatorStatistics
from maintenance.model import Ints
from maintenance.model.evaluation import augmented_objective, evaluate_starts
from milp import process
from milp.models.quantile_form import quantile_form
from milp.process.jobs import Improve, Job
from milp.solvers.outcome import Limits, Outcome

if TYPE_CHECKING:
    from milp.models.subproblem import Subproblem

NODES = 200  # unlike a deadline, this limit repeats
MAX_FAILURES = 3  # after so many, the solver is taken to be broken
LEAST_GAIN = 1e-12  # of the cost; less is rounding
START_SECONDS = 1.0  # that the solver's process may need to start
CALL_WORK = 500_000  # to cut out a model, and to send it


class SolverExtension(Extension):
    failure_text = "the MILP solver failed"

    def __init__(self, worker: Worker, name: str) -> None:
        self.worker, self.budget, self.archive = worker, worker.budget, worker.archive
        self.record = OperatorStatistics("local_search", name)
        self.failures: list[str] = []
        self.work = 0  # the solver's
        self.next_turn = 0.0  # on `clock`

    @property
    def statistics(self) -> list[OperatorStatistics]:
        return [self.record]

    @property
    def clock(self) -> float:
        """Seconds, or else counted work, so that a run by iterations repeats."""
        return self.budget.elapsed if self.budget.is_timed else self.worker.solution.work + self.work

    @property
    def is_working(self) -> bool:
        """In the last moments of a run without a feasible schedule, the search is the better bet."""
        is_worth_it = self.seconds_left > START_SECONDS or bool(self.archive.history)
        return len(self.failures) < MAX_FAILURES and not self.budget.is_over() and is_worth_it

    @property
    def seconds_left(self) -> float:
        return self.budget.seconds - self.budget.elapsed

    @property
    def has_turn(self) -> bool:
        return self.is_working and self.clock >= self.next_turn

    @contextmanager
    def counted(self) -> Iterator[None]:
        began = time.perf_counter()
        self.record.calls += 1
        yield
        self.record.seconds += time.perf_counter() - began

    @contextmanager
    def turn(self, share: float) -> Iterator[None]:
        """Count a call, and put off the next for so long that the calls take `share` of the worker's time."""
        began = self.clock
        with self.counted():
            yield
        self.next_turn = began + (self.clock - began) / share if share > 0 else math.inf

    def limits(self, seconds: float, nodes: int | None = None) -> Limits:
        """A run that must repeat gets no deadline but its own."""
        deadline = time.monotonic() + seconds if self.budget.is_timed else math.inf
        return Limits(min(deadline, self.budget.deadline), nodes)

    def call(self, job: Job, limits: Limits) -> Outcome:
        try:
            outcome = process.run(job, limits, cancelled=self.budget.is_over)
        except process.SolverError as error:
            self.failures.append(f"{self.failure_text}: {error}")
            self.record.failures += 1
            outcome = error.outcome
        self.work += outcome.work + CALL_WORK
        return outcome

    def reoptimise(
        self,
        solution: Solution,
        free: Mapping[int, Ints],
        job_for: Callable[["Subproblem"], Job],
        limits: Limits,
    ) -> Outcome:
        """Reoptimise the free interventions. The solution changes only if the evaluator confirms a gain."""
        from milp.models.subproblem import window  # with scipy, which a run without the MILP never loads

        instance, starts = solution.instance, solution.starts.copy()
        penalties = None if evaluate_starts(instance, starts).feasible else solution.penalties
        sub = window(instance, starts, free, penalties)
        outcome = self.call(job_for(sub), limits)
        found = starts if outcome.values is None else sub.starts_from(outcome.values)
        if (found != starts).any():
            before = augmented_objective(instance, starts, solution.penalties)
            gain = before - augmented_objective(instance, found, solution.penalties)
            loses_feasibility = penalties is None and not evaluate_starts(instance, found).feasible
            if gain > LEAST_GAIN * abs(before) and not loses_feasibility:
                solution.assign(found)
                self.record.credit(gain)
                self.archive.offer(found, self.record.name, parent=starts)
        return outcome

    def improve(self, solution: Solution, free: Mapping[int, Ints], seconds: float) -> Outcome:
        form = quantile_form(solution.instance)
        return self.reoptimise(solution, free, partial(Improve, form=form), self.limits(seconds, NODES))
