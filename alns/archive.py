"""The best schedules of all workers, as the exact evaluator scores them."""

import math
import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from alns.statistics import Improvement
from maintenance.evaluation import Evaluation, evaluate_starts
from maintenance.instance import Instance, Ints

ELITE_SIZE = 20


class Scored(NamedTuple):
    starts: Ints
    evaluation: Evaluation

    @property
    def rank(self) -> tuple[float, float]:
        """Feasible before infeasible, then the less violating, then the cheaper."""
        return round(self.evaluation.total_violation, 9), self.evaluation.objective


class Archive:
    def __init__(self, instance: Instance, clock: Callable[[], float]) -> None:
        self.instance = instance
        self.clock = clock
        self.best: Scored | None = None  # the least violating, until one is feasible
        self.elite: list[Scored] = []  # distinct feasible results of whole cycles, the best first
        self.history: list[Improvement] = []
        self._lock = threading.Lock()

    @property
    def best_objective(self) -> float:
        """Of a feasible schedule, or inf."""
        return self.history[-1].objective if self.history else math.inf

    def offspring(self, rng: np.random.Generator) -> Ints:
        """One of the better members, with the interventions of a span of time placed as in another."""
        elite, periods = self.elite, self.instance.num_periods
        ours, theirs = (elite[int(len(elite) * rng.random() ** bias)].starts for bias in (4, 1))
        first, width = rng.integers(periods), rng.uniform(0.05, 0.4) * periods
        return np.where(
            ((ours - first) % periods < width) | ((theirs - first) % periods < width), theirs, ours
        )

    def offer(self, starts: Ints, source: str, elite: bool = False) -> None:
        starts = np.array(starts, dtype=np.int32)
        scored = Scored(starts, evaluate_starts(self.instance, starts))
        with self._lock:
            if self.best is None or scored.rank < self.best.rank:
                self.best = scored
                if scored.evaluation.feasible:
                    self.history.append(Improvement(self.clock(), scored.evaluation.objective, source))
            if (
                elite
                and scored.evaluation.feasible
                and all((starts != old.starts).any() for old in self.elite)
            ):
                self.elite = sorted([*self.elite, scored], key=lambda member: member.rank)[:ELITE_SIZE]
