"""From parameters to searches. Each choice between the paper's rule and ours is made here, once."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from alns.additions.borderline import BorderlineLoads
from alns.additions.bursts import Bursts
from alns.additions.penalties import LENIENT, STRICT, AdaptivePenalties
from alns.additions.scales import measure
from alns.additions.scope import Neighbours
from alns.additions.sweeps import Sweep
from alns.config.catalogue import DESTROY, LOCAL_SEARCH, REPAIR
from alns.config.params import SearchParams
from alns.config.strategies import Annealing, Restarting, Strategy
from alns.framework.archive import Archive
from alns.framework.budget import Budget
from alns.framework.extension import Extension, Worker
from alns.framework.operators import name_of
from alns.framework.tracking import OperatorSet, TrackedOperator
from alns.kernels.problem import lay_out
from alns.paper.penalties import FixedPenalties
from alns.paper.scope import Everyone
from alns.rules.accept import ACCEPT, Accept, metropolis
from alns.rules.by_name import make_rule
from alns.rules.select import SELECT, Roulette, Select, WorkRoulette
from alns.search import Parts, Rewards, Search
from alns.solution import Solution
from maintenance.instance import Instance


class Assembly:
    """Holds what the searches of one run share."""

    def __init__(self, instance: Instance, params: SearchParams, budget: Budget, archive: Archive) -> None:
        self.instance, self.params, self.budget, self.archive = instance, params, budget, archive
        self.problem, self.scales = lay_out(instance), measure(instance)
        self.strategy: Strategy
        if params.anneal:
            self.strategy = Annealing(instance, params, self.problem, self.scales)
        else:
            self.strategy = Restarting(instance, params)

    def worker(self, entropy: np.random.SeedSequence) -> Worker:
        rng = np.random.default_rng(entropy)
        solution = Solution(self.instance, int(rng.integers(2**63)), self.problem)
        return Worker(solution, rng, self.budget, self.archive)

    def search(self, worker: Worker, others: Sequence[Extension], reserve: float) -> Search:
        """`reserve` is the share of the budget that the `others` need after the last cycle."""
        params = self.params
        shifts = {name: make(params.two_shift_limit) for name, make in LOCAL_SEARCH.items()}
        candidates = params.candidates * params.max_removed
        extensions = self._penalties(worker) + self.strategy.extensions(worker) + self._bursts(worker)
        parts = Parts(
            construction=_tracked("construction", params.construction, REPAIR),
            destroy=self._operator_set("destroy", params.destroy, DESTROY),
            repair=self._operator_set("repair", params.repair, REPAIR),
            local_search=[_tracked("local_search", each, shifts) for each in params.local_search],
            new_accept=self._new_accept,
            cycles=self.strategy.cycles(worker, reserve),
            scope=Neighbours(candidates) if candidates else Everyone(),
            extensions=[*extensions, *others],
        )
        most_removed = min(params.depth * self.instance.num_interventions, params.max_removed or math.inf)
        rewards = Rewards(params.reward_best, params.reward_better, params.reward_other)
        return Search(worker, parts, max(int(most_removed), 1), rewards)

    def _operator_set(self, kind: str, operators: Sequence[Any], catalogue: Mapping[str, Any]) -> OperatorSet:
        return OperatorSet([_tracked(kind, each, catalogue) for each in operators], self._new_selector)

    def _new_selector(self, count: int) -> Select:
        rule = self.params.select
        if rule is None:
            wheel = WorkRoulette if self.params.reward_per_work else Roulette
            return wheel(count, self.params.decay)
        return make_rule(rule, SELECT, count) if isinstance(rule, str) else rule(count)

    def _new_accept(self) -> Accept:
        rule = self.params.accept or metropolis
        return make_rule(rule, ACCEPT) if isinstance(rule, str) else rule

    def _penalties(self, worker: Worker) -> list[Extension]:
        params = self.params
        if not params.adaptive_penalties:
            return [FixedPenalties(worker.solution, params.beta_under, params.beta_over, params.gamma)]
        is_strict = self.strategy.sweeps is not None or (self.instance.lower > 0).any()
        leniency = STRICT if is_strict else LENIENT
        return [BorderlineLoads(worker), AdaptivePenalties(worker, self.scales, leniency)]

    def _bursts(self, worker: Worker) -> list[Extension]:
        if not self.params.burst:
            return []
        sweep = Sweep(worker.solution, self.strategy.sweeps) if self.strategy.sweeps else None
        return [Bursts(worker, self.params.burst, sweep, self.scales.stakes)]


def _tracked(kind: str, operator: Any, catalogue: Mapping[str, Any]) -> TrackedOperator:
    """For a function, or a name in the catalogue."""
    function = catalogue[operator] if isinstance(operator, str) else operator
    return TrackedOperator(kind, name_of(operator), function)
