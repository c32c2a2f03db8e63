"""What every use of the solver needs: limits, a call that may fail, and a check of the answer."""

import math
import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from alns.additions.time_shares import Part
from alns.framework.extension import Worker
from alns.statistics import OperatorStatistics
from maintenance.model import Ints
from maintenance.model.evaluation import Penalties, augmented_objective, evaluate_starts
from milp import process
from milp.models.quantile_form import quantile_form
from milp.process.jobs import Improve, Job
from milp.solvers.outcome import Limits, Outcome

if TYPE_CHECKING:
    from milp.models.subproblem import Subproblem

NODES = 200  # unlike a deadline, this limit repeats
MAX_FAILURES = 3  # after so many, the solver is taken to be broken
LEAST_GAIN = 1e-12  # of the cost; less is rounding
START_SECONDS = 1.0  # that the solver's process needs to start; so it may be that late before it is killed
CALL_WORK = 2_000_000  # to cut out a model, to send it, and to build it


class Reoptimised(NamedTuple):
    starts: Ints  # the old ones, unless the evaluator has confirmed a gain
    gain: float
    outcome: Outcome


class SolverPart(Part):
    failure_text = "the MILP solver failed"

    def __init__(self, worker: Worker, name: str) -> None:
        self.worker, self.budget, self.archive = worker, worker.budget, worker.archive
        self.instance = worker.solution.instance
        self.record = OperatorStatistics("local_search", name)
        self.failures: list[str] = []

    def is_ready(self) -> bool:
        """A timed run does not wait for the solver's process to start."""
        return len(self.failures) < MAX_FAILURES and (not self.budget.is_timed or process.is_waiting())

    def limits(self, seconds: float, nodes: int | None = None) -> Limits:
        """A run that must repeat gets no deadline but its own."""
        deadline = time.monotonic() + seconds if self.budget.is_timed else math.inf
        return Limits(min(deadline, self.budget.deadline), nodes)

    def call(self, job: Job, limits: Limits) -> Outcome:
        try:
            outcome = process.run(job, limits, cancelled=self.budget.is_over, grace=START_SECONDS)
        except process.SolverError as error:
            self.failures.append(f"{self.failure_text}: {error}")
            self.record.failures += 1
            outcome = error.outcome
        self.worker.other_work += outcome.work + CALL_WORK
        return outcome

    def reoptimise(
        self,
        starts: Ints,
        free: Mapping[int, Ints],
        job_for: Callable[["Subproblem"], Job],
        limits: Limits,
        penalties: Penalties | None = None,
    ) -> Reoptimised:
        """Reoptimise the free interventions. An infeasible schedule needs `penalties`."""
        from milp.models.subproblem import window  # with scipy, which a run without the MILP never loads

        instance, old = self.instance, evaluate_starts(self.instance, starts)
        penalties = None if old.feasible else penalties
        sub = window(instance, starts, free, penalties)
        outcome = self.call(job_for(sub), limits)
        found = starts if outcome.values is None else sub.starts_from(outcome.values)
        if (found == starts).all():
            return Reoptimised(starts, 0.0, outcome)
        new = self.archive.offer(found, self.record.name, parent=starts).evaluation
        if penalties is None:
            gain = old.total - new.total if new.feasible else 0.0
        else:
            gain = augmented_objective(instance, starts, penalties) - augmented_objective(
                instance, found, penalties
            )
        if gain <= LEAST_GAIN * abs(old.total):
            return Reoptimised(starts, 0.0, outcome)
        self.record.credit(gain)
        return Reoptimised(found, gain, outcome)

    def improve(
        self,
        starts: Ints,
        free: Mapping[int, Ints],
        seconds: float,
        penalties: Penalties | None = None,
        size: int | None = None,
    ) -> Reoptimised:
        job_for = partial(Improve, form=quantile_form(self.instance), size=size)
        return self.reoptimise(starts, free, job_for, self.limits(seconds, NODES), penalties)
