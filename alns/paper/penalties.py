"""The paper's weights in the augmented objective (section 4.2)."""

from dataclasses import dataclass

from alns.loop.cycles import Cycle
from alns.loop.extension import Extension
from alns.solution import Solution


@dataclass(frozen=True)
class FixedPenalties(Extension):
    solution: Solution
    beta_under: float
    beta_over: float
    gamma: float

    def begin_cycle(self, cycle: Cycle) -> None:
        self.solution.set_penalties(self.beta_under, self.beta_over, self.gamma)
