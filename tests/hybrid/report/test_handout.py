"""A plan as a workbook: what it says, and what becomes of edits when it comes back."""

import csv
import datetime as dt
from pathlib import Path

import openpyxl
import pytest

import hybrid
from tests.maintenance.instance_tables.workbooks import FILES, read, settings

pytestmark = pytest.mark.filterwarnings("error::hybrid.InputWarning")

PLAN = {"A": 1, "B": 2}


def day(number):
    return dt.datetime(2027, 1, number)


@pytest.fixture
def instance():
    jobs = [
        ["name", "duration", "due", "Team", "Start", "deferral_cost"],
        ["A", 2, day(24), "crew", "west gate"],
        ["B", 1, None, "crew"],
        ["C", 1, None, None, None, 3],
    ]
    said = [["column", "means"], ["Start", "label"]]
    return read(
        settings=settings("week", 6),
        headings=said,
        interventions=jobs,
        resources=[["name", "max"], ["crew", 1]],
    )


def test_the_sheets(instance):
    hybrid.write_report(instance, PLAN, "plan.xlsx", compare={"A": 1, "B": 4, "C": 1})
    sheets = {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook("plan.xlsx")}
    assert [row[:-1] for row in sheets["schedule"][:2]] == [
        ("name", "start_date", "end_date", "due_date", "slack_days", "Team", "Start label"),
        ("A", day(4), day(17), day(24), 7, "crew", "west gate"),
    ]
    assert openpyxl.load_workbook("plan.xlsx")["schedule"].column_dimensions["H"].hidden
    assert sheets["load"][:3] == [("week", "crew", "crew max"), (day(4), 1, 1), (day(11), 2, 1)]
    assert sheets["deferred"][1][:2] == ("C", 3)
    assert sheets["violations"][1][3].startswith("crew is above its max in the week of 2027-01-11")
    assert [row[:5] for row in sheets["changes"][1:]] == [
        ("B", "earlier", day(25), day(11), -14),
        ("C", "deferred", day(4), None, None),
    ]
    assert hybrid.read_schedule("plan.xlsx", instance) == PLAN


def edited(instance, **cells):
    """A plan with each start twice, as a CSV file has it, and as stored workbooks do."""
    hybrid.write_report(instance, PLAN, "plan.csv")
    workbook = openpyxl.Workbook()
    workbook.active.title = "schedule"
    for row in csv.reader(Path("plan.csv").read_text().splitlines()):
        workbook.active.append(row)
    for address, value in cells.items():
        workbook["schedule"][address] = value
    workbook.save("plan.xlsx")
    return hybrid.read_schedule("plan.xlsx", instance)


@pytest.mark.parametrize(
    ("cells", "start", "remark"),
    [
        (
            {"E3": day(25)},
            4,
            "2027-01-25, but its start, 2, is 2027-01-11; the date holds, and start_date is the column",
        ),
        ({"E3": "20 Jan 2027", "F3": day(24)}, 3, "the date holds"),
        ({"E3": "46412"}, 4, "the date holds"),
        ({"B3": 5}, 5, "which is ignored: from its start"),
        (
            {"F3": day(31)},
            2,
            "end_date 2027-01-31, which is ignored: .* it is 2027-01-17; to move it, edit start_date",
        ),
    ],
)
def test_an_edit(instance, cells, start, remark):
    with pytest.warns(hybrid.InputWarning, match=remark):
        assert edited(instance, **cells)["B"] == start


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"B3": 5, "E3": day(25)}, "make them agree"),
        ({"E3": "next week"}, "expected a date"),
        ({"E3": "01/02/2027"}, "ambiguous"),
    ],
)
def test_an_edit_that_is_unclear(instance, cells, cause):
    with pytest.raises(hybrid.InputError, match=f"plan.xlsx: line 3: .*{cause}"):
        edited(instance, **cells)


def test_a_row_that_is_added_needs_only_a_date(instance):
    assert edited(instance, A4="C", E4=day(18)) == PLAN | {"C": 3}


def test_the_date_holds_in_a_csv_file_too():
    with pytest.warns(hybrid.InputWarning, match="2027-02-08, but its start, 2, is 2027-01-11"):
        assert hybrid.read_schedule(FILES / "edited_plan.csv", hybrid.read(FILES / "edited.xlsx")) == {"A": 6}


def test_after_the_first_day_has_changed(instance):
    with pytest.raises(hybrid.InputError, match="2027-01-11 is before the first period"):
        hybrid.read_schedule(FILES / "rolled_plan.csv", hybrid.read(FILES / "rolled.xlsx"))
    hybrid.write_report(instance, {"A": 2, "B": 4}, "plan.csv")
    for first_day, starts in (("2027-01-11", {"A": 1, "B": 3}), ("2026-12-28", {"A": 3, "B": 5})):
        with pytest.warns(hybrid.InputWarning, match="the date holds.*likewise for B"):
            assert (
                hybrid.read_schedule(
                    "plan.csv", instance.replace(calendar=hybrid.Calendar(first_day, "week"))
                )
                == starts
            )


def test_commands_write_it_take_it_back_and_speak_in_dates(instance, cli):
    assert cli("solve", "book.xlsx", "--iterations", 2, "-o", "plan.xlsx").status == 0
    Path("old.txt").write_text("A 1\nB 2\n")
    Path("pin.txt").write_text("A 1\nB 2027-02-01\n")
    assert (
        cli("exact", "book.xlsx", "--initial", "plan.xlsx", "--pin", "pin.txt", "-o", "new.xlsx").status == 0
    )
    assert "changes" in openpyxl.load_workbook("new.xlsx").sheetnames
    assert "2027-01-11  2027-02-01  +3 week(s)" in cli("diff", "book.xlsx", "old.txt", "new.xlsx").out
    for command in (["check"], ["explain"], ["explain", "B"], ["check", "--pin", "pin.txt", "--now", 2]):
        printed = cli(command[0], "book.xlsx", "old.txt", *command[1:]).out
        assert "2027-01-11" in printed and "period 2" not in printed
    assert cli("explain", "book.xlsx", "new.xlsx", "B", "--json").json["start"] == 5
