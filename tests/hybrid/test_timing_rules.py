"""Precedences, pairs that start together, windows, and a plan that is under way."""

import itertools
import json
import math
from pathlib import Path

import numpy as np
import pytest

import hybrid
from benchmarks.timing_rules import with_rules_from
from benchmarks.tiny_instances import add_timing_rules, random_tiny
from benchmarks.validate import disagreements
from tests.support import assert_in_step


def three_jobs(**windows_of_b):
    """Each would rather start early."""
    builder = hybrid.Builder(8, alpha=1)
    builder.add_intervention("a", 2, np.arange(8))
    builder.add_intervention("b", 3, np.arange(8), **windows_of_b)
    builder.add_intervention("c", 1, np.arange(8))
    return builder


def by_every_method(instance, **conditions):
    return [
        hybrid.solve(instance, iterations=60, workers=1, **conditions),
        hybrid.solve(instance, iterations=60, workers=1, preset="paper", **conditions),
        hybrid.solve_exact(instance, **conditions),
        hybrid.solve_exact(instance, method="enumerate", **conditions),
    ]


def test_the_rules_hold_for_every_method_and_in_a_file():
    builder = three_jobs(earliest_start=2, latest_end=7)
    builder.add_precedence("a", "b", 1, 2)
    builder.add_together("c", "b")
    hybrid.write(instance := builder.build(), "ruled.json")
    read = hybrid.read("ruled.json")
    assert (read.links, read.windows) == (instance.links, instance.windows)
    assert [each.schedule for each in by_every_method(read)] == [{"a": 1, "b": 4, "c": 4}] * 4
    assert hybrid.lower_bound(read, 5) == pytest.approx(16 / 8)
    assert hybrid.solve_exact(read, model=hybrid.build_model(read)).objective == 16 / 8
    assert hybrid.reoptimise(read, {"a": 2, "b": 1, "c": 1}, ["b", "c"]).schedule == {"a": 2, "b": 5, "c": 5}
    assert hybrid.reoptimise(read, {"a": 2, "b": 4, "c": 1}, "c").status == "infeasible"


def test_a_file_without_rules_has_no_key_of_ours():
    hybrid.write(three_jobs().build(), "plain.json")
    assert "Hybrid" not in json.loads(Path("plain.json").read_text())


@pytest.mark.parametrize(
    ("b", "faults"),
    [
        (4, []),
        (5, []),
        (3, [("precedence", 1)]),
        (1, [("earliest_start", 1), ("precedence", 3)]),
        (6, [("latest_end", 1), ("precedence", 1)]),
    ],
)
def test_by_how_much_a_rule_is_missed(b, faults):
    builder = three_jobs(earliest_start=2, latest_end=7)
    builder.add_precedence("a", "b", 1, 2)
    scored = hybrid.evaluate(builder.build(), {"a": 1, "b": b, "c": 1})
    assert [(each.kind, each.amount) for each in scored.violations] == faults


def test_explain_names_the_rule_in_the_way():
    builder = three_jobs(latest_end=6)
    builder.add_precedence("a", "b")
    instance, plan = builder.build(), {"a": 1, "b": 3, "c": 1}
    why = hybrid.explain(instance, plan, "b")
    assert {each.start: list(map(str, each.obstacles)) for each in why.alternatives} == {
        1: ["precedence with a"],
        2: ["precedence with a"],
        4: [],
    }
    assert [each.is_blocked for each in hybrid.explain(instance, plan).stakes if each.gain] == [True]


def test_rules_that_contradict_each_other_are_named(cli):
    builder = three_jobs()
    builder.add_intervention("d", 1, 0)
    for first, then in ("ad", "ab", "bc"):
        builder.add_precedence(first, then)
    builder.add_together("a", "c")
    hybrid.write(builder.build(), "ruled.json")
    for command in ("solve", "exact", "bound"):
        outcome = cli(command, "ruled.json")
        assert outcome.status == 1
        assert ": a precedes b; b precedes c; a and c start together (" in outcome.out + outcome.err


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda builder: builder.add_precedence("a", "bb"), "did you mean 'b'"),
        (lambda builder: builder.add_precedence("a", "b", 2, 1), "max_lag: must be between 2"),
        (lambda builder: builder.add_precedence("a", "b", 0.5), "min_lag: must be a whole number"),
        (lambda builder: builder.add_together("a", "a"), "cannot tie a to itself"),
        (
            lambda builder: builder.add_intervention("d", 3, 0, earliest_start=4, latest_end=5),
            "no start of d fits",
        ),
        (lambda builder: builder.add_intervention("d", 1, 0, latest_end="2027-01-04"), "has no calendar"),
    ],
)
def test_a_rule_that_cannot_be(change, cause):
    with pytest.raises(hybrid.InputError, match=cause):
        change(builder := three_jobs())
        builder.build()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('{"version":4}', "reads versions 1 to 3"),
        ('{"precedences":[{"first":"a","then":"b","minlag":1}]}', "unknown field `minlag`"),
        ('{"together":[["a","b"]],"together":[]}', "duplicate key 'together'"),
        ('{"windows":[{"name":"a","latest_end":4},{"name":"a"}]}', "entry 2: a has a window already"),
    ],
)
def test_faults_under_our_key(content, cause):
    hybrid.write(three_jobs().build(), "plain.json")
    Path("ruled.json").write_text(f'{{"Hybrid":{content},{Path("plain.json").read_text()[1:]}')
    with pytest.raises(hybrid.InputError, match=f"ruled.json: Hybrid: .*{cause}"):
        hybrid.read("ruled.json")


@pytest.mark.parametrize("seed", range(10))
def test_random_rules_against_every_schedule(seed):
    assert disagreements(seed, always="timing rules")[1] == []


def test_the_running_sums_follow_the_rules(long_jobs):
    known = hybrid.solve(long_jobs, iterations=5, workers=1, milp_window=0).schedule
    solution, rng = hybrid.Solution(with_rules_from(long_jobs, known, 1)), np.random.default_rng(0)
    for job in [*range(30), *rng.integers(30, size=60)]:
        solution.insert(job, rng.choice(np.flatnonzero(solution.instance.duration[job])))
        assert_in_step(solution)


@pytest.mark.parametrize("burst", [0, None])
def test_tied_jobs_move_as_one(burst):
    builder, names = hybrid.Builder(30, alpha=1), range(6)
    for name in names:
        builder.add_intervention(name, 2, np.where(np.arange(30) // 8 == 2, 1, 9))
    for name in names[1:]:
        (builder.add_together if name % 2 else builder.add_precedence)(
            name - 1, name, *(0, 0) * (1 - name % 2)
        )
    params = hybrid.Params(milp_window=0, **({} if burst is None else {"burst": burst}))
    initial = {name: 1 + name // 2 * 2 for name in names}
    result = hybrid.solve(builder.build(), iterations=20, workers=1, params=params, initial=initial)
    assert result.feasible and result.objective == pytest.approx(12 / 30)


def test_a_builder_goes_on_from_an_instance(medium):
    builder = hybrid.Builder.from_instance(medium)
    gone, first = medium.interventions[medium.pairs[0, 0]], medium.interventions[-1]
    builder.remove_intervention(gone)
    builder.add_resource("crane", 1)
    assert builder.build().risks is medium.risks
    plan = {name: 1 for name in medium.interventions if name != gone}
    before = hybrid.evaluate(medium.replace(drop=gone), plan)
    built = []
    for risk in (2.0, 4.0):
        builder.add_intervention("new", 2, risk, {"crane": 1, medium.resources[0]: 0.5})
        builder.add_precedence(first, "new")
        built.append(builder.build())
        builder.remove_intervention("new")
    for risk, instance in zip((2.0, 4.0), built):
        after = hybrid.evaluate(instance, plan | {"new": 15})
        assert np.shares_memory(instance.risks, medium.risks) and len(instance.links) == 1
        assert after.mean_risk == pytest.approx(before.mean_risk + 2 * risk / 20)
        assert (after.usage[14, -1], after.usage[14, 0] - before.usage[14, 0]) == (1, 0.5)
        assert hybrid.solve(instance, iterations=40, workers=1).feasible
    assert builder.build().links == () and builder.build().name == medium.name


def test_more_jobs_than_the_spare_rows_hold():
    builder = hybrid.Builder(40, 2000)
    builder.add_intervention("a", 1, 1)
    builder = hybrid.Builder.from_instance(builder.build())
    for name in "bc":
        builder.add_intervention(name, 1, np.arange(40) + ord(name))
    assert hybrid.evaluate(builder.build(), {"a": 1, "b": 2, "c": 3}).period_mean[:4].tolist() == [
        1,
        99,
        101,
        0,
    ]


def test_what_has_started_stays_and_nothing_else_starts_in_the_past():
    plan = {"a": 2, "b": 6}
    for result in by_every_method(three_jobs().build(), initial=plan, now=3):
        assert result.schedule == {"a": 2, "b": 3, "c": 3} and "before period 3" in result.conditions
    assert hybrid.lower_bound(three_jobs().build(), 2, initial=plan, now=3) == pytest.approx(14 / 8)
    with pytest.raises(
        hybrid.InputError, match="now: b has not started by period 7, and its latest start is 6"
    ):
        hybrid.solve(three_jobs().build(), initial={"a": 2}, now=7)
    with pytest.raises(hybrid.InputError, match=r"now: .*initial schedule"):
        hybrid.solve(three_jobs().build(), now=3)


def broken_in_the_past():
    builder = three_jobs(earliest_start=2)
    builder.add_resource("crew", 1, [1, 1, 1, 0, 0, 0, 0, 0])
    builder.add_intervention("d", 1, np.arange(8), {"crew": 1}, latest_end=2)
    builder.add_intervention("e", 1, 0, {"crew": 2})
    builder.add_exclusion("a", "b")
    builder.add_precedence("a", "b")
    builder.add_together("a", "c")
    return builder.build()


def test_what_was_broken_in_the_past_is_reported_and_stops_nothing(cli):
    instance, plan = broken_in_the_past(), {"a": 1, "b": 1, "c": 8, "d": 8, "e": 1}
    for result in by_every_method(instance, initial=plan, now=4):
        assert result.schedule == plan | {"c": 4, "d": 4} and result.evaluation.feasible
        assert sum(each.startswith("in the past, ") for each in result.warnings) == 9
    hybrid.write(instance, "ruled.json")
    hybrid.write_schedule("plan.txt", plan)
    for command in ("check", "report", "explain"):
        assert [cli(command, "ruled.json", "plan.txt", *now).status for now in ((), ("--now", 4))] == [1, 0]
    assert [each.start for each in hybrid.explain(instance, plan, "c", now=4).alternatives] == [4, 5, 6, 7]


@pytest.mark.parametrize("command", ["check", "report"])
@pytest.mark.parametrize(
    ("plan", "fault"),
    [
        ({"a": 1, "b": 8, "c": 1}, "b starts in period 8, later than its latest start"),
        ({"a": 1, "c": 1}, "b "),
    ],
)
def test_a_start_that_can_no_longer_be_had_is_a_violation_and_no_error(cli, command, plan, fault):
    hybrid.write(three_jobs().build(), "jobs.json")
    hybrid.write_schedule("plan.txt", plan)
    run = cli(command, "jobs.json", "plan.txt", "--now", 8)
    assert run.status == 1 and fault in run.out


@pytest.mark.filterwarnings("ignore:.*planned anew")
def test_what_reaches_into_the_future_still_counts():
    plan = {"a": 1, "b": 1, "c": 8, "d": 8, "e": 1}
    result = hybrid.solve_exact(broken_in_the_past(), initial=plan, now=2)
    assert result.status == "infeasible" and ("exclusion", 2) in [
        (each.kind, each.period) for each in result.conflicts
    ]


@pytest.mark.parametrize("seed", range(40))
def test_now_equals_pins_and_allowed_starts_where_the_past_is_sound(seed):
    add_timing_rules(data := random_tiny(seed), rng := np.random.default_rng(seed))
    instance = hybrid.from_dict(data)
    plans = map(instance.to_schedule, itertools.product(*map(np.flatnonzero, instance.duration)))
    sound = [(each.objective, plan) for plan in plans if (each := hybrid.evaluate(instance, plan)).feasible]
    for _, plan in sound[-1:]:
        now = int(rng.integers(1, instance.num_periods + 2))
        keeps = (
            value
            for value, other in sound
            if all(a == b or min(a, b) >= now for a, b in zip(plan.values(), other.values()))
        )
        result = hybrid.solve_exact(instance, method="enumerate", initial=plan, now=now)
        assert math.isclose(result.objective, min(keeps)) and result.warnings == ()
