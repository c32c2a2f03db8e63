"""Slips in a file of starts are not passed over."""

import warnings
from pathlib import Path

import pytest

import hybrid
from tests.support import FILES, PLAN, SMALL


@pytest.mark.parametrize(
    "text", [(FILES / "pin_first.csv").read_text(), "Line 1,2\nb,1\n", "line 1 2\nb 1\n"]
)
def test_a_mistyped_first_pin_is_no_title(cli, text):
    Path("pins.csv").write_text(text)
    outcome = cli("solve", FILES / "two.json", "--pin", "pins.csv")
    assert outcome.status == 2 and "did you mean 'Line_1'?" in outcome.err


@pytest.mark.parametrize(("row", "edited"), [("Ligne_é,2,4,2", "end 4"), ("Ligne_é,2,3,1", "duration 1")])
def test_an_edited_end_or_duration_is_named(row, edited):
    instance = hybrid.from_dict(SMALL)
    hybrid.write_report(instance, PLAN, "plan.csv")
    with warnings.catch_warnings(action="error"):
        assert hybrid.read_schedule("plan.csv", instance) == PLAN
    Path("plan.csv").write_text(Path("plan.csv").read_text().replace("Ligne_é,2,3,2", row))
    with pytest.warns(hybrid.InputWarning, match=f"line 3 of the schedule gives Ligne_é the {edited}"):
        assert hybrid.read_schedule("plan.csv", instance) == PLAN


def test_a_csv_name_for_the_schedule_gets_a_warning(cli):
    outcome = cli("solve", FILES / "one.json", "--iterations", 1, "-o", "plan.csv")
    assert "plan.csv gets NAME START lines" in outcome.err
    assert cli("check", FILES / "one.json", "plan.csv").status == 0
