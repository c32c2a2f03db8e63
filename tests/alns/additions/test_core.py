from types import SimpleNamespace

import numpy as np
import pytest

from alns.additions.core import Cores

WORKER = SimpleNamespace(rng=np.random.default_rng(0))


def cores_after(with_core, without, meetings=np.inf):
    cores = Cores(meetings)
    cores.learn(SimpleNamespace(has_core=True, best_cost=with_core))
    cores.learn(SimpleNamespace(has_core=False, best_cost=without))
    return cores


@pytest.mark.parametrize(("without", "share"), [(110.0, 0.95), (100.0, 0.5)])
def test_the_better_kind_of_cycle_gets_more_turns(without, share):
    assert cores_after(100.0, without).share == pytest.approx(share)


@pytest.mark.parametrize("with_core", [101.0, np.inf])
def test_a_core_that_loses_is_dropped(with_core):
    cores = cores_after(with_core, 100.0)
    assert cores.is_dropped
    assert not any(cores.admits(WORKER, number, is_last=number == 99) for number in range(100))


def test_on_an_easy_instance_the_core_needs_a_clear_lead():
    assert cores_after(1000.0, 1003.0, 1000).share < 0.2 < 0.8 < cores_after(1000.0, 1003.0, 100_000).share


def test_the_second_cycle_sets_the_mark_unless_it_is_the_last():
    cores = Cores(np.inf)
    assert not cores.admits(WORKER, 2, is_last=False)
    assert cores.admits(WORKER, 2, is_last=True)
