"""Why one intervention is where it is: each of its other starts, scored by the exact evaluator."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from hybrid.explaining.difference import beyond_rounding, rule_of
from hybrid.presentation import Presentable, Rows, Table, figure, some_of, spans
from maintenance.model import Flags, Instance, Ints
from maintenance.model.evaluation import Evaluation, Violation, evaluate_starts


@dataclass(frozen=True)
class Obstacle:
    """A rule that a move would break, or break by more."""

    kind: str  # resource_min, resource_max, exclusion, precedence or together
    resource: str | None
    periods: list[int]
    others: list[str]  # the partner in the rule, or who uses the resource then, the heaviest first

    def __str__(self) -> str:
        if self.resource is None:
            when = f" in {spans(self.periods)}" if self.periods else ""
            return f"{self.kind} with {self.others[0]}{when}"
        side = "above its max" if self.kind == "resource_max" else "below its min"
        company = f", with {some_of(self.others)}" if self.others else ""
        return f"{self.resource} {side} in {spans(self.periods)}{company}"


@dataclass(frozen=True)
class Alternative:
    """The schedule with this start, and all others unchanged."""

    start: int
    objective: float
    change: float  # of the objective
    mean_risk: float
    expected_excess: float
    feasible: bool
    obstacles: list[Obstacle]


@dataclass(frozen=True)
class Alternatives(Presentable):
    name: str
    start: int
    objective: float
    feasible: bool
    alternatives: list[Alternative] = field(repr=False)

    def _rows(self) -> Rows:
        cheaper = [each for each in self.alternatives if each.change < 0]
        unblocked = [each.start for each in cheaper if not each.obstacles]
        if unblocked:
            verdict = f"nothing blocks the cheaper start(s) {spans(unblocked)}"
        elif cheaper:
            verdict = f"every cheaper start is blocked: {spans(each.start for each in cheaper)}"
        else:
            verdict = "no other start is cheaper" if self.alternatives else "it has no other start"
        state = "feasible" if self.feasible else "infeasible"
        return [
            ("intervention", f"{self.name}, which starts in period {self.start}"),
            ("objective", f"{figure(self.objective)}, {state}"),
            ("if it alone moves", f" {verdict}"),
        ]

    def _tables(self) -> list[Table]:
        rows = [
            (
                each.start,
                figure(each.objective),
                figure(each.change, "+"),
                "; ".join(map(str, each.obstacles)),
            )
            for each in self.alternatives
        ]
        return [Table("other starts", ("start", "objective", "change", "blocked by"), rows)]


def alternatives_for(instance: Instance, starts: Ints, intervention: int, is_barred: Flags) -> Alternatives:
    """`is_barred` says whose present start breaks a pin or the allowed starts."""
    present, alternatives = evaluate_starts(instance, starts), []
    for start in np.flatnonzero(instance.duration[intervention]).tolist():
        if start != starts[intervention]:
            moved = starts.copy()
            moved[intervention] = start
            scored = evaluate_starts(instance, moved)
            alternatives.append(
                Alternative(
                    start=start + 1,
                    objective=scored.objective,
                    change=beyond_rounding(scored.objective - present.objective, instance, present),
                    mean_risk=scored.mean_risk,
                    expected_excess=scored.expected_excess,
                    feasible=scored.feasible and not np.delete(is_barred, intervention).any(),
                    obstacles=list(_obstacles(instance, moved, intervention, _worsened(present, scored))),
                )
            )
    name, start = instance.interventions[intervention], int(starts[intervention]) + 1
    return Alternatives(
        name, start, present.objective, present.feasible and not is_barred.any(), alternatives
    )


def _worsened(before: Evaluation, after: Evaluation) -> list[Violation]:
    amounts = {rule_of(violation): violation.amount for violation in before.violations}
    return [each for each in after.violations if each.amount > amounts.get(rule_of(each), 0.0)]


def _obstacles(
    instance: Instance, starts: Ints, mover: int, violations: list[Violation]
) -> Iterator[Obstacle]:
    periods: dict[tuple[str, tuple[str, ...]], list[int]] = {}
    for violation in violations:
        periods.setdefault((violation.kind, violation.names), []).extend(filter(None, [violation.period]))
    cells = instance.cells(np.arange(len(starts)), starts)
    for (kind, names), when in periods.items():
        if not kind.startswith("resource"):
            yield Obstacle(
                kind, None, when, [name for name in names if name != instance.interventions[mover]]
            )
            continue
        loads = instance.loads[cells.load_row, instance.resources.index(names[0])]
        use = np.bincount(cells.option, loads * np.isin(cells.period + 1, when))
        users = (user for user in np.argsort(-use, kind="stable") if use[user] > 0 and user != mover)
        yield Obstacle(kind, names[0], when, [instance.interventions[user] for user in users])
