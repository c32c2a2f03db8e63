"""What each operator did."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

# Sources in the history.
INITIAL, SEARCH, CORE_SEARCH, DESCENT = "initial", "search", "search on the LP core", "descent"
SERIAL_SCHEME = "serial scheme"
BURST = "BURST"  # among the operators


class Improvement(NamedTuple):
    """A new best feasible schedule."""

    seconds: float
    objective: float
    source: str  # the operator that found it


@dataclass(frozen=True)
class TracePoint:
    """The first worker's search at one moment."""

    seconds: float
    cycle: int  # from 1
    current: float  # the augmented objective of its current solution
    best: float | None  # the objective of the run's best feasible schedule
    temperature: float
    violations: int  # as `Solution.violations` counts them


@dataclass
class OperatorStatistics:
    """A destroy and a repair operator are each credited with their whole iteration's gain."""

    kind: str  # destroy, repair or local_search
    name: str
    calls: int = 0
    seconds: float = 0.0
    improvements: int = 0
    gain: float = 0.0  # summed decrease of the augmented objective
    failures: int = 0  # of a MILP solver
    weights: list[tuple[float, float]] = field(default_factory=list)  # (seconds, its odds of being chosen)

    def credit(self, gain: float) -> None:
        if gain > 0:
            self.improvements += 1
            self.gain += gain


def merged(workers: list[list[OperatorStatistics]]) -> list[OperatorStatistics]:
    """Counts are summed over the workers. The weights are the first worker's."""
    rows: dict[tuple[str, str], OperatorStatistics] = {}
    for row in (row for worker in workers for row in worker):
        total = rows.setdefault(
            (row.kind, row.name), OperatorStatistics(row.kind, row.name, weights=row.weights)
        )
        for count in ("calls", "seconds", "improvements", "gain", "failures"):
            setattr(total, count, getattr(total, count) + getattr(row, count))
    return list(rows.values())


def distinct_labels(names: Sequence[str]) -> list[str]:
    """A name that came before gets a number."""
    labels: list[str] = []
    for name in names:
        label = name
        number = 1
        while label in labels:
            number += 1
            label = f"{name} ({number})"
        labels.append(label)
    return labels
