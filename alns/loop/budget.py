"""When a run ends, and how far along it is."""

import math
import threading
import time
from dataclasses import dataclass, field

from alns.rules.stop import Status, Stop


@dataclass
class Budget:
    """The limits that all workers share."""

    began: float  # on time.monotonic()
    seconds: float = math.inf
    iterations: float = math.inf  # for each worker
    stop: Stop | None = None
    cancelled: threading.Event = field(default_factory=threading.Event)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.began

    @property
    def deadline(self) -> float:
        return self.began + self.seconds

    @property
    def is_timed(self) -> bool:
        """Whether the clock steers the search. Otherwise counts do, and the run can be repeated."""
        return not self.repeats and self.seconds < math.inf

    @property
    def repeats(self) -> bool:
        return self.iterations < math.inf

    def is_over(self) -> bool:
        return self.cancelled.is_set() or time.monotonic() >= self.deadline

    def allows(self, iterations: int, best: float) -> bool:
        if self.stop and self.stop(Status(self.elapsed, iterations, best)):
            self.cancelled.set()
        return iterations < self.iterations and not self.is_over()

    def spent(self, iterations: int) -> float:
        """The share of the budget that is gone."""
        by_time = self.elapsed / self.seconds if self.seconds > 0 else 1.0
        if self.is_timed:
            return by_time
        # Beside an iteration limit, the clock has a say only once half the time is gone.
        return max(iterations / max(self.iterations, 1), 2 * by_time - 1)
