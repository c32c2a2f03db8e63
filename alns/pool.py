"""The elite pool: the good schedules from which later cycles breed."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from maintenance.evaluation import Evaluation
from maintenance.instance import Ints

ELITE_SIZE = 20
BREEDS_FROM = 5  # members; until then, cycles begin from scratch
PATIENCE = 0.5  # of the cycles that a pool took to reach its best, it may go on without a gain
LEAST_GAIN = 3e-5  # relative; smaller ones are the polish of a pool that has converged
RETIRE_UNTIL, REUNITE_FROM = 0.75, 0.88  # shares of the budget


class Scored(NamedTuple):
    starts: Ints
    evaluation: Evaluation

    @property
    def rank(self) -> tuple[float, float]:
        """Feasible before infeasible, then the less violating, then the cheaper."""
        return round(self.evaluation.total_violation, 9), self.evaluation.objective


class Pool:
    """Distinct feasible schedules. `members` is replaced, never changed, so its readers need no lock."""

    def __init__(self) -> None:
        self.members: list[Scored] = []  # the best first
        self.retired: list[Scored] = []  # the best of each earlier pool
        self.age = self.age_at_gain = 0  # in cycles
        self.level = math.inf  # the objective at the last gain

    def admit(self, scored: Scored, may_join: bool, parent: Ints | None) -> None:
        """A schedule that comes from a member, `parent`, can only replace it.

        So the pool keeps a line for each of many fresh starts, and does not fill with copies of the best.
        """
        rivals = [old for old in self.members if parent is not None and (old.starts == parent).all()]
        is_from_retired = parent is not None and bool(self.retired) and len(self.members) < BREEDS_FROM
        has_place = scored.rank < rivals[0].rank if rivals else may_join and not is_from_retired
        others = [old for old in self.members if not rivals or old is not rivals[0]]
        if has_place and all((scored.starts != old.starts).any() for old in others):
            self._keep_best([*others, scored])

    def count_cycle(self, spent: float, least_patience: float) -> None:
        """A pool that has converged makes way for a new one. The best of each return near the end."""
        self.age += 1
        best = self.members[0].evaluation.objective if self.members else math.inf
        if best + LEAST_GAIN * abs(best) < self.level:
            self.level, self.age_at_gain = best, self.age
        has_converged = self.age - self.age_at_gain > max(least_patience, PATIENCE * self.age_at_gain)
        if spent < RETIRE_UNTIL and self.members and has_converged:
            self.retired.append(self.members[0])
            self.members, self.age, self.age_at_gain, self.level = [], 0, 0, math.inf
        while spent > REUNITE_FROM and self.retired:
            self.admit(self.retired.pop(), may_join=True, parent=None)

    def _keep_best(self, schedules: list[Scored]) -> None:
        self.members = sorted(schedules, key=lambda member: member.rank)[:ELITE_SIZE]


def offspring(
    elite: Sequence[Scored], periods: int, rng: np.random.Generator, bias: float
) -> tuple[Ints, Ints]:
    """One of the better members, and a copy with the interventions of a span of time as in another.

    The member's rank is a random share to the power `bias`.
    """
    ours, theirs = (elite[int(len(elite) * rng.random() ** power)].starts for power in (bias, 1))
    first, width = rng.integers(periods), rng.uniform(0.05, 0.4) * periods
    is_in_span = ((ours - first) % periods < width) | ((theirs - first) % periods < width)
    return ours, np.where(is_in_span, theirs, ours)
