"""Repair heuristics: the paper's fourteen (section 4.3.2), and any ordering with any start rule."""

from dataclasses import dataclass

from alns.framework.operators import Random, Repair
from alns.kernels import heuristics
from alns.kernels.heuristics import Key, StartRule
from alns.paper.destroy import MOST, ORDERINGS
from alns.solution import Solution


@dataclass(frozen=True)
class OrderedInsertion:
    """Schedules the intervention with the least or the most of a property, judged at its rule's start."""

    key: Key
    direction: int
    rule: StartRule

    def __call__(self, solution: Solution, rng: Random) -> None:
        for limit in solution.slices():
            self.run(solution, limit)
            if solution.is_complete:
                return

    def run(self, solution: Solution, work_limit: int) -> None:
        noise = solution.temperature if self.rule == StartRule.NOISY else 0.0
        choice = int(self.key), self.direction, int(self.rule)
        heuristics.repair(solution.problem, solution.state, *choice, noise, solution.scratch, work_limit)


COMBINED = {
    f"{ordering}/{rule.name.lower()}": OrderedInsertion(key, direction, rule)
    for ordering, (key, direction) in (ORDERINGS | {"REGRET": (Key.REGRET, MOST)}).items()
    for rule in StartRule
}

PAPER_NAMES = {
    "RND": "RND/cheapest",
    "CH": "CH/cheapest",
    "ME": "ME/cheapest",
    "LRD1": "LRD/cheapest",
    "LRD2": "LRD/lowest_demand",
    "HRD": "HRD/cheapest",
    "SH1": "SH/cheapest",
    "SH2": "SH/shortest",
    "LN1": "LN/cheapest",
    "LN2": "LN/longest",
    "LEX": "LEX/cheapest",
    "MEX": "MEX/cheapest",
    "LU": "LU/cheapest",
    "MU": "MU/cheapest",
}

REPAIR: dict[str, Repair] = {
    **{name: COMBINED[combination] for name, combination in PAPER_NAMES.items()},
    "REGRET": COMBINED["REGRET/cheapest"],
    **COMBINED,
}


def complete(solution: Solution) -> None:
    """Schedule whatever is left, quickly, even if the run was interrupted."""
    COMBINED["RND/cheapest"].run(solution, 2**62)
