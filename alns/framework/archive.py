"""The best schedules of all workers, as the exact evaluator scores them."""

import math
import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from alns.additions.annealing.race import Race
from alns.framework.pool import Pool, Scored
from alns.statistics import INITIAL, Improvement
from maintenance.evaluation import evaluate_starts
from maintenance.instance import Floats, Instance, Ints


class Core(NamedTuple):
    """What the LP says of the starts."""

    reduced_cost: Floats  # [intervention, start] 0 at the best; inf where not allowed
    rounded: Ints  # [intervention] the start with the largest share
    value: float  # the LP's objective, which is no bound


class Archive:
    def __init__(self, instance: Instance, clock: Callable[[], float]) -> None:
        self.instance = instance
        self.clock = clock
        self.best: Scored | None = None  # the least violating, until one is feasible
        self.incumbent: Scored | None = None  # likewise, of those that use no start that presolve drops
        self.pool = Pool()
        self.history: list[Improvement] = []
        self.core: Core | None = None  # the latest
        self.fresh_best = {True: math.inf, False: math.inf}  # of the cycles from scratch, by `has_core`
        self.quick_best = math.inf  # of the workers' first cycles
        self.needs_core = True
        self._race: Race | None = None
        self._lock = threading.Lock()

    @property
    def best_objective(self) -> float:
        """Of a feasible schedule, or inf."""
        return self.history[-1].objective if self.history else math.inf

    @property
    def elite(self) -> list[Scored]:
        """The pool's members, the best first."""
        return self.pool.members

    def count_cycle(self) -> None:
        with self._lock:
            self.pool.age += 1

    def join(self, race: Race) -> Race:
        """The run's one race, which is this one if none has begun."""
        with self._lock:
            self._race = self._race or race
            return self._race

    def offer(self, starts: Ints, source: str, elite: bool = False, parent: Ints | None = None) -> None:
        """With `elite`, it may join the pool. Without, it may still replace its `parent` there."""
        starts = np.array(starts, dtype=np.int32)
        scored = Scored(starts, evaluate_starts(self.instance, starts))
        is_feasible = scored.evaluation.feasible
        with self._lock:
            if self.best is None or scored.rank < self.best.rank:
                self.best = scored
                if is_feasible:
                    self.history.append(Improvement(self.clock(), scored.evaluation.total, source))
            is_usable = is_feasible or source != INITIAL
            if is_usable and (self.incumbent is None or scored.rank < self.incumbent.rank):
                self.incumbent = scored
            if is_feasible:
                self.pool.admit(scored, elite, parent)
