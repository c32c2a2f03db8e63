"""An exact solve of a model that a user has changed."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pyomo.core as pyo

from hybrid.exact.result import ExactResult
from hybrid.exact.run import UNCONFIRMED, WITHIN_GAP, ExactRun
from maintenance.errors import InputError
from maintenance.model import Floats, Schedule
from maintenance.model.evaluation import Violation, evaluate_starts
from maintenance.replanning.conditioned import Conditioned
from milp import process
from milp.models import own_model, own_rows
from milp.models.builder import options_of
from milp.models.matrix import Matrix
from milp.models.translation import NotLinearError, active_objective, to_matrix
from milp.process.jobs import ProveMatrix
from milp.rules.options import Options
from milp.solvers.other_solvers import solve_model
from milp.solvers.outcome import Outcome

ODD_UNITS = (
    "a model that is not linear cannot be rescaled, and in these units the solver's bound is not trusted"
)
BROKEN = (
    "model.{} is broken by {:g} in the solver's answer, since its numbers span too wide a range; "
    "tighten its big-M, or the bounds of its variables"
)
NOT_CERTIFIED = (
    "the objective is your own, so we give no bound and call nothing optimal; that is the solver's word"
)
CONTRADICTORY = "the model's own constraints, fixed variables or bounds leave no schedule"


class ModelRun(ExactRun):
    """An answer counts only if it keeps the user's own constraints, as well as the instance's."""

    def __init__(
        self,
        problem: Conditioned,
        model: Any,
        seconds: float,
        on_schedule: Callable[[Schedule], None] | None,
        solver_options: Mapping[str, Any],
    ) -> None:
        super().__init__(problem, seconds, on_schedule, solver_options)
        self.model = model
        self.description = own_model.description(model, problem)
        self.constraints = own_model.own_constraints(model)
        self.rows = own_rows.OwnRows(model, self.constraints)
        self.options = own_model.options_in(model, self.instance)
        self.variables: list[Any] = []
        self.values: Floats | None = None  # of the best answer that counts
        self.broken: list[tuple[str, float]] = []  # by the last answer

    def solve(self, solver: str) -> None:
        try:
            matrix, self.variables = to_matrix(self.model, options_of(self.model))
        except NotLinearError as error:
            if "highs" in solver or "glpk" in solver:
                raise InputError(f"model.{error}, which {solver} cannot take; name another solver") from None
            self._solve_unscaled(solver)
        else:
            self._prove(
                self.options,
                lambda no_goods: ProveMatrix(matrix.with_one_of(no_goods), solver, self.solver_options),
            )
            if self.certificate.bound == math.inf:
                self._explain_model(matrix, solver)
        if self.values is not None:
            own_rows.load(self.variables, self.values)
        if self.certificate.bound == math.inf:
            self.conflicts = self.conflicts or (Violation("constraint", (), None, 1, CONTRADICTORY),)
        elif self.broken and self.starts is None:
            raise InputError(BROKEN.format(*self.broken[0]))
        elif self.broken and not self.certificate.is_proven:
            self.warnings.insert(0, BROKEN.format(*self.broken[0]))

    def _take(self, options: Options, values: Floats) -> None:
        if self.rows:
            own_rows.load(self.variables, values)
            self.broken = list(self.rows.broken())
        if not self.broken:
            starts = options.starts_from(values)
            self.offer(starts)
            if self.starts is not None and (self.starts == starts).all():
                self.values = values

    def _solve_unscaled(self, solver: str) -> None:
        """For what a matrix cannot hold. It runs in this process, in the user's units."""
        everything = (*options_of(self.model), *self.model.component_data_objects(pyo.Var))
        self.variables = list({id(each): each for each in everything}.values())
        try:
            outcome = solve_model(solver, self.model, self.variables, self.limits, self.solver_options)
        except Exception as error:  # each of Pyomo's interfaces has its own
            raise InputError(f"{solver} could not solve the model: {' '.join(str(error).split())}") from None
        if not self.certificate.has_plain_units:
            self.warnings.append(ODD_UNITS)
            outcome = outcome._replace(bound=-math.inf)
        self._record(self.options, solver, outcome)
        self._note_the_end(outcome)

    def _explain_model(self, matrix: Matrix, solver: str) -> None:
        """Find the answer that violates least, with the instance's rules and the user's elastic alike."""
        job = ProveMatrix(matrix.least_violation(own_model.are_rules(self.model, self.constraints)), solver)
        with suppress(process.SolverError):
            values = process.run(job, self.limits).values
            if values is not None:
                self._take(self.options, values)  # a feasible one would refute the claim
                own = (
                    Violation("constraint", (name,), None, gap, f"model.{name} is broken by {gap:g}")
                    for name, gap in self.broken
                )
                self.conflicts = (
                    *evaluate_starts(self.instance, self.options.starts_from(values)).violations,
                    *own,
                )


class OwnObjectiveRun(ModelRun):
    """The evaluator cannot score a user's objective. It still says whether a schedule is feasible."""

    own_objective: float | None = None

    def _record(self, options: Options, source: object, update: Outcome) -> None:
        """Only a claim of infeasibility holds for every objective."""
        super()._record(
            options, source, update if update.bound == math.inf else update._replace(bound=-math.inf)
        )

    def _take(self, options: Options, values: Floats) -> None:
        own_rows.load(self.variables, values)
        self.broken = list(self.rows.broken())
        starts = options.starts_from(values)
        objective = active_objective(self.model)
        scored = evaluate_starts(self.instance, starts)
        value = float(objective())
        is_better = self.own_objective is None or objective.sense * (value - self.own_objective) < 0
        if scored.feasible and is_better and not self.broken:
            self.starts = starts
            self.evaluation = scored
            self.values = values
            self.own_objective = value
            self.certificate.witness(scored)
            if self.on_schedule:
                self.on_schedule(self.instance.to_schedule(starts))

    def result(self) -> ExactResult:
        result = super().result()
        warnings = [text for text in result.warnings if text not in (UNCONFIRMED, WITHIN_GAP, ODD_UNITS)]
        if self.starts is not None:
            warnings.append(NOT_CERTIFIED)
        return replace(result, warnings=tuple(warnings), root_bound=None, own_objective=self.own_objective)
