"""The rule on a simulated clock, with parts that gain at set rates."""

import math
from types import SimpleNamespace

import pytest

from alns.additions.time_shares import Ledger, Part, SharingTuning, TimeShares
from alns.framework.cycles import Cycle
from alns.statistics import SEARCH, Improvement, OperatorStatistics

SECONDS, STEP = 100.0, 0.05


class Simulated(Part):
    def __init__(self, name, rate, floor=0.0, repairs=False):
        self.record = OperatorStatistics("local_search", name)
        self.rate, self.floor, self.repairs = rate, floor, repairs
        self.calls = []

    def run(self, seconds):
        self.calls.append(self.worker.clock)
        self.worker.clock += STEP
        return STEP * self.rate(self.worker.clock)

    def share(self, since=0.0, until=SECONDS):
        return STEP * sum(since <= at < until for at in self.calls) / (until - since)


class SimulatedWorker:
    def __init__(self):
        self.clock = 0.0
        self.solution = SimpleNamespace(cost=1e4)
        self.archive = SimpleNamespace(history=[], best_objective=math.inf)
        self.budget = SimpleNamespace(is_timed=True)

    @property
    def seconds_left(self):
        return SECONDS - self.clock


def simulate(parts, search_rate, anneals=False, feasible_at=0.0):
    """Annealing shows its gains only at the ends of its cycles, of 5 s each."""
    worker, cycle = SimulatedWorker(), Cycle(number=2, starts=None)
    shares = TimeShares(worker, parts, Ledger(), anneals)
    for part in parts:
        part.worker = worker
    steps = 0
    while worker.clock < SECONDS:
        steps += 1
        worker.clock += STEP
        worker.solution.cost -= STEP * search_rate
        if worker.clock > feasible_at and (steps % 100 == 0 or not worker.archive.history):
            worker.archive.history.append(Improvement(worker.clock, worker.solution.cost, SEARCH))
            worker.archive.best_objective = worker.solution.cost
            shares.end_cycle(cycle)
        shares.after_step(cycle)
        while shares.is_due(cycle):
            shares.run(cycle)
            shares.after_step(cycle)


@pytest.mark.parametrize("anneals", [False, True])
def test_time_goes_to_the_part_that_gains(anneals):
    gaining, idle = Simulated("gaining", lambda now: 10.0), Simulated("idle", lambda now: 0.0)
    simulate([idle, gaining], search_rate=1.0, anneals=anneals)
    assert 0.8 < gaining.share(since=40) <= SharingTuning.most_for_parts + 0.01
    assert idle.share(since=40) == 0


@pytest.mark.parametrize("anneals", [False, True])
def test_a_search_that_gains_more_keeps_its_time(anneals):
    weak = Simulated("weak", lambda now: 1.0)
    simulate([weak], search_rate=10.0, anneals=anneals)
    assert weak.share(since=40) < 0.02


def test_every_part_has_its_trial_early():
    parts = [Simulated(name, lambda now: 0.0) for name in "abc"]
    simulate(parts, search_rate=1.0)
    for part in parts:
        assert part.calls[0] < 1 and part.calls[-1] < SECONDS / 3
        assert part.share() == pytest.approx(SharingTuning.trial_share, abs=0.005)


@pytest.mark.parametrize("search_rate", [1.0, 0.0])
def test_a_part_that_stops_gaining_loses_its_time(search_rate):
    tiring = Simulated("tiring", lambda now: 10.0 * (now < 8))
    simulate([tiring], search_rate)
    assert tiring.share(until=8) > 0.4 and tiring.share(since=90) < 0.05


@pytest.mark.parametrize("floor", [0.2, 0.5, 0.9])
@pytest.mark.parametrize("anneals", [False, True])
def test_a_floor_holds_beside_better_parts(floor, anneals):
    idle = Simulated("idle", lambda now: 0.0, floor=floor)
    simulate([Simulated("gaining", lambda now: 10.0), idle], search_rate=1.0, anneals=anneals)
    assert floor - 0.001 <= idle.share() <= floor + SharingTuning.trial_share


def test_feasibility_comes_first():
    repairing, other = (
        Simulated("repairing", lambda now: 0.0, repairs=True),
        Simulated("other", lambda now: 9.0),
    )
    simulate([repairing, other], search_rate=1.0, feasible_at=30)
    assert repairing.share(until=30) == pytest.approx(0.45, abs=0.02)
    assert 30 < other.calls[0] < 31
