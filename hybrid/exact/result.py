"""What an exact solve found, and what it proved."""

from dataclasses import dataclass, field

from hybrid.presentation import Presentable, condition_rows, evaluation_rows, figure
from hybrid.proofs.certificate import relative_gap
from maintenance.model import Schedule
from maintenance.model.evaluation import Evaluation, Violation


@dataclass(frozen=True, eq=False)
class ExactResult(Presentable):
    """What `solve_exact` or `reoptimise` has found and proven.

    Attributes
    ----------
    instance
        The instance's name.
    status
        "optimal", "feasible", "infeasible" or "unknown".
    schedule
        The best feasible schedule, if there is one.
    evaluation
        Its exact score.
    bound
        No feasible schedule has a lower total.
    seconds
        The time that it took.
    conflicts
        If it is infeasible, what a least violating schedule breaks.
    warnings
        What deserves a look, such as why there is no proof.
    form
        The quantile's form. A "restricted" window proves nothing about the objective.
    conditions
        The conditions, in words. The status and the bound are for that problem.
    moved
        How many of the initial plan's interventions start elsewhere.
    stopped_by
        "time", "limit", "interrupt" or "failure"; None if the solver finished.
    nodes
        Of the branch and bound, where the solver tells.
    root_bound
        The bound when the solver first branched.
    own_objective
        The value of a user's objective, which we do not certify.
    """

    instance: str
    status: str
    schedule: Schedule | None = field(repr=False)
    evaluation: Evaluation | None = field(repr=False)
    bound: float | None
    seconds: float
    conflicts: tuple[Violation, ...] = ()
    warnings: tuple[str, ...] = ()
    form: str = "exact"
    conditions: str | None = None
    moved: int | None = None
    stopped_by: str | None = None
    nodes: int | None = None
    root_bound: float | None = None
    own_objective: float | None = None

    @property
    def finished(self) -> bool:
        return self.stopped_by is None

    @property
    def objective(self) -> float | None:
        return self.evaluation.objective if self.evaluation else None

    @property
    def gap(self) -> float | None:
        """A restricted window's solver gives no bound, so its gap would say nothing of that solve."""
        if self.form != "exact" and self.status != "optimal":
            return None
        return relative_gap(self.evaluation.total if self.evaluation else None, self.bound)

    def _rows(self) -> list[tuple[str, str]]:
        rows = [("instance", self.instance), *condition_rows(self.conditions), ("status", self.status)]
        if self.status not in ("optimal", "infeasible"):
            rows += [("solver", "finished" if self.finished else f"stopped by: {self.stopped_by}")]
        if self.own_objective is not None:
            rows += [("your objective", f"{figure(self.own_objective)}, not certified")]
        rows += [("form", f"{self.form}, so a better schedule may exist")] if self.form != "exact" else []
        rows += evaluation_rows(self.evaluation)[1:] if self.evaluation else []
        rows += [] if self.bound is None or self.form != "exact" else [("lower bound", figure(self.bound))]
        rows += [] if self.gap is None else [("gap", f"{100 * self.gap:.6f}%")]
        if self.nodes is not None:
            root = (
                "" if self.root_bound is None else f", from a bound of {figure(self.root_bound)} at the root"
            )
            rows += [("nodes", f"{self.nodes:,}{root}")]
        rows += [] if self.moved is None else [("moved", f"{self.moved} intervention(s)")]
        rows += [("conflict", str(conflict)) for conflict in self.conflicts]
        return [*rows, ("time", f"{self.seconds:.1f} s"), *(("warning", text) for text in self.warnings)]
