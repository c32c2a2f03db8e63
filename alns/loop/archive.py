"""The best schedules of all workers, as the exact evaluator scores them."""

import math
import threading
from collections.abc import Callable

import numpy as np

from alns.loop.pool import Pool, Scored
from alns.statistics import INITIAL, Improvement
from maintenance.model import Instance, Ints
from maintenance.model.evaluation import evaluate_starts


class Archive:
    def __init__(self, instance: Instance, clock: Callable[[], float]) -> None:
        self.instance = instance
        self.clock = clock
        self.best: Scored | None = None  # the least violating, until one is feasible
        self.incumbent: Scored | None = None  # likewise, of those that use no start that presolve drops
        self.pool = Pool()
        self.history: list[Improvement] = []
        self._lock = threading.Lock()

    @property
    def best_objective(self) -> float:
        """Of a feasible schedule, or inf."""
        return self.history[-1].objective if self.history else math.inf

    @property
    def elite(self) -> list[Scored]:
        """The pool's members, the best first."""
        return self.pool.members

    def offer(self, starts: Ints, source: str, elite: bool = False, parent: Ints | None = None) -> Scored:
        """With `elite`, it may join the pool. Without, it may still replace its `parent` there."""
        scored = self._score(starts)
        with self._lock:
            self._record(scored, source)
            if self.incumbent is None or scored.rank < self.incumbent.rank:
                self.incumbent = scored
            if scored.evaluation.feasible:
                self.pool.admit(scored, elite, parent)
        return scored

    def offer_initial(self, starts: Ints) -> None:
        """The user's schedule, before the search. An infeasible one may use starts that presolve drops."""
        scored = self._score(starts)
        if scored.evaluation.feasible:
            self.offer(starts, INITIAL, elite=True)
        else:
            self._record(scored, INITIAL)

    def _score(self, starts: Ints) -> Scored:
        starts = np.array(starts, dtype=np.int32)
        return Scored(starts, evaluate_starts(self.instance, starts))

    def _record(self, scored: Scored, source: str) -> None:
        if self.best is None or scored.rank < self.best.rank:
            self.best = scored
            if scored.evaluation.feasible:
                self.history.append(Improvement(self.clock(), scored.evaluation.total, source))
