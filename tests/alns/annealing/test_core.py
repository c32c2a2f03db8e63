from types import SimpleNamespace

import numpy as np
import pytest

from alns.annealing.core import CoreTracker

WORKER = SimpleNamespace(rng=np.random.default_rng(0))


def cores_after(with_core, without, interactions=np.inf):
    core_tracker = CoreTracker(interactions)
    core_tracker.learn(SimpleNamespace(has_core=True, best_cost=with_core))
    core_tracker.learn(SimpleNamespace(has_core=False, best_cost=without))
    return core_tracker


@pytest.mark.parametrize(("without", "share"), [(110.0, 0.95), (100.0, 0.5)])
def test_the_better_kind_of_cycle_gets_more_turns(without, share):
    assert cores_after(100.0, without).share == pytest.approx(share)


@pytest.mark.parametrize("with_core", [101.0, np.inf])
def test_a_core_that_loses_is_dropped(with_core):
    core_tracker = cores_after(with_core, 100.0)
    assert core_tracker.is_dropped
    assert not any(core_tracker.admits(WORKER, number, is_last=number == 99) for number in range(100))


def test_on_an_easy_instance_the_core_needs_a_clear_lead():
    assert cores_after(1000.0, 1003.0, 1000).share < 0.2 < 0.8 < cores_after(1000.0, 1003.0, 100_000).share


def test_the_second_cycle_sets_the_mark_unless_it_is_the_last():
    core_tracker = CoreTracker(np.inf)
    assert not core_tracker.admits(WORKER, 2, is_last=False)
    assert core_tracker.admits(WORKER, 2, is_last=True)
