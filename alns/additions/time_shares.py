"""One rule for how a worker's time is shared: each part gets it by what it has lately gained for it."""

import math
import threading
import time
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from alns.additions.scales import TINY
from alns.framework.cycles import Cycle
from alns.framework.extension import Extension, Worker
from alns.statistics import CORE_SEARCH, DESCENT, SEARCH, OperatorStatistics


class SharingTuning:
    """How gains become shares of the time."""

    fading = 6  # what happened at time s counts (s / now) to this power
    trial_share = 0.06  # of the run, for which a part counts as the best
    trial_calls = 2  # and for at least so many calls
    shortest_call = 0.5  # seconds that any call may take
    greed = 2  # shares go by this power of the rates, so that the better part gets most
    most_for_parts = 0.9  # of the time above the floors
    most_by_iterations = 0.5  # in its place, since iterations limit the search alone
    negligible = 1e-6  # of the objective, in the run so far; if all gain less, the search gets the time back


class Part(ABC):
    """Something that takes a worker's time from its search, in calls that cannot be interrupted."""

    record: OperatorStatistics
    floor = 0.0  # its least share of the time
    repairs = False  # whether it is of use before any schedule is feasible

    def is_ready(self) -> bool:
        return True

    @abstractmethod
    def run(self, seconds: float) -> float:
        """Take about that long at most, on the worker's clock. Returns the gain, in the objective's unit."""

    def charge(self, seconds: float) -> None:
        """With the wall time of the call that has just ended."""
        self.record.seconds += seconds


@dataclass
class Account:
    seconds: float = 0.0
    gain: float = 0.0

    @property
    def rate(self) -> float:
        return self.gain / self.seconds if self.seconds > 0 else 0.0


class Ledger:
    """Each part's recent time and gain, by its name. The workers share one."""

    def __init__(self) -> None:
        self.accounts: dict[str, Account] = defaultdict(Account)
        self.steps_seen = 0  # of the archive's history
        self._now = 0.0
        self._lock = threading.Lock()

    def book(self, name: str, seconds: float, gain: float, now: float) -> None:
        with self._lock:
            if now > self._now:
                weight = (self._now / now) ** SharingTuning.fading
                for account in self.accounts.values():
                    account.seconds *= weight
                    account.gain *= weight
                self._now = now
            self.accounts[name].seconds += seconds
            self.accounts[name].gain += gain

    def rate(self, name: str) -> float:
        with self._lock:
            return self.accounts[name].rate


class TimeShares(Extension):
    """Runs a part whenever it has had less time than it has earned.

    Beyond the floors, time is earned by the rates of gain, the search's among them. One that is still on
    trial counts as the best. Until a schedule is feasible, the search and the parts that repair are equals.
    """

    def __init__(self, worker: Worker, parts: Sequence[Part], ledger: Ledger, anneals: bool) -> None:
        self.worker = worker
        self.parts = parts
        self.ledger = ledger
        self.anneals = anneals
        self.above_floors = 1 - sum(part.floor for part in parts)  # of the time
        self.shares: dict[Part, float] = {}  # of that, for the parts that are ready
        self.used = dict.fromkeys(parts, 0.0)
        self.earned = dict.fromkeys(parts, 0.0)
        self.last_step = worker.clock
        self.search_seconds = 0.0  # not yet booked
        self.search_booked = 0.0
        self.search_cost: float | None = None  # of the current solution, after the last step

    def is_due(self, cycle: Cycle) -> bool:
        return any(self._owed(part) > 0 for part in self.shares)

    def run(self, cycle: Cycle) -> None:
        """A part that goes on gets ever longer calls, but none that would cut into another's floor."""
        worker = self.worker
        part = max(self.shares, key=self._owed)
        seconds = max(self._trial, 2 * self.used[part], SharingTuning.shortest_call)
        seconds = min(seconds, (self.above_floors + part.floor) * worker.seconds_left)
        began = worker.clock
        wall = time.perf_counter()
        part.record.calls += 1
        gain = part.run(seconds)
        part.charge(time.perf_counter() - wall)
        now = worker.clock
        self.used[part] += now - began
        self.ledger.book(part.record.name, now - began, gain, now)
        self.search_seconds -= now - began  # `after_step` adds the whole step
        self.search_cost = None

    def begin_cycle(self, cycle: Cycle) -> None:
        self.search_cost = None
        self.shares = self._shares(cycle)

    def after_step(self, cycle: Cycle) -> None:
        seconds = self.worker.clock - self.last_step
        self.last_step += seconds
        self.search_seconds += seconds
        for part in self.parts:
            self.earned[part] += seconds * (part.floor + self.above_floors * self.shares.get(part, 0.0))
        self.shares = self._shares(cycle) if self.parts else {}
        if not self.anneals:
            cost = self.worker.solution.cost
            self._book_search(0.0 if self.search_cost is None else max(self.search_cost - cost, 0.0))
            self.search_cost = cost

    def end_cycle(self, cycle: Cycle) -> None:
        """Annealing shows its gain only now, and only a new best schedule is one."""
        if self.anneals:
            steps = self.worker.archive.history[max(self.ledger.steps_seen - 1, 0) :]
            self.ledger.steps_seen = len(self.worker.archive.history)
            by_search = [pair for pair in pairwise(steps) if pair[1].source in (SEARCH, CORE_SEARCH, DESCENT)]
            self._book_search(sum(old.objective - new.objective for old, new in by_search))

    def _shares(self, cycle: Cycle) -> dict[Part, float]:
        if self.anneals and cycle.number == 1:  # it is quick, and gives the parts something to work on
            return {}
        best = self.worker.archive.best_objective
        ready = [part for part in self.parts if (best < math.inf or part.repairs) and part.is_ready()]
        rates = np.ones(1 + len(ready))  # the search's comes first
        if best < math.inf:
            rates[0] = (
                self.ledger.rate(SEARCH)
                + SharingTuning.negligible * abs(best) / max(self.worker.clock, TINY)
                + TINY
            )
            rates[1:] = [self.ledger.rate(part.record.name) for part in ready]
            rates[[self.search_booked < self._trial, *map(self._is_on_trial, ready)]] = rates.max()
        weights = (rates / rates.max()) ** SharingTuning.greed
        most = (
            SharingTuning.most_for_parts if self.worker.budget.is_timed else SharingTuning.most_by_iterations
        )
        return dict(zip(ready, (most * weights[1:] / weights.sum()).tolist()))

    def _is_on_trial(self, part: Part) -> bool:
        return part.record.calls < SharingTuning.trial_calls or self.used[part] < self._trial

    @property
    def _trial(self) -> float:
        return SharingTuning.trial_share * (self.worker.clock + self.worker.seconds_left)

    def _owed(self, part: Part) -> float:
        return self.earned[part] - self.used[part]

    def _book_search(self, gain: float) -> None:
        self.ledger.book(SEARCH, self.search_seconds, gain, self.worker.clock)
        self.search_booked += self.search_seconds
        self.search_seconds = 0.0

    @property
    def statistics(self) -> list[OperatorStatistics]:
        return [part.record for part in self.parts]
