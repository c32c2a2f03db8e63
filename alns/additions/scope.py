"""Few candidates, for iterations that stay small."""

from dataclasses import dataclass

from alns.additions.related import close_in_time
from alns.framework.operators import Random
from alns.solution import Solution


@dataclass(frozen=True)
class Neighbours:
    """A removal chooses among some that are close in time, and the shifts then move the removed alone.

    So an iteration's cost does not grow with the instance, and a removal such as "the longest" does not
    take the same interventions every time.
    """

    count: int

    def before_removal(self, solution: Solution, rng: Random) -> None:
        solution.set_candidates(close_in_time(solution, self.count, rng))

    def after_removal(self, solution: Solution) -> None:
        solution.set_candidates(solution.unscheduled)
