"""How long each cycle lasts: a quick one for an early schedule, then longer ones that fill the budget."""

import math
from dataclasses import dataclass

from alns.framework.extension import Worker

SHORTEST_CYCLE = 20_000_000  # work, about a fifth of a second
FIRST_CYCLE_WORK = 50_000  # per intervention: enough for a feasible schedule to show
FIRST_CYCLE_SHARE = 0.1  # of the budget, at most
MINUTE = 7e9  # of work; past this, more time mostly makes the cycles longer
STRETCH = 0.75  # by this power of the time
LEAST_GROWTH, MOST_GROWTH = 0.005, 3.0  # a cycle over all before it: a run may be stopped early
ROOM = 1.5  # cycles; with less budget left, one cycle takes it all rather than leave a stub
POLISH = 0.04  # of the budget: it follows the last cycle, for a reheat of the best schedule
LEAST_STEPS, SHORTEST_STEP = 150, 100_000  # the penalties adapt once a step, and need many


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


class Timetable:
    """Hands out one worker's slots, and learns from them how much work the budget buys."""

    def __init__(self, worker: Worker, meetings: float, cycle: float) -> None:
        """With few meetings, many short cycles and their crosses do best. With many, a few long ones."""
        self.worker, self.usual_work = worker, cycle / 1000 * meetings**2
        self.work_done = self.share_used = 0.0  # by the cycles so far
        self.affordable = MINUTE * worker.budget.seconds / 60  # the work that the budget buys; first a guess

    def is_polishing(self, spent: float) -> bool:
        return spent > 1 - 1.25 * POLISH  # a little more is still too little for a fresh cycle

    def open(self, spent: float) -> Slot:
        solution = self.worker.solution
        if self.is_polishing(spent):
            return Slot(solution.work, math.inf, spent, 1.0)
        if not self.share_used:
            quick = max(FIRST_CYCLE_WORK * len(solution.starts), SHORTEST_CYCLE)
            return Slot(solution.work, quick, spent, spent + FIRST_CYCLE_SHARE * (1 - spent))
        whole = self.affordable
        work = max(self.usual_work * max(whole / MINUTE, 1.0) ** STRETCH, LEAST_GROWTH * self.work_done)
        work = max(min(work, MOST_GROWTH * spent * whole), SHORTEST_CYCLE)
        leaves_room = (1 - POLISH - spent) * whole >= ROOM * work
        return Slot(solution.work, work if leaves_room else math.inf, spent, 1 - POLISH)

    def close(self, slot: Slot) -> None:
        self.work_done += self.worker.solution.work - slot.first_work
        self.share_used += self.worker.spent - slot.first_share
        self.affordable = self.work_done / self.share_used if self.share_used else self.affordable

    def longest_step(self, slot: Slot) -> float:
        if not self.worker.budget.is_timed:
            return math.inf
        work = min(slot.work, (slot.end_share - slot.first_share) * self.affordable)
        return max(work / LEAST_STEPS, SHORTEST_STEP)
