"""A plan that we call feasible can be carried out, to the day."""

import datetime as dt
import re
import shutil
from pathlib import Path

import openpyxl
import pytest

import hybrid
from benchmarks import day_by_day, validate_days
from tests.maintenance.instance_tables.workbooks import read, settings
from tests.support import FILES, ROOT

QUICK = ("--iterations", 5, "--workers", 1, "--milp-window", 0)
WEEKLY = ROOT / "tests" / "released" / "tables_version_2"


def january(number):
    return dt.date(2027, 1, number)


@pytest.fixture(autouse=True)
def cases():
    shutil.copytree(FILES / "days", ".", dirs_exist_ok=True)


@pytest.fixture
def dates(cli):
    """Of the Excel plan, as days of January. None if there is no feasible one."""

    def solve(*words, output="plan.xlsx"):
        done = cli("solve", *words, *QUICK, "-o", output)
        assert done.status == (1 if re.search(r"(?m)^schedule +infeasible", done.out) else 0), done.err
        plan = {} if done.status else day_by_day.read_plan(Path(output))
        return {name: (first.day, last.day) for name, (first, last) in plan.items()} or None

    return solve


def edit(path, old, new):
    text = Path(path).read_text()
    assert old in text
    Path(path).write_text(text.replace(old, new))


def type_into(path, name, day):
    workbook = openpyxl.load_workbook(path)
    next(row for row in workbook["schedule"] if row[0].value == name)[1].value = day
    workbook.save(path)


@pytest.mark.parametrize("seed", range(8))
def test_random_workbooks_against_a_walk_through_the_days(seed):
    assert validate_days.validate(seed, Path(), is_tiny=False)


@pytest.mark.parametrize("seed", range(8))
def test_tiny_workbooks_against_enumeration(seed):
    assert validate_days.validate(seed, Path(), is_tiny=True)


@pytest.mark.parametrize("blind_to", ["_broken_bounds", "_broken_timing"])
def test_the_walk_sees_what_the_evaluator_would_miss(monkeypatch, tmp_path, blind_to):
    monkeypatch.setattr(f"maintenance.model.evaluation.{blind_to}", lambda *_: iter(()))
    with pytest.raises(validate_days.Disagreement):
        for seed in range(20):
            (tmp_path / str(seed)).mkdir()
            validate_days.validate(seed, tmp_path / str(seed), is_tiny=False)


def test_no_crew_is_in_two_places(cli, dates):
    done = cli("solve", "clash", *QUICK)
    assert done.status == 1 and "might fit with the unit day" in done.out
    edit("clash/settings.csv", "week\nperiods,2", "day\nperiods,14")
    assert dates("clash") in ({"A": (4, 12), "B": (13, 15)}, {"B": (4, 6), "A": (7, 15)})


def test_a_bound_holds_on_its_own_days(dates):
    assert dates("friday_crew") is None
    edit("friday_crew/resources.csv", "2027-01-08,2027-01-08", "2027-01-04,2027-01-05")
    edit("friday_crew/interventions.csv", "B,5", "B,2")
    assert dates("friday_crew") == {"A": (4, 8), "B": (4, 5)}


def test_a_column_of_days_names_days():
    crews = [["name", "date", "max"], ["crew", None, 1], ["crew", january(8), 0]]
    for length, is_feasible in ((4, True), (5, False)):
        jobs = [["name", "working_days", "crew"], ["A", length, 1]]
        instance = read(
            settings=settings("week", 2, working_days="Mon-Fri"), interventions=jobs, resources=crews
        )
        assert hybrid.evaluate(instance, {"A": 1}).feasible == is_feasible


def test_a_lighter_friday_does_not_lighten_the_week():
    instance = read(
        settings=settings("week", 2, working_days="Mon-Fri"),
        interventions=[["name", "working_days", "crew"], ["A", 5, 2]],
        resources=[["name", "max"], ["crew", 1]],
        workloads=[["job", "resource", "from", "to", "amount"], ["A", "crew", january(8), january(8), 0]],
    )
    assert not hybrid.evaluate(instance, {"A": 1}).feasible


@pytest.mark.parametrize(
    ("case", "days"), [("due_monday", (4, 8)), ("due_thursday", (4, 5)), ("fixed_thursday", (7, 13))]
)
@pytest.mark.parametrize("form", [None, "again.json", "again.xlsx", "again/"])
def test_the_users_dates_hold_and_survive(cli, dates, case, days, form):
    if form:
        assert cli("convert", case, form).status == 0
        tables = (hybrid.to_tables(hybrid.read(each))["interventions"] for each in (case, form))
        assert next(tables).equals(next(tables))
    assert dates(form or case) == {"A": days}


def test_a_short_job_fits_before_a_fixed_one_in_its_week():
    jobs = [["name", "working_days", "crew", "fixed_start"], ["A", 3, 1], ["B", 2, 1, january(7)]]
    instance = read(
        settings=settings("week", 1, working_days="Mon-Fri"),
        interventions=jobs,
        resources=[["name", "max"], ["crew", 1]],
        precedences=[["first", "then"], ["A", "B"]],
    )
    assert hybrid.solve_exact(instance).status == "optimal"


def test_a_pin_keeps_its_day_in_every_form_of_the_plan(cli, dates):
    edit("fixed_thursday/interventions.csv", "fixed,2027-01-07", ",")
    Path("pin.txt").write_text("A 2027-01-14")
    assert dates("fixed_thursday", "--pin", "pin.txt") == {"A": (14, 20)}
    assert (
        cli("solve", "fixed_thursday", "--pin", "pin.txt", *QUICK, "-o", "p.txt", "--result", "r.json").status
        == 0
    )
    instance = hybrid.read("fixed_thursday")
    for plan in (hybrid.read_schedule("p.txt", instance), hybrid.Result.load("r.json").schedule):
        assert hybrid.schedule_table(instance, plan).end_date[0].day == 20
    assert not hybrid.evaluate(instance, {"A": 2}, pins={"A": january(14)}).feasible
    assert "no working day" in hybrid.evaluate(instance, {"A": january(9)}).violations[0].message


def test_a_mandatory_job_keeps_its_prerequisite(cli, dates):
    assert "BuildBypass" in dates("prerequisite")
    Path("without.txt").write_text("Dismantle 1\nRestring 1\n")
    done = cli("check", "prerequisite", "without.txt")
    assert done.status == 1 and "planned without the deferred BuildBypass" in done.out
    Path("prerequisite/precedences.csv").write_text("first,then,required\nBuildBypass,Dismantle,no\n")
    assert "BuildBypass" not in dates("prerequisite")


def test_a_chain_is_deferred_whole_or_not_at_all():
    builder = hybrid.Builder(12, alpha=1)
    for number in range(5):
        builder.add_intervention(number, 2, 60 if number == 0 else 0, deferral_cost=1)
    for number in range(4):
        builder.add_precedence(number, number + 1)
    instance = builder.build()
    assert hybrid.solve(instance, iterations=20, workers=1, milp_window=0).schedule == {}
    assert (
        len(hybrid.solve(instance.replace(deferral_cost=3), iterations=20, workers=1, milp_window=0).schedule)
        == 5
    )


def test_work_that_shares_an_outage():
    builder = hybrid.Builder(6, alpha=1)
    builder.add_intervention("line", 3, [9, 1, 1, 1, 9, 9])
    builder.add_intervention("paint", 1, [0, 5, 4, 6, 0, 0])
    builder.add_within("paint", "line")
    instance = builder.build()
    for method in ("milp", "enumerate"):
        assert hybrid.solve_exact(instance, method=method).schedule == {"line": 2, "paint": 3}
    assert hybrid.evaluate(instance, {"line": 2, "paint": 5}).violations[0].kind == "within"


def test_an_optional_job_that_has_missed_its_date_is_deferred(cli):
    done = cli("solve", "missed", "--initial", "missed.txt", "--now", 3, *QUICK, "--json")
    assert done.json["deferred"] == ["Felling"]


@pytest.mark.parametrize("lengths", ["A,3,5,10,2,3", "A,9,5,10,,"])
@pytest.mark.parametrize("form", ["no_room", "again.json", "again.xlsx"])
def test_an_optional_job_that_fits_nowhere_is_deferred(cli, lengths, form):
    edit("no_room/interventions.csv", "A,3,5,10,2,3", lengths)
    assert "A is deferred, since" in cli("info", "no_room").err
    assert form == "no_room" or cli("convert", "no_room", form).status == 0
    for command in (("solve", form, *QUICK), ("exact", form)):
        assert cli(*command, "-o", "plan.xlsx").status == 0
        assert "no start" in day_by_day.read_sheets(Path("plan.xlsx"))["deferred"][0]["reason"]


def test_a_job_that_will_be_late_does_not_stop_a_replan(cli):
    done = cli("solve", "overrun", "--initial", "overrun.txt", "--now", "2027-01-11", *QUICK)
    assert done.status == 0 and "A misses its latest end, 2027-01-13" in done.out
    assert "no start of A fits" in cli("solve", "overrun", *QUICK).err.splitlines()[-1]


def test_days_off_are_no_capacity():
    assert hybrid.diagnose(hybrid.read("weekend"), 3).shortages[0].amount == 2


def test_a_conflict_lists_the_pin_that_makes_a_job_needed():
    found = hybrid.diagnose(hybrid.read("pinned"), 20, pins={"B": 1})
    assert ("pin", ("B",)) in [(rule.kind, rule.names) for rule in found.conflict.rules]


@pytest.mark.parametrize(("more", "last"), [("", 16), ("working_days,Mon-Fri\n", 18)])
def test_a_request_gives_its_length_and_its_preferred_start(dates, more, last):
    edit("start_end/settings.csv", "unit", f"early_cost,1\nlate_cost,1\n{more}unit")
    assert dates("start_end") == {"A": (8, 12)}
    Path("pin.txt").write_text("A 2027-03-12")
    assert dates("start_end", "--pin", "pin.txt") == {"A": (12, last)}


def test_beside_a_length_a_start_and_an_end_are_labels():
    with pytest.warns(hybrid.InputWarning, match="has no effect"):
        instance = read(interventions=[["name", "duration", "Start", "End"], ["A", 2, january(5), "?"]])
    assert list(instance.annotations.labels) == ["Start", "End"]


@pytest.mark.parametrize(("unit", "periods"), [("week", 4), ("day", 28)])
def test_a_replan_keeps_what_was_typed(cli, dates, unit, periods):
    edit("due_monday/settings.csv", "week\nperiods,3", f"{unit}\nperiods,{periods}")
    edit("due_monday/interventions.csv", "2027-01-11", "")
    Path("due_monday/risk_factors.csv").write_text("from,to,factor\n2027-01-11,2027-01-31,2\n")
    assert dates("due_monday") == {"A": (4, 8)}
    type_into("plan.xlsx", "A", january(13))
    assert dates("due_monday", "--initial", "plan.xlsx", output="new.xlsx") == {"A": (13, 19)}
    assert dates("due_monday", "--initial", "new.xlsx", output="new.xlsx") == {"A": (13, 19)}
    hybrid.write_report(hybrid.read("due_monday"), {"A": january(18)}, "untouched.xlsx")
    assert dates("due_monday", "--initial", "untouched.xlsx", output="new.xlsx") == {"A": (4, 8)}


def test_an_edit_of_a_stored_plan_is_kept_too(cli):
    workbook = openpyxl.load_workbook(WEEKLY / "daily_plan.xlsx")
    next(row for row in workbook["schedule"] if row[0].value == "Cable")[4].value = dt.date(2027, 2, 16)
    workbook.save("old.xlsx")
    done = cli("solve", WEEKLY / "daily", "--initial", "old.xlsx", *QUICK, "--json")
    assert done.json["dates"]["Cable"] == ["2027-02-16", "2027-02-22"]
    assert done.json["conditions"] == "1 kept as typed in the plan"


def test_a_move_may_cost_a_share_of_the_total(cli):
    Path("old.txt").write_text("A 1\nFelling 1\n")
    done = cli("solve", "missed", "--initial", "old.txt", "--move-cost", "0,5 %", *QUICK, "--json")
    assert done.json["conditions"] == f"each move costs {0.005 * 0.5 * 3 / 6:g}"
    assert cli("solve", "missed", "--initial", "old.txt", "--move-cost=-1%").status == 2


def test_the_summary_is_for_a_planner(cli):
    lines = cli("solve", "no_room", *QUICK).out.splitlines()
    assert [line.split()[0] for line in lines[:3]] == ["schedule", "deferred", "dates"]
    assert not any(line.startswith("search") for line in lines)
    assert "\nsearch" in cli("solve", "no_room", *QUICK, "--verbose").out
    assert cli("solve", "no_room", *QUICK, "--json").json["iterations"] == 5


@pytest.mark.parametrize("is_forced_alone", [True, False])
def test_a_forced_cost_hides_no_better_plan(tiny, is_forced_alone):
    best = hybrid.solve_exact(tiny).objective
    builder = hybrid.Builder.from_instance(tiny)
    builder.add_resource("crane", 1)
    for name in "X" if is_forced_alone else "XY":
        builder.add_intervention(name, tiny.num_periods + is_forced_alone, 0, {"crane": 1}, deferral_cost=1e9)
    poor = hybrid.solve(tiny, iterations=0, preset="paper", workers=1).schedule
    found = hybrid.solve_exact(builder.build(), initial=poor)
    assert (found.status, found.objective) == ("optimal", pytest.approx(best))
    searched = hybrid.solve(builder.build(), iterations=2, workers=1)
    assert "optimal" not in searched.summary()


def test_a_cost_that_swamps_the_solver_gives_no_proof(tiny):
    builder = hybrid.Builder.from_instance(tiny)
    builder.add_resource("crane", 1)
    for name in "XY":
        builder.add_intervention(name, tiny.num_periods, 0, {"crane": 1}, deferral_cost=1e13)
    found = hybrid.solve_exact(builder.build())
    assert found.status == "feasible" and "too large beside" in found.warnings[0]
