"""The table of settings. Each has a default, but the number of periods only where other tables show it."""

from typing import Any

from maintenance import limits
from maintenance.arrays import checks
from maintenance.arrays.dates import Calendar
from maintenance.errors import InputError, checked_number, unknown
from maintenance.formats.sheets import cells, schema
from maintenance.formats.sheets.sheet import Sheet

DEFAULTS = {"alpha": 0.5, "quantile": 0.95} | dict.fromkeys(
    ("periods", "scenarios", "time_limit", "calendar")
)


def read_settings(sheet: Sheet) -> dict[str, Any]:
    rows: dict[str, int] = {}
    for row, title in enumerate(sheet.read("setting", cells.as_name)):
        with sheet.at(row, "setting"):
            if (name := schema.meant(title, schema.SETTINGS)) is None:
                raise unknown("setting", title, schema.SETTINGS)
            if rows.setdefault(name, row) != row:
                raise InputError(f"row {sheet.numbers[rows[name]]} gives {name} already; keep one")
    given = {
        name: cell for name, row in rows.items() if not cells.is_nothing(cell := sheet.columns["value"][row])
    }
    settings: dict[str, Any] = dict(DEFAULTS)
    for name in (name for name in schema.SETTINGS if name in given):
        with sheet.at(rows[name], "value"):
            if name not in ("first_day", "unit"):
                settings[name] = _checked(name, cells.as_number(given[name], sheet.mark))
            elif not given.keys() >= {"first_day", "unit"}:
                raise InputError("a calendar needs both a first_day and a unit, which is day or week")
            else:
                unit = given["unit"] if name == "unit" else "day"
                settings["calendar"] = Calendar(cells.undisguised(given["first_day"]), unit)
    return settings


def _checked(name: str, value: float) -> float | None:
    if name == "version" and value not in (schema.FIRST_VERSION, schema.VERSION):
        raise InputError(
            f"this release reads versions {schema.FIRST_VERSION} and {schema.VERSION}, not {value:g}"
        )
    if name in ("alpha", "quantile"):
        return checks.checked_alpha(value) if name == "alpha" else checks.checked_quantile(value)
    if name == "time_limit":
        return checked_number(value, False, 0, 1e9) or None
    return int(checked_number(value, True, 1, limits.PERIODS if name == "periods" else limits.SCENARIOS))
