"""Our own destroy and repair heuristics."""

from dataclasses import dataclass

import numpy as np

from alns.heuristics.related import RELATIONS, Relation
from alns.kernels.heuristics import Key, StartRule
from alns.loop.operators import MOST, Destroy, Random, Repair
from alns.paper.destroy import ORDERINGS
from alns.paper.repair import OrderedInsertion
from alns.solution import Solution
from maintenance.model import UNSCHEDULED


@dataclass(frozen=True)
class RelatedRemoval:
    """Removes a group that competes for periods or resources, so that a repair can rearrange it.

    A batch's candidates compete already, so there it takes any of them.
    """

    relation: Relation
    key: Key = Key.RANDOM
    direction: int = MOST

    def __call__(self, solution: Solution, count: int, rng: Random) -> None:
        removed = self.relation(solution, count, rng)
        starts = np.array(solution.starts)
        starts[removed] = UNSCHEDULED
        solution.restore(starts)
        solution.state.removals[removed] += 1


ADDED_DESTROY: dict[str, Destroy] = {name: RelatedRemoval(relation) for name, relation in RELATIONS.items()}

BY_REGRET = Key.REGRET, MOST
ADDED_REPAIR: dict[str, Repair] = {
    "REGRET": OrderedInsertion(*BY_REGRET, StartRule.CHEAPEST),
    # Any ordering with any rule for the start, such as "LN/shortest".
    **{
        f"{name}/{rule.name.lower()}": OrderedInsertion(key, direction, rule)
        for name, (key, direction) in (ORDERINGS | {"REGRET": BY_REGRET}).items()
        for rule in StartRule
    },
}
