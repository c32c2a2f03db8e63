"""The paper's eleven destroy heuristics (section 4.3.1)."""

from dataclasses import dataclass

from alns.kernels import heuristics
from alns.kernels.heuristics import Key
from alns.loop.operators import LEAST, MOST, Destroy, Random
from alns.solution import Solution


@dataclass(frozen=True)
class OrderedRemoval:
    """Removes the intervention with the least or the most of a property, again and again."""

    key: Key | int
    direction: int

    def __call__(self, solution: Solution, count: int, rng: Random) -> None:
        ordering = int(self.key), self.direction
        for limit in solution.slices():
            count = heuristics.destroy(solution.problem, solution.state, *ordering, count, limit)
            if count == 0:
                return


ORDERINGS = {
    "RND": (Key.RANDOM, LEAST),
    "CH": (Key.COST, LEAST),
    "ME": (Key.COST, MOST),
    "LRD": (Key.DEMAND, LEAST),
    "HRD": (Key.DEMAND, MOST),
    "SH": (Key.DURATION, LEAST),
    "LN": (Key.DURATION, MOST),
    "LEX": (Key.EXCLUSIONS, LEAST),
    "MEX": (Key.EXCLUSIONS, MOST),
    "LU": (Key.REMOVALS, LEAST),
    "MU": (Key.REMOVALS, MOST),
}

PAPER_DESTROY: dict[str, Destroy] = {name: OrderedRemoval(*ordering) for name, ordering in ORDERINGS.items()}
