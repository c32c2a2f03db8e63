import numpy as np

from alns.config.catalogue import DESTROY, REPAIR
from alns.loop.operators import complete
from alns.solution import Solution
from maintenance import from_dict
from tests.support import job, small


def test_regret_serves_first_who_has_most_to_lose():
    jobs = {"calm": job([[1], [2]]), "urgent": job([[3], [90]])}
    data = small(T=2, Scenarios_number=[1, 1], Interventions=jobs, Exclusions={})
    data["Resources"] = {"crew": {"min": [0, 0], "max": [1, 1]}}
    for heuristic, expected in (("REGRET", [1, 0]), ("CH", [0, 1])):
        REPAIR[heuristic](solution := Solution(from_dict(data)), None)
        assert solution.starts.tolist() == expected


def test_removal_around_a_violation_takes_the_offenders():
    complete(solution := Solution(from_dict(small(Resources={"crew": {"min": [0] * 3, "max": [9] * 3}}))))
    solution.assign([0, 0, 0])
    DESTROY["VIOLATION"](solution, 2, np.random.default_rng(0))
    assert solution.unscheduled.tolist() == [0, 1]
