"""What every use of the solver needs: limits, a call that may fail, a check of the answer, and a log."""

import math
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alns.kernels import work_costs
from alns.loop.extension import Worker
from alns.statistics import OperatorStatistics
from hybrid.result import MILP_PREFIX, finite
from hybrid.window_log import WindowRecord
from maintenance.model import Ints, Schedule
from maintenance.model.evaluation import Penalties, augmented_objective, evaluate_starts
from milp import process
from milp.models.subproblem import Subproblem, window
from milp.process.jobs import Job
from milp.solvers.outcome import Built, Limits, Outcome, Report

MAX_FAILURES = 3  # after so many, the solver is taken to be broken
LEAST_GAIN = 1e-12  # of the cost; less is rounding
GRACE_SECONDS = 1.0  # by which the solver may be late before it is killed, since a new process costs as much
LONGEST_SECONDS = 60.0  # of a call in a run by iterations, whose limit on nodes or work should come sooner


class Reoptimised(NamedTuple):
    starts: Ints  # the old ones, unless the evaluator has confirmed a gain
    gain: float
    outcome: Outcome


class SolverCalls:
    """Those of one use, such as the windows."""

    def __init__(self, worker: Worker, name: str, failure_text: str = "the MILP solver failed") -> None:
        self.worker = worker
        self.budget = worker.budget
        self.archive = worker.archive
        self.instance = worker.solution.instance
        self.failure_text = failure_text
        self.record = OperatorStatistics("local_search", name)
        self.failures: list[str] = []
        self.log: list[WindowRecord] = []

    def is_ready(self) -> bool:
        """Only a run that must repeat waits for the solver's process to start."""
        return len(self.failures) < MAX_FAILURES and (self.budget.repeats or process.is_waiting())

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Count a call and its time. What the search has found until then is the search's gain."""
        self.worker.hand_in()
        began = time.perf_counter()
        self.record.calls += 1
        yield
        seconds = time.perf_counter() - began
        self.record.seconds += seconds
        if len(self.log) == self.record.calls:  # the LP has no log
            self.log[-1] = replace(self.log[-1], seconds=seconds)

    def limits(self, seconds: float, nodes: int | None = None) -> Limits:
        """If the run must repeat, the seconds become work, which only an LP heeds. A MILP has its nodes."""
        work = seconds * work_costs.PER_SECOND if self.budget.repeats else math.inf
        deadline = time.monotonic() + (LONGEST_SECONDS if self.budget.repeats else seconds)
        return Limits(min(deadline, self.budget.deadline), nodes, work)

    def call(self, job: Job, limits: Limits, on_update: Report = lambda update: None) -> Outcome:
        try:
            outcome = process.run(
                job, limits, cancelled=self._is_over, on_update=on_update, grace=GRACE_SECONDS
            )
        except process.SolverError as error:
            self.failures.append(f"{self.failure_text}: {error}")
            self.record.failures += 1
            outcome = error.outcome
        self.worker.other_work += outcome.work + work_costs.CALL_THE_SOLVER
        return outcome

    def _is_over(self) -> bool:
        """The last iteration may finish its calls. A stopping rule is asked only where the clock counts."""
        return self.budget.is_over() if self.budget.repeats else not self.worker.may_continue()

    def reoptimise(
        self,
        starts: Ints,
        free: Mapping[int, Ints],
        job_for: Callable[[Subproblem], Job],
        limits: Limits,
        penalties: Penalties | None = None,
        on_update: Report = lambda update: None,
    ) -> Reoptimised:
        """Reoptimise the free interventions. An infeasible schedule needs `penalties`."""
        began = self.budget.elapsed
        failures = len(self.failures)
        old = evaluate_starts(self.instance, starts)
        penalties = None if old.feasible else penalties
        cost = old.total if penalties is None else augmented_objective(self.instance, starts, penalties)
        sub = window(self.instance, starts, free, penalties)
        best, gain = starts, 0.0

        def hear(update: Outcome) -> None:
            nonlocal best, gain
            if update.values is not None and ((found := sub.starts_from(update.values)) != best).any():
                saving = cost - self._confirmed_cost(found, best, penalties)
                if saving > gain + LEAST_GAIN * abs(old.total):
                    best, gain = found, saving
            on_update(update)

        job = job_for(sub)
        sent = self.budget.elapsed
        outcome = self.call(job, limits, hear)
        waited = self.budget.elapsed - sent
        self.record.credit(gain)

        built = outcome.built or Built(0, 0, 0, waited, np.ones(len(sub.owner), dtype=bool))
        self.log.append(
            WindowRecord(
                began=began,
                kind=self.record.name.removeprefix(MILP_PREFIX),
                members=sub.starts_by_name(built.is_open),
                schedule=self._named(starts),
                columns=built.columns,
                rows=built.rows,
                nonzeros=built.nonzeros,
                status="failed" if len(self.failures) > failures else _status(outcome, limits),
                nodes=outcome.nodes,
                cost=float(cost),
                bound=finite(outcome.bound),
                gain=float(gain),
                build_seconds=sent - began + built.seconds,
                solve_seconds=waited - built.seconds,
                seconds=self.budget.elapsed - began,
            )
        )
        return Reoptimised(best, gain, outcome)

    def _confirmed_cost(self, found: Ints, parent: Ints, penalties: Penalties | None) -> float:
        new = self.archive.offer(found, self.record.name, parent=parent).evaluation
        if penalties is None:
            return new.total if new.feasible else math.inf
        return augmented_objective(self.instance, found, penalties)

    def _named(self, starts: Ints) -> Schedule:
        """Most windows gain nothing, and so the next can share their schedule."""
        schedule = self.instance.to_schedule(starts)
        return self.log[-1].schedule if self.log and self.log[-1].schedule == schedule else schedule


def _status(outcome: Outcome, limits: Limits) -> str:
    if outcome.finished:
        return "infeasible" if outcome.bound == math.inf else "finished"
    return "node limit" if limits.nodes and (outcome.nodes or 0) >= limits.nodes else "time limit"
