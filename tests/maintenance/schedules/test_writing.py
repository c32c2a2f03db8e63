"""Names that a spreadsheet would change."""

import csv
from pathlib import Path

import pytest

import hybrid
from tests.support import FILES


def test_names_stay_text_in_a_spreadsheet(cli):
    cli("report", FILES / "dates.json", FILES / "dates.txt", "-o", "d.csv")
    assert [row[0][0] for row in csv.reader(Path("d.csv").read_text("utf-8-sig").splitlines()[1:])] == [
        "'"
    ] * 5
    instance = hybrid.read(FILES / "dates.json")
    assert set(hybrid.read_schedule("d.csv", instance)) == set(instance.interventions)


@pytest.mark.parametrize(
    ("name", "is_marked"),
    [
        *((name, True) for name in ("Sept 2", "1 PM", "€5", "1E5", "déc-3", "VRAI", "5%")),
        ("Line 7", False),
        ("March", False),
    ],
)
def test_which_names_are_marked_as_text(name, is_marked):
    builder = hybrid.Builder(1)
    builder.add_intervention(name, 1, 0)
    hybrid.write_report(builder.build(), {name: 1}, "d.csv")
    assert Path("d.csv").read_text("utf-8-sig").splitlines()[1].startswith("'" * is_marked + name)
