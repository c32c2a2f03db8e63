"""Who is moved how often, and by what: a batch of iterations, or a burst."""

import numpy as np

from alns.annealing.scales import TINY, Scales
from alns.loop.extension import Worker
from maintenance.model import Floats, Ints
from maintenance.model.timing import tied_groups

EVEN_AT = 3.0  # periods: so long an intervention makes about half of its moves in bursts
MOST_IN_BURSTS = 0.95


class MoveOdds:
    """The shorter an intervention, the more of its moves are in bursts, since its exact moves are cheap."""

    def __init__(self, worker: Worker, scales: Scales) -> None:
        self.worker = worker
        self.in_bursts = MOST_IN_BURSTS / (1 + (scales.durations / EVEN_AT) ** 3)  # [intervention]
        groups = tied_groups(worker.solution.instance)
        self.group_size = np.bincount(groups)[groups]  # [intervention] a group is drawn as often as one
        self.in_bursts[self.group_size > 1] = MOST_IN_BURSTS  # a burst moves it as one, and a batch cannot
        self.burst_share = float(np.average(self.in_bursts, weights=scales.sensitivities + TINY))

    def fill(self, draw_table: Ints, shares: Floats) -> None:
        """Fill `draw_table` with the interventions that can move, each by its share."""
        solution = self.worker.solution
        odds = shares * (solution.problem.start_count > 1) / self.group_size
        if solution.problem.has_initial and len(moved := solution.moved):  # the rest are mostly stuck
            odds[moved] += odds.sum() / len(moved)
        edges = np.cumsum(odds)
        evenly_spaced = (np.arange(len(draw_table)) + self.worker.rng.random()) * (
            edges[-1] / len(draw_table)
        )
        draw_table[:] = np.searchsorted(edges[:-1], evenly_spaced, side="right")
