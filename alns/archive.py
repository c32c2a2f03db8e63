"""The best schedules of all workers, as the exact evaluator scores them."""

import math
import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from alns.statistics import Improvement
from maintenance.evaluation import Evaluation, evaluate_starts
from maintenance.instance import Floats, Instance, Ints

ELITE_SIZE = 20


class Scored(NamedTuple):
    starts: Ints
    evaluation: Evaluation

    @property
    def rank(self) -> tuple[float, float]:
        """Feasible before infeasible, then the less violating, then the cheaper."""
        return round(self.evaluation.total_violation, 9), self.evaluation.objective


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
        self.elite: list[Scored] = []  # distinct feasible results of whole cycles, the best first
        self.history: list[Improvement] = []
        self.core: Core | None = None  # the latest
        self.fresh_best = {True: math.inf, False: math.inf}  # of the cycles from scratch, by `has_core`
        self._lock = threading.Lock()

    @property
    def best_objective(self) -> float:
        """Of a feasible schedule, or inf."""
        return self.history[-1].objective if self.history else math.inf

    def offspring(self, rng: np.random.Generator, bias: float) -> tuple[Ints, Ints]:
        """One of the better members, and a copy with the interventions of a span of time as in another.

        The member's rank in the pool is a random share to the power `bias`.
        """
        elite, periods = self.elite, self.instance.num_periods
        ours, theirs = (elite[int(len(elite) * rng.random() ** power)].starts for power in (bias, 1))
        first, width = rng.integers(periods), rng.uniform(0.05, 0.4) * periods
        is_in_span = ((ours - first) % periods < width) | ((theirs - first) % periods < width)
        return ours, np.where(is_in_span, theirs, ours)

    def offer(self, starts: Ints, source: str, elite: bool = False, parent: Ints | None = None) -> None:
        """With `elite`, it may join the pool. One that comes from a member, `parent`, can only replace it.

        So the pool keeps a line for each of many fresh starts, and does not fill with copies of the best.
        """
        starts = np.array(starts, dtype=np.int32)
        scored = Scored(starts, evaluate_starts(self.instance, starts))
        is_feasible = scored.evaluation.feasible
        with self._lock:
            if self.best is None or scored.rank < self.best.rank:
                self.best = scored
                if is_feasible:
                    self.history.append(Improvement(self.clock(), scored.evaluation.objective, source))
            rivals = [old for old in self.elite if parent is not None and (old.starts == parent).all()]
            has_place = scored.rank < rivals[0].rank if rivals else elite
            others = [old for old in self.elite if not rivals or old is not rivals[0]]
            if has_place and is_feasible and all((starts != old.starts).any() for old in others):
                self.elite = sorted([*others, scored], key=lambda member: member.rank)[:ELITE_SIZE]
