"""From parameters to searches. Each choice between the paper's rule and ours is made here, once."""

import math
from collections.abc import Sequence

import numpy as np

from alns.additions.annealing.cooling import BURST_PACE, LINEAR_PACE, SWEEP_PACE, Cooling
from alns.additions.borderline import BorderlineLoads
from alns.additions.bursts import Bursts
from alns.additions.core import CoreGuide
from alns.additions.penalties import LENIENT, STRICT, AdaptivePenalties, FixedPenalties
from alns.additions.scales import measure
from alns.additions.sweeps import Sweep, lay_out_sweeps
from alns.config.params import SearchParams
from alns.framework.archive import Archive
from alns.framework.cycles import Cycles, Restarts
from alns.framework.extension import Extension, Worker
from alns.kernels.problem import lay_out
from alns.rules.stop import Budget
from alns.search import Search
from alns.solution import Solution
from maintenance.instance import Instance


class Assembly:
    """Holds what the searches of one run share."""

    def __init__(self, instance: Instance, params: SearchParams, budget: Budget, archive: Archive) -> None:
        self.instance, self.params, self.budget, self.archive = instance, params, budget, archive
        self.problem, self.scales = lay_out(instance), measure(instance)
        wants_sweeps = params.sweeps and params.burst > 0 and params.anneal
        wants_sweeps &= instance.max_moves == math.inf  # they do not count moves
        self.sweep_problem = lay_out_sweeps(instance, self.problem) if wants_sweeps else None
        without_sweeps = LINEAR_PACE if instance.is_linear else BURST_PACE
        self.pace = SWEEP_PACE if self.sweep_problem else without_sweeps

    def worker(self, entropy: np.random.SeedSequence) -> Worker:
        rng = np.random.default_rng(entropy)
        solution = Solution(self.instance, int(rng.integers(2**63)), self.problem)
        return Worker(solution, rng, self.budget, self.archive)

    def search(self, worker: Worker, others: Sequence[Extension], reserve: float) -> Search:
        """`reserve` is the share of the budget that the `others` need after the last cycle."""
        params = self.params
        extensions = [*self._penalties(worker), CoreGuide(worker, self.scales.cost, self.pace.follows_lp)]
        if params.burst:
            sweep = Sweep(worker.solution, self.sweep_problem) if self.sweep_problem else None
            extensions.append(Bursts(worker, params.burst, sweep, self.scales.stakes))
        return Search(worker, params, self._cycles(worker, reserve), [*extensions, *others])

    def _penalties(self, worker: Worker) -> list[Extension]:
        if self.params.adaptive_penalties:
            is_strict = self.sweep_problem is not None or (self.instance.lower > 0).any()
            leniency = STRICT if is_strict else LENIENT
            return [BorderlineLoads(worker), AdaptivePenalties(worker, self.scales, leniency)]
        return [FixedPenalties(worker, self.params)]

    def _cycles(self, worker: Worker, reserve: float) -> Cycles:
        if self.params.anneal:
            return Cooling(worker, self.params, self.scales.cost, self.pace, reserve)
        return Restarts(self.params.restart_ratio * self.instance.num_interventions)
