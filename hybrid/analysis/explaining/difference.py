"""What changed between two schedules."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Unpack

from hybrid.presentation import Presentable, Rows, Table, cost_label, figure
from maintenance.model import Instance, require_instance
from maintenance.model.evaluation import COSTS, Evaluation, Violation
from maintenance.model.phrases import some_of
from maintenance.replanning.conditioned import Conditioned
from maintenance.replanning.conditions import Conditions, Shorthand, joined
from maintenance.replanning.earlier_plans import cancelled_and_new

SCORES = {"objective": "objective", "mean_risk": "mean risk", "expected_excess": "expected excess"}
NOISE = 1e-12  # of a score: a smaller change is rounding


@dataclass(frozen=True)
class Move:
    name: str
    old: int | None  # None where a schedule lacks it
    new: int | None
    shift: int | None  # in periods; positive is later


@dataclass(frozen=True, eq=False)
class Difference(Presentable):
    """What changed between two schedules.

    Attributes
    ----------
    moves
        Each has a `name`, its `old` and `new` start, and the `shift` between them.
    old
        The first schedule's score.
    new
        The second's.
    cancelled
        The names in either schedule that the instance no longer has.
    """

    moves: list[Move]
    old: Evaluation = field(repr=False)
    new: Evaluation = field(repr=False)
    cancelled: list[str] = field(default_factory=list)

    @property
    def _scores(self) -> dict[str, str]:
        costs = {
            cost: cost_label(cost) for cost in COSTS if getattr(self.old, cost) or getattr(self.new, cost)
        }
        return SCORES | costs | ({"total": "total"} if costs else {})

    @property
    def change(self) -> dict[str, float]:
        """New less old: objective, mean_risk, expected_excess, violations, and any costs with the total."""
        scores = {score: (getattr(self.old, score), getattr(self.new, score)) for score in self._scores}
        changes = {
            score: new - old if abs(new - old) > NOISE * abs(old) else 0.0
            for score, (old, new) in scores.items()
        }
        return changes | {"violations": len(self.new.violations) - len(self.old.violations)}

    @property
    def mended(self) -> list[Violation]:
        return _only_in(self.old, self.new)

    @property
    def introduced(self) -> list[Violation]:
        return _only_in(self.new, self.old)

    def _rows(self) -> Rows:
        rows = [("moved", f"{len(self.moves)} intervention(s)")]
        entering = [move.name for move in self.moves if move.old is None]
        groups = {
            "cancelled": self.cancelled,
            "new": [name for name in entering if name not in self.old.deferred],
            "now deferred": [name for name in self.new.deferred if name not in self.old.deferred],
            "now planned": [name for name in entering if name in self.old.deferred],
        }
        rows += [(label, some_of(names, 10)) for label, names in groups.items() if names]
        for score, label in self._scores.items():
            old = figure(getattr(self.old, score))
            new = figure(getattr(self.new, score))
            rows.append((label, f"{old} to {new} ({figure(self.change[score], '+')})"))
        rows.append(("violations", f"{len(self.old.violations)} to {len(self.new.violations)}"))
        rows += [("  mended", str(violation)) for violation in self.mended]
        return rows + [("  introduced", str(violation)) for violation in self.introduced]

    def _tables(self) -> list[Table]:
        unit = f" {self._calendar.unit}(s)" if self._calendar else ""
        rows = [
            (
                move.name,
                self._day(move.old),
                self._day(move.new),
                f"{move.shift:+}{unit}" if move.shift else "none",
            )
            for move in self.moves
        ]
        return [Table("moves", ("intervention", "from", "to", "by"), rows)] if rows else []


def diff(
    instance: Instance,
    old: Mapping[str, int],
    new: Mapping[str, int],
    *,
    conditions: Conditions | None = None,
    **shorthand: Unpack[Shorthand],
) -> Difference:
    """Find who moved and by how much, and what that did to the score and the violations.

    Parameters
    ----------
    instance
        The problem.
    old
        A schedule. Without an initial plan among the conditions, it is that too.
    new
        Another schedule.
    conditions
        The conditions of a replan.
    **shorthand
        Any field of `Conditions`, which replaces that field.

    Returns
    -------
    Difference
        The moves, and both scores.

    Raises
    ------
    InputError
        For a name that looks like a slip, or conditions that do not fit the instance.
    """
    require_instance(instance)
    old = instance.in_periods(old)
    new = instance.in_periods(new)
    cancelled = dict.fromkeys(name for plan in (old, new) for name in cancelled_and_new(instance, plan)[0])
    old, new = ({name: plan[name] for name in plan if name not in cancelled} for plan in (old, new))
    asked = joined(conditions, shorthand)
    asked = replace(asked, initial=old) if asked.initial is None else asked
    problem = Conditioned.for_scoring(instance, old.items(), asked)
    before = problem.evaluate(old.items())
    problem_after = Conditioned(instance, asked, new)
    after = problem_after.evaluate(new.items())
    moves = []
    for name in instance.interventions:
        was = problem.stated.with_its_day(name, old.get(name))
        now = problem_after.stated.with_its_day(name, new.get(name))
        if was != now or getattr(was, "day", None) != getattr(now, "day", None):
            moves.append(Move(name, was, now, None if was is None or now is None else now - was))
    return Difference(moves, before, after, list(cancelled))._in_dates(instance.calendar)


def rounding_of(instance: Instance, scored: Evaluation) -> float:
    """Of the total. An excess is a difference of two sums, so its rounding is theirs."""
    sums = 0.0 if instance.is_linear else (1 - instance.alpha) * float(abs(scored.period_quantile).mean())
    return NOISE * max(abs(scored.objective), abs(scored.total)) + 1e-15 * sums


def beyond_rounding(change: float, instance: Instance, scored: Evaluation) -> float:
    return change if abs(change) > rounding_of(instance, scored) else 0.0


def rule_of(violation: Violation) -> tuple[Any, ...]:
    """Which rule is broken, by whatever amount."""
    return violation.kind, violation.names, violation.period


def _only_in(ours: Evaluation, theirs: Evaluation) -> list[Violation]:
    shared = set(map(rule_of, theirs.violations))
    return [violation for violation in ours.violations if rule_of(violation) not in shared]
