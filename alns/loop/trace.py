"""A search's course over time, for a user who asks for it."""

import math

from alns.loop.cycles import Cycle
from alns.loop.extension import Extension, Worker
from alns.statistics import TracePoint

MOST_POINTS = 2000


class Trace(Extension):
    """A point after each step. When there are too many, every other goes, and later ones are as far apart."""

    def __init__(self, worker: Worker) -> None:
        self.worker = worker
        self.points: list[TracePoint] = []
        self.spacing = 0.0  # seconds

    def after_step(self, cycle: Cycle) -> None:
        solution = self.worker.solution
        seconds = self.worker.budget.elapsed
        if self.points and seconds < self.points[-1].seconds + self.spacing:
            return
        if len(self.points) == MOST_POINTS:
            self.points = self.points[::2]
            self.spacing = (seconds - self.points[0].seconds) / len(self.points)
        best = self.worker.archive.best_objective
        self.points.append(
            TracePoint(
                seconds=seconds,
                cycle=cycle.number,
                current=solution.cost,
                best=best if best < math.inf else None,
                temperature=cycle.temperature,
                violations=solution.violations,
            )
        )
