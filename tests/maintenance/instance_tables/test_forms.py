"""An instance as tables: DataFrames, a folder and a workbook."""

import datetime as dt
import shutil
import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import hybrid
from benchmarks.tiny_instances import stressed_tiny
from maintenance.model.identity import fingerprint
from tests.support import REAL, ROOT, needs_real_instances

REGION = ROOT / "tests" / "released" / "tables_version_1" / "region"
pytestmark = pytest.mark.filterwarnings("error::hybrid.InputWarning")


def content(instance):
    hybrid.write(instance, "content.json")
    return (
        Path("content.json")
        .read_text()
        .replace("-0.0,", "0.0,")
        .replace("-0.0]", "0.0]")
        .replace("-0.0}", "0.0}")
    )


def through(form, instance):
    if form == "frames":
        return hybrid.from_tables(hybrid.to_tables(instance))
    hybrid.write(instance, form)
    return hybrid.read(form)


@pytest.fixture(params=["frames", "tables/", "tables.xlsx"])
def form(request):
    return request.param


def test_random_instances_come_back_equal(form):
    for seed in range(25):
        instance = hybrid.from_dict(stressed_tiny(seed)[0])
        instance = instance.replace(calendar=hybrid.Calendar("2027-01-04", "week") if seed % 2 else None)
        instance = instance.pinned({"I0": 1}) if seed % 5 == 0 and not instance.windows else instance
        assert content(through(form, instance)) == content(instance), seed


def test_long_jobs_come_back_equal(form, long_jobs):
    assert fingerprint(through(form, long_jobs)) == fingerprint(long_jobs)


@needs_real_instances
def test_a_real_instance_comes_back_equal(form):
    instance = hybrid.read(REAL / "A_09.json.xz")
    assert content(through(form, instance)) == content(instance)


def test_names_stay_text(form):
    names = [
        "=1+1",
        "007",
        "MAR-12",
        "'t Zand",
        "'5",
        "#3",
        "# 4",
        "TRUE",
        "a;b",
        'c,"d"',
        "1e3",
        "n/a",
        "é",
        "@x",
    ]
    builder = hybrid.Builder(2)
    builder.add_resource("+crew", 1)
    for name, other in zip(names, names[1:] + names[:1]):
        builder.add_intervention(name, 1, 1, {"+crew": 1})
        builder.add_together(name, other)
    instance = builder.build()
    assert content(through(form, instance)) == content(instance)
    hybrid.write_report(instance, dict.fromkeys(names, 1), "plan.xlsx")
    cells = [row[0] for row in openpyxl.load_workbook("plan.xlsx").active.iter_rows(min_row=2)]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in names]


@pytest.mark.parametrize("folder", [REGION, ROOT / "instances" / "region"])
def test_the_example_is_one_instance_in_both_forms(folder):
    assert content(hybrid.read(folder)) == content(hybrid.read(folder.with_suffix(".xlsx")))


JOBS = pd.DataFrame({"name": ["a", "b"], "duration": [1, 2]})


def means(**tables):
    instance = hybrid.from_tables({"interventions": JOBS, "settings": {"periods": 3}} | tables)
    return hybrid.evaluate(instance, {"a": 1, "b": 2}).period_mean.tolist()


def test_a_risk_is_as_detailed_as_it_needs_to_be():
    assert means(interventions=JOBS.assign(risk=[1, 2])) == [1, 2, 2]
    assert means(risks=pd.DataFrame({"job": ["b"], "risk": [4]})) == [0, 4, 4]
    by_period = pd.DataFrame({"job": "b", "period": [None, 3], "risk": [4, 5]})
    assert means(risks=by_period) == means(risks=by_period, settings={}) == [0, 4, 5]
    by_scenario = pd.DataFrame({"job": "a", "scenario": ["wet", "dry"], "risk": [1, 4]})
    assert means(risks=by_scenario) == [2.5, 0, 0]
    assert means(risks=pd.DataFrame({"job": ["a"], "scenario wet": 1, "scenario dry": 4})) == [2.5, 0, 0]
    by_start = pd.DataFrame({"job": "b", "start": [None, 1, 2], "period": [None, 2, 3], "risk": [1, 7, 9]})
    assert means(risks=by_start.set_index("job")) == [0, 1, 9]


@pytest.fixture
def edited():
    shutil.copytree(REGION, "region")

    def call(table, old, new):
        path = Path("region", f"{table}.csv")
        text = path.read_text("utf-8-sig")
        assert old in text
        path.write_text(text.replace(old, new), "utf-8")
        return hybrid.read("region")

    return call


@pytest.mark.parametrize(
    ("table", "old", "new"),
    [
        (
            "interventions",
            "name,duration,earliest_start,latest_end",
            "Plan 2027\n\nJob,Duration (weeks),Not before,Due date",
        ),
        ("interventions", "2027-04-05", "5 April 2027"),
        ("interventions", "2027-04-05", "05.04.2027"),
        ("interventions", "2027-04-05", "46482"),
        ("interventions", "2027-04-05", "20270405"),
        ("interventions", "North line 2,", "# to check\n North line 2 ,"),
        ("exclusions", "2027-03-01,2027-05-30", "01/03/2027,30/05/2027"),
        ("exclusions", "2027-03-01,2027-05-30", "3/1/27,5/30/27"),
        ("settings", "0.9", "90%"),
        ("settings", "0.9", '"0,9"'),
        ("risks", ",", ";"),
        ("risks", ",", ", "),
        ("risks", ",scenario", " , scenario"),
    ],
)
def test_a_table_as_people_save_it(edited, table, old, new):
    assert content(edited(table, old, new)) == content(hybrid.read(REGION))


@pytest.mark.parametrize(
    ("table", "old", "new", "cause"),
    [
        (
            "interventions",
            "2027-04-05",
            "05/04/2027",
            "row 4, column 'earliest_start': '05/04/2027' is ambiguous",
        ),
        ("interventions", "2027-04-05", "soon", "row 4, column 'earliest_start': expected a period"),
        ("interventions", "North line 2,3", "North line 2,2.5", "row 3, column 'duration': must be a whole"),
        ("interventions", "North line 2,3", "North line 2,", "row 3, column 'duration': it is empty"),
        (
            "interventions",
            "North line 2",
            "North line 1",
            "row 3, column 'name': row 2 has 'North line 1' already",
        ),
        (
            "interventions",
            "latest_end",
            "latest_emd",
            "unknown column 'latest_emd'; did you mean 'latest_end'",
        ),
        ("interventions", ",crane", ",crame", "unknown column 'crame'; did you mean 'crane'"),
        (
            "interventions",
            "duration",
            "duration (days)",
            r"row 2, column .*: 3 day\(s\), in periods: must be a whole number",
        ),
        ("resources", "crane,,1", "crane,,1,5", "row 5: column 4 has a value, but no heading"),
        ("resources", "crane,,1", 'crane,,"1,500"', "row 5, column 'max': '1,500' could be 1.5 or 1500"),
        ("resources", "2027-08-09", "2027-08-03", "row 4: row 3 gives this value already"),
        ("resources", "crew,,5\n", "", "row 2, column 'max': it has no value in the week of 2027-03-01"),
        ("resources", "2027-08-09", "2028-08-09", "row 4, column 'period': 2028-08-09 is not within"),
        (
            "precedences",
            "Tree felling",
            "Tree feling",
            "row 2, column 'first': .*did you mean 'Tree felling'",
        ),
        ("settings", "version,1", "version,4", "row 2, column 'value': this release reads versions 1 to 3"),
        ("settings", "unit,week\n", "", "row 3, column 'value': a calendar needs both"),
    ],
)
def test_an_error_names_the_table_the_row_and_the_column(edited, table, old, new, cause):
    with pytest.raises(hybrid.InputError, match=f"^region: {table}.csv: {cause}"):
        edited(table, old, new)


def test_an_empty_file_is_no_empty_table(edited):
    with pytest.raises(hybrid.InputError, match=r"together\.csv: the file is empty"):
        edited("together", (REGION / "together.csv").read_text("utf-8-sig"), "")


def test_a_resource_is_the_same_however_its_accent_is_written():
    resources = pd.DataFrame({"name": ["\xe9quipe", "e\u0301quipe"], "period": [None, 2], "max": [5, 1]})
    jobs = JOBS.assign(team="\xe9quipe")
    assert hybrid.from_tables({"interventions": jobs, "resources": resources}).upper.tolist() == [[5], [1]]


def test_nothing_is_passed_over_in_silence(edited):
    with pytest.warns(hybrid.InputWarning, match="the column 'voltage' has no effect"):
        edited(
            "together",
            "second\nEast transformer,East breaker",
            "second,voltage,note\nEast transformer,East breaker,400,x",
        )
    Path("region/together.csv").rename("region/togehter.csv")
    with pytest.raises(hybrid.InputError, match="unknown table 'togehter'; did you mean 'together'"):
        hybrid.read("region")


@pytest.mark.parametrize(
    ("value", "cause"), [("=1+2", "formula has no saved result"), ("#N/A", "found '#N/A'")]
)
def test_a_cell_without_a_value_is_no_empty_cell(value, cause):
    workbook = openpyxl.load_workbook(REGION.with_suffix(".xlsx"))
    workbook["interventions"]["D2"] = value
    workbook.save("region.xlsx")
    with pytest.raises(hybrid.InputError, match=f"region.xlsx: interventions: row 2, .*{cause}"):
        hybrid.read("region.xlsx")


def test_a_folder_keeps_no_table_of_an_earlier_instance(cli, tiny):
    hybrid.write(hybrid.read(REGION), "region/")
    assert (
        cli("report", "region", ROOT / "README.md", "-o", "region/risks.csv").err.count("overwrite an input")
        == 1
    )
    assert content(through("region", tiny)) == content(tiny)


@pytest.mark.parametrize(
    "day",
    [
        "2027-03-17",
        "17/03/2027",
        "Mar 17, 2027",
        "17 mars 2027",
        "2027-W11",
        dt.date(2027, 3, 21),
        pd.Timestamp("2027-03-15 08:00"),
        np.datetime64("2027-03-16"),
    ],
)
def test_a_date_serves_wherever_a_period_does(day):
    builder = hybrid.Builder(6, alpha=1, calendar=hybrid.Calendar("2027-03-01", "week"))
    builder.add_resource("crew", 1)
    with warnings.catch_warnings(action="ignore"):
        builder.add_intervention("a", 1, {day: -1}, {"crew": 1}, day, earliest_start=3, latest_end=4)
    builder.add_intervention(
        "b", 1, pd.Series(range(6), pd.date_range("2027-03-01", periods=6, freq="7D"))[::-1]
    )
    builder.add_exclusion("a", "b", [day])
    instance = builder.build().replace(upper={"crew": {day: 7}})
    assert (instance.upper[2, 0], instance.pair_periods[0, 2], instance.windows[0][1:]) == (7, True, (3, 4))
    risks = hybrid.evaluate(instance, {"a": day, "b": 2}).period_mean
    assert risks[:2].tolist() == [0, 1] and -1 <= risks[2] < 0  # it has its share of that week
    result = hybrid.solve(
        instance, iterations=3, pins={"a": day}, allow={"a": [day]}, initial={"a": day}, now=day
    )
    assert result.feasible and result.schedule["a"] == 3 and result.schedule["b"] in (3, 4)
    if isinstance(day, str):
        Path("plan.txt").write_text(f"a {day}\nb 1\n")
        Path("allow.csv").write_text(f"name;allowed\na;2027-03-09 - {day}\nb;{day} - 2027-03-29\n")
        assert hybrid.read_schedule("plan.txt", instance) == {"a": 3, "b": 1}
        assert hybrid.read_allowed("allow.csv", instance) == {
            "a": [3],
            "b": [3, 4, 5] if "W" in day else [4, 5],
        }


@pytest.mark.parametrize(
    ("text", "cause"),
    [("South cable,04/05/2027", "is ambiguous"), ("cable 2027-05-04\nSouth cable 1", "unknown intervention")],
)
def test_a_date_in_a_file_that_cannot_be_trusted(text, cause):
    Path("pins.csv").write_text(text)
    with pytest.raises(hybrid.InputError, match=f"pins.csv: line 1: .*{cause}"):
        hybrid.read_schedule("pins.csv", hybrid.read(REGION))


def test_dates_stand_beside_periods():
    instance = hybrid.read(REGION)
    table = hybrid.schedule_table(instance, plan := {"North line 1": 2, "South cable": 20}).set_index("name")
    assert len(table) == 12 and table.start.isna().sum() == 10
    dates = [pd.Timestamp("2027-03-08"), pd.Timestamp("2027-03-28")]
    assert table.loc["North line 1"].tolist()[:5] == [2, 4, 3, *dates]
    assert table.in_violation[["North line 1", "South cable"]].tolist() == [False, True]
    hybrid.write_report(instance, plan, "plan.csv")
    assert hybrid.read_schedule("plan.csv", instance) == plan
    Path("plan.csv").write_text(Path("plan.csv").read_text().replace("2027-03-08", "2027-03-15"))
    with pytest.warns(hybrid.InputWarning, match="is 2027-03-15, but .* the date holds"):
        assert hybrid.read_schedule("plan.csv", instance)["North line 1"] == 3
