"""Rules on the set of outages that run at one time.

Too many sets break one to list them all. So a solver learns of each set when the evaluator finds it.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple, Protocol

from maintenance.arrays import Flags
from maintenance.inputs.circuits import SLACK, Circuit
from maintenance.model.phrases import listed, some_of

Jobs = tuple[str, ...]


class Breach(NamedTuple):
    """Jobs that may not be out together. None of them can be left out."""

    jobs: Jobs
    effect: str  # as in: together they ...
    amount: float = 1.0
    ticks: Flags | None = None  # [tick] when; None for always
    is_final: bool = True  # whether no further outage could mend it


class JointRule(Protocol):
    kind: str  # of its violations
    jobs: frozenset[str]  # that it concerns

    def breaches(self, jobs: Jobs, ticks: range) -> Sequence[Breach]:
        """If just these jobs are out for that time."""


def fewest(names: Sequence[str], holds: Callable[[Jobs], bool]) -> Jobs:
    """Leave out each in turn, wherever it still holds without."""
    left = tuple(names)
    for name in names:
        rest = tuple(other for other in left if other != name)
        left = rest if holds(rest) else left
    return left


class NoSplit:
    """No outages may together cut off a bus that none of them cuts off alone."""

    kind = "split"

    def __init__(self, circuits: Sequence[Circuit]) -> None:
        self.takes_out: dict[str, set[str]] = {}
        self.neighbours: dict[str, set[tuple[str, str]]] = {}  # by zone: an element, and the zone past it
        for job, element, one_end, other_end in circuits:
            self.neighbours.setdefault(one_end, set()).add((element, other_end))
            self.neighbours.setdefault(other_end, set()).add((element, one_end))
            if job is not None:
                self.takes_out.setdefault(job, set()).add(element)
        self.jobs = frozenset(self.takes_out)

    def cut_off(self, jobs: Jobs) -> set[str]:
        """The zones that the slack no longer reaches."""
        out = {element for job in jobs for element in self.takes_out[job]}
        reached = {SLACK}
        frontier = [SLACK]
        while frontier:
            for element, zone in self.neighbours[frontier.pop()]:
                if zone not in reached and element not in out:
                    reached.add(zone)
                    frontier.append(zone)
        return self.neighbours.keys() - reached

    def breaches(self, jobs: Jobs, ticks: range) -> Sequence[Breach]:
        return _splits(self, jobs)


@lru_cache(maxsize=8)
def no_split(circuits: tuple[Circuit, ...]) -> NoSplit:
    """An instance's many copies share one, with what it has worked out."""
    return NoSplit(circuits)


@lru_cache(maxsize=2**12)
def _splits(rule: NoSplit, jobs: Jobs) -> tuple[Breach, ...]:
    """A split stays one if a further outage cuts the same buses off by itself."""
    left = rule.cut_off(jobs)
    breaches = []
    while left:
        zone = min(left)
        others = tuple(job for job in jobs if zone not in _cut_off_alone(rule, job))
        left.remove(zone)
        if zone in rule.cut_off(others):
            group = fewest(others, lambda some, zone=zone: zone in rule.cut_off(some))  # type: ignore[misc]
            zones = rule.cut_off(group).difference(*(_cut_off_alone(rule, job) for job in group))
            breaches.append(Breach(group, f"cut off {some_of(sorted(zones))}"))
            left -= zones
    return tuple(breaches)


@lru_cache(maxsize=2**15)
def _cut_off_alone(rule: NoSplit, job: str) -> frozenset[str]:
    return frozenset(rule.cut_off((job,)))


def in_words(breach: Breach) -> str:
    return f"{listed(breach.jobs)} {'together' if len(breach.jobs) > 1 else 'would'} {breach.effect}"
