"""The elite pool: the good schedules from which later cycles breed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from maintenance.evaluation import Evaluation
from maintenance.instance import Ints

ELITE_SIZE = 20


class Scored(NamedTuple):
    starts: Ints
    evaluation: Evaluation

    @property
    def rank(self) -> tuple[float, float]:
        """Feasible before infeasible, then the less violating, then the cheaper."""
        return round(self.evaluation.total_violation, 9), self.evaluation.total


class Pool:
    """Distinct feasible schedules. `members` is replaced, never changed, so its readers need no lock."""

    def __init__(self) -> None:
        self.members: list[Scored] = []  # the best first
        self.age = 0  # in cycles

    def admit(self, scored: Scored, may_join: bool, parent: Ints | None) -> None:
        """A schedule that comes from a member, `parent`, can only replace it.

        So the pool keeps a line for each of many fresh starts, and does not fill with copies of the best.
        """
        rivals = [old for old in self.members if parent is not None and (old.starts == parent).all()]
        has_place = scored.rank < rivals[0].rank if rivals else may_join
        others = [old for old in self.members if not rivals or old is not rivals[0]]
        if has_place and all((scored.starts != old.starts).any() for old in others):
            self.members = sorted([*others, scored], key=lambda member: member.rank)[:ELITE_SIZE]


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
