"""The paper's cycles: a restart once the search has stalled (lines 12, 14, 18 and 19)."""

from alns.loop.cycles import Cycle
from maintenance.model import Ints


class Restarts:
    """Start afresh after RESTART_RATIO × interventions iterations without a gain. The temperature is 0."""

    def __init__(self, patience: float) -> None:
        self.patience = max(1.0, patience)
        self.number = self.idle = 0

    def begin(self, initial: Ints | None) -> Cycle:
        self.number += 1
        self.idle = 0
        return Cycle(number=self.number, starts=initial)

    def count(self, cycle: Cycle, improved: bool) -> None:
        self.idle = 0 if improved else self.idle + 1

    def advance(self, cycle: Cycle) -> None:
        cycle.progress = self.idle / self.patience

    def end(self, cycle: Cycle) -> None:
        pass
