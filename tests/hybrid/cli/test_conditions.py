"""Conditions and earlier plans, in the commands that inspect a schedule."""

from pathlib import Path

import pytest

import hybrid
from tests.support import FILES

TWO = FILES / "line_and_pylon.json"  # the starts 1 to 5 cost 1, 5, 2, 4 and 6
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
    stale = FILES / "stale.txt"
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
