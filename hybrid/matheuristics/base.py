"""What every use of the solver needs: limits, a call that may fail, and a check of the answer."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from alns.additions.time_shares import Part
from alns.framework.extension import Worker
from alns.kernels import work_costs
from alns.statistics import OperatorStatistics
from hybrid.result import MILP_PREFIX, finite
from hybrid.window_log import Window
from maintenance.model import Ints, Schedule
from maintenance.model.evaluation import Penalties, augmented_objective, evaluate_starts
from milp import process
from milp.process.jobs import Job
from milp.solvers.outcome import Built, Limits, Outcome

if TYPE_CHECKING:
    from milp.models.subproblem import Subproblem

MAX_FAILURES = 3  # after so many, the solver is taken to be broken
LEAST_GAIN = 1e-12  # of the cost; less is rounding
START_SECONDS = 1.0  # that the solver's process needs to start; so it may be that late before it is killed


class Reoptimised(NamedTuple):
    starts: Ints  # the old ones, unless the evaluator has confirmed a gain
    gain: float
    outcome: Outcome


class SolverPart(Part):
    failure_text = "the MILP solver failed"

    def __init__(self, worker: Worker, name: str) -> None:
        self.worker = worker
        self.budget = worker.budget
        self.archive = worker.archive
        self.instance = worker.solution.instance
        self.record = OperatorStatistics("local_search", name)
        self.failures: list[str] = []
        self.log: list[Window] = []

    def charge(self, seconds: float) -> None:
        super().charge(seconds)
        if len(self.log) == self.record.calls > 0:  # the LP has no log
            self.log[-1] = replace(self.log[-1], seconds=seconds)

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
        self.worker.other_work += outcome.work + work_costs.CALL_THE_SOLVER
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

        began = self.budget.elapsed
        failures = len(self.failures)
        old = evaluate_starts(self.instance, starts)
        penalties = None if old.feasible else penalties
        cost = old.total if penalties is None else augmented_objective(self.instance, starts, penalties)
        sub = window(self.instance, starts, free, penalties)
        job = job_for(sub)
        sent = self.budget.elapsed
        outcome = self.call(job, limits)
        waited = self.budget.elapsed - sent
        found = starts if outcome.values is None else sub.starts_from(outcome.values)
        gain = 0.0 if (found == starts).all() else cost - self._confirmed_cost(found, starts, penalties)
        gain = gain if gain > LEAST_GAIN * abs(old.total) else 0.0
        self.record.credit(gain)

        built = outcome.built or Built(0, 0, 0, waited, np.ones(len(sub.owner), dtype=bool))
        self.log.append(
            Window(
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
        return Reoptimised(found if gain else starts, gain, outcome)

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
