import numpy as np
import pytest

import hybrid
from alns.heuristics.competition import competitors, in_the_way
from alns.solution import Solution
from tests.support import job, small

PERIODS = 12


@pytest.fixture
def solution():
    """Each period has two jobs of each of two full crews. Job k is in period k // 4, and of crew k % 2."""
    builder = hybrid.Builder(PERIODS)
    for crew in range(2):
        builder.add_resource(f"crew {crew}", 2)
    for number in range(4 * PERIODS):
        builder.add_intervention(f"J{number}", 1, 1, {f"crew {number % 2}": 1})
    builder.add_exclusion("J0", "J21")
    solution = Solution(builder.build())
    solution.assign(np.arange(4 * PERIODS) // 4)
    return solution


def test_in_the_way_are_all_users_of_the_full_resource_and_the_excluded(solution):
    rng = np.random.default_rng(0)
    assert sorted(in_the_way(solution, 0, 3, rng)) == [12, 14]
    assert sorted(in_the_way(solution, 0, 5, rng)) == [20, 21, 22]


@pytest.mark.parametrize("seed", range(5))
def test_a_window_frees_whole_bounds_of_one_crew(solution, seed):
    solution = Solution(solution.instance.replace(drop_exclusions=[("J0", "J21")]))
    solution.assign(np.arange(4 * PERIODS) // 4)
    members = competitors(solution, 8, np.random.default_rng(seed), solution.instance.start_cost)
    assert len(set(members)) == 8 and len(set(members % 2)) == 1
    assert set(np.bincount(members // 4)) == {0, 2}


@pytest.mark.parametrize("seed", range(10))
def test_a_window_begins_with_who_is_misplaced_and_takes_who_would_trade(solution, seed):
    """J0 and J2 share a crew, and would like the period of J12 and J14. Only J14 would take theirs."""
    prices = np.where(np.arange(PERIODS) == solution.starts[:, None], 0.0, 1000.0)
    prices[0, 3] = -1000
    prices[14, 0] = 0
    prices[2, 3] = 0
    members = competitors(solution, 3, np.random.default_rng(seed), prices)
    assert members.tolist() == [0, 2, 14]


def test_a_job_competes_for_a_crew_that_it_needs_only_in_its_last_period():
    late = job([[1], [1]], duration=2) | {"workload": {"crew": {"2": {"1": 1}}}}
    crew = {"crew": {"min": [0, 0], "max": [1, 1]}}
    jobs = {"late": late, "other": job([[1], [1]])}
    data = small(T=2, Scenarios_number=[1, 1], Interventions=jobs, Exclusions={}, Resources=crew)
    solution = Solution(hybrid.from_dict(data))
    solution.assign([0, 0])
    assert in_the_way(solution, 1, 1, np.random.default_rng(0)).tolist() == [0]
