"""Where a later cycle begins: at a cross of two elite schedules."""

from typing import NamedTuple

import numpy as np

from alns.framework.extension import Worker
from maintenance.instance import Ints

BREEDS_FROM = 5  # members of the pool; until then, cycles begin from scratch
FRESH_EVERY = 5  # cycles, so that the pool keeps getting new lines
FIRST_BIAS, LAST_BIAS = 1.5, 8.0  # towards the better parents: explore first, and then exploit
RIPE = 80  # cycles; a pool of this age has the last bias, however much time is left
SPAN = 0.05, 0.4  # of the horizon: the offspring stays mostly its main parent


class Offspring(NamedTuple):
    parent: Ints
    starts: Ints
    relatives: list[Ints]  # whose starts are worth a try


class Breeder:
    """Breeds from the elite pool. The workers share one."""

    def learn(self, worker: Worker) -> None:
        """A cycle has ended. The archive keeps the elite pool, so there is nothing to do here."""

    def has_turn(self, worker: Worker, cycle_number: int) -> bool:
        return len(worker.archive.elite) >= BREEDS_FROM and cycle_number % FRESH_EVERY != 0

    def offspring(self, worker: Worker, spent: float) -> Offspring:
        """One of the better members, with the interventions of a span of time as in another."""
        rng, periods = worker.rng, worker.solution.instance.num_periods
        elite = [member.starts for member in worker.archive.elite]
        ripeness = min(max(worker.archive.pool.age / RIPE, spent), 1.0)
        bias = FIRST_BIAS * (LAST_BIAS / FIRST_BIAS) ** ripeness
        parent = elite[int(len(elite) * rng.random() ** bias)]
        donor = elite[int(len(elite) * rng.random())]
        first, width = rng.integers(periods), rng.uniform(*SPAN) * periods
        is_in_span = ((parent - first) % periods < width) | ((donor - first) % periods < width)
        return Offspring(parent, np.where(is_in_span, donor, parent), elite)
