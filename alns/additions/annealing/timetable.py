"""How long each cycle lasts: a quick one for an early schedule, then longer ones that fill the budget."""

import math
from dataclasses import dataclass

from alns.framework.extension import Worker

SHORTEST_CYCLE = 20_000_000  # work, about a fifth of a second
FIRST_CYCLE_WORK = 50_000  # per intervention: enough for a feasible schedule to show
FIRST_CYCLE_SHARE = 0.1  # of the budget, at most
REHEAT_WORK = 0.3  # of a fresh cycle's, since it has less far to cool
MINUTE = 7e9  # of work; past this, more time mostly makes the cycles longer
STRETCH = 0.75  # by this power of the time
GROWTH = 0.005  # a cycle takes at least this share of all the work before it
ROOM = 1.5  # cycles; with less budget left, one cycle takes it all rather than leave a stub
NEARLY = 0.01  # of the budget: too little for a cycle of its own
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

    def __init__(self, worker: Worker, usual_work: float, reserve: float) -> None:
        self.worker, self.usual_work = worker, usual_work
        self.last_end = 1 - reserve  # the rest of the budget is for what follows the last cycle
        self.work_done = self.share_used = 0.0  # by the cycles so far

    def is_leftover(self, spent: float) -> bool:
        """Whether the last cycle has run, and the reserve was not needed."""
        return spent > self.last_end - NEARLY

    def open(self, spent: float, is_first: bool, is_reheat: bool) -> Slot:
        solution, work = self.worker.solution, self._work(is_reheat)
        if is_first:
            quick = max(FIRST_CYCLE_WORK * len(solution.starts), SHORTEST_CYCLE)
            return Slot(solution.work, min(work, quick), spent, spent + FIRST_CYCLE_SHARE * (1 - spent))
        if self.is_leftover(spent):
            return Slot(solution.work, math.inf, spent, 1.0)
        leaves_room = (self.last_end - spent) * self._affordable >= ROOM * work
        return Slot(solution.work, work if leaves_room else math.inf, spent, self.last_end)

    def close(self, slot: Slot) -> None:
        self.work_done += self.worker.solution.work - slot.first_work
        self.share_used += self.worker.spent - slot.first_share

    def longest_step(self, slot: Slot) -> float:
        budget, affordable = self.worker.budget, self._affordable
        if not budget.is_timed:
            return math.inf
        if affordable == math.inf:
            affordable = MINUTE * budget.seconds / 60
        work = min(slot.work, (slot.end_share - slot.first_share) * affordable)
        return max(work / LEAST_STEPS, SHORTEST_STEP)

    @property
    def _affordable(self) -> float:
        """The work that the whole budget buys, or inf while that is unknown."""
        return self.work_done / self.share_used if self.share_used > 0 else math.inf

    def _work(self, is_reheat: bool) -> float:
        minutes = self._affordable / MINUTE if self._affordable < math.inf else 1.0
        stretched = self.usual_work * max(minutes, 1.0) ** STRETCH
        work = max(stretched, SHORTEST_CYCLE, GROWTH * self.work_done)
        return REHEAT_WORK * work if is_reheat else work
