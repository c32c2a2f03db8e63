import pytest

import hybrid
from alns.additions.annealing.race import STAGES, Course, Race, Runner
from tests.support import SMALL, worker_at


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_the_runner_behind_takes_the_leaders_starts_and_penalties(order):
    instance = hybrid.from_dict(SMALL)
    solutions = [worker_at(instance, starts).solution for starts in ([0, 1, 0], [1, 2, 2])]
    for solution, weight in zip(solutions, (3.0, 7.0)):
        solution.set_penalties(weight, weight, weight)
    leader, other = sorted(solutions, key=lambda solution: solution.cost)
    starts, cost, weight = leader.starts.tolist(), leader.cost, leader.penalties.over.max()
    assert cost < other.cost
    race = Race()
    runners = [Runner(race, solutions[number]) for number in order]
    for stage in (0.8, 1.1, 1.2):
        for runner in runners:
            runner.advance(stage / STAGES)
    for solution in solutions:
        assert solution.starts.tolist() == starts and solution.penalties.over.max() == weight
        assert solution.cost == pytest.approx(cost)


def test_a_later_worker_joins_the_first_ones_cooling():
    race, first = Race(), Course(0.1, 1.0, [2.0])
    assert race.join(first) is first and race.join(Course(0.2, 1.0, [3.0])) is first
