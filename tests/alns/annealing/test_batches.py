import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hybrid
from alns.annealing.batches import CompiledLoop
from alns.config.catalogue import DESTROY, REPAIR
from alns.heuristics.related import RELATIONS
from alns.kernels.surrogate import lay_out_shared
from alns.loop.operators import complete
from alns.rules.accept import ACCEPT
from alns.solution import Solution
from benchmarks.tiny_instances import random_tiny
from maintenance.replanning.conditioned import Conditioned
from tests.support import assert_in_step

SIZES = {"interventions": 24, "periods": 20, "scenarios": 20, "exclusions": 10, "length": 5}


def loop_on(instance, seed=0):
    solution = Solution(instance, seed)
    solution.set_penalties(20.0, 30.0, 50.0)
    complete(solution)
    tables = lay_out_shared(instance, solution.problem)
    return solution, CompiledLoop(solution, tables, 4, 3, np.random.default_rng(seed))


def calls(result, name):
    return sum(row.calls for row in result.operators if row.name == name)


@settings(max_examples=200)
@given(
    st.integers(0, 10**6),
    st.sampled_from(sorted(DESTROY)),
    st.sampled_from(sorted(REPAIR)),
    st.sampled_from([*ACCEPT, "python"]),
    st.booleans(),
)
def test_any_batch_keeps_the_state_exact(seed, destroy, repair, rule, caps_moves):
    instance = hybrid.from_dict(random_tiny(seed))
    if caps_moves:
        plan = instance.to_schedule(instance.duration.argmax(axis=1))
        instance = Conditioned(instance, hybrid.Conditions(initial=plan, max_moves=1, move_cost=0.5)).narrowed
    solution, loop = loop_on(instance, seed)
    accept = ACCEPT[rule]() if rule in ACCEPT else lambda *costs: costs[-1].random() < 0.5
    for solution.temperature in (3.0, 0.0):
        loop.run(DESTROY[destroy], REPAIR[repair], accept, 10_000)
        assert solution.is_complete and loop.settings["iterations"] > 0
        assert_in_step(solution)


@pytest.mark.parametrize("shape", ["c_broad", "c_weekly", "c_ageing", "c_mixed", "c_full"])
def test_the_surrogate_leads_downhill_on_every_shape(shape):
    """Greedy batches end close to where no single exact move gains, and never rise on the way."""
    solution, loop = loop_on(hybrid.generate(shape, 3, **SIZES))
    solution.assign(solution.instance.duration.argmax(axis=1))
    costs = [solution.cost]
    for _ in range(20):
        loop.run(DESTROY["RND"], REPAIR["RND"], ACCEPT["metropolis"](), 400_000)
        costs.append(solution.cost)
    assert costs == sorted(costs, reverse=True)
    prices = [solution.insertion_costs(job) for job in range(len(solution.starts))]
    left = sum(price[start] - price.min() for price, start in zip(prices, solution.starts))
    assert left < 0.05 * (costs[0] - costs[-1])


@pytest.mark.parametrize("shape", ["c_broad", "c_weekly", "c_full"])
def test_the_surrogate_stays_in_step(shape):
    solution, loop = loop_on(hybrid.generate(shape, 3, **SIZES))
    solution.temperature = 5.0
    loop.run(DESTROY["ME"], REPAIR["REGRET"], ACCEPT["metropolis"](), 400_000)
    assert loop.settings["improvements"] > 0
    assert np.abs(loop.model.usage[:, :20].T - solution.usage).max() < 1e-3
    loop.next_refocus = 0
    loop.run(DESTROY["ME"], REPAIR["REGRET"], ACCEPT["metropolis"](), 0)
    assert loop.model.excess[0, :20] == pytest.approx(solution.excess, rel=1e-4, abs=1e-3)


def test_a_rule_in_python_judges_every_iteration_by_its_exact_cost(long_jobs):
    solution, loop = loop_on(long_jobs)
    solution.temperature, asked = 5.0, []

    def every_other(current, candidate, temperature, rng):
        asked.append((current, candidate))
        return len(asked) % 2

    loop.run(DESTROY["RND"], REPAIR["RND"], every_other, 400_000)
    assert len(asked) == loop.settings["iterations"] > 100 > loop.settings["singles"]
    currents, candidates = np.array(asked).T
    assert (currents != candidates).any()
    assert currents[1::2] == pytest.approx(candidates[:-1:2]) and (currents[2::2] == currents[1:-1:2]).all()
    assert_in_step(solution)


def test_the_acceptance_rule_matters(long_jobs):
    usual, always = (
        hybrid.solve(long_jobs, iterations=8, workers=1, milp_window=0, params=hybrid.Params(accept=rule))
        for rule in (None, "always")
    )
    gains = [sum(row.gain for row in each.operators if row.kind == "destroy") for each in (usual, always)]
    assert gains[1] > 1.3 * gains[0], "a rule that takes every loss has more to win back"
    assert sum(row.calls for row in usual.operators if row.kind == "destroy") > 1000


def test_an_operator_in_python_gets_more_calls_than_there_are_iterations(long_jobs):
    def mine(solution, count, rng):
        solution.remove(rng.choice(solution.scheduled))

    params = hybrid.Params(destroy=(*hybrid.Params().destroy, mine), milp_window=0)
    result = hybrid.solve(long_jobs, iterations=100, params=params, workers=1)
    assert calls(result, "mine") > result.iterations


def crowd():
    """Eight jobs that all run in period 1. A later one is longer, dearer, heavier and more excluded."""
    builder = hybrid.Builder(12, alpha=1)
    builder.add_resource("crew", 1000)
    for job in range(8):
        builder.add_intervention(f"J{job}", job + 1, job + 1, {"crew": job + 1})
    for first, second in itertools.combinations(range(8), 2):
        if first + second >= 7:
            builder.add_exclusion(f"J{first}", f"J{second}", [12])
    return builder.build()


def removed_by(destroy, seed):
    """The two jobs that a batch removes, in that order."""
    solution, loop = loop_on(crowd(), seed)
    solution.assign(np.zeros(8, int))
    solution.state.removals[:] = 100 * np.arange(8)
    loop.settings["most_removed"], loop.settings["candidates"] = 2, 500
    loop.batch.draw_table[:] = 3
    loop.run(DESTROY[destroy], REPAIR["RND"], ACCEPT["always"](), 1)
    assert loop.settings["iterations"] == 1
    return loop.batch.removed[:2]["intervention"].tolist()


@pytest.mark.parametrize(
    ("destroy", "rival"),
    [
        *((name, 0) for name in ("CH", "LRD", "SH", "LEX", "LU")),
        *((name, 7) for name in ("ME", "HRD", "LN", "MEX", "MU")),
    ],
)
def test_a_batch_removes_the_job_whose_turn_it_is_and_then_the_heuristics_choice(destroy, rival):
    assert {tuple(removed_by(destroy, seed)) for seed in range(3)} == {(3, rival)}


@pytest.mark.parametrize("destroy", ["RND", *RELATIONS])
def test_a_random_or_related_removal_in_a_batch_takes_any_rival(destroy):
    firsts, rivals = zip(*(removed_by(destroy, seed) for seed in range(60)))
    assert set(firsts) == {3} and set(rivals) == set(range(8)) - {3}


@pytest.mark.parametrize(
    ("repair", "winner"),
    [
        *((name, 0) for name in ("CH", "LRD1", "LRD2", "SH1", "SH2", "LEX", "LU")),
        *((name, 1) for name in ("ME", "HRD", "LN1", "LN2", "MEX", "MU", "REGRET")),
    ],
)
def test_a_batch_puts_back_the_heuristics_choice_first(repair, winner):
    """Both want the first period, and exclude each other. The second job is the larger in every way."""
    builder = hybrid.Builder(8, alpha=1)
    builder.add_resource("crew", 9)
    builder.add_intervention("small", 1, 1 + np.arange(8), {"crew": 1})
    builder.add_intervention("large", 2, 9 + 3 * np.arange(8), {"crew": 2})
    builder.add_intervention("last", 1, 0, earliest_start=8)
    builder.add_exclusion("small", "large")
    builder.add_exclusion("large", "last")
    for seed in range(3):
        solution, loop = loop_on(builder.build().within_windows(), seed)
        solution.assign([4, 4, 7])
        solution.state.removals[:2] = 0, 100
        loop.settings["candidates"], loop.batch.draw_table[:] = 100, 0
        loop.run(DESTROY["RND"], REPAIR[repair], ACCEPT["always"](), 1)
        assert solution.starts[winner] == 0 < solution.starts[1 - winner]


@pytest.mark.parametrize(("repair", "start"), [("RND", 1), ("SH2", 2), ("LN2", 0), ("LRD2", 3)])
def test_a_batch_keeps_to_the_repairs_rule_for_the_start(repair, start):
    builder = hybrid.Builder(6, alpha=1)
    builder.add_resource("crew", 9)
    builder.add_intervention("job", [3, 2, 1, 2, 2, 1], [9, 0, 5, 0.1, 9, 9], {"crew": [3, 3, 3, 1, 1, 5]}, 4)
    solution, loop = loop_on(builder.build())
    solution.assign([(start + 1) % 4])
    loop.run(DESTROY["RND"], REPAIR[repair], ACCEPT["always"](), 1)
    assert solution.starts[0] == start
