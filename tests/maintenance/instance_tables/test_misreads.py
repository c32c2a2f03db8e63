"""Tables that invite a misreading. Any warning that a test does not expect fails it."""

import datetime as dt
import os
import shutil
import struct
import warnings
import zipfile
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hybrid
from maintenance.cells import parsing
from maintenance.cells.workbook import Workbook
from maintenance.inputs.cells import CellTables
from maintenance.instance_tables import folders
from tests.maintenance.instance_tables.workbooks import (
    FILES,
    MONDAY,
    RELEASED_REGION,
    Formula,
    Merged,
    optimum,
    problem,
    read,
    read_folder,
    settings,
    write,
)

pytestmark = pytest.mark.filterwarnings("error::hybrid.InputWarning")

CREWS = [["name", "max"], ["North", 1], ["South", 1]]
ONE_JOB = [["name", "duration"], ["A", 1]]
TWO_JOBS = [*ONE_JOB, ["B", 1]]


def warns(cause):
    return pytest.warns(hybrid.InputWarning, match=cause)


def refuses(cause):
    return pytest.raises(hybrid.InputError, match=cause)


def usage(instance, **starts):
    return hybrid.evaluate(instance, starts).usage[0].tolist()


def is_the_region(instance):
    return problem(instance) == problem(hybrid.read(RELEASED_REGION))


def test_a_column_of_resources_names_uses_them():
    assert hybrid.solve_exact(hybrid.read(FILES / "crew_names.xlsx")).status == "infeasible"
    jobs = [["name", "duration", "Who"], ["A", 1, "north "], ["B", 1, "North + South"], ["C", 1, None]]
    assert usage(read(interventions=jobs, resources=CREWS), A=1, B=1, C=1) == [2, 1]
    with refuses("row 4, column 'Who': unknown resource 'Nroth'; did you mean 'North'"):
        read(interventions=[*jobs[:3], ["C", 1, "Nroth"]], resources=CREWS)


def test_a_workload_under_another_name_is_not_dropped_in_silence():
    with warns("'crew' has no effect, though it holds numbers"), warns("no job uses Line crew"):
        hybrid.read(FILES / "crew_column")
    jobs = [["name", "duration", "North", "Fitters"], ["A", 1, 1, 2]]
    with warns("'Fitters' has no effect"), warns("no job uses South"):
        read(interventions=jobs, resources=CREWS)
    said = [["column", "means"], ["Fitters", "South"]]
    assert usage(read(interventions=jobs, resources=CREWS, headings=said), A=1) == [1, 2]


@pytest.mark.parametrize(
    ("heading", "value", "doubt"),
    [
        ("Hand back", dt.date(2027, 1, 8), "holds dates"),
        ("Keep apart from", "B", "names jobs"),
        ("State", "Cancelled", "jobs are cancelled"),
        ("Team", "Anna's", "that of a rule or a resource"),
    ],
)
def test_a_label_that_looks_like_a_rule(heading, value, doubt):
    jobs = [["name", "duration", heading], ["A", 1, value], ["B", 1]]
    with warns(doubt):
        read(interventions=jobs)
    instance = read(interventions=jobs, headings=[["column", "means"], [heading, "label"]])
    assert instance.annotations.labels == {heading: {"A": value}}


def test_a_merged_cell_holds_for_all_that_it_covers():
    assert optimum(hybrid.read(FILES / "merged.xlsx")) == 2.25
    due = [["name", "duration", "due"], ["A", 1, Merged(dt.date(2027, 1, 6), rows=2)], ["B", 1]]
    assert [window.latest_end for window in read(interventions=due).windows] == [3, 3]
    risks = pd.DataFrame({"job": "A", "period": [1, 2], "risk": [3, 4]}).set_index(["job", "period"])
    with pd.ExcelWriter("pandas.xlsx") as writer:
        risks.to_excel(writer, sheet_name="risks")
        pd.DataFrame({"name": ["A"], "duration": 2}).to_excel(writer, sheet_name="jobs", index=False)
    assert hybrid.evaluate(hybrid.read("pandas.xlsx"), {"A": 1}).period_mean.tolist() == [3, 4]


def test_a_note_swallows_no_row():
    assert hybrid.read(FILES / "note_swallows").interventions == ("A", "B", "C", "D")
    notes = 'name;duration;note\nA;1;"one\n\n# two\n"\nB;1;"\nthree"\n'
    assert read_folder(interventions=notes).interventions == ("A", "B")
    with refuses("line 2: a quote is not closed"):
        read_folder(interventions='name,duration,note\nA,1,"open\nB,1,\nC,1,12"\n')


def test_a_name_may_begin_with_a_hash():
    assert optimum(hybrid.read(FILES / "hash_rows")) == 2.25
    jobs = "name,duration\n'#1,1\nB,1\n"
    assert len(read_folder(interventions=jobs, precedences="first,then\n#1,B\n").links) == 1
    with warns("row 2 is taken for a comment"):
        assert read_folder(interventions=jobs.replace("'", ""), precedences="first,then\n").interventions == (
            "B",
        )


def test_a_formula_without_a_result_is_no_zero():
    with refuses("row 2, column 'crew': its formula has no saved result"):
        hybrid.read(FILES / "formula_zero.xlsx")
    with refuses("row 2, column 'risk': its formula has no saved result"):
        read(interventions=[["name", "duration", "risk"], ["A", 1, Formula("=2*3")]])
    with refuses("row 2, column 'due': expected a value, found '#REF!'"):
        read(interventions=[["name", "duration", "due"], ["A", 1, Formula("=X9", "#REF!")]])
    calculated = [["name", "duration", "risk"], ["A", Formula("=1+1", 2), Formula("=1-1", 0)]]
    with warns("row 2, column 3: its formula's 0 may never have been calculated"):
        assert read(interventions=calculated).duration.max() == 2


def test_a_total_is_no_job_and_no_scenario():
    with warns("row 14 is taken for a total"):
        assert is_the_region(hybrid.read(FILES / "totals_filtered.xlsx"))
    with warns("'Scenario max' is taken for a summary"):
        assert is_the_region(hybrid.read(FILES / "scenario_max.xlsx"))
    with warns("row 4 is taken for a total"):
        assert read(interventions=[*TWO_JOBS, ["Total North", 2], ["C", 1]]).interventions == ("A", "B", "C")
    assert read(interventions=[*TWO_JOBS, ["Total refinery feeder", 3]]).num_interventions == 3
    with warns("'Scenario mean' is taken for a summary"):
        risks = [["job", "Scenario wet", "Scenario dry", "Scenario mean"], ["A", 1, 3, 2]]
        assert read(interventions=ONE_JOB, risks=risks).scenarios.max() == 2


@pytest.mark.parametrize(
    ("heading", "unit", "value", "periods"),
    [
        ("Duration (working days)", "day", 10, 12),
        ("Durée (jours ouvrés)", "week", 6, 2),
        ("Durée (jours)", "week", 14, 2),
        ("duration_weeks", "day", 2, 14),
    ],
)
def test_a_unit_is_converted(heading, unit, value, periods):
    warnings.filterwarnings("ignore", ".*no job has its length in working_days")
    instance = read(
        settings=settings(unit, working_days="Mon-Fri"), interventions=[["name", heading], ["A", value]]
    )
    assert instance.duration[0, 0] == periods


@pytest.mark.parametrize(
    "heading", ["Duration (hours)", "Duration [months]", "Duration (man-days)", "Durée (jours)"]
)
def test_a_unit_is_refused(heading):
    with refuses("column .*(cannot be converted|must be a whole number)"):
        read(settings=settings("week"), interventions=[["name", heading], ["A", 8]])


def test_other_units():
    with refuses("needs the setting working_days"):
        hybrid.read(FILES / "working_days.xlsx")
    assert read(settings=settings(**{"Time limit (minutes)": 2}), interventions=ONE_JOB).time_limit == 120
    with refuses("its unit is not that of"):
        read(
            interventions=[["name", "duration", "risk (MW)"], ["A", 1, 1]],
            risks=[["job", "risk (kW)"], ["A", 1]],
        )


def test_a_week_is_seven_days(cli):
    warnings.filterwarnings("ignore", ".*no job uses crew")
    assert cli("check", FILES / "iso_week", FILES / "iso_week_plan.txt").status == 1
    instance = read(interventions=[["name", "duration", "earliest", "due"], ["A", 1, "2027-W02", "2027-W02"]])
    assert instance.windows[0][1:] == (8, 14)
    Path("allow.txt").write_text("A 2027-W01 - 2027-W02\n")
    assert hybrid.read_allowed("allow.txt", instance) == {"A": list(range(1, 15))}
    assert instance.restricted({"A": "2027-W02"}).duration.sum() == 7
    builder = hybrid.Builder(21, calendar=hybrid.Calendar(MONDAY))
    builder.add_resource("crew", 2)
    builder.add_intervention("A", 1, 0, latest_end="2027-W02")
    changed = builder.build().replace(upper={"crew": {"2027-W02": 0}})
    assert (changed.upper.sum(), changed.windows[0].latest_end) == (28, 14)


def test_a_date_that_has_become_a_number_and_the_reverse():
    assert hybrid.read(FILES / "serial_1904.xlsx").windows[0].earliest_start == 3
    with refuses("row 2, column 'earliest_start': it shows 1900-01-05"):
        hybrid.read(FILES / "period_in_date_cell.xlsx")
    jobs = [["name", "duration", "earliest"], ["A", 1, dt.date(2027, 1, 6)]]
    assert hybrid.read(write({"settings": settings(), "jobs": jobs}, date_1904=True)).windows[0][1] == 3
    assert read(interventions=[jobs[0], ["A", 1, 46393.5]]).windows[0].earliest_start == 3


@pytest.mark.parametrize(
    "sheets",
    [
        {"exclusions": [["first", "second", "date"], ["A", "B", dt.date(2026, 12, 1)]]},
        {"risk_factors": [["from", "to", "factor"], [dt.date(2026, 1, 4), dt.date(2026, 1, 9), 2]]},
        {"interventions": [["name", "duration", "earliest"], ["A", 1, dt.date(2017, 1, 6)]]},
    ],
)
def test_a_date_outside_the_horizon(sheets):
    with warns("exclusions: row 4: it has no effect"):
        hybrid.read(FILES / "excl_wrong_year.xlsx")
    with warns("row 2.*outside the horizon"):
        read(**{"interventions": TWO_JOBS} | sheets)


def test_a_date_in_mid_week():
    def starts(jobs, **more):
        instance = read(settings=settings("week", 6, **more), interventions=jobs)
        return [start for start in range(1, 7) if hybrid.evaluate(instance, {"A": start}).feasible]

    jobs = [["name", "duration", "earliest", "due"], ["A", 1, dt.date(2027, 1, 6), dt.date(2027, 1, 25)]]
    assert starts(jobs) == starts(jobs, rounding="inwards") == [2, 3]
    assert starts(jobs, rounding="outwards") == [1, 2, 3, 4]
    friday = [["name", "working_days", "due"], ["A", 5, dt.date(2027, 1, 15)]]
    assert starts(friday, working_days="Mon-Fri") == [1, 2]


@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), KeyboardInterrupt()])
@pytest.mark.parametrize("is_new", [True, False])
def test_a_folder_is_written_whole_or_not_at_all(monkeypatch, tiny, failure, is_new):
    def write_some(path, *table):
        if path.name == "risks.csv":
            raise failure
        write_csv(path, *table)

    if not is_new:
        shutil.copytree(RELEASED_REGION, "out")
    write_csv = folders.write_csv
    monkeypatch.setattr(folders, "write_csv", write_some)
    with pytest.raises((hybrid.InputError, KeyboardInterrupt)):
        hybrid.write(tiny, "out/")
    assert not os.path.exists("out") if is_new else is_the_region(hybrid.read("out"))


def test_a_formulas_noise():
    assert is_the_region(hybrid.read(FILES / "float_noise.xlsx"))
    assert read(settings=settings(periods=7.000000000000001), interventions=ONE_JOB).num_periods == 7
    assert read_folder(interventions="name,duration\nA,1.9999999999999998\n").duration.max() == 2
    with refuses("must be a whole number"):
        read(interventions=[["name", "duration"], ["A", 2.999]])


def test_a_header_of_two_rows():
    assert is_the_region(hybrid.read(FILES / "merged_two_row_header.xlsx"))
    upper = [Merged("name", rows=2), Merged("duration", rows=2), Merged("Start", columns=2)]
    instance = read(interventions=[upper, [None, None, "earliest", "latest"], ["A", 1, 3, 5]])
    assert instance.within_windows().duration.sum() == 3
    assert read(interventions=[["name", "duration"], [None, "(weeks)"], ["A", 1]]).duration.max() == 7


def test_other_writers_of_workbooks():
    assert hybrid.read(FILES / "strict.xlsx").windows[0][1:] == (3, 5)
    assert hybrid.read(FILES / "x000d.xlsx").windows[0].latest_end == 2
    for heading in ("due\ndate", "due\r\ndate\xa0"):
        assert read(interventions=[["name", "duration", heading], ["A", 1, 2]]).windows[0].latest_end == 2


@pytest.mark.parametrize("suffix", ["ods", "xls"])
def test_other_kinds_of_workbook(suffix):
    """LibreOffice saved these from the .xlsx files."""
    assert optimum(hybrid.read(FILES / f"merged.{suffix}")) == 2.25
    assert problem(hybrid.read(FILES / f"range.{suffix}")) == problem(hybrid.read(FILES / "range.xlsx"))
    with refuses("row 2, column 'due': expected a value, found '#DIV/0!'"):
        hybrid.read(FILES / f"error.{suffix}")
    with refuses("only read; write an .xlsx"):
        hybrid.write(hybrid.read(FILES / "range.xlsx"), f"out.{suffix}")


def test_a_binary_workbook():
    assert hybrid.read(FILES / "plain.xlsb").duration.tolist() == [[2, 2, 0]]


def edited_binary(edit):
    """plain.xlsb, with other records in its sheet of interventions."""
    with zipfile.ZipFile(FILES / "plain.xlsb") as plain, zipfile.ZipFile("edited.xlsb", "w") as edited:
        for name in plain.namelist():
            edited.writestr(name, edit(plain.read(name)) if name.endswith("sheet2.bin") else plain.read(name))
    return "edited.xlsb"


def test_an_error_cell_of_a_binary_workbook_is_refused():
    two = b"\x05\x10" + struct.pack("<2Id", 1, 0, 2.0)  # BrtCellReal: its column, its style and its value
    error = b"\x03\x09" + struct.pack("<2IB", 1, 0, 0x07)  # BrtCellError
    with refuses("row 2, column 'duration': expected a value, found '#DIV/0!'"):
        hybrid.read(edited_binary(lambda part: part.replace(two, error)))


def test_a_number_is_no_date_where_the_workbook_hides_its_epoch():
    with refuses("46393 could count days from 1900 or from 1904"):
        parsing.as_days(46393, None, Workbook(FILES / "range.xls").grid("settings").epoch)


def test_a_merged_cell_of_a_binary_workbook_holds_for_all_that_it_covers():
    end_of_sheet = b"\x82\x01\x00"
    merge_a2_b2 = b"\xb1\x01\x04" + struct.pack("<I", 1)  # BrtBeginMergeCells, with their count
    merge_a2_b2 += b"\xb0\x01\x10" + struct.pack("<4I", 1, 1, 0, 1)  # BrtMergeCell: rows, then columns
    merge_a2_b2 += b"\xb2\x01\x00"  # BrtEndMergeCells
    path = edited_binary(lambda part: part.removesuffix(end_of_sheet) + merge_a2_b2 + end_of_sheet)
    assert Workbook(path).grid("interventions").row(1) == ["A", "A"]


def test_from_and_to_are_a_range():
    assert hybrid.read(FILES / "range.xlsx").upper.ravel().tolist() == [0, 0, 0, 1]
    instance = read(
        settings=settings(periods=4),
        interventions=[["name", "duration"], ["A", 4]],
        resources=[["name", "max"], ["crew", 9]],
        risks=[["job", "from", "to", "period", "risk"], ["A", 2, None, None, 5], ["A", None, None, 3, 7]],
        workloads=[["job", "resource", "from", "to", "amount"], ["A", "crew", MONDAY, 2, 3]],
    )
    scored = hybrid.evaluate(instance, {"A": 1})
    assert (scored.period_mean.tolist(), scored.usage.ravel().tolist()) == ([0, 5, 7, 5], [3, 3, 0, 0])


@pytest.mark.parametrize("day", ["9999-12-31", "2999-12-31", "2300-01-01"])
def test_a_far_deadline(day):
    warnings.filterwarnings("ignore", ".*far outside the horizon")
    shutil.copytree(FILES / "far_deadline", "far")
    Path("far/interventions.csv").write_text(f"name,duration,latest_end\nA,1,{day}\n")
    instance = hybrid.read("far").replace()
    hybrid.write(instance, "far.xlsx")
    hybrid.write_report(instance, {"A": 1}, "plan.xlsx")
    assert (
        hybrid.read("far.xlsx").windows
        == hybrid.from_tables(hybrid.to_tables(instance)).windows
        == instance.windows
    )


@pytest.mark.parametrize(
    "jobs",
    [
        pd.DataFrame({"name": ["A"], "duration": [Decimal(2)], "due": [Decimal("14")]}),
        pd.DataFrame({"name": ["A"], "duration": 2, "due": [pd.Period("2027-01-11", "W")]}),
        pd.DataFrame({"name": ["A"], "duration": 2, "due": [pd.Period("2027-01-17", "D")]}),
        pd.DataFrame({"name": ["A"], "duration": 2, "due": 14}).set_index("name", drop=False),
        pd.DataFrame({"name": pd.Categorical(["A"]), "duration": pd.array([2], "Int8"), "due": "14"}),
    ],
)
def test_frames_as_pandas_makes_them(jobs):
    instance = hybrid.from_tables({"jobs": jobs, "settings": dict(settings()[1:])})
    assert (instance.duration.max(), instance.windows[0].latest_end) == (2, 14)


def test_an_exception_takes_one_row_of_risks():
    instance = hybrid.read(FILES / "one_exception")
    assert len(instance.risks) <= 21
    assert instance.risks_of("J0", 1)[1][:2].tolist() == [5, 1]


@pytest.mark.parametrize("scenarios", [3, 10_000])
def test_a_ruler_is_skipped_at_any_size(scenarios):
    rows = "".join(f"A,{t + 1},{s + 1},1.5,{'x' * 30}\n" for t, s in np.ndindex(3, scenarios))
    risks = "job,period,scenario,risk,note\n---,---,---,---,---\n" + rows
    instance = read_folder(
        interventions="name,duration\nA,3\n", settings="setting,value\nperiods,3\n", risks=risks
    )
    assert hybrid.evaluate(instance, {"A": 1}).mean_risk == 1.5


def test_too_many_risks_are_counted_before_any_is_made(monkeypatch):
    monkeypatch.setattr(CellTables, "add_risks", None)
    with refuses("2,000,020,000 risk values is past the limit"):
        hybrid.read(FILES / "two_billion")


def test_several_sheets_are_one_table_and_all_is_accounted_for(cli):
    said = [
        ["sheet", "column", "means"],
        ["East", None, "jobs"],
        ["West", None, "jobs"],
        ["West", "Weeks", "duration (weeks)"],
    ]
    east, west = [["The east"], ["name", "duration", "Site"], ["A", 1, "Elm"]], [["name", "Weeks"], ["B", 2]]
    write({"settings": settings(), "headings": said, "East": east, "West": west, "Notes": [["hello"]]})
    assert hybrid.read("book.xlsx").duration[:, 0].tolist() == [1, 14]
    account = [tuple(each.values()) for each in cli("info", "book.xlsx", "--json").json["read_as"]]
    assert {
        ("East", "row 1", "a title"),
        ("East", "column 'Site'", "a label"),
        ("West", "column 'Weeks'", "duration"),
    } < set(account)
    assert ("Notes", "the sheet", "a note, without effect") in account
    assert "column 'Site'" in cli("info", "book.xlsx").out
    with refuses("headings: row 4, column 'column': unknown column 'weaks'"):
        read(
            headings=[*said[:3], ["West", "Weaks", "label"]],
            East=east,
            West=[["name", "duration", "Weeks"], ["B", 1]],
        )
