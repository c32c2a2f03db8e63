"""A plan's score on the scenarios that it was made for, and on those that were held out."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from typing import Self

from hybrid.presentation import Table, figure
from maintenance import Instance, Schedule, evaluate


@dataclass(frozen=True)
class Score:
    scenarios: int  # the most in a period
    objective: float
    mean_risk: float
    expected_excess: float


@dataclass(frozen=True)
class Holdout:
    seen: Score
    unseen: Score

    @classmethod
    def of(cls, parts: Sequence[Instance], schedule: Schedule) -> Self:
        scores = ((int(part.scenarios.max()), evaluate(part, schedule)) for part in parts)
        return cls(*(Score(count, it.objective, it.mean_risk, it.expected_excess) for count, it in scores))

    @property
    def description(self) -> str:
        return f"{self.unseen.scenarios} scenario(s) held out"

    def table(self) -> Table:
        scores = (("seen", self.seen), ("unseen", self.unseen))
        rows = [(label, each.scenarios, *map(figure, astuple(each)[1:])) for label, each in scores]
        return Table("holdout", ("", "scenarios", "objective", "mean risk", "expected excess"), rows)
