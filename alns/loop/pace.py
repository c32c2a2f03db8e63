"""How often a dear step may run."""

from dataclasses import dataclass

PATIENCE = 50  # failures in a row, after which a step has half of its share


@dataclass
class Pace:
    """It has `share` of a worker's time while it gains, and backs off while it fails."""

    share: float
    failures: int = 0  # in a row
    next_turn: float = 0.0  # on the worker's clock

    def record(self, seconds: float, has_gained: bool) -> None:
        self.failures = 0 if has_gained else self.failures + 1
        self.next_turn += seconds / self.share * (1 + self.failures / PATIENCE)
