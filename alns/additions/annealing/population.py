"""Breeding for runs of many short cycles, in which the elite pool would close in on one basin too soon.

The members keep a distance that shrinks to nothing as the budget goes. The idea is from the memetic
algorithms of Segura and others.
"""

import threading
from typing import NamedTuple

import numpy as np

from alns.additions.annealing.breeding import BREEDS_FROM, RIPE, Breeder, Offspring
from alns.additions.scales import TINY
from alns.framework.extension import Worker
from alns.framework.operators import Random
from maintenance.instance import Floats, Ints

SIZE = 20  # as the elite pool's, and for the same reason
FIRST_SPACING = 0.3  # of the greatest distance, so that no basin holds many members
MERGED_AT = 0.95  # of the budget; the rest polishes the best
BIAS = 2.0  # towards the better parents; mild, since the spacing does the selecting
FRESH_EVERY = 20  # cycles; it is even, so that they are not the hotter ones, which could not join
MOST_SEEDS = 3  # interventions whose periods an offspring takes from the donor


class Member(NamedTuple):
    cost: float
    starts: Ints


class Population(Breeder):
    """It learns from every cycle, and takes over from the elite pool once that is ripe."""

    def __init__(self, stakes: Floats) -> None:
        self.stakes = np.maximum(stakes, TINY)
        # Jobs with little at stake lie anywhere, so they must not make two schedules seem apart.
        weights = np.minimum(self.stakes, np.median(self.stakes))
        self.weights = weights / weights.sum()
        self.members: list[Member] = []  # the best first; replaced, never changed
        self._lock = threading.Lock()

    def learn(self, worker: Worker) -> None:
        solution = worker.solution
        if solution.best is not None:
            spacing = FIRST_SPACING * max(1 - worker.spent / MERGED_AT, 0.0)
            self.admit(Member(solution.best_cost, solution.best.copy()), spacing)

    def admit(self, newcomer: Member, spacing: float) -> None:
        """Of any two that are no further apart than `spacing`, the better stays."""
        with self._lock:
            kept: list[Member] = []
            for member in sorted([*self.members, newcomer], key=lambda each: each.cost):
                if all(self.weights @ (member.starts != better.starts) > spacing for better in kept):
                    kept.append(member)
            self.members = kept[:SIZE]

    def has_turn(self, worker: Worker, cycle_number: int) -> bool:
        if not self._leads(worker):
            return super().has_turn(worker, cycle_number)
        return cycle_number % FRESH_EVERY != 0

    def offspring(self, worker: Worker, spent: float) -> Offspring:
        relatives = [member.starts for member in self.members]
        if not self._leads(worker) or len(relatives) < BREEDS_FROM:  # another worker may have thinned it
            return super().offspring(worker, spent)
        rng, others = worker.rng, list(relatives)
        parent = others.pop(int(len(others) * rng.random() ** BIAS))
        donor = others[rng.integers(len(others))]
        return Offspring(parent, self.cross(parent, donor, rng), relatives)

    def cross(self, parent: Ints, donor: Ints, rng: Random) -> Ints:
        """The parent, with a few periods' jobs as in the donor. Jobs hedge each other, so move as one."""
        odds = np.sqrt(self.stakes) * (parent != donor)
        seeds = rng.choice(len(odds), rng.integers(1, MOST_SEEDS + 1), p=odds / odds.sum())
        periods = np.union1d(parent[seeds], donor[seeds])
        return np.where(np.isin(parent, periods) | np.isin(donor, periods), donor, parent)

    def _leads(self, worker: Worker) -> bool:
        return worker.archive.pool.age >= RIPE and len(self.members) >= BREEDS_FROM
