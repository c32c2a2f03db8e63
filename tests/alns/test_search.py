import numpy as np
import pytest

import hybrid
from alns.paper.repair import PAPER_NAMES
from alns.rules.accept import metropolis
from alns.rules.select import Roulette, WorkRoulette
from tests.support import SMALL


def test_paper_preset_is_section_5_2():
    params = hybrid.Params.preset("paper")
    numbers = params.two_shift_limit, params.depth, params.restart_ratio, params.decay
    assert numbers == (6, 0.62, 89.57, 0.74)
    assert (params.reward_best, params.reward_better, params.reward_other) == (72.96, 53.83, 6.92)
    assert params.beta_under == params.beta_over == params.gamma == 1000
    assert params.construction == "HRD"
    assert set(params.repair) == {"MU", "RND", "SH1", "SH2", "ME", "LRD2"}
    assert set(params.destroy) == {"ME", "CH", "SH", "LN", "LRD", "LEX", "MEX", "LU"}
    result = hybrid.solve(hybrid.from_dict(SMALL), iterations=30, params=params, workers=1)
    assert {row.name for row in result.operators if row.kind == "local_search"} == {"1SH", "2SH-R", "2SH-E"}


def test_the_default_calls_every_operator_of_the_paper(medium):
    result = hybrid.solve(medium, iterations=400, milp_window=0, workers=1)
    called = {(row.kind, row.name) for row in result.operators if row.calls}
    paper = {
        "destroy": "RND CH ME LRD HRD SH LN LEX MEX LU MU",
        "repair": "RND CH ME LRD1 LRD2 HRD SH1 SH2 LN1 LN2 LEX MEX LU MU",
        "local_search": "1SH 2SH-R 2SH-E",
    }
    assert called >= {(kind, name) for kind, names in paper.items() for name in names.split()}


def test_roulette():
    wheel, rng = Roulette(2, decay=0.75), np.random.default_rng(0)
    wheel.update(1, reward=9.0, work=1)
    assert wheel.weights == [1.0, 3.0]
    assert np.mean([wheel.choose(rng) for _ in range(4000)]) == pytest.approx(0.75, abs=0.03)


def test_work_roulette_prefers_the_cheaper_of_equals():
    wheel = WorkRoulette(2, decay=0.5)
    wheel.update(0, reward=9.0, work=100)
    wheel.update(1, reward=9.0, work=1000)
    assert wheel.weights[0] > 4 * wheel.weights[1]


def test_acceptance():
    rng = np.random.default_rng(0)
    assert [metropolis(5, candidate, 0.0, rng) for candidate in (4, 5, 6)] == [True, False, False]
    assert np.mean([metropolis(5, 7, 2.0, rng) for _ in range(4000)]) == pytest.approx(np.exp(-1), abs=0.03)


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


@pytest.mark.parametrize("name", PAPER_NAMES)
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
    assert (result.stopped_by, len(asked)) == ("stop", 9)
    calls = {row.name: row.calls for row in result.operators}
    assert calls.pop("BURST") >= 9
    assert calls == dict.fromkeys(["earliest", "cheapest", "nothing"], 9)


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
