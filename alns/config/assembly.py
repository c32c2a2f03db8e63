"""From parameters to searches. Each choice between the paper's rule and ours is made here, once."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from alns.annealing.batches import Batches
from alns.annealing.borderline import BorderlineLoads
from alns.annealing.bursts import Bursts
from alns.annealing.cooling import Cooling
from alns.annealing.core import CoreGuide, CoreTracker
from alns.annealing.cycle_lengths import CycleLengths
from alns.annealing.descent import Descent
from alns.annealing.move_odds import MoveOdds
from alns.annealing.penalties import AdaptivePenalties
from alns.annealing.scales import measure
from alns.annealing.serial import SerialScheme, has_precedences
from alns.annealing.temperatures import Temperatures
from alns.config.catalogue import DESTROY, LOCAL_SEARCH, REPAIR
from alns.config.params import SearchParams
from alns.heuristics.related import close_in_time
from alns.kernels.problem import lay_out
from alns.kernels.surrogate import lay_out_shared
from alns.loop.archive import Archive
from alns.loop.budget import Budget
from alns.loop.cycles import Cycles
from alns.loop.extension import Extension, Worker
from alns.loop.operators import LastNeighbourhood, label_of
from alns.loop.search import Parts, Rewards, Search
from alns.loop.tracking import OperatorSet, TrackedOperator
from alns.paper.penalties import FixedPenalties
from alns.paper.restarts import Restarts
from alns.rules.accept import ACCEPT, Accept
from alns.rules.by_name import make_rule
from alns.rules.select import SELECT, EvenRoulette, Roulette, Select, WorkRoulette
from alns.solution import Solution
from alns.statistics import BURST, distinct_labels
from maintenance.model import Instance


class Assembly:
    """Holds what the searches of one run share."""

    def __init__(self, instance: Instance, params: SearchParams, budget: Budget, archive: Archive) -> None:
        self.instance = instance
        self.params = params
        self.budget = budget
        self.archive = archive
        self.problem = lay_out(instance)
        self.scales = measure(instance)
        self.core_tracker = CoreTracker(math.inf if instance.is_linear else self.scales.interactions)
        self.tables = lay_out_shared(instance, self.problem) if self._is_on(params.batches) else None

    def _is_on(self, switch: bool | None) -> bool:
        return self.params.anneal if switch is None else switch

    def worker(self, entropy: np.random.SeedSequence) -> Worker:
        rng = np.random.default_rng(entropy)
        solution = Solution(self.instance, int(rng.integers(2**63)), self.problem)
        return Worker(solution, rng, self.budget, self.archive)

    def search(
        self, worker: Worker, windows: LastNeighbourhood | None = None, more: Sequence[Extension] = ()
    ) -> Search:
        """The search calls the extensions' hooks in the order in which they are added here."""
        params = self.params
        shifts = {name: make(params.two_shift_limit) for name, make in LOCAL_SEARCH.items()}
        local_search = _tracked("local_search", params.local_search, shifts)
        own_searches = [each for each, given in zip(local_search, params.local_search) if callable(given)]
        count = params.candidates * params.max_removed
        most_removed = min(params.depth * self.instance.num_interventions, params.max_removed or math.inf)
        most_removed = max(int(most_removed), 1)
        move_odds = MoveOdds(worker, self.scales)
        batches = None
        extensions = self._penalties(worker)
        if self.tables:
            batches = Batches(worker, move_odds, self.tables, most_removed, params.candidates)
        if params.anneal:
            extensions.append(CoreGuide(worker, self.scales.cost, self.core_tracker))
        if params.burst:
            extensions.append(Bursts(worker, move_odds, params.burst, has_batches=bool(batches)))
        if params.anneal:
            extensions.append(Descent(worker, self.scales, own_searches, windows))
        if self._is_on(params.serial_scheme) and has_precedences(self.instance):
            extensions.append(SerialScheme(worker, self.scales.cost))
        parts = Parts(
            construction=_tracked("construction", [params.construction], REPAIR)[0],
            destroy=self._operator_set("destroy", params.destroy, DESTROY),
            repair=self._operator_set("repair", params.repair, REPAIR),
            local_search=local_search,
            windows=None if params.anneal else windows,  # annealing would undo their gains
            new_accept=self._new_accept,
            cycles=self._cycles(worker),
            candidates=(lambda solution, rng: close_in_time(solution, count, rng)) if count else None,
            run_batch=batches.run if batches else None,
            extensions=[*extensions, *more],
        )
        rewards = Rewards(params.reward_best, params.reward_better, params.reward_other)
        return Search(worker, parts, most_removed, rewards)

    def _cycles(self, worker: Worker) -> Cycles:
        params = self.params
        if not params.anneal:
            return Restarts(params.restart_ratio * self.instance.num_interventions)
        temperatures = Temperatures.of(self.scales, params.hot, params.cold, params.reheat)
        return Cooling(
            worker,
            temperatures,
            CycleLengths(worker, self.scales.interactions, params.cycle),
            self.core_tracker,
        )

    def _operator_set(self, kind: str, operators: Sequence[Any], catalogue: Mapping[str, Any]) -> OperatorSet:
        return OperatorSet(_tracked(kind, operators, catalogue), self._new_selector)

    def _new_selector(self, count: int) -> Select:
        rule = self.params.select
        if rule is None:
            per_call = EvenRoulette if self.params.anneal else Roulette
            return (WorkRoulette if self.params.reward_per_work else per_call)(count, self.params.decay)
        return make_rule(rule, SELECT, count) if isinstance(rule, str) else rule(count)

    def _new_accept(self) -> Accept:
        rule = self.params.accept or "metropolis"
        return make_rule(rule, ACCEPT) if isinstance(rule, str) else rule

    def _penalties(self, worker: Worker) -> list[Extension]:
        params = self.params
        if not params.adaptive_penalties:
            return [FixedPenalties(worker.solution, params.beta_under, params.beta_over, params.gamma)]
        # The penalties apply what the first of these chooses.
        return [BorderlineLoads(worker), AdaptivePenalties(worker, self.scales, keeps_ties=params.burst > 0)]


def _tracked(kind: str, operators: Sequence[Any], catalogue: Mapping[str, Any]) -> list[TrackedOperator]:
    """For functions, and names in the catalogue. Each function has a row of statistics to itself."""
    taken = [BURST, *{each for each in operators if isinstance(each, str)}]
    functions = {id(each): each for each in operators if not isinstance(each, str)}
    labels = dict(zip(functions, distinct_labels([*taken, *map(label_of, functions.values())])[len(taken) :]))
    return [
        TrackedOperator(kind, each, catalogue[each])
        if isinstance(each, str)
        else TrackedOperator(kind, labels[id(each)], each)
        for each in operators
    ]
