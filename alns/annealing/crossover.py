"""Where a later cycle begins: at a crossover of two elite schedules."""

import numpy as np

from alns.loop.extension import Worker
from maintenance.model import Ints


class CrossoverTuning:
    """When a cycle begins from two elite schedules, and how they are mixed."""

    least_elite = 5  # until the pool has so many, cycles begin from scratch
    fresh_every = 3  # cycles, so that the pool keeps getting new lines
    bias = 4.0  # towards the better parents
    span = (0.05, 0.4)  # of the horizon; the offspring stays mostly its main parent


def is_due(worker: Worker, cycle_number: int) -> bool:
    return (
        len(worker.archive.elite) >= CrossoverTuning.least_elite
        and cycle_number % CrossoverTuning.fresh_every != 0
    )


def offspring(worker: Worker) -> tuple[Ints, Ints]:
    """One of the better members, and its offspring: the interventions of a span of time are as in another."""
    rng = worker.rng
    periods = worker.solution.instance.num_periods
    elite = [member.starts for member in worker.archive.elite]
    parent = elite[int(len(elite) * rng.random() ** CrossoverTuning.bias)]
    donor = elite[int(len(elite) * rng.random())]
    first = rng.integers(periods)
    width = rng.uniform(*CrossoverTuning.span) * periods
    is_in_span = ((parent - first) % periods < width) | ((donor - first) % periods < width)
    return parent, np.where(is_in_span, donor, parent)
