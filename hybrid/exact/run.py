"""One exact solve, from its warm start to its certificate."""

import itertools
import math
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from hybrid.exact.models import require_small
from hybrid.exact.result import ExactResult
from hybrid.proofs.certificate import OPTIMAL_GAP, Certificate
from hybrid.result import finite
from maintenance.model import Floats, Instance, Ints, Schedule
from maintenance.model.evaluation import Evaluation, Penalties, Violation, evaluate_starts
from maintenance.model.presolve import misfits, without_dear_starts
from maintenance.replanning.conditioned import Conditioned
from milp import process
from milp.enumeration import enumerate_schedules, require_finishable
from milp.models import subproblem
from milp.process.jobs import Job, Prove
from milp.rules.options import Options
from milp.solvers.outcome import Limits, Outcome

# The warm start need only be good, so the search for it is short, and shorter on a small instance.
WARM_START_SHARE, LONGEST_WARM_START, STARTS_PER_SECOND = 0.1, 30, 1500
MOST_NO_GOODS = 200  # rounds
UNCONFIRMED = "the solver ended, but the evaluator does not confirm its optimum, so nothing is called optimal"
WITHIN_GAP = "the solver ended, but with your options its bound proves no optimum"
STOPPED = {
    "time": "the time ran out",
    "limit": "the solver met one of its limits",
    "interrupt": "the run was interrupted",
}


def search_from(instance: Instance, starts: Ints | None, seconds: float, **options: Any) -> Ints:
    """The best starts of a search without the solver. An interrupt is passed on."""
    from hybrid.method.solving import solve

    initial = None if starts is None else instance.to_schedule(starts)
    found = solve(instance, seconds, milp_window=0, initial=initial, **options)
    if found.stopped_by == "interrupt":
        raise KeyboardInterrupt
    return instance.or_deferred(instance.to_starts(found.schedule))


class ExactRun:
    """One exact solve. Whatever ends it, `result` tells what is known by then."""

    def __init__(
        self,
        problem: Conditioned,
        seconds: float,
        on_schedule: Callable[[Schedule], None] | None = None,
        solver_options: Mapping[str, Any] | None = None,
    ) -> None:
        self.problem = problem
        self.instance = problem.narrowed
        self.description = problem.description
        self.seconds = seconds
        self.on_schedule = on_schedule
        self.form = "exact"
        self.began = time.monotonic()
        self.starts: Ints | None = None
        self.evaluation: Evaluation | None = None
        self.certificate = Certificate(self.instance)
        self.conflicts: tuple[Violation, ...] = ()
        self.warnings = list(problem.past.faults)
        self.solver_options = dict(solver_options or {})
        self.believes_the_solver = True
        self.stopped_by: str | None = "time"
        self.nodes_allowed: int | None = None
        self.nodes: int | None = None
        self.root_bound = -math.inf
        self.offset = 0.0  # of the total, which the solver's model lacks

    @property
    def limits(self) -> Limits:
        return Limits(self.began + self.seconds, self.nodes_allowed)

    def offer(self, starts: Ints) -> None:
        scored = evaluate_starts(self.instance, starts)
        if scored.feasible and scored.total < self.certificate.objective:
            self.starts = starts
            self.evaluation = scored
            self.certificate.witness(scored)
            if self.on_schedule:
                self.on_schedule(self.instance.to_schedule(starts))

    def enumerate(self) -> None:
        require_finishable(self.instance, self.seconds)
        starts, finished = enumerate_schedules(self.instance, self.limits.deadline)
        if starts is not None:
            self.offer(starts)
        if finished:
            self.certificate.claim("enumeration", self.certificate.objective, doubt=0.0)
        if self.certificate.bound == math.inf:
            cheapest = self.instance.start_cost.argmin(axis=1)
            self._explain(cheapest, subproblem.all_starts(self.instance), "highs")

    def solve_whole(self, solver: str) -> None:
        require_small(self.instance)
        self.certificate.claim_least_means()
        least_violating = self._warm_start()
        if self.evaluation and self.instance.cost_terms:  # a prohibitive cost would void the solver's bound
            self.instance = without_dear_starts(self.instance, self.evaluation.total)
            self.certificate = Certificate(self.instance)
            self.certificate.witness(self.evaluation)
            self.certificate.claim_least_means()
        self.prove_whole(solver)
        if self.certificate.bound == math.inf:
            self._explain(least_violating, subproblem.all_starts(self.instance), solver)

    def prove_whole(self, solver: str) -> None:
        sub = subproblem.whole(self.instance, self.starts)
        if self.evaluation and self.certificate.is_swamped:
            sub = self._without_sunk_costs(sub, self.evaluation)
        self._prove(
            Options.of(self.instance), lambda no_goods: Prove(sub, solver, no_goods, self.solver_options)
        )

    def _without_sunk_costs(self, sub: subproblem.Subproblem, best: Evaluation) -> subproblem.Subproblem:
        """The solver's gap is relative, so it should see no more of the total than can change."""
        least = self.instance.start_cost.min(axis=1)
        cost = sub.cost - least[sub.owner]
        self.offset = best.total - best.objective
        self.certificate = Certificate(self.instance, largest_cost=float(cost.max()))
        self.certificate.witness(best)
        self.certificate.claim_least_means()
        return replace(sub, cost=cost, constant=sub.constant + math.fsum([*least, -self.offset]))

    def _prove(self, options: Options, job_for: Callable[[list[Ints]], Job]) -> None:
        """A solution that the evaluator rejects by a rounding is cut off."""
        no_goods: list[Ints] = []
        for attempt in itertools.count():
            try:
                on_update = partial(self._record, options, attempt)
                outcome = process.run(job_for(no_goods), self.limits, on_update=on_update)
            except process.SolverError as error:
                self.certificate.retract(attempt)
                self._fail(error)
                return
            self._note_the_end(outcome)
            if outcome.values is None or not outcome.finished or self.certificate.is_proven:
                break
            new = options.no_goods(self.instance, options.starts_from(outcome.values))
            if not new or attempt == MOST_NO_GOODS:
                break
            no_goods += new
        is_settled = self.certificate.bound == math.inf or self.certificate.is_proven
        if outcome.finished and self.believes_the_solver and not is_settled:
            self.warnings += self.certificate.warnings or [WITHIN_GAP if self.solver_options else UNCONFIRMED]

    def _fail(self, error: process.SolverError) -> None:
        self.warnings.append(f"the MILP solver failed: {error}")
        self.stopped_by = "failure"

    def _note_the_end(self, outcome: Outcome) -> None:
        """Of one call of the solver."""
        is_early = time.monotonic() < self.limits.deadline
        has_limits = self.nodes_allowed or self.solver_options
        self.stopped_by = None if outcome.finished else "limit" if is_early and has_limits else "time"
        if outcome.nodes is not None:
            self.nodes = (self.nodes or 0) + outcome.nodes
        if self.root_bound == -math.inf:
            self.root_bound = outcome.root_bound + self.offset

    def _record(self, options: Options, source: object, update: Outcome) -> None:
        if self.believes_the_solver:
            self.certificate.solver_claim(source, update.bound, self.offset)
        if update.values is not None:
            self._take(options, update.values)

    def _take(self, options: Options, values: Floats) -> None:
        self.offer(options.starts_from(values))

    def _warm_start(self) -> Ints:
        def on_progress(progress: Any) -> None:
            if progress.compiling:  # not charged
                self.began = time.monotonic()
            elif progress.schedule is not None:
                self.offer(self.instance.or_deferred(self.instance.to_starts(progress.schedule)))

        enough = np.count_nonzero(self.instance.duration) / STARTS_PER_SECOND
        seconds = min(WARM_START_SHARE * self.seconds, enough, LONGEST_WARM_START)
        starts = search_from(self.instance, self.problem.first_starts(), seconds, on_progress=on_progress)
        self.offer(starts)
        return starts

    def _explain(self, starts: Ints, free: Mapping[int, Ints], solver: str) -> None:
        """Find the schedule that violates least, in an elastic model without the risk."""
        instance = self.instance
        self.conflicts = evaluate_starts(instance, starts).violations
        sub = subproblem.window(instance, starts, free, Penalties.ones(instance))
        sub = replace(sub, cost=np.zeros(len(sub.cost)), risks=[])
        with suppress(process.SolverError):
            values = process.run(Prove(sub, solver), self.limits).values
            if values is not None:
                found = sub.starts_from(values)
                self.offer(found)  # a feasible one would refute the claim
                self.conflicts = evaluate_starts(instance, found).violations

    def result(self) -> ExactResult:
        certificate = self.certificate
        if self.starts is None:
            status = "infeasible" if certificate.bound == math.inf else "unknown"
        else:
            status = "optimal" if certificate.is_proven else "feasible"
        schedule = None if self.starts is None else self.instance.to_schedule(self.starts)
        seconds_left = self.limits.deadline - time.monotonic()
        causes = misfits(self.instance, seconds_left) if self.starts is None else []
        if status == "unknown" and self.stopped_by in STOPPED:
            causes.append(f"{STOPPED[self.stopped_by]} before a feasible schedule was found or ruled out")
        has_stood = (
            self.believes_the_solver
            and self.root_bound <= certificate.bound + abs(certificate.bound) * OPTIMAL_GAP
        )
        return ExactResult(
            instance=self.instance.name,
            status=status,
            schedule=schedule,
            form=self.form,
            conditions=self.description,
            moved=self.problem.moved(schedule),
            evaluation=self.evaluation,
            bound=finite(certificate.bound),
            seconds=time.monotonic() - self.began,
            conflicts=self.conflicts if status == "infeasible" else (),
            warnings=tuple(dict.fromkeys(causes + self.warnings + certificate.warnings)),
            stopped_by=None if status in ("optimal", "infeasible") else self.stopped_by,
            nodes=self.nodes,
            root_bound=finite(min(self.root_bound, certificate.bound)) if has_stood else None,
        )
