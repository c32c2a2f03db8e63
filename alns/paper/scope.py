"""The paper's candidates: a removal or a shift may take any intervention."""

from alns.framework.operators import Random
from alns.solution import Solution


class Everyone:
    def before_removal(self, solution: Solution, rng: Random) -> None:
        pass

    def after_removal(self, solution: Solution) -> None:
        pass
