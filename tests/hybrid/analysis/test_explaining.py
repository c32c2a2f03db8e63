import numpy as np
import pytest

import hybrid
from benchmarks.tiny_instances import random_tiny
from hybrid.analysis.explaining.shifts import all_shifts
from tests.support import PLAN, REAL, SMALL, needs_real_instances


def test_diff(cli, small_files):
    hybrid.write_schedule("new.txt", new := {"Ligne_é": 2, "B": 2})
    instance, outcome = hybrid.from_dict(SMALL), cli("diff", "small.json", "plan.txt", "new.txt", "--json")
    assert outcome.status == 1
    assert [list(move.values()) for move in outcome.json["moves"]] == [["B", 3, 2, -1], ["C", 1, None, None]]
    change = hybrid.evaluate(instance, new).objective - hybrid.evaluate(instance, PLAN).objective
    assert (outcome.json["change"]["objective"], outcome.json["change"]["violations"]) == (change, 2)
    assert [each["kind"] for each in outcome.json["introduced"]] == ["missing", "exclusion"]
    assert "mended         C is missing" in cli("diff", "small.json", "new.txt", "plan.txt").out


def test_what_blocks_a_start_and_with_whom(cli, small_files):
    starts = cli("explain", "small.json", "plan.txt", "B", "--json").json["alternatives"]
    assert [[list(each.values()) for each in start["obstacles"]] for start in starts] == [
        [["resource_max", "crew", [1], ["C"]]],
        [["exclusion", None, [2], ["Ligne_é"]]],
    ]
    assert "crew above its max in 1, with C" in cli("explain", "small.json", "plan.txt", "B").out
    assert "did you mean 'Ligne_é'" in cli("explain", "small.json", "plan.txt", "Ligne").err


@pytest.mark.parametrize("seed", range(40))
def test_the_quick_shifts_agree_with_the_evaluator(seed):
    instance, rng = hybrid.from_dict(random_tiny(seed)), np.random.default_rng(seed)
    starts = np.array([rng.choice(np.flatnonzero(row)) for row in instance.duration])
    schedule = instance.to_schedule(starts)
    for name, shifts in zip(schedule, all_shifts(instance, starts)):
        for each in hybrid.explain(instance, schedule, name).alternatives:
            scored, option = (
                hybrid.evaluate(instance, schedule | {name: each.start}),
                list(shifts.starts).index(each.start - 1),
            )
            assert (each.objective, each.mean_risk, each.feasible) == (
                scored.objective,
                scored.mean_risk,
                scored.feasible,
            )
            assert shifts.change[option] == pytest.approx(each.change, abs=1e-12)
            assert shifts.clashes[option] == any(obstacle.kind == "exclusion" for obstacle in each.obstacles)
            periods = sum(len(obstacle.periods) for obstacle in each.obstacles if obstacle.resource)
            assert (shifts.overloads[:, 0] == option).sum() == periods


def test_the_overview_of_a_plan_with_one_scarce_period():
    builder = hybrid.Builder(2, 3, quantile=0.6)
    builder.add_resource("crane", upper=[2, 9])
    builder.add_resource("van", upper=9)
    for name, late in (("a", 40), ("b", 20), ("c", 12), ("d", 4)):
        builder.add_intervention(name, 1, [[0, 0, 0], [0, late, late]], {"crane": 0.8, "van": 1})
    instance, plan = builder.build(), {"a": 1, "b": 1, "c": 2, "d": 2}
    overview = hybrid.explain(instance, plan, lp_seconds=60)
    (binding,) = overview.binding
    assert (binding.resource, binding.period, binding.side, binding.blocks) == ("crane", 1, "max", ["c", "d"])
    assert binding.estimated_worth == pytest.approx(3 / 0.8)  # c's gain, for each unit that it needs
    stakes = [(each.name, round(each.stake, 9), each.is_blocked) for each in overview.stakes]
    assert stakes == [("a", 10, False), ("b", 5, False), ("c", 3, True), ("d", 1, True)]
    (excess,) = overview.excess
    assert (excess.period, excess.share, excess.quantile_scenario, excess.scenarios_above) == (2, 1, 3, [2])
    assert excess.interventions == ["c", "d"] and "estimated" in overview.summary()
    assert hybrid.explain(instance, plan, lp_seconds=0).binding[0].estimated_worth is None


@needs_real_instances
def test_a_real_plans_binding_resources(cli):
    overview = cli("explain", REAL / "A_09.json.xz", REAL / "solutions" / "A_09.txt", "--json").json
    instance = hybrid.read(REAL / "A_09.json.xz")
    named = {each["resource"] for each in overview["binding"]}
    assert named and named < set(instance.resources)
    eased = instance.replace(upper=dict.fromkeys(named, 1e3))
    assert hybrid.solve_exact(eased).objective < overview["objective"] - 1e-3
