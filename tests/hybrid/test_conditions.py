"""Allowed starts, and capped or priced moves."""

import itertools
import math
from pathlib import Path

import numpy as np
import pytest

import hybrid
import maintenance
from benchmarks.tiny_instances import random_tiny
from maintenance.model.evaluation import augmented_objective
from maintenance.replanning.conditioned import Conditioned
from tests.support import PLAN, REAL, SMALL, needs_real_instances


def random_conditions(instance, seed):
    rng = np.random.default_rng(seed)
    starts = {name: np.flatnonzero(row) + 1 for name, row in zip(instance.interventions, instance.duration)}
    allow = {name: rng.choice(each, 2).tolist() for name, each in starts.items() if rng.random() < 0.25}
    initial = {name: int(rng.choice(each)) for name, each in starts.items() if rng.random() < 0.9}
    cap, cost = [None, 0, 1, 2, 3][rng.integers(5)], [None, 0.05, 0.5][rng.integers(3)]
    return starts | allow, {"allow": allow, "initial": initial, "max_moves": cap, "move_cost": cost}


def least_total(instance, choices, asked):
    """By the plain evaluator, which knows nothing of the conditions."""
    best = math.inf
    for starts in itertools.product(*choices.values()):
        schedule = dict(zip(choices, starts))
        moves = sum(schedule[name] != start for name, start in asked["initial"].items())
        scored = hybrid.evaluate(instance, schedule)
        if scored.feasible and (asked["max_moves"] is None or moves <= asked["max_moves"]):
            best = min(best, scored.objective + moves * (asked["move_cost"] or 0))
    return best


@pytest.mark.parametrize("seed", range(30))
def test_every_method_agrees_with_enumeration(seed):
    instance = hybrid.from_dict(random_tiny(seed))
    choices, asked = random_conditions(instance, seed)
    best = least_total(instance, choices, asked)
    results = [hybrid.solve_exact(instance, method=method, **asked) for method in ("milp", "enumerate")]
    assert {each.status for each in results} == {"optimal" if best < math.inf else "infeasible"}
    for preset in ("default", "paper"):
        results.append(
            hybrid.solve(instance, iterations=50, workers=1, preset=preset, milp_window=3, **asked)
        )
    for each in results:
        is_feasible = each.evaluation and each.evaluation.feasible
        assert (each.evaluation.total if is_feasible else math.inf) == pytest.approx(best)
        assert not is_feasible or each.objective == hybrid.evaluate(instance, each.schedule).objective
    assert hybrid.lower_bound(instance, 5, **asked) <= best + 1e-9


def test_the_kernels_price_moves_as_the_evaluator_does(medium):
    initial, rng = (
        hybrid.solve(medium, iterations=0, workers=1, milp_window=0).schedule,
        np.random.default_rng(0),
    )
    instance = Conditioned(medium, hybrid.Conditions(initial=initial, max_moves=3, move_cost=2.0)).narrowed
    solution = hybrid.Solution(instance)
    solution.assign(home := instance.to_starts(initial))
    for intervention in rng.integers(8, size=60):
        costs, old, before = (
            solution.insertion_costs(intervention),
            solution.starts[intervention],
            solution.cost,
        )
        start = rng.choice([home[intervention], rng.choice(np.flatnonzero(costs < np.inf))])
        solution.insert(intervention, start)
        assert solution.cost == pytest.approx(
            augmented_objective(instance, solution.starts, solution.penalties)
        )
        assert solution.cost == pytest.approx(before + costs[start] - costs[old])


@pytest.mark.parametrize("asked", [{"max_moves": 4}, {"move_cost": 1e4}])
def test_long_jobs_keep_to_the_conditions(long_jobs, asked):
    first = hybrid.solve(long_jobs, iterations=60, workers=1, milp_window=0)
    result = hybrid.solve(long_jobs, iterations=300, workers=1, initial=first.schedule, **asked)
    assert (
        result.feasible and result.moved <= asked.get("max_moves", 0) and result.objective <= first.objective
    )


def test_the_commands_say_which_problem_they_solved(cli, small_files):
    Path("allow.txt").write_text("C 2-3\n")
    flags = (
        "small.json",
        "--initial",
        "plan.txt",
        "--allow",
        "allow.txt",
        "--max-moves",
        3,
        "--move-cost",
        0.25,
    )
    for command in (["solve", "--iterations", 30], ["exact"], ["bound", "-t", 5]):
        assert (
            "1 with restricted starts, at most 3 move(s), each move costs 0.25" in cli(*command, *flags).out
        )
    solved = cli("solve", *flags, "--iterations", 30, "--json", "--result", "result.json").json
    assert solved["schedule"]["C"] != 1 and solved["cost_of_moves"] == 0.25 * solved["moved"] > 0
    assert solved["objective"] == cli("check", "small.json", solved["output"], "--json").json["objective"]
    assert hybrid.Result.load("result.json").evaluation.total == solved["objective"] + solved["cost_of_moves"]


@pytest.mark.parametrize(
    ("cap", "verdict"), [(0, "no plan fits the cap of 0"), (1, "no plan was found within the cap of 1")]
)
def test_no_plan_fits_the_cap(cli, small_files, cap, verdict):
    Path("allow.txt").write_text("C 2\n")
    flags = "small.json", "--initial", "plan.txt", "--allow", "allow.txt", "--max-moves", cap
    outcome = cli("solve", *flags, "--iterations", 30)
    assert outcome.status == 1 and verdict in outcome.out
    assert cli("exact", *flags, "--json").json["status"] == "infeasible"


def test_conditions_that_cannot_be(cli, small_files):
    assert "--max-moves needs --initial" in cli("solve", "small.json", "--max-moves", 1).err
    Path("allow.txt").write_text("Ligne_é 3\n")
    assert (
        "allow.txt: Ligne_é is allowed none of its starts"
        in cli("bound", "small.json", "--allow", "allow.txt").err
    )
    with pytest.raises(hybrid.InputError, match="changing an initial schedule"):
        hybrid.solve(hybrid.from_dict(SMALL), move_cost=1)


@needs_real_instances
def test_a_barred_start_in_a_real_plan():
    instance = hybrid.read(REAL / "A_10.json.xz")
    plan = hybrid.read_schedule(REAL / "solutions" / "A_10.txt", instance)
    name = instance.interventions[0]
    allow = {name: set(range(1, 54)) - {plan[name]}}
    result = hybrid.solve(instance, iterations=500, workers=1, initial=plan, allow=allow, max_moves=3)
    moved = [move.name for move in hybrid.diff(instance, plan, result.schedule).moves]
    assert result.feasible and name in moved and len(moved) == result.moved <= 3


@pytest.mark.parametrize("seed", range(12))
def test_an_exact_window_is_the_best_with_the_rest_pinned(seed):
    instance = hybrid.from_dict(random_tiny(seed))
    schedule = instance.to_schedule(instance.duration.argmax(axis=1))
    free = instance.interventions[:2]
    pins = {name: start for name, start in schedule.items() if name not in free}
    window, truth = (
        hybrid.reoptimise(instance, schedule, free),
        hybrid.solve_exact(instance, method="enumerate", pins=pins),
    )
    assert (window.form, window.status, window.objective) == (
        "exact",
        truth.status,
        pytest.approx(truth.objective),
    )


def test_a_restricted_window_claims_no_optimum(medium):
    first = hybrid.solve(medium, iterations=3, workers=1, preset="paper")
    restricted, exact = (
        hybrid.reoptimise(medium, first.schedule, medium.interventions[:5], form=form)
        for form in (None, "exact")
    )
    assert (restricted.form, restricted.status, exact.status) == ("restricted", "feasible", "optimal")
    assert restricted.bound < exact.objective <= restricted.objective <= first.objective
    assert "restricted" in restricted.summary()


def test_a_users_rule_picks_a_windows_members(medium):
    initial = hybrid.solve(medium, iterations=0, workers=1, milp_window=0).schedule

    def keep(solution, *args):
        pass

    params = hybrid.Params.preset(
        "paper",
        destroy=keep,
        repair=keep,
        local_search=[],
        milp_window=4,
        window_members=lambda solution, count, rng: range(count),
    )
    result = hybrid.solve(medium, iterations=3, workers=1, params=params, initial=initial)
    moved = {move.name for move in hybrid.diff(medium, initial, result.schedule).moves}
    assert moved and moved <= set(medium.interventions[:4])


def test_a_window_needs_a_place_for_everyone():
    with pytest.raises(hybrid.InputError, match="C is neither in the schedule nor free"):
        hybrid.reoptimise(hybrid.from_dict(SMALL), {"B": PLAN["B"]}, "Ligne_é")


def test_a_move_that_gains_nothing_is_undone():
    builder = hybrid.Builder(periods=2)
    builder.add_resource("crew", upper=1)
    builder.add_intervention("Gains", 1, risk=[5, 1], workload={"crew": 1})
    builder.add_intervention("MakesWay", 1, risk=1, workload={"crew": 1})
    builder.add_intervention("Needless", 1, risk=1)
    params = hybrid.Params(construction=lambda solution, rng: solution.assign([1, 0, 1]))
    initial = {"Gains": 1, "MakesWay": 2, "Needless": 1}
    result = hybrid.solve(
        builder.build(), iterations=0, params=params, initial=initial, max_moves=3, workers=1, milp_window=0
    )
    assert result.schedule == {"Gains": 2, "MakesWay": 1, "Needless": 1}
    assert result.history[-1].objective == result.objective


def test_every_function_takes_the_same_conditions(tiny):
    tiny = tiny.replace(
        lower=dict.fromkeys(tiny.resources, 0), upper=dict(zip(tiny.resources, 3 * tiny.upper.T))
    )
    plan = hybrid.solve_exact(tiny, method="enumerate").schedule
    name = "Intervention_6"  # it starts late, and excludes nobody
    keywords = {
        "initial": plan,
        "now": 2,
        "move_cost": 0.5,
        "max_moves": 4,
        "allow": {name: range(2, plan[name])},
    }
    conditions = hybrid.Conditions(**keywords)
    best = hybrid.solve_exact(tiny, method="enumerate", **keywords)
    assert best.evaluation.cost_of_moves > 0
    hybrid.write_schedule("best.txt", best.schedule)
    model = hybrid.build_model(tiny, conditions=conditions)
    totals = [
        hybrid.solve(tiny, iterations=100, workers=1, conditions=conditions).evaluation.total,
        hybrid.solve_exact(tiny, conditions=conditions).evaluation.total,
        hybrid.solve_exact(tiny, model=model).evaluation.total,
        hybrid.solve_exact(tiny, model=model, conditions=conditions).evaluation.total,
        hybrid.reoptimise(tiny, plan, tiny.interventions, conditions=conditions).evaluation.total,
        hybrid.lower_bound(tiny, 5, conditions=conditions),
        hybrid.evaluate(tiny, best.schedule, conditions=conditions).total,
        maintenance.check(tiny, "best.txt", conditions=conditions).total,
        hybrid.explain(tiny, best.schedule, conditions=conditions).total,
        hybrid.diff(tiny, plan, best.schedule, conditions=conditions).new.total,
        hybrid.write_report(tiny, best.schedule, "best.csv", conditions=conditions).total,
    ]
    assert totals == pytest.approx([best.evaluation.total] * len(totals))
    assert hybrid.schedule_table(tiny, plan, conditions=conditions)["in_violation"].sum() >= 1
    assert hybrid.diagnose(tiny, conditions=conditions, max_moves=0).status == "infeasible"


def test_mistaken_conditions(tiny):
    with pytest.raises(TypeError, match="unexpected keyword argument 'pin'"):
        hybrid.solve(tiny, pin={})
    with pytest.raises(hybrid.InputError, match=r"expected hybrid\.Conditions"):
        hybrid.lower_bound(tiny, conditions={"now": 2})
