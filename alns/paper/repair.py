"""The paper's fourteen repair heuristics (section 4.3.2)."""

from dataclasses import dataclass

from alns.kernels import heuristics
from alns.kernels.heuristics import Key, StartRule
from alns.loop.operators import Random, Repair
from alns.paper.destroy import ORDERINGS
from alns.solution import Solution


@dataclass(frozen=True)
class OrderedInsertion:
    """Schedules the intervention with the least or the most of a property, judged at its rule's start."""

    key: Key | int
    direction: int
    rule: StartRule

    def __call__(self, solution: Solution, rng: Random) -> None:
        noise = solution.temperature if self.rule == StartRule.NOISY else 0.0
        choice = int(self.key), self.direction, int(self.rule)
        for limit in solution.slices():
            heuristics.repair(solution.problem, solution.state, *choice, noise, solution.scratch, limit)
            if solution.is_complete:
                return


PAPER_REPAIR: dict[str, Repair] = {
    "RND": OrderedInsertion(*ORDERINGS["RND"], StartRule.CHEAPEST),
    "CH": OrderedInsertion(*ORDERINGS["CH"], StartRule.CHEAPEST),
    "ME": OrderedInsertion(*ORDERINGS["ME"], StartRule.CHEAPEST),
    "LRD1": OrderedInsertion(*ORDERINGS["LRD"], StartRule.CHEAPEST),
    "LRD2": OrderedInsertion(*ORDERINGS["LRD"], StartRule.LOWEST_DEMAND),
    "HRD": OrderedInsertion(*ORDERINGS["HRD"], StartRule.CHEAPEST),
    "SH1": OrderedInsertion(*ORDERINGS["SH"], StartRule.CHEAPEST),
    "SH2": OrderedInsertion(*ORDERINGS["SH"], StartRule.SHORTEST),
    "LN1": OrderedInsertion(*ORDERINGS["LN"], StartRule.CHEAPEST),
    "LN2": OrderedInsertion(*ORDERINGS["LN"], StartRule.LONGEST),
    "LEX": OrderedInsertion(*ORDERINGS["LEX"], StartRule.CHEAPEST),
    "MEX": OrderedInsertion(*ORDERINGS["MEX"], StartRule.CHEAPEST),
    "LU": OrderedInsertion(*ORDERINGS["LU"], StartRule.CHEAPEST),
    "MU": OrderedInsertion(*ORDERINGS["MU"], StartRule.CHEAPEST),
}
