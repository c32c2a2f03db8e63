"""The elite pool: the good schedules from which later cycles breed."""

from typing import NamedTuple

from maintenance.model import Ints
from maintenance.model.evaluation import Evaluation

ELITE_SIZE = 20  # enough lines of descent to cross, and few enough that each is often chosen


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

    def admit(self, scored: Scored, may_join: bool, parent: Ints | None) -> None:
        """A schedule that comes from a member, `parent`, can only replace it.

        So the pool keeps a line for each of many fresh starts, and does not fill with copies of the best.
        """
        rivals = [old for old in self.members if parent is not None and (old.starts == parent).all()]
        has_place = scored.rank < rivals[0].rank if rivals else may_join
        others = [old for old in self.members if not rivals or old is not rivals[0]]
        if has_place and all((scored.starts != old.starts).any() for old in others):
            self.members = sorted([*others, scored], key=lambda member: member.rank)[:ELITE_SIZE]
