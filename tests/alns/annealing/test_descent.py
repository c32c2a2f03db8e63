import numpy as np
import pytest

import hybrid
from alns.annealing.descent import Descent
from alns.annealing.scales import measure
from alns.loop.cycles import Cycle
from maintenance.model.evaluation import evaluate_starts
from tests.support import worker_at


def best_gain_of_one_move(instance, starts):
    present, gain = evaluate_starts(instance, starts).total, 0.0
    for job, start in np.argwhere(instance.duration):
        moved = evaluate_starts(instance, np.where(np.arange(len(starts)) == job, start, starts))
        gain = max(gain, present - moved.total if moved.feasible else 0.0)
    return gain / present


@pytest.mark.parametrize("budget", [{"iterations": 1}, {"time_limit": 0.5}])
def test_a_run_ends_where_no_single_move_gains(long_jobs, budget):
    hasty = hybrid.Params(accept="always", burst=0, local_search=(), milp_window=0)
    feasible = hybrid.solve(long_jobs, iterations=10, milp_window=0, workers=1, preset="paper").schedule
    result = hybrid.solve(long_jobs, params=hasty, initial=feasible, **budget)
    assert result.feasible
    assert best_gain_of_one_move(long_jobs, long_jobs.to_starts(result.schedule)) < 1e-6


def descended(own_searches=()):
    """From [0, 2]. Single moves reach [0, 1], and only an exchange the optimum, [1, 0]."""
    builder = hybrid.Builder(periods=3)
    builder.add_intervention("A", 1, risk=[1, 2, 9])
    builder.add_intervention("B", 1, risk=[1, 5, 9])
    builder.add_exclusion("A", "B")
    instance = builder.build()
    worker = worker_at(instance, [0, 2])
    worker.archive.offer([0, 2], "test")
    Descent(worker, measure(instance), own_searches).end_cycle(Cycle(number=1, starts=None))
    return worker.archive.best.starts.tolist()


def test_it_keeps_a_schedule_feasible_while_it_gains():
    assert descended() == [0, 1]


@pytest.mark.parametrize(("proposal", "best"), [([1, 0], [1, 0]), ([0, 0], [0, 1])])
def test_a_local_search_of_your_own_takes_turns_with_it_and_can_lose_nothing(proposal, best):
    assert descended([lambda solution, rng: solution.assign(proposal)]) == best
