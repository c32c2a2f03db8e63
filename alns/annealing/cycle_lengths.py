"""How long each cycle lasts: a quick one for an early schedule, then longer ones that fill the budget."""

import math
from dataclasses import dataclass

from alns.loop.extension import Worker


class CycleTuning:
    """How long the cycles are. Lengths are in work."""

    shortest = 20_000_000  # about a fifth of a second
    first_work = 50_000  # per intervention; enough for a feasible schedule to show
    first_share = 0.1  # of the budget, at most
    minute = 7e9  # past this budget, more time mostly makes the cycles longer
    stretch = 0.75  # by this power of the time
    least_growth = 0.005  # a cycle over all before it
    most_growth = 3.0  # likewise, since a run may be stopped early
    room = 1.5  # cycles; with less budget left, one cycle takes it all rather than leave a stub
    least_steps = 150  # in a cycle; the penalties adapt once a step, and need many
    shortest_step = 100_000


@dataclass
class Slot:
    """A cycle's part of the run. It ends with its work, or with its shares of the budget."""

    first_work: int
    work: float  # inf for the last cycle
    first_share: float
    end_share: float

    def progress(self, worker: Worker) -> float:
        by_work = (worker.solution.work - self.first_work) / self.work
        by_budget = (worker.spent - self.first_share) / max(self.end_share - self.first_share, 1e-9)
        return max(by_work, by_budget)


class CycleLengths:
    """Hands out one worker's slots, and learns from them how much work the budget buys."""

    def __init__(self, worker: Worker, interactions: float, cycle: float) -> None:
        """With few interactions, many short cycles and crossovers do best. With many, a few long ones."""
        self.worker = worker
        self.usual_work = cycle / 1000 * interactions**2
        self.work_done = self.share_used = 0.0  # by the cycles so far
        self.affordable = (
            CycleTuning.minute * worker.budget.seconds / 60
        )  # the work that the budget buys; first a guess

    def open(self, spent: float) -> Slot:
        solution = self.worker.solution
        if not self.share_used:
            quick = max(CycleTuning.first_work * len(solution.starts), CycleTuning.shortest)
            return Slot(solution.work, quick, spent, spent + CycleTuning.first_share * (1 - spent))
        whole = self.affordable
        work = max(
            self.usual_work * max(whole / CycleTuning.minute, 1.0) ** CycleTuning.stretch,
            CycleTuning.least_growth * self.work_done,
        )
        work = max(min(work, CycleTuning.most_growth * spent * whole), CycleTuning.shortest)
        leaves_room = (1 - spent) * whole >= CycleTuning.room * work
        return Slot(solution.work, work if leaves_room else math.inf, spent, 1.0)

    def close(self, slot: Slot) -> None:
        self.work_done += self.worker.solution.work - slot.first_work
        self.share_used += self.worker.spent - slot.first_share
        self.affordable = self.work_done / self.share_used if self.share_used else self.affordable

    def longest_step(self, slot: Slot) -> float:
        if not self.worker.budget.is_timed:
            return math.inf
        work = min(slot.work, (slot.end_share - slot.first_share) * self.affordable)
        return max(work / CycleTuning.least_steps, CycleTuning.shortest_step)
