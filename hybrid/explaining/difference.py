"""What changed between two schedules."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from hybrid.presentation import Presentable, Rows, Table, figure
from maintenance.evaluation import Evaluation, Violation, evaluate
from maintenance.instance import Instance

SCORES = {"objective": "objective", "mean_risk": "mean risk", "expected_excess": "expected excess"}


@dataclass(frozen=True)
class Move:
    name: str
    old: int | None  # None where a schedule lacks it
    new: int | None
    shift: int | None  # in periods; positive is later


@dataclass(frozen=True, eq=False)
class Difference(Presentable):
    moves: list[Move]
    old: Evaluation = field(repr=False)
    new: Evaluation = field(repr=False)

    @property
    def change(self) -> dict[str, float]:
        """New less old: objective, mean_risk, expected_excess, and the number of violations."""
        changes = {score: getattr(self.new, score) - getattr(self.old, score) for score in SCORES}
        return changes | {"violations": len(self.new.violations) - len(self.old.violations)}

    @property
    def mended(self) -> list[Violation]:
        return _only_in(self.old, self.new)

    @property
    def introduced(self) -> list[Violation]:
        return _only_in(self.new, self.old)

    def _rows(self) -> Rows:
        rows = [("moved", f"{len(self.moves)} intervention(s)")]
        for score, label in SCORES.items():
            old, new = figure(getattr(self.old, score)), figure(getattr(self.new, score))
            rows.append((label, f"{old} to {new} ({figure(self.change[score], '+')})"))
        rows.append(("violations", f"{len(self.old.violations)} to {len(self.new.violations)}"))
        rows += [("  mended", str(violation)) for violation in self.mended]
        return rows + [("  introduced", str(violation)) for violation in self.introduced]

    def _tables(self) -> list[Table]:
        def cell(value: int | None, style: str = "") -> str:
            return "none" if value is None else format(value, style)

        rows = [(move.name, cell(move.old), cell(move.new), cell(move.shift, "+")) for move in self.moves]
        return [Table("moves", ("intervention", "from", "to", "by"), rows)] if rows else []


def diff(instance: Instance, old: Mapping[str, int], new: Mapping[str, int]) -> Difference:
    """Who moved and by how much, and what that did to the score and the violations."""
    scores = evaluate(instance, old), evaluate(instance, new)
    moves = []
    for name in instance.interventions:
        was, now = (int(each[name]) if name in each else None for each in (old, new))
        if was != now:
            moves.append(Move(name, was, now, None if was is None or now is None else now - was))
    return Difference(moves, *scores)


def rule_of(violation: Violation) -> tuple[Any, ...]:
    """Which rule is broken, by whatever amount."""
    return violation.kind, violation.names, violation.period


def _only_in(ours: Evaluation, theirs: Evaluation) -> list[Violation]:
    shared = set(map(rule_of, theirs.violations))
    return [violation for violation in ours.violations if rule_of(violation) not in shared]
