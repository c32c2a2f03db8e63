"""What an exact solve found, and what it proved."""

from dataclasses import dataclass, field

from hybrid.presentation import Presentable, condition_rows, evaluation_rows, figure
from hybrid.proofs.certificate import relative_gap
from maintenance.model import Schedule
from maintenance.model.evaluation import Evaluation, Violation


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
    form: str = "exact"  # of the quantile; a "restricted" window proves nothing about the objective
    conditions: str | None = (
        None  # pins, allowed starts and moves: the status and the bound are for that problem
    )
    moved: int | None = None  # how many of the initial schedule's interventions start elsewhere

    @property
    def objective(self) -> float | None:
        return self.evaluation.objective if self.evaluation else None

    @property
    def gap(self) -> float | None:
        return relative_gap(self.evaluation.total if self.evaluation else None, self.bound)

    def _rows(self) -> list[tuple[str, str]]:
        rows = [("instance", self.instance), *condition_rows(self.conditions), ("status", self.status)]
        rows += [("form", f"{self.form}, so a better schedule may exist")] if self.form != "exact" else []
        rows += evaluation_rows(self.evaluation)[1:] if self.evaluation else []
        rows += [] if self.bound is None else [("lower bound", figure(self.bound))]
        rows += [] if self.gap is None else [("gap", f"{100 * self.gap:.6f}%")]
        rows += [] if self.moved is None else [("moved", f"{self.moved} intervention(s)")]
        rows += [("conflict", str(conflict)) for conflict in self.conflicts]
        return [*rows, ("time", f"{self.seconds:.1f} s"), *(("warning", text) for text in self.warnings)]
