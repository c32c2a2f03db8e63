"""What a user asks for next is answered, and answered rightly."""

import csv
import json
import re
from pathlib import Path

import pytest

import hybrid
from tests.support import ROOT, impossible

HERE = Path(__file__).parent
TWO = HERE / "line_and_pylon.json"  # the starts 1 to 5 cost 1, 5, 2, 4 and 6
ENUMERATE = "exact", TWO, "--method", "enumerate", "--json"


@pytest.fixture
def plan():
    for name, text in (("plan", "line 4\npylon 2\n"), ("allow", "line 4-5\n"), ("pin", "pylon 2\n")):
        Path(f"{name}.txt").write_text(text)


def test_explain_offers_no_forbidden_start(cli, plan):
    conditions = "--allow", "allow.txt", "--pin", "pin.txt", "--json"
    assert [
        each["start"] for each in cli("explain", TWO, "plan.txt", "line", *conditions).json["alternatives"]
    ] == [5]
    assert cli("explain", TWO, "plan.txt", "pylon", *conditions).json["alternatives"] == []
    instance, schedule = hybrid.read(TWO), {"line": 4, "pylon": 2}
    assert any(each.gain for each in hybrid.explain(instance, schedule).stakes)
    overview = hybrid.explain(instance, schedule, pins={"pylon": 2}, allow={"line": [4, 5]})
    assert not any(each.gain for each in overview.stakes)


@pytest.mark.parametrize(
    "command", [("check",), ("report", "-o", "r.html"), ("report", "-o", "r.csv"), ("explain",)]
)
@pytest.mark.parametrize("flag", ["allow", "pin"])
def test_a_broken_condition_is_a_fault(cli, plan, command, flag):
    args = command[0], TWO, "plan.txt", *command[1:], f"--{flag}", f"{flag}.txt"
    assert cli(*args).status == 0
    Path("plan.txt").write_text("line 1\npylon 1\n")
    assert cli(*args).status == 1


def test_the_kinds_of_broken_conditions():
    scored = hybrid.evaluate(
        hybrid.read(TWO), {"line": 1, "pylon": 1}, pins={"pylon": 2}, allow={"line": [4]}
    )
    assert [(each.kind, each.names) for each in scored.violations] == [
        ("pin", ("pylon",)),
        ("allow", ("line",)),
    ]


def test_a_plan_with_a_cancelled_job_goes_on(cli, plan):
    stale = HERE / "stale.txt"
    replanned = cli(*ENUMERATE, "--initial", stale, "--max-moves", 1)
    assert sorted(replanned.json["schedule"].values()) == [1, 4] and "cable" in replanned.err
    assert cli("diff", TWO, stale, "plan.txt", "--json").json["cancelled"] == ["cable"]
    compared = cli("report", TWO, "plan.txt", "--compare", stale)
    assert compared.status == 0 and "cable" in compared.err
    with pytest.warns(hybrid.InputWarning, match="cable.*cancelled.*new: pylon"):
        assert hybrid.solve(hybrid.read(TWO), iterations=1, initial={"line": 4, "cable": 2}).feasible
    summary = hybrid.diff(hybrid.read(TWO), {"line": 4, "cable": 2}, {"line": 4, "pylon": 1}).summary()
    assert [line.split() for line in summary.splitlines()[1:3]] == [["cancelled", "cable"], ["new", "pylon"]]


@pytest.mark.parametrize("slip", ["pylno", "Pylon", "pylons"])
def test_a_near_miss_is_no_cancelled_job(cli, plan, slip):
    Path("old.txt").write_text(f"line,4\n{slip},4\n")
    for args in ((*ENUMERATE, "--initial", "old.txt"), ("diff", TWO, "old.txt", "plan.txt")):
        outcome = cli(*args)
        assert (
            outcome.status == 2 and "old.txt: line 2" in outcome.err and "did you mean 'pylon'" in outcome.err
        )


@pytest.mark.parametrize("preset", ["paper", "default"])
def test_a_stopping_rule_sees_the_present_best(medium, preset):
    seen = []
    result = hybrid.solve(
        medium,
        iterations=40,
        workers=1,
        preset=preset,
        milp_window=0,
        stop=lambda status: seen.append(status.best),
    )
    assert len(set(seen)) > 2 and (preset == "default" or seen[-1] == result.objective)


def test_patience_counts_from_the_last_gain(medium):
    result = hybrid.solve(medium, iterations=5000, workers=1, preset="paper", stop="no_improvement(50)")
    assert 51 < result.iterations < 5000


@pytest.mark.parametrize("preset", ["paper", "default"])
def test_patience_begins_with_a_feasible_schedule(preset):
    instance = hybrid.from_dict(impossible())
    result = hybrid.solve(
        instance, iterations=60, workers=1, preset=preset, milp_window=0, stop="no_improvement(10)"
    )
    assert result.iterations == 60


def test_names_stay_text_in_a_spreadsheet(cli):
    cli("report", HERE / "dates.json", HERE / "dates.txt", "-o", "d.csv")
    assert [row[0][0] for row in csv.reader(Path("d.csv").read_text("utf-8-sig").splitlines()[1:])] == [
        "'"
    ] * 5
    instance = hybrid.read(HERE / "dates.json")
    assert set(hybrid.read_schedule("d.csv", instance)) == set(instance.interventions)


@pytest.mark.parametrize(
    ("name", "is_marked"),
    [
        *((name, True) for name in ("Sept 2", "1 PM", "€5", "1E5", "déc-3", "VRAI", "5%")),
        ("Line 7", False),
        ("March", False),
    ],
)
def test_which_names_are_marked_as_text(name, is_marked):
    builder = hybrid.Builder(1)
    builder.add_intervention(name, 1, 0)
    hybrid.write_report(builder.build(), {name: 1}, "d.csv")
    assert Path("d.csv").read_text("utf-8-sig").splitlines()[1].startswith("'" * is_marked + name)


@pytest.mark.parametrize("name", "abc")
def test_rounding_is_no_gain(cli, name):
    args = "explain", HERE / "level.json", HERE / "level.txt", name
    assert [each["change"] for each in cli(*args, "--json").json["alternatives"]] == [0, 0]
    assert "cheaper start(s)" not in cli(*args).out


def test_rounding_is_no_difference():
    instance = hybrid.read(HERE / "level.json")
    assert hybrid.diff(instance, {"a": 1, "b": 2, "c": 3}, {"a": 1, "b": 1, "c": 1}).change["objective"] == 0


@pytest.mark.parametrize(("load", "upper"), [(3, 2), ([3, 1, 3, 3], 2), (2, [9, 1, 9, 1])])
def test_a_job_that_fits_nowhere_is_named(load, upper):
    builder = hybrid.Builder(4)
    builder.add_resource("crew", upper)
    builder.add_intervention("small", 1, 1, {"crew": 0.1})
    builder.add_intervention("large", 2, 1, {"crew": load})
    instance = builder.build()
    found = hybrid.solve(instance, iterations=5, workers=1)
    assert "large alone needs" in found.evaluation.violations[0].message
    for result in (found, hybrid.solve_exact(instance), hybrid.solve_exact(instance, method="enumerate")):
        assert "large fits at none of its starts, even alone" in result.summary()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("}$", ',"Exclusions":{}}', "duplicate key 'Exclusions'"),
        ("^{", '{"Alpha":1,', "duplicate key 'Alpha'"),
        ("^{", '{"Interventions":{},', "duplicate key 'Interventions'"),
        ('"tmax":', '"tmax":1,"tmax":', "duplicate key 'tmax'"),
        ('"risk":{', '"risk":{"1":{},', "duplicate period '1'"),
        (r'("workload":{"\w+":{)("\d+":)', r"\1\2{},\2", "duplicate period"),
        (r'("workload":{"\w+":{"\d+":{)("\d+":)', r"\g<1>\g<2>0,\2", "duplicate start"),
        ('"max":', '"max":[],"max":', "duplicate key 'max'"),
    ],
)
def test_a_repeated_key_is_refused(old, new, cause):
    text = json.dumps(json.loads((ROOT / "instances" / "tiny.json").read_text()), separators=(",", ":"))
    Path("twice.json").write_text(re.sub(old, new, text, count=1))
    with pytest.raises(hybrid.InputError, match=cause):
        hybrid.read("twice.json")
