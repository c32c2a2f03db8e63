"""Which interventions the paper's removals and shifts may take: the *candidates*."""

from typing import Protocol

from alns.framework.operators import Random
from alns.solution import Solution


class Scope(Protocol):
    def before_removal(self, solution: Solution, rng: Random) -> None: ...

    def after_removal(self, solution: Solution) -> None: ...
