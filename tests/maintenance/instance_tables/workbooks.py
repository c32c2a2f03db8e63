"""Small workbooks and folders for tests."""

import datetime as dt
import json
from pathlib import Path
from typing import NamedTuple

import xlsxwriter

import hybrid
from tests.support import ROOT

FILES = Path(__file__).parent / "files"
RELEASED_REGION = ROOT / "tests" / "released" / "tables_version_1" / "region"
MONDAY = dt.date(2027, 1, 4)


class Formula(NamedTuple):
    text: str
    result: object = 0  # as a library leaves it, if it is not given one


class Merged(NamedTuple):
    value: object
    rows: int = 1
    columns: int = 1


def settings(unit="day", periods=21, **more):
    return [
        ["setting", "value"],
        ["first_day", MONDAY],
        ["unit", unit],
        ["periods", periods],
        *map(list, more.items()),
    ]


def write(sheets, path="book.xlsx", **options):
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd", **options}) as workbook:
        for title, rows in sheets.items():
            sheet = workbook.add_worksheet(title)
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    if isinstance(cell, Merged):
                        sheet.merge_range(row, column, row + cell.rows - 1, column + cell.columns - 1, "")
                        cell = cell.value
                    if isinstance(cell, Formula):
                        sheet.write_formula(row, column, cell.text, None, cell.result)
                    elif cell is not None:
                        sheet.write(row, column, cell)
    return path


def read(**sheets):
    return hybrid.read(write({"settings": settings()} | sheets))


def read_folder(**texts):
    Path("folder").mkdir(exist_ok=True)
    for table, text in ({"settings": "setting,value\nperiods,2\n"} | texts).items():
        Path("folder", f"{table}.csv").write_text(text, encoding="utf-8")
    return hybrid.read("folder")


def problem(instance):
    """All that it states, without its labels."""
    hybrid.write(instance, "problem.json")
    content = json.loads(Path("problem.json").read_text())
    own = {key: value for key, value in content.pop("Hybrid", {}).items() if key not in ("labels", "version")}
    return content | own


def optimum(instance):
    return hybrid.solve_exact(instance, method="enumerate").objective
