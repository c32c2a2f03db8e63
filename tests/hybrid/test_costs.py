"""Costs of being early or late, and optional jobs, through every command."""

import json
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import hybrid
from benchmarks.tiny_instances import add_costs, add_timing_rules, random_tiny
from benchmarks.validate import disagreements
from hybrid.experiments.digests import content_digest
from tests.support import assert_in_step

BEST = {"line": 1, "pylon": 3}


def three_jobs(**calendar):
    """One crew for four periods, and work for five. The breaker is the cheaper to defer."""
    builder = hybrid.Builder(4, alpha=1, **calendar)
    builder.add_resource("crew", 1)
    builder.add_intervention("line", 2, 4, {"crew": 1}, preferred_start=1, late_cost=0.5)
    builder.add_intervention("pylon", 2, 8, {"crew": 1}, start_cost={3: 0.25}, deferral_cost=20)
    builder.add_intervention("breaker", 1, 4, {"crew": 1}, deferral_cost=10)
    builder.add_exclusion("breaker", "line")
    return builder


def test_the_total_and_its_parts():
    scored = hybrid.evaluate(three_jobs().build(), {"line": 3, "breaker": 1})
    assert scored.feasible and scored.deferred == ("pylon",)
    assert (scored.objective, scored.cost_of_starts, scored.cost_of_deferrals, scored.total) == (3, 1, 20, 24)
    assert scored.usage.tolist() == [[1], [0], [1], [1]] and len(scored.period_mean) == 4


def test_every_method_defers_the_cheapest():
    instance = three_jobs().build()
    model = hybrid.build_model(instance)
    assert list(model.defer) == ["pylon", "breaker"] and max(period for _, period in model.start) == 4
    for result in (
        hybrid.solve(instance, iterations=40, workers=1),
        hybrid.solve(instance, iterations=40, workers=1, preset="paper", milp_window=3),
        hybrid.solve_exact(instance),
        hybrid.solve_exact(instance, method="enumerate"),
        hybrid.solve_exact(instance, model=model.clone()),
        hybrid.reoptimise(instance, {"line": 3, "breaker": 1}, instance.interventions),
    ):
        assert (result.schedule, result.objective, result.evaluation.total) == (BEST, 6, 16.25)
        assert (
            "deferred         1: breaker" in result.summary() and "deferral cost    10.0" in result.summary()
        )
    assert hybrid.lower_bound(instance, 5) == pytest.approx(16.25)


@pytest.mark.parametrize("seed", range(100, 115))
def test_against_brute_force(seed):
    assert disagreements(seed, always="costs")[1] == []


@pytest.mark.parametrize("seed", range(20))
def test_the_kernels_price_as_the_evaluator_does(seed):
    data, rng = random_tiny(seed), np.random.default_rng(seed)
    add_timing_rules(data, rng)
    add_costs(data, rng)
    solution = hybrid.Solution(hybrid.from_dict(data))
    for job in rng.integers(len(solution.starts), size=30):
        solution.insert(job, rng.choice(np.flatnonzero(solution.instance.duration[job])))
        assert_in_step(solution)


@pytest.mark.parametrize("cost", [30.0, 1e12])
def test_the_search_defers_what_cannot_fit_at_any_cost(long_jobs, cost):
    halved = {name: column / 2 for name, column in zip(long_jobs.resources, long_jobs.upper.T)}
    instance = long_jobs.replace(upper=halved, lower=dict.fromkeys(halved, 0), deferral_cost=cost)
    result = hybrid.solve(instance, iterations=100, workers=1)
    assert result.feasible and 0 < len(result.evaluation.deferred) == 30 - len(result.schedule)
    assert hybrid.evaluate(instance, result.schedule).total == result.evaluation.total


def test_a_prohibitive_cost_leaves_the_proof(tiny):
    result = hybrid.solve_exact(tiny.replace(deferral_cost=1e12))
    assert (result.status, result.objective) == ("optimal", hybrid.solve_exact(tiny).objective)


def test_a_mere_order_lapses_with_its_deferred_job():
    builder = three_jobs()
    builder.add_precedence("breaker", "line", 3, required=False)
    for result in (hybrid.solve(builder.build(), iterations=40), hybrid.solve_exact(builder.build())):
        assert result.schedule == BEST and not result.warnings


def test_in_a_replan():
    instance, plan = three_jobs().build(), {"line": 3, "breaker": 1}

    def best(**conditions):
        return hybrid.solve_exact(instance, method="enumerate", **conditions)

    assert best(pins={"breaker": 1}).evaluation.deferred == ("pylon",)
    assert best(initial=plan, now=2).evaluation.deferred == ("pylon",)
    assert best(initial=plan, max_moves=0).schedule == plan
    assert (best(initial=plan, max_moves=1).schedule, best(initial=plan, max_moves=1).moved) == (
        {"line": 3, "pylon": 1},
        1,
    )
    assert best(initial={"line": 1}, now=4).schedule == {
        "line": 1,
        "breaker": 4,
    }  # the pylon has no start left
    assert (
        str(hybrid.evaluate(instance, BEST, pins={"breaker": 1}).violations[0])
        == "breaker is deferred, but is pinned to 1"
    )


@pytest.mark.parametrize("path", ["a.json", "a.xlsx", "a/"])
def test_files_keep_the_costs(path):
    instance = three_jobs(calendar=hybrid.Calendar("2027-01-04", "week")).build()
    hybrid.write(instance, path)
    for other in (
        hybrid.read(path),
        hybrid.from_tables(hybrid.to_tables(instance)),
        pickle.loads(pickle.dumps(instance)),
    ):
        assert other.given_start_cost.tolist() == [[0, 0.5, 1, 1.5], [0, 0, 0.25, 0], [0] * 4]
        assert other.deferral_cost.tolist() == [np.inf, 20, 10]
    plain = instance.replace(
        start_cost={"line": 0, "pylon": 0}, deferral_cost={"pylon": None, "breaker": None}
    )
    hybrid.write(plain, path)
    assert hybrid.read(path).cost_terms == {} and content_digest(plain) != content_digest(instance)


def test_only_costs_raise_a_files_version(tiny):
    dated = tiny.replace(calendar=hybrid.Calendar("2027-01-04"))
    for instance, version in ((dated, 1), (dated.replace(deferral_cost=1), 2)):
        hybrid.write(instance, "a.json")
        assert json.loads(Path("a.json").read_text())["Hybrid"]["version"] == version
        assert hybrid.to_tables(instance)["settings"]["value"][0] == version


def test_a_builder_and_a_change_keep_the_others_costs():
    instance = three_jobs().build()
    builder = hybrid.Builder.from_instance(instance)
    builder.remove_intervention("pylon")
    for other in (builder.build(), instance.replace(drop="pylon")):
        assert hybrid.evaluate(other, {"line": 2}).total == 2 + 0.5 + 10


@pytest.mark.parametrize(
    ("costs", "message"),
    [
        ({"late_cost": 1}, "a: an early_cost or a late_cost needs a preferred_start"),
        ({"preferred_start": 2}, "a: preferred_start: it needs an early_cost or a late_cost"),
        ({"deferral_cost": -1}, "a: deferral_cost: must be between 0"),
        ({"deferral_cost": True}, "must be a number, not True"),
        ({"start_cost": [1, 2]}, "a: start_cost: has 2 values, but there are 4 periods"),
        ({"start_cost": [0, 0, 0, np.nan]}, "finite"),
    ],
)
def test_costs_that_cannot_be(costs, message):
    with pytest.raises(hybrid.InputError, match=message):
        hybrid.Builder(4).add_intervention("a", 1, 1, **costs)


def test_half_of_the_shorthand_in_a_table_gets_a_warning():
    jobs = {"name": ["a", "b"], "duration": [1, 1], "Late cost": [2, 2], "Preferred start": [1, None]}
    with pytest.warns(hybrid.InputWarning, match="one of the two is missing for b"):
        instance = hybrid.from_tables({"interventions": jobs, "settings": {"periods": 2}})
    assert instance.given_start_cost.tolist() == [[0, 2], [0, 0]]


def test_explain_and_diff_speak_of_the_total():
    instance, plan = three_jobs().build(), {"line": 3, "breaker": 1}
    pylon = hybrid.explain(instance, plan, "pylon")
    assert pylon.start is None and [(each.start, each.change) for each in pylon.alternatives] == [
        (1, -16),
        (2, -16),
        (3, -15.75),
    ]
    breaker = hybrid.explain(instance, plan, "breaker")
    assert (breaker.alternatives[-1].start, breaker.alternatives[-1].change) == (None, 9)
    stakes = {each.name: each for each in hybrid.explain(instance, plan).stakes}
    assert (stakes["pylon"].gain, stakes["pylon"].is_blocked, stakes["line"].stake) == (16, True, 1)
    difference = hybrid.diff(instance, plan, BEST)
    assert difference.change["total"] == -7.75
    assert (
        "now deferred     breaker" in difference.summary()
        and "now planned      pylon" in difference.summary()
    )


def test_the_commands(cli):
    hybrid.write(instance := three_jobs().build(), "jobs.json")
    solved = cli("solve", "jobs.json", "-t", 1, "--json", "--result", "result.json").json
    checked = cli("check", "jobs.json", solved["output"], "--json").json
    assert (
        (checked["total"], checked["deferred"])
        == (solved["total"], solved["deferred"])
        == (16.25, ["breaker"])
    )
    assert hybrid.Result.load("result.json").evaluation.deferred == ("breaker",)
    assert cli("report", "jobs.json", solved["output"], "--compare", solved["output"]).status == 0
    assert "<li>breaker <small>" in Path("report.html").read_text(encoding="utf-8")
    assert hybrid.schedule_table(instance, BEST)["deferred"].tolist() == [False, False, True]


def test_a_plan_that_defers_everything(cli):
    hybrid.write(three_jobs().build().replace(deferral_cost=0), "jobs.json")
    for command in (["solve", "--iterations", 5], ["exact"]):
        assert cli(*command, "jobs.json", "-o", "plan.txt", "--json").json["schedule"] == {}
        for inspecting in ("check", "explain", "report"):
            assert cli(inspecting, "jobs.json", "plan.txt").status == 0


def test_the_log_of_the_windows_keeps_deferrals():
    result = hybrid.solve(three_jobs().build(), iterations=3, workers=1, preset="paper", milp_window=3)
    schedules = [BEST, {"line": 3, "breaker": 1}, {}, BEST]
    assert set() < set(result.windows[0].members["breaker"]) <= {1, 2, 3, 4}
    result = replace(result, windows=[replace(result.windows[0], schedule=each) for each in schedules])
    result.save("result.json")
    assert [window.schedule for window in hybrid.Result.load("result.json").windows] == schedules
