"""Proven optima for small instances, and the Pyomo model itself."""

import math
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from hybrid.limits import time_limit_for
from hybrid.result import Presentable, evaluation_rows, finite, is_proven, relative_gap
from maintenance import files
from maintenance.errors import InputError, unknown
from maintenance.evaluation import Evaluation, Penalties, Violation, evaluate_starts
from maintenance.instance import Instance, Ints, Schedule
from milp import helper, subproblem
from milp.enumeration import enumerate_schedules, require_finishable
from milp.outcome import Limits, Outcome

WARM_START_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class ExactResult(Presentable):
    instance: str
    status: str  # optimal, feasible, infeasible or unknown
    schedule: Schedule | None = field(repr=False)
    evaluation: Evaluation | None = field(repr=False)
    bound: float | None
    seconds: float
    conflicts: tuple[Violation, ...] = ()  # if infeasible: what a least violating schedule breaks
    warnings: tuple[str, ...] = ()

    @property
    def objective(self) -> float | None:
        return self.evaluation.objective if self.evaluation else None

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)

    def _rows(self) -> list[tuple[str, str]]:
        rows = [("instance", self.instance), ("status", self.status)]
        rows += evaluation_rows(self.evaluation)[1:] if self.evaluation else []
        rows += [] if self.bound is None else [("lower bound", f"{self.bound:.6f}")]
        rows += [] if self.gap is None else [("gap", f"{100 * self.gap:.6f}%")]
        rows += [("conflict", str(conflict)) for conflict in self.conflicts]
        return [*rows, ("time", f"{self.seconds:.1f} s"), *(("warning", text) for text in self.warnings)]


def build_model(instance: Instance, *, pins: Mapping[str, int] | None = None) -> Any:
    """The whole instance as a Pyomo model. `model.start[name, period]` is 1 if `name` starts then."""
    from milp.model import build

    instance = instance.pinned(pins)
    _require_small(instance)
    return build(subproblem.whole(instance))


def write_model(model: Any, path: files.FilePath) -> None:
    """Write a model in the format that the suffix names: .lp or .mps."""
    import pyomo.environ  # noqa: F401 (it registers the writers)

    if (suffix := Path(path).suffix.lower()) not in (".lp", ".mps"):
        raise InputError(f"{path}: a model is written as .lp or .mps")
    files.require_writable(path)
    names = [name for name in model.assignment if not (name.isascii() and name.replace("_", "").isalnum())]
    model.write(str(path), format=suffix[1:], io_options={"symbolic_solver_labels": not names})


def solve_exact(
    instance: Instance,
    time_limit: float | None = None,
    *,
    method: str = "milp",
    solver: str = "highs",
    model: Any = None,
    pins: Mapping[str, int] | None = None,
    on_schedule: Callable[[Schedule], None] | None = None,
) -> ExactResult:
    """Solve to proven optimality, or return the best schedule and bound at the time limit or an interrupt.

    method       "milp", or "enumerate" for tiny instances
    solver       the name of any Pyomo solver
    model        one from `build_model`, with constraints of your own; keep its objective
    on_schedule  called with each better feasible schedule
    """
    run = _Run(instance.pinned(pins), time_limit_for(instance, time_limit), on_schedule)
    if method not in ("milp", "enumerate"):
        raise unknown("method", method, ["milp", "enumerate"])
    if model is not None and (pins or method != "milp"):
        raise InputError("a model of your own is solved by the method 'milp'; give any pins to build_model")
    with suppress(KeyboardInterrupt):
        if method == "enumerate":
            run.enumerate()
        elif model is None:
            run.solve_whole(solver)
        else:
            run.solve_model(model, solver)
    return run.result()


def _require_small(instance: Instance) -> None:
    if (size := subproblem.nonzeros(instance)) > subproblem.MAX_NONZEROS:
        raise InputError(
            f"{instance.name} is too large to solve exactly: {instance.num_interventions} interventions, "
            f"{instance.num_periods} periods and up to {instance.scenarios.max()} scenarios make about "
            f"{size:,} coefficients, past the limit of {subproblem.MAX_NONZEROS:,}; "
            "use `solve`, with `bound` for the gap"
        )


class _Run:
    """One exact solve. Whatever ends it, `result` tells what is known by then."""

    def __init__(
        self, instance: Instance, seconds: float, on_schedule: Callable[[Schedule], None] | None
    ) -> None:
        self.instance, self.seconds, self.on_schedule = instance, seconds, on_schedule
        self.began = time.monotonic()
        self.starts: Ints | None = None
        self.evaluation: Evaluation | None = None
        self.bound = -math.inf
        self.conflicts: tuple[Violation, ...] = ()
        self.warnings: list[str] = []

    @property
    def limits(self) -> Limits:
        return Limits(self.began + self.seconds)

    def offer(self, starts: Ints | None) -> None:
        scored = None if starts is None else evaluate_starts(self.instance, starts)
        if (
            scored
            and scored.feasible
            and (not self.evaluation or scored.objective < self.evaluation.objective)
        ):
            self.starts, self.evaluation = starts, scored
            if self.on_schedule and starts is not None:
                self.on_schedule(self.instance.to_schedule(starts))

    def enumerate(self) -> None:
        require_finishable(self.instance, self.seconds)
        starts, finished = enumerate_schedules(self.instance, self.limits.deadline)
        self.offer(starts)
        if finished:
            self.bound = self.evaluation.objective if self.evaluation else math.inf

    def solve_whole(self, solver: str) -> None:
        _require_small(self.instance)
        if solver != "highs":
            from milp.other_solvers import find_solver

            find_solver(solver)
        self.bound = float(self.instance.mean_cost.min(axis=1).sum())
        least_violating = self._warm_start()
        sub = subproblem.whole(self.instance, self.starts)
        self._call(sub.starts_from, "prove", sub, solver)
        if self.bound == math.inf and not self.evaluation:
            self._explain(least_violating, solver)

    def solve_model(self, model: Any, solver: str) -> None:
        from milp.highs import to_matrix
        from milp.other_solvers import solve_with

        def starts_from(values: Any) -> Ints:
            return self.instance.to_starts(
                dict(key for key, value in zip(model.start, values) if value > 0.5)
            )

        if solver == "highs":
            matrix, variables = to_matrix(model, list(model.start.values()))
            values = self._call(starts_from, "prove_matrix", matrix).values
            for variable, value in zip(variables, () if values is None else values.tolist()):
                variable.set_value(value, skip_validation=True)
        else:
            self._hear(starts_from, solve_with(solver, model, self.limits))

    def _warm_start(self) -> Ints:
        from hybrid.solver import solve

        def on_progress(progress: Any) -> None:
            if progress.compiling:  # not charged
                self.began = time.monotonic()
            elif progress.schedule:
                self.offer(self.instance.to_starts(progress.schedule))

        seconds = min(WARM_START_SHARE * self.seconds, np.count_nonzero(self.instance.duration) / 1500, 30)
        found = solve(self.instance, seconds, milp_window=0, on_progress=on_progress)
        self.offer(starts := self.instance.to_starts(found.schedule))
        if found.stopped_by == "interrupt":
            raise KeyboardInterrupt
        return starts

    def _hear(self, starts_from: Callable[[Any], Ints], news: Outcome) -> None:
        self.bound = max(self.bound, news.bound)
        self.offer(None if news.values is None else starts_from(news.values))

    def _call(self, starts_from: Callable[[Any], Ints], job: str, *args: Any) -> Outcome:
        try:
            return helper.call(
                job, *args, limits=self.limits, listen=lambda news: self._hear(starts_from, news)
            )
        except helper.SolverError as error:
            self.warnings.append(f"the MILP solver failed: {error}")
            return error.outcome

    def _explain(self, starts: Ints, solver: str) -> None:
        """Find the schedule that violates least, in an elastic model without the risk."""
        instance = self.instance
        self.conflicts = evaluate_starts(instance, starts).violations
        ones = np.ones(instance.upper.shape)
        sub = subproblem.whole(instance, starts, Penalties(ones, ones, np.ones(len(instance.pairs))))
        sub = replace(sub, cost=np.zeros(len(sub.cost)), risks=[])
        with suppress(helper.SolverError):
            if (values := helper.call("prove", sub, solver, limits=self.limits).values) is not None:
                self.conflicts = evaluate_starts(instance, sub.starts_from(values)).violations

    def result(self) -> ExactResult:
        bound = self.bound
        if self.evaluation is None or self.starts is None:
            status, schedule = "infeasible" if bound == math.inf else "unknown", None
        else:
            objective = self.evaluation.objective
            if bound > objective + 1e-6 * max(abs(objective), 1):
                self.warnings.append(
                    "the solver's bound is above a feasible schedule's objective, and was dropped"
                )
                bound = -math.inf
            bound = min(bound, objective)
            status = "optimal" if is_proven(objective, bound) else "feasible"
            schedule = self.instance.to_schedule(self.starts)
        seconds = time.monotonic() - self.began
        return ExactResult(
            self.instance.name,
            status,
            schedule,
            self.evaluation,
            finite(bound),
            seconds,
            self.conflicts,
            tuple(self.warnings),
        )
