import numpy as np
import pytest

import hybrid
from alns.additions.annealing.population import SIZE, Member, Population


def population_of(*members, spacing, stakes=(1, 1, 1, 1)):
    population = Population(np.array(stakes, dtype=float))
    for cost, starts in members:
        population.admit(Member(cost, np.array(starts)), spacing)
    return [member.cost for member in population.members]


@pytest.mark.parametrize(("spacing", "costs"), [(0.3, [1, 4]), (0.0, [1, 2, 3, 4])])
def test_a_better_schedule_displaces_all_that_are_near_it(spacing, costs):
    members = (2, [1, 0, 0, 0]), (3, [0, 1, 0, 0]), (4, [5, 5, 0, 0]), (1, [0, 0, 0, 0])
    assert population_of(*members, spacing=spacing) == costs


def test_a_copy_never_joins():
    assert population_of((1, [0, 0, 0, 0]), (1, [0, 0, 0, 0]), spacing=0.0) == [1]


def test_a_job_with_nothing_at_stake_makes_no_distance():
    members = (1, [0, 0, 0, 0]), (2, [7, 0, 0, 0]), (3, [0, 7, 0, 0])
    assert population_of(*members, spacing=0.1, stakes=(0, 1, 1, 1)) == [1, 3]


def test_the_worst_leave_a_full_population():
    members = [(cost, [cost] * 4) for cost in range(SIZE + 5, 0, -1)]
    assert population_of(*members, spacing=0.3) == list(range(1, SIZE + 1))


def test_the_jobs_of_a_period_move_together():
    parent, donor = np.array([0, 0, 1, 5, 9]), np.array([1, 1, 0, 6, 9])
    population, rng = Population(np.ones(5)), np.random.default_rng(0)
    children = {tuple(population.cross(parent, donor, rng)) for _ in range(100)}
    assert children == {(1, 1, 0, 5, 9), (0, 0, 1, 6, 9), (1, 1, 0, 6, 9)}


def test_a_run_that_breeds_from_it_repeats_and_keeps_its_pins(monkeypatch):
    instance = hybrid.generate("tail", 2, interventions=40, periods=20, scenarios=20, exclusions=5)
    monkeypatch.setattr("alns.additions.annealing.timetable.SHORTEST_CYCLE", 400_000)
    monkeypatch.setattr("alns.additions.annealing.population.RIPE", 10)
    crosses, cross = [], Population.cross
    monkeypatch.setattr(Population, "cross", lambda *args: crosses.append(1) or cross(*args))
    settings = {"workers": 1, "milp_window": 0, "params": hybrid.Params(cycle=1000, burst=100)}
    pins = dict(list(hybrid.solve(instance, iterations=20, **settings).schedule.items())[:3])
    first, second = (hybrid.solve(instance, iterations=100, pins=pins, **settings) for _ in range(2))
    assert crosses and first.feasible
    assert first.schedule == second.schedule and pins.items() <= first.schedule.items()
