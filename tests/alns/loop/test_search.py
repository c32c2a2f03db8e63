import numpy as np
import pytest

import hybrid
from alns.paper.repair import PAPER_REPAIR
from alns.rules.select import Roulette
from tests.support import SMALL


def test_rewards_and_restarts_follow_algorithm_1():
    """Scripted candidates: a new best, a repeat, then after the restart a new current best."""
    script, rewards, counts, constructions = iter([[1, 2, 0]] * 5), [], [], []

    class Recorder(Roulette):
        def update(self, chosen, reward, work):
            rewards.append(reward)

    def construct(solution, rng):
        constructions.append(len(counts))
        solution.assign([0, 0, 0])

    params = hybrid.Params.preset(
        "paper",
        construction=construct,
        destroy=[lambda solution, count, rng: counts.append(count)],
        repair=[lambda solution, rng: solution.assign(next(script))],
        local_search=[],
        restart_ratio=0.5,  # two idle iterations, with three interventions
        select=lambda count: Recorder(count, 0.74),
    )
    result = hybrid.solve(hybrid.from_dict(SMALL), iterations=5, params=params, workers=1)
    assert rewards[::2] == [72.96, 6.92, 6.92, 53.83, 6.92]
    assert constructions == [0, 3]
    assert set(counts) == {1}
    assert result.schedule == {"Ligne_é": 2, "B": 3, "C": 1}


@pytest.mark.parametrize("name", PAPER_REPAIR)
def test_any_repair_can_construct(name):
    params = hybrid.Params.preset("paper", construction=name)
    assert len(hybrid.solve(hybrid.from_dict(SMALL), iterations=0, params=params, workers=1).schedule) == 3


def test_operators_acceptance_and_stopping_in_plain_python(medium):
    def earliest(solution, count, rng):
        for intervention in np.argsort(solution.starts)[:count]:
            solution.remove(intervention)

    def cheapest(solution, rng):
        for intervention in solution.unscheduled:
            solution.insert(intervention, solution.insertion_costs(intervention).argmin())

    def nothing(solution, rng):
        assert solution.is_complete

    asked = []
    params = hybrid.Params(
        destroy=[earliest], repair=[cheapest], local_search=[nothing], accept=lambda *args: asked.append(args)
    )
    result = hybrid.solve(
        medium, 60, params=params, workers=1, milp_window=0, stop=lambda status: status.iterations >= 9
    )
    calls = {row.name: row.calls for row in result.operators}
    assert (result.stopped_by, result.iterations, calls["nothing"]) == ("stop", 9, 9)
    assert calls["earliest"] == calls["cheapest"] == len(asked) >= 9


def test_a_repair_that_leaves_gaps_is_named(medium):
    def lazy(solution, rng):
        pass

    with pytest.raises(hybrid.SearchError, match="lazy left interventions unscheduled"):
        hybrid.solve(medium, iterations=1, params=hybrid.Params(repair=[lazy, lazy]), milp_window=0)


@pytest.mark.parametrize(("depth", "max_removed", "most"), [(0.1, 0, 4), (0.62, 6, 6), (0.2, 30, 8)])
def test_the_removal_count_runs_from_one_to_its_cap(medium, depth, max_removed, most):
    counts = set()

    def counting(solution, count, rng):
        counts.add(count)

    params = hybrid.Params.preset(
        "paper", destroy=[counting], local_search=[], depth=depth, max_removed=max_removed
    )
    hybrid.solve(medium, iterations=200, params=params, workers=1)
    assert counts == set(range(1, most + 1))


def test_a_cheaper_schedule_on_the_way_back_to_the_best_is_kept():
    builder = hybrid.Builder(periods=2)
    builder.add_intervention("A", 1, risk=[1, 9])
    builder.add_intervention("B", 1, risk=[1, 2])

    def worsen(solution, rng):
        solution.assign([1, 0])

    params = hybrid.Params.preset(
        "paper",
        construction=lambda solution, rng: solution.assign([0, 1]),
        destroy=[lambda solution, count, rng: None],
        repair=[worsen],
        local_search=[],
        accept="always",
    )
    result = hybrid.solve(builder.build(), params=params, iterations=1, workers=1, milp_window=0)
    assert result.schedule == {"A": 1, "B": 1}
