import numpy as np
import pytest

import hybrid
from alns.additions.sweeps import Sweep, lay_out_sweeps
from alns.framework.operators import complete
from alns.solution import Solution
from maintenance.evaluation import augmented_objective


def with_sweep(instance):
    solution = Solution(instance)
    solution.set_penalties(30.0, 30.0, 50.0)
    solution.assign((instance.duration > 0).argmax(axis=1))
    return solution, Sweep(solution, lay_out_sweeps(instance, solution.problem))


def final_like(**sizes):
    return hybrid.generate("c_small", 4, interventions=25, periods=19, exclusions=9, length=5, **sizes)


@pytest.mark.parametrize(("scenarios", "quantile"), [(3, 0.5), (9, 1.0), (60, 0.8), (200, 0.95)])
def test_sweeps_lower_the_cost_and_keep_it_exact(scenarios, quantile):
    solution, sweep = with_sweep(final_like(scenarios=scenarios, quantile=quantile, floor=0.5))
    first_cost = solution.cost
    for solution.temperature in (50.0, 2.0, 0.0):
        sweep(solution, None, 50_000)
        exact = augmented_objective(solution.instance, solution.starts, solution.penalties)
        assert solution.cost == pytest.approx(exact, rel=1e-6)
    assert solution.cost < first_cost


def test_with_every_scenario_in_the_band_cold_sweeps_leave_no_improving_shift():
    solution, sweep = with_sweep(final_like(scenarios=4, quantile=0.7, floor=0.5))
    for _ in range(10):
        sweep(solution, None, 20_000)
    for intervention, start in enumerate(solution.starts.copy()):
        costs = solution.insertion_costs(intervention)
        assert costs[start] <= costs.min() + 1e-3


def test_sweeps_and_repairs_keep_to_the_core(long_jobs):
    solution, sweep = with_sweep(long_jobs)
    is_kept = np.broadcast_to(np.arange(long_jobs.num_periods) % 3 == 0, long_jobs.duration.shape)
    solution.keep_to_core(is_kept, np.zeros(is_kept.shape))
    solution.temperature = 100.0
    sweep(solution, None, 20_000)
    assert solution.starts.any() and not (solution.starts % 3).any()
    solution.assign(np.full(long_jobs.num_interventions, -1))
    complete(solution)
    assert not (solution.starts % 3).any()
    solution.lift_core()
    sweep(solution, None, 20_000)
    assert (solution.starts % 3).any()


def test_short_jobs_are_not_swept(medium):
    assert lay_out_sweeps(medium, Solution(medium).problem) is None
