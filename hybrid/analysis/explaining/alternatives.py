"""Why one intervention is where it is: each of its other starts, scored by the exact evaluator."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from hybrid.analysis.explaining.difference import beyond_rounding, rule_of
from hybrid.presentation import Presentable, Rows, Table, figure, spans, violation_rows
from maintenance.model import Flags, Instance, Ints
from maintenance.model.evaluation import Evaluation, Violation, evaluate_starts
from maintenance.model.phrases import some_of, when
from maintenance.time.dates import Calendar


@dataclass(frozen=True)
class Obstacle:
    """A rule that a move would break, or break by more."""

    kind: str  # as of a violation
    resource: str | None
    periods: list[int]
    others: list[str]  # the partner, the constraint's name, or the resource's users, the heaviest first

    def __str__(self) -> str:
        return self._text(None)

    def _text(self, calendar: Calendar | None) -> str:
        if self.kind == "moves":
            return "the cap on moves"
        if self.kind == "constraint":
            return f"the rule {self.others[0]}"
        if self.resource is None:
            during = f" in {spans(self.periods, calendar)}" if self.periods else ""
            return f"{self.kind}{f' with {some_of(self.others)}' if self.others else ''}{during}"
        side = "above its max" if self.kind == "resource_max" else "below its min"
        company = f", with {some_of(self.others)}" if self.others else ""
        return f"{self.resource} {side} in {spans(self.periods, calendar)}{company}"


@dataclass(frozen=True)
class Alternative:
    """The schedule with this start, and all others unchanged."""

    start: int | None  # None to defer it
    objective: float
    change: float  # of the total
    mean_risk: float
    expected_excess: float
    feasible: bool
    obstacles: list[Obstacle]
    total: float


@dataclass(frozen=True)
class Alternatives(Presentable):
    """What each other start of one intervention would do, if all others stayed.

    Attributes
    ----------
    name
        The intervention.
    start
        Its present start; None if it is deferred.
    objective
        Of the present schedule.
    feasible
        Whether the present schedule is.
    alternatives
        Each has a `start`, its `objective` and `total`, the `change` of the total, and the `obstacles`
        there.
    total
        Of the present schedule.
    violations
        Of the present schedule.
    causes
        Why no schedule is feasible, where that is plain.
    """

    name: str
    start: int | None
    objective: float
    feasible: bool
    alternatives: list[Alternative] = field(repr=False)
    total: float = field(repr=False)
    violations: tuple[Violation, ...] = field(default=(), repr=False)
    causes: tuple[str, ...] = field(default=(), repr=False)

    def _rows(self) -> Rows:
        cheaper = [each for each in self.alternatives if each.change < 0]
        unblocked = [each.start for each in cheaper if not each.obstacles]
        if unblocked:
            verdict = f"nothing blocks the cheaper start(s) {_spans(unblocked, self._calendar)}"
        elif cheaper:
            verdict = (
                f"every cheaper start is blocked: {_spans([each.start for each in cheaper], self._calendar)}"
            )
        else:
            verdict = "no other start is cheaper" if self.alternatives else "it has no other start"
        place = f"starts {when(self._calendar, self.start)}" if self.start else "is deferred"
        state = "feasible" if self.feasible else "infeasible"
        return [
            *violation_rows(self.violations, self.causes),
            ("intervention", f"{self.name}, which {place}"),
            ("objective", f"{figure(self.objective)}, {state}"),
            *([("total", figure(self.total))] if self.total != self.objective else []),
            ("if it alone moves", f" {verdict}"),
        ]

    def _tables(self) -> list[Table]:
        rows = [
            (
                self._day(each.start, "defer"),
                figure(each.total),
                figure(each.change, "+"),
                "; ".join(obstacle._text(self._calendar) for obstacle in each.obstacles),
            )
            for each in self.alternatives
        ]
        has_costs = self.total != self.objective or any(
            each.total != each.objective for each in self.alternatives
        )
        score = "total" if has_costs else "objective"
        return [Table("other starts", ("start", score, "change", "blocked by"), rows)]


def _spans(starts: list[int | None], calendar: Calendar | None) -> str:
    return " ".join(filter(None, [spans(filter(None, starts), calendar), "defer" if None in starts else ""]))


def alternatives_for(instance: Instance, starts: Ints, intervention: int, is_barred: Flags) -> Alternatives:
    """`is_barred` says whose present start breaks a pin or the allowed starts."""
    present = evaluate_starts(instance, starts)
    name = instance.interventions[intervention]
    alternatives = []
    for start in np.flatnonzero(instance.duration[intervention]).tolist():
        if start != starts[intervention]:
            moved = starts.copy()
            moved[intervention] = start
            scored = evaluate_starts(instance, moved)
            alternatives.append(
                Alternative(
                    start=instance.with_its_day(name, instance.period_of(start)),
                    objective=scored.objective,
                    change=beyond_rounding(scored.total - present.total, instance, present),
                    mean_risk=scored.mean_risk,
                    expected_excess=scored.expected_excess,
                    feasible=scored.feasible and not np.delete(is_barred, intervention).any(),
                    obstacles=list(_obstacles(instance, moved, intervention, _worsened(present, scored))),
                    total=scored.total,
                )
            )
    period = instance.with_its_day(name, instance.period_of(starts[intervention]))
    return Alternatives(name, period, present.objective, present.feasible, alternatives, present.total)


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
    for (kind, names), during in periods.items():
        if kind == "constraint":
            yield Obstacle(kind, None, during, list(names))
            continue
        if not kind.startswith("resource"):
            yield Obstacle(
                kind, None, during, [name for name in names if name != instance.interventions[mover]]
            )
            continue
        loads = instance.loads[cells.load_row, instance.resources.index(names[0])]
        use = np.bincount(cells.option, loads * np.isin(cells.period + 1, during))
        users = (user for user in np.argsort(-use, kind="stable") if use[user] > 0 and user != mover)
        yield Obstacle(kind, names[0], during, [instance.interventions[user] for user in users])
