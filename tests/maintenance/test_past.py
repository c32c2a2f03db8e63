"""What `now` takes as given, and what it still asks."""

import datetime as dt

import numpy as np
import pytest

import hybrid
from tests.support import ROOT

FAULTS = ROOT / "tests" / "files"


def replanned(cli, name, suffix, now, *flags):
    paths = FAULTS / f"{name}{suffix}", "--initial", FAULTS / f"{name}.txt"
    return cli("exact", "--method", "enumerate", *paths, "--now", now, *flags, "--json").json


def test_a_precedence_that_a_later_start_can_keep_stays(cli):
    result = replanned(cli, "now_link", ".json", 3)
    assert (result["status"], result["schedule"], result["warnings"]) == ("optimal", {"A": 4, "B": 2}, [])
    assert result["objective"] == pytest.approx(5 / 6)


@pytest.mark.parametrize(("first", "then", "lags"), [("a", "b", (-3, None)), ("b", "a", (0, 0))])
def test_a_precedence_that_only_a_barred_start_would_keep_is_lost(first, then, lags):
    builder = hybrid.Builder(8)
    builder.add_intervention("a", [2, 2, 9, 2, 2, 2, 2, 2], 1)
    builder.add_intervention("b", 1, 1)
    builder.add_precedence(first, then, *lags)
    result = hybrid.solve_exact(builder.build(), method="enumerate", initial={"b": 2}, now=3)
    assert result.status == "optimal" and "this rule is broken" in result.warnings[0]


def test_a_precedence_that_the_horizon_is_too_short_for_is_not_the_pasts_fault():
    builder = hybrid.Builder(4)
    builder.add_intervention("a", 3, 1)
    builder.add_intervention("b", 1, 1)
    builder.add_precedence("a", "b")
    assert (
        hybrid.solve_exact(builder.build(), method="enumerate", initial={"a": 2}, now=3).status
        == "infeasible"
    )


def test_a_job_that_began_on_a_barred_day_stops_nothing(cli):
    result = replanned(cli, "saturday", ".xlsx", "2027-01-12")
    assert result["status"] == "optimal" and result["schedule"]["A"] == 6
    assert "in the past, A cannot start on 2027-01-09" in result["warnings"][0]
    for command in ("check", "explain", "report"):
        files = FAULTS / "saturday.xlsx", result["output"]
        outcome = cli(command, *files, "--now", "2027-01-12")
        assert outcome.status == 0 and "in the past, A cannot start" in outcome.err
    assert cli("check", *files).status == 1


def test_a_job_that_began_after_its_latest_start_still_takes_its_crew():
    builder = hybrid.Builder(8, alpha=1)
    builder.add_resource("crew", 1)
    builder.add_intervention("late", 3, 8, {"crew": 1}, latest_start=2)
    builder.add_intervention("next", 1, np.arange(8), {"crew": 1})
    instance, conditions = builder.build(), hybrid.Conditions(initial={"late": 4}, now=5)
    for result in (
        hybrid.solve(instance, iterations=20, workers=1, conditions=conditions),
        hybrid.solve_exact(instance, conditions=conditions),
        hybrid.solve_exact(instance, model=hybrid.build_model(instance, conditions=conditions)),
    ):
        assert result.schedule == {"late": 4, "next": 7} and result.objective == (3 * 8 + 6) / 8
        assert "it is taken to run as it would from period 2" in result.warnings[0]


def test_on_a_friday_the_week_has_begun(cli):
    result = replanned(cli, "now_midweek", ".xlsx", "2027-01-15", "--move-cost", 0.1)
    assert (result["status"], result["schedule"]) == ("optimal", {"A": 2, "Storm": 4})


@pytest.mark.parametrize(
    ("now", "first_open"),
    [("2027-01-11", 2), ("2027-01-12", 3), (dt.datetime(2027, 1, 17, 9), 3), ("2027-W02", 2), (2, 2)],
)
def test_the_first_period_that_is_still_open(now, first_open):
    builder = hybrid.Builder(4, calendar=hybrid.Calendar("2027-01-04", "week"))
    builder.add_intervention("a", 1, [1, 2, 3, 4])
    result = hybrid.solve_exact(builder.build(), method="enumerate", initial={}, now=now)
    assert result.schedule == {"a": first_open}


def test_the_evaluator_holds_a_schedule_to_the_past_of_the_initial_plan():
    builder = hybrid.Builder(6)
    for name in "abc":
        builder.add_intervention(name, 1, 1, deferral_cost=1)
    scored = hybrid.evaluate(builder.build(), {"a": 4, "b": 1}, initial={"a": 2, "b": 5, "c": 1}, now=3)
    assert list(map(str, scored.violations)) == [
        "a starts in period 4, but has started in period 2",
        "b starts in period 1, which is past",
        "c is deferred, but has started in period 1",
    ]
