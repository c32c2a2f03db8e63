"""Destroy heuristics: the paper's eleven (section 4.3.1), and removals of related interventions."""

from dataclasses import dataclass

import numpy as np

from alns.additions.related import RELATIONS, Relation
from alns.framework.operators import Destroy, Random
from alns.kernels import heuristics
from alns.kernels.heuristics import Key
from alns.solution import Solution

LEAST, MOST = 1, -1


@dataclass(frozen=True)
class OrderedRemoval:
    """Removes the intervention with the least or the most of a property, again and again."""

    key: Key
    direction: int

    def __call__(self, solution: Solution, count: int, rng: Random) -> None:
        for limit in solution.slices():
            count = heuristics.destroy(
                solution.problem, solution.state, int(self.key), self.direction, count, limit
            )
            if count == 0:
                return


@dataclass(frozen=True)
class RelatedRemoval:
    relation: Relation

    def __call__(self, solution: Solution, count: int, rng: Random) -> None:
        removed = self.relation(solution, count, rng)
        starts = np.array(solution.starts)
        starts[removed] = -1
        solution.restore(starts)
        solution.state.removals[removed] += 1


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

DESTROY: dict[str, Destroy] = {
    **{name: OrderedRemoval(*ordering) for name, ordering in ORDERINGS.items()},
    **{name: RelatedRemoval(relation) for name, relation in RELATIONS.items()},
}
