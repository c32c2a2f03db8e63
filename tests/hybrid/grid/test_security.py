"""A plan that the grid can carry, in one command."""

import datetime as dt
import itertools
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hybrid
from benchmarks import dc_power_flow as oracle
from benchmarks.day_by_day import read_plan, read_sheets
from benchmarks.validate_grids import validate_plans
from hybrid import grid
from tests.hybrid.grid import cases
from tests.support import FILES

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
TOWN = ("--grid", "town.json", "--profiles", "town_profiles")
QUICK = ("--iterations", 5, "--workers", 1, "--milp-window", 0)


@pytest.fixture(autouse=True)
def files():
    shutil.copytree(FILES / "grid", ".", dirs_exist_ok=True)
    Path("crowded.txt").write_text("A 2\nB 2\nC 2\nD 2\n")


def append(path, text):
    Path(path).write_text(Path(path).read_text() + text)


@pytest.mark.filterwarnings("ignore::hybrid.InputWarning")
@pytest.mark.parametrize("seed", range(6))
def test_random_grids_by_either_path(seed):
    assert validate_plans(seed, Path())


def test_one_command_spreads_the_towns_circuits(cli):
    done = cli("solve", "town", *TOWN, *QUICK, "-o", "plan.xlsx")
    assert done.status == 0 and "\nsecurity " in done.out
    starts = [first for first, _ in read_plan(Path("plan.xlsx")).values()]
    assert max(map(starts.count, starts)) <= 2
    assert {row["outages"] for row in read_sheets(Path("plan.xlsx"))["security"] if row["for"] == "job"} == {
        *"ABCD"
    }


@pytest.mark.parametrize("form", ["year.json", "year.xlsx", "year/"])
def test_a_split_is_a_violation_by_every_path(cli, form):
    assert cli("risks", "town", *TOWN, "-o", form).status == 0
    for source, *flags in (("town", *TOWN), (form,)):
        found = cli("check", source, "crowded.txt", *flags, "--json").json
        assert [(each["kind"], each["names"]) for each in found["violations"]] == [("split", [*"ABCD"])]
        assert cli("explain", source, "crowded.txt", *flags, "--lp-seconds", 0).status == 1
        for report in ("r.html", "r.xlsx"):
            assert cli("report", source, "crowded.txt", *flags, "-o", report).status == 1
        assert read_sheets(Path("r.xlsx"))["violations"][0]["kind"] == "split"
        assert ("<h2>Security</h2>" in Path("r.html").read_text()) == bool(flags)
    instance = hybrid.read(form)
    best = [hybrid.solve_exact(instance, method=method) for method in ("milp", "enumerate")]
    assert [each.status for each in best] == ["optimal"] * 2 and best[0].objective == pytest.approx(
        best[1].objective
    )
    assert sorted(best[0].schedule.values()).count(2) == 3
    assert hybrid.solve(instance, 1).feasible
    assert hybrid.evaluate(instance.replace(drop="D"), dict.fromkeys("ABC", 2)).feasible
    assert not hybrid.evaluate(
        hybrid.Builder.from_instance(instance).build(), dict.fromkeys("ABCD", 2)
    ).feasible


def test_the_verdict_against_the_dc_equations():
    case = oracle.random_case(5)
    oracle.write_matrices(case, Path("case.m"))
    net, profiles = (
        grid.read_net("case.m"),
        {("load", "scaling"): pd.DataFrame({"all": [1.0]}, pd.to_datetime(["2027-01-04"]))},
    )
    live = np.flatnonzero(case["branch"][:, 10]).tolist()
    out = next(pair for pair in itertools.combinations(live, 2) if oracle.is_supplied(case, pair).all())
    outages = {"A": [f"branch {row + 1}" for row in out]}
    table = grid.joint_check(
        grid.make_instance(cases.jobs("A", 1), net, profiles, outages), {"A": 1}, net, profiles
    ).security
    row = dict(zip(table.headings, table.rows[-1]))
    for suffix, rows in (("", out), (" without outages", ())):
        loadings = {
            lost: np.abs(oracle.flows(case, [*rows, *lost])) * 100 / case["branch"][:, 5]
            for lost in [(), *((each,) for each in live if each not in rows)]
        }
        plain = loadings.pop(())
        worst = max(loadings, key=lambda lost: loadings[lost].max())
        assert (row[f"loading %{suffix}"], row[f"N-1 loading %{suffix}"]) == pytest.approx(
            (plain.max(), loadings[worst].max()), abs=0.051
        )
        assert row[f"branch{suffix}"].startswith(f"branch {plain.argmax() + 1} ")
        assert row[f"contingency{suffix}"].startswith(f"branch {worst[0] + 1} ")


@pytest.mark.parametrize("limit", ["15", "15%"])
def test_max_loading_is_a_rule(cli, limit):
    append("town/settings.csv", f"max_loading,{limit}\n")
    Path("pair.txt").write_text("A 2\nB 2\nC 1\nD 3\n")
    done = cli("check", "town", "pair.txt", *TOWN)
    assert done.status == 1 and "A and B together load Town3 to 17.5%, above 15%, on 2027-01-11" in done.out
    for command in (("solve", *QUICK), ("exact",)):
        assert cli(command[0], "town", *TOWN, *command[1:], "-o", "plan.xlsx").status == 0
        assert len(set(read_plan(Path("plan.xlsx")).values())) == 4
    assert cli("risks", "town", *TOWN, "-o", "year.json").status == 0
    assert "give --grid" in cli("solve", "year.json").err


def test_a_job_that_overloads_by_itself_is_named(cli):
    append("town/settings.csv", "max_loading,10\n")
    conflict = cli("diagnose", "town", *TOWN, "--json").json["conflict"]
    assert len(conflict["jobs"]) == 1 and [rule["kind"] for rule in conflict["rules"]] == ["max_loading"]


def test_one_circuit_counts_once(cli):
    done = cli("risks", "one_circuit", *TOWN, "-o", "apart.json")
    assert (
        "A cuts off up to 20 MW" in done.out
        and "A and B each take out Spur1" in done.out
        and "save 5 outage" in done.out
    )
    Path("one_circuit/within.csv").write_text("job,host\nB,A\n")
    assert "not bundled" not in cli("risks", "one_circuit", *TOWN, "-o", "bundled.json").out
    apart, bundled = (
        hybrid.evaluate(hybrid.read(path), {"A": 1, "B": 1}) for path in ("apart.json", "bundled.json")
    )
    assert bundled.feasible and bundled.objective == pytest.approx(apart.objective / 2) != 0


def test_a_due_date_survives_risks(cli):
    assert cli("risks", "due_monday", *TOWN, "-o", "year.json").status == 0
    assert cli("solve", "year.json", *QUICK, "-o", "plan.xlsx").status == 0
    row = read_sheets(Path("plan.xlsx"))["schedule"][0]
    assert (row["end_date"].day, row["due_date"]) == (8, dt.date(2027, 1, 11))


def test_the_joint_check_honours_now(cli):
    Path("one_circuit/interventions.csv").write_text(
        "name,working_days,elements,latest_start\nA,10,Spur1,2027-01-04\nB,5,Town1,\n"
    )
    Path("late.txt").write_text("A 2\nB 1\n")
    done = cli("check", "one_circuit", "late.txt", *TOWN, "--now", "2027-01-18")
    assert done.status == 0 and "20 MW of load cut off with no contingency, on 2027-01-18" in done.out
    ranked = done.out.partition("worst periods")[2]
    assert "2027-01-18" in ranked and "2027-01-11" not in ranked
    assert cli("check", "town", "crowded.txt", *TOWN, "--now", "2027-01-18").status == 0
