import itertools
import math

import pytest

import hybrid
from benchmarks import validate_diagnoses
from hybrid.analysis.diagnosis import conflicts, deciding
from tests.support import ROOT

OVERLOAD = ROOT / "tests" / "files" / "overload.xlsx"
SHORTAGE = (
    "A, B and C need 3 crew-weeks between 4 and 17 January 2027, and the bounds allow 2: 1 crew-week short"
)
SEEDS = list(itertools.islice(validate_diagnoses.infeasible_seeds(), 15))


@pytest.mark.parametrize("seed", SEEDS)
def test_against_brute_force(seed):
    assert validate_diagnoses.disagreements(seed)[1] == []


def test_brute_force_notices_a_conflict_that_is_too_large(monkeypatch):
    monkeypatch.setattr(conflicts.ConflictSearch, "_filter", lambda *_: True)
    assert any("conflict" in validate_diagnoses.disagreements(seed)[1] for seed in SEEDS)


def test_three_jobs_for_two_weeks():
    found = hybrid.diagnose(hybrid.read(OVERLOAD))
    assert (found.status, found.conflict.jobs, str(found.conflict)) == (
        "infeasible",
        ("A", "B", "C"),
        SHORTAGE,
    )
    assert [rule.message for rule in found.conflict.rules] == [
        *(f"{name} must end by 2027-01-17" for name in "ABC"),
        "the max of crew is 1 between 4 and 17 January 2027",
    ]
    assert [(each.kind, each.amount, each.is_least) for each in found.remedies] == [
        (kind, 1, True) for kind in ("defer", "capacity", "dates")
    ]
    assert found.remedies[2].changes[0].endswith("from 2027-01-17 to 2027-01-24")  # the shortest slip


def test_the_command_writes_each_remedy(cli):
    outcome = cli("diagnose", OVERLOAD, "-o", "remedies")
    assert outcome.status == 1 and SHORTAGE in outcome.out and outcome.out.count("which is the least") == 3
    for kind in ("defer", "capacity", "dates"):
        assert cli("check", f"remedies/{kind}.xlsx", f"remedies/{kind}.txt").status == 0
    assert cli("diagnose", "remedies/dates.xlsx", "--json").json["status"] == "feasible"
    assert cli("diagnose", OVERLOAD, "--json").json["shortages"][0]["amount"] == 1


def test_solve_and_explain_name_the_jobs_and_the_cause(cli):
    solved = cli("solve", OVERLOAD, "--iterations", 5).out
    assert "it is used by" in solved and SHORTAGE in solved and "`diagnose`" in solved
    explained = cli("explain", OVERLOAD, OVERLOAD.with_suffix(".txt")).out.splitlines()
    assert explained[0].endswith(
        "crew is above its max in the week of 2027-01-11: 2 against 1; it is used by B and C"
    )
    assert explained[1].endswith(SHORTAGE)


def test_where_optional_jobs_make_room_the_cheapest_are_deferred():
    instance = hybrid.read(OVERLOAD).replace(deferral_cost={"A": 5, "B": 2})
    found = hybrid.diagnose(instance)
    assert (found.status, found.deferred, found.remedies) == ("feasible", ("B",), ())


def test_a_job_without_a_start_left_is_a_conflict_and_no_error():
    builder = hybrid.Builder(6)
    builder.add_intervention("a", 3, 1, latest_end=4)
    found = hybrid.diagnose(builder.build(), initial={}, now=3)
    assert [rule.kind for rule in found.conflict.rules] == ["latest_end"]
    assert [each.kind for each in found.remedies] == ["defer", "dates"]


@pytest.fixture
def without_a_solver(monkeypatch):
    for module in (deciding, hybrid.analysis.diagnosis.overloads):
        monkeypatch.setattr(module, "fits_a_model", lambda *_: False)


@pytest.mark.usefixtures("without_a_solver")
def test_nothing_is_claimed_without_a_proof():
    builder = hybrid.Builder(2)
    builder.add_resource("crew", 3)
    for name in "abc":
        builder.add_intervention(name, 1, 1, {"crew": 2})
    found = hybrid.diagnose(builder.build(), 4)
    assert (found.status, found.conflict) == ("unknown", None)
    assert found.remedies and "least" not in found.summary()
    assert all(hybrid.evaluate(each.instance, each.schedule).feasible for each in found.remedies)


def test_a_crew_that_is_short_over_the_year(medium):
    need = medium.sum_by_start(medium.loads[medium.cell_load, 0]).min(
        axis=1, where=medium.duration > 0, initial=math.inf
    )
    name = medium.resources[0]
    instance = medium.replace(lower={name: 0}, upper={name: (need.sum() - 4) / medium.num_periods})
    found = hybrid.diagnose(instance, 8)
    assert found.status == "infeasible" and found.shortages[0].amount >= 4 - 1e-9
    assert all(hybrid.evaluate(each.instance, each.schedule).feasible for each in found.remedies)


@pytest.mark.parametrize("seed", [174, 458, 534, 562])
def test_a_conflict_names_no_bound_of_the_past(seed):
    assert validate_diagnoses.disagreements(seed)[1] == []
