"""Working days, seasons and the states of jobs; and a year's programme, as a planner keeps it."""

import datetime as dt
from collections import Counter

import openpyxl
import pytest

import hybrid
from maintenance.instance_tables.template import manual_tables
from tests.maintenance.instance_tables.workbooks import FILES, MONDAY, problem, read, read_folder, settings
from tests.support import ROOT

pytestmark = pytest.mark.filterwarnings("error::hybrid.InputWarning")

CREW = [["name", "max"], ["crew", 1]]
WEDNESDAY = [["date"], [dt.date(2027, 1, 6)]]
HEADINGS = [
    ["sheet", "column", "means"],
    ["Outages", "Outage ID", "name"],
    ["Outages", "Cost", "deferral_cost"],
    ["Outages", "Priority", "label"],
    ["Crews", None, "resources"],
    ["Crews", "Crew", "name"],
    ["Corridors", None, "resources"],
    ["Corridors", "Corridor", "name"],
    ["Corridors", "Max out", "max"],
    ["Conflicts", None, "exclusions"],
    ["Conflicts", "Outage 1", "first"],
    ["Conflicts", "Outage 2", "second"],
    ["Seasons", None, "risk_factors"],
]


def one_job(unit, days, **sheets):
    jobs = [["name", "working_days", "risk", "crew"], ["A", days, 10, 1]]
    return read(settings=settings(unit, working_days="Mon-Fri"), interventions=jobs, resources=CREW, **sheets)


def test_by_day_the_crew_rests_and_the_equipment_stays_out():
    instance = one_job("day", 4, holidays=WEDNESDAY)
    assert instance.duration[0, :8].tolist() == [5, 7, 0, 6, 6, 0, 0, 4]
    scored = hybrid.evaluate(instance, {"A": 2})
    assert scored.usage[:9, 0].tolist() == [0, 1, 0, 1, 1, 0, 0, 1, 0]
    assert scored.period_mean[:9].tolist() == [0, *[10] * 7, 0]


@pytest.mark.parametrize(
    "text",
    [
        "date\nJan 6, 2027\n",
        'Plan, version 2\n"date"\n"Jan 6, 2027"\n',
        "date,\n2027-01-06,\n",
        "date;to\n2027-01-06;\n",
    ],
)
def test_a_comma_in_a_holiday_is_no_delimiter(text):
    instance = read_folder(
        settings="setting,value\nperiods,9\nfirst_day,2027-01-04\nunit,day\nworking_days,Mon-Fri\n",
        interventions="name,working_days,risk\nA,1,1\n",
        holidays=text,
    )
    assert instance.duration[0, :4].tolist() == [1, 1, 0, 1]


def test_by_week_a_job_takes_its_whole_crew_and_its_share_of_the_risk():
    scored = hybrid.evaluate(one_job("week", 6, holidays=WEDNESDAY), {"A": 1})
    assert (scored.usage[:3, 0].tolist(), scored.period_mean[:3].tolist()) == ([1, 1, 0], [10, 4, 0])
    closed = one_job("week", 6, holidays=[["from", "to"], ["2027-W02", "2027-W02"]])
    assert closed.duration[0, :3].tolist() == [3, 0, 2]


def test_factors_by_month_and_by_range():
    factors = [
        ["month", "from", "to", "factor"],
        ["Jan", None, None, 2],
        [None, 2, 2, 0.5],
        [3, None, None, 8],
    ]
    instance = read(
        settings=[
            ["setting", "value"],
            ["first_day", "2027-01-13"],
            ["last_day", "2027-02-09"],
            ["unit", "week"],
        ],
        interventions=[["name", "duration", "risk"], ["A", 4, 7]],
        risk_factors=factors,
    )
    assert hybrid.evaluate(instance, {"A": 1}).period_mean == pytest.approx([14, 3.5, 5 * 2 + 2, 7])


def test_fixed_cancelled_and_begun():
    jobs = [
        ["name", "duration", "status", "fixed_start", "actual_start", "optional"],
        ["Fixed", 1, "Fixed", 5, None, "yes"],
        ["Gone", 1, "cancelled"],
        ["Begun", 5, None, None, MONDAY - dt.timedelta(2)],
        ["Done", 2, None, None, MONDAY - dt.timedelta(9)],
        ["Late", 1, None, None, 3],
        ["Free", 1, None, None, None, "yes"],
    ]
    instance = read(
        settings=settings(deferral_cost=4),
        interventions=jobs,
        precedences=[["first", "then"], ["Gone", "Free"]],
    )
    assert instance.interventions == ("Fixed", "Begun", "Late", "Free")
    assert (instance.is_optional.tolist(), instance.duration[1, 0]) == ([False, False, False, True], 3)
    plan = {"Fixed": 5, "Gone": 2, "Begun": 1, "Done": 1, "Late": 2, "Free": 9}
    result = hybrid.solve_exact(instance, initial=plan, now=4, move_cost=1)
    assert result.schedule == {"Fixed": 5, "Begun": 1, "Late": 3, "Free": 9}


@pytest.mark.parametrize("form", ["again.xlsx", "again/", "again.json"])
def test_labels_survive_and_count_no_second_time(form):
    jobs = [["name", "working_days", "Team", "Risk owner", "status"], ["A", 3, "crew", "Ann", "planned"]]
    instance = read(settings=settings("week", working_days="Mon-Fri"), interventions=jobs, resources=CREW)
    hybrid.write(instance, form)
    again = hybrid.read(form)
    assert (problem(again), again.annotations.labels) == (problem(instance), instance.annotations.labels)


def test_the_template_solves_as_it_is(cli):
    assert cli("template", "plan.xlsx").status == 0
    assert hybrid.solve(hybrid.read("plan.xlsx"), iterations=3).feasible
    sheets = openpyxl.load_workbook("plan.xlsx")
    assert all(cell.comment.text for sheet in sheets for cell in sheet[1] if cell.value != "note")
    assert len(sheets["interventions"].data_validations.dataValidation) == 3
    assert "exists already" in cli("template", "plan.xlsx").err


def test_the_manual_has_the_schemas_table():
    assert manual_tables() in (ROOT / "docs" / "tables.md").read_text(encoding="utf-8")


def programme(unit):
    """Only a sheet of headings and some settings are added."""
    workbook = openpyxl.load_workbook(FILES / "programme.xlsx")
    sheet = workbook.create_sheet("headings")
    for row in HEADINGS:
        sheet.append(row)
    sheet = workbook["Settings"]
    for row in {
        "working_days": "Mon-Fri",
        "early_cost": 0.001,
        "late_cost": 0.002,
    }.items():
        sheet.append(row)
    if unit == "week":
        sheet["B3"], sheet["B4"] = "week", 52
    workbook.save("programme.xlsx")
    return "programme.xlsx"


def records(path, title, header=0):
    rows = list(openpyxl.load_workbook(path)[title].values)[header:]
    return [dict(zip(rows[0], row)) for row in rows[1:] if row[0]]


def faults_of_the_daily_plan(path, plan_path):
    """From the two workbooks alone, with nothing of the product's."""
    holidays = {row["Date"] for row in records(path, "Holidays")}
    most = {row["Crew"]: row["Capacity"] for row in records(path, "Crews")}
    most |= {row["Corridor"]: row["Max out"] for row in records(path, "Corridors")}
    plan = {row["name"]: (row["start_date"], row["end_date"]) for row in records(plan_path, "schedule")}
    out, load = {}, Counter()
    for job in records(path, "Outages", header=2):
        name = job["Outage ID"]
        if name not in plan:
            yield from [f"{name} is missing"] * (job["Optional"] != "Y")
            continue
        first, last = plan[name]
        out[name] = {first + dt.timedelta(day) for day in range((last - first).days + 1)}
        worked = {day for day in out[name] if day.weekday() < 5 and day not in holidays}
        if len(worked) != job["Duration (working days)"] or not {first, last} <= worked:
            yield f"{name} has the wrong working days"
        if first < (job["Earliest start"] or first) or last > (job["Due date"] or last):
            yield f"{name} misses a date"
        load.update((job["Crew"], day) for day in worked)
        load.update((job["Corridor"], day) for day in out[name] if job["Corridor"])
    yield from (f"{name} is overloaded" for (name, _), count in load.items() if count > most[name])
    for row in records(path, "Conflicts"):
        if out.get(row["Outage 1"], set()) & out.get(row["Outage 2"], set()):
            yield f"{row['Outage 1']} is in a conflict"


def test_the_programme_by_day(cli):
    done = cli("solve", programme("day"), "--iterations", 10, "--milp-window", 0, "-o", "plan.xlsx")
    assert (done.status, "warning" in done.err) == (0, False)
    assert list(faults_of_the_daily_plan("programme.xlsx", "plan.xlsx")) == []
    assert len(records("plan.xlsx", "schedule")) > 100
    instance = hybrid.read("programme.xlsx")
    hybrid.write_report(instance, dict.fromkeys(instance.interventions, 1), "crowded.xlsx")
    kinds = {fault.split()[-1] for fault in faults_of_the_daily_plan("programme.xlsx", "crowded.xlsx")}
    assert kinds == {"overloaded", "conflict", "date"}


def test_the_programme_by_week(cli):
    assert (
        cli("solve", programme("week"), "--iterations", 10, "--milp-window", 0, "-o", "plan.xlsx").status == 0
    )
    assert list(faults_of_the_daily_plan("programme.xlsx", "plan.xlsx")) == []
