"""A workbook to fill in, and the manual's table. Both say what the schema says."""

import datetime as dt
import re
from itertools import zip_longest
from typing import Any

from maintenance.cells.workbook_writing import Rows, write_workbook
from maintenance.extras import require
from maintenance.instance_tables.schema import SHOWN_COLUMNS, SHOWN_SETTINGS, TABLES, Field
from maintenance.storage import files
from maintenance.storage.overwriting import FileKind

LAST_ROW = 2000  # that has drop-down lists
LISTS = {
    "job": "interventions",
    "resource": "resources",
    "uses": "resources",
}  # by kind: whose names it holds


def write_template(path: files.FilePath) -> None:
    write_workbook(
        path,
        FileKind.INSTANCE_WORKBOOK,
        {table: _rows(table) for table in TABLES if table != "grid_topology"},
        _adorn,
    )


def _rows(table: str) -> Rows:
    if table == "settings":
        rows = [[name, _typed(field.examples[0]), field.note] for name, field in SHOWN_SETTINGS.items()]
        return [["setting", "value", "note"], *rows]
    columns = SHOWN_COLUMNS[table]
    examples = zip_longest(*(field.examples for field in columns.values()), fillvalue="")
    return [list(columns), *(list(map(_typed, row)) for row in examples if any(row))]


def _typed(text: str) -> Any:
    if re.fullmatch(r"\d{4}-\d\d-\d\d", text):
        return dt.date.fromisoformat(text)
    return float(text) if re.fullmatch(r"[\d.]+", text) else text or None


def _adorn(sheet: Any, headings: list[Any]) -> None:
    openpyxl = require("openpyxl", "tables")
    for at, (cell, field) in enumerate(zip(headings, SHOWN_COLUMNS[sheet.title].values()), 1):
        about_the_table = f"{TABLES[sheet.title].note}\n\n" if at == 1 else ""
        cell.comment = openpyxl.comments.Comment(
            about_the_table + field.note, "hybrid", height=130, width=320
        )
        letter = openpyxl.utils.get_column_letter(at)
        _offer_choices(sheet, field, f"{letter}2:{letter}{LAST_ROW}")
        if field.kind == "date":
            sheet.column_dimensions[letter].number_format = "yyyy-mm-dd"
            sheet.column_dimensions[letter].width = max(len(field.name), 10) + 5
    for row, field in enumerate(SHOWN_SETTINGS.values() if sheet.title == "settings" else (), 2):
        _offer_choices(sheet, field, f"B{row}")


def _offer_choices(sheet: Any, field: Field, cells: str) -> None:
    if "|" in field.kind:
        source = f'"{field.kind.replace("|", ",")}"'
    elif field.kind in LISTS:
        source = f"{LISTS[field.kind]}!$A$2:$A${LAST_ROW}"
    else:
        return
    new_list = require("openpyxl.worksheet.datavalidation", "tables").DataValidation
    sheet.data_validations.append(new_list("list", formula1=source, allow_blank=True, sqref=cells))


def manual_tables() -> str:
    """As docs/tables.md has them. A test holds it to this."""
    lines = ["| table | column | meaning |", "|---|---|---|"]
    for name, table in TABLES.items():
        lines.append(f"| {_named(table)} | | {table.note} |")
        columns = SHOWN_COLUMNS[name].values()
        lines += [
            f"| | {_named(field)} | {_meaning(field)} |"
            for field in columns
            if field.name not in ("from", "to") or name == "holidays"
        ]
    lines += ["", "| setting | meaning |", "|---|---|"]
    lines += [f"| {_named(field)} | {_meaning(field)} |" for field in SHOWN_SETTINGS.values()]
    return "\n".join(lines)


def _named(field: Field) -> str:
    if field.kind in ("label", "uses"):
        return f"such as `{field.name}`"
    name = "`period`, or `from` and `to`" if field.name == "period" else f"`{field.name}`"
    return f"**{name}**" if field.is_required else name


def _meaning(field: Field) -> str:
    if field.name == "period":
        return "When the row holds. Empty is always."
    return field.note + (f" One of: {field.kind.replace('|', ', ')}." if "|" in field.kind else "")
