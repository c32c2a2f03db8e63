import numpy as np
import pytest

import hybrid
from alns.additions.competition import competitors, in_the_way
from alns.solution import Solution

PERIODS = 12


@pytest.fixture
def solution():
    """Each period has two jobs of each of two full crews. Job k is in period k // 4, and of crew k % 2."""
    builder = hybrid.Builder(PERIODS)
    for crew in range(2):
        builder.add_resource(f"crew {crew}", 2)
    for job in range(4 * PERIODS):
        builder.add_intervention(f"J{job}", 1, 1, {f"crew {job % 2}": 1})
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
