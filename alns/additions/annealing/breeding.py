"""Where a later cycle begins: at a cross of two elite schedules."""

import numpy as np

from alns.framework.extension import Worker
from maintenance.model import Ints

BREEDS_FROM = 5  # members of the pool; until then, cycles begin from scratch
FRESH_EVERY = 3  # cycles, so that the pool keeps getting new lines
BIAS = 4.0  # towards the better parents
SPAN = (0.05, 0.4)  # of the horizon: the offspring stays mostly its main parent


def has_turn(worker: Worker, cycle_number: int) -> bool:
    return len(worker.archive.elite) >= BREEDS_FROM and cycle_number % FRESH_EVERY != 0


def offspring(worker: Worker) -> tuple[Ints, Ints]:
    """One of the better members, and its cross: the interventions of a span of time are as in another."""
    rng, periods = worker.rng, worker.solution.instance.num_periods
    elite = [member.starts for member in worker.archive.elite]
    parent = elite[int(len(elite) * rng.random() ** BIAS)]
    donor = elite[int(len(elite) * rng.random())]
    first, width = rng.integers(periods), rng.uniform(*SPAN) * periods
    is_in_span = ((parent - first) % periods < width) | ((donor - first) % periods < width)
    return parent, np.where(is_in_span, donor, parent)
