"""The table of settings. Each has a default, but the number of periods only where other tables show it."""

import datetime as dt
from dataclasses import dataclass
from typing import Any

from maintenance import limits
from maintenance.cells import parsing, units
from maintenance.errors import InputError, checked_number, unknown
from maintenance.inputs import checks
from maintenance.instance_tables import schema
from maintenance.instance_tables.sheet import Sheet
from maintenance.instance_tables.table import InstanceTable
from maintenance.instance_tables.working_time import as_weekdays
from maintenance.time.dates import Calendar

MOST_AS_A_SHARE = 3  # nobody means a loading of 3%


@dataclass
class Settings:
    version: int = schema.VERSION
    first_day: dt.date | None = None
    last_day: dt.date | None = None
    unit: str | None = None
    calendar: Calendar | None = None
    periods: int | None = None
    working_days: tuple[bool, ...] | None = None  # from Monday on
    rounding: str | None = None
    early_cost: float | None = None
    late_cost: float | None = None
    deferral_cost: float | None = None
    scenarios: int | None = None
    alpha: float = 0.5
    quantile: float = 0.95
    max_loading: float | None = None
    time_limit: float | None = None


def read_settings(table: InstanceTable, shared: units.Units) -> Settings:
    """It also gives `shared` the calendar."""
    rows: dict[str, tuple[int, str]] = {}
    for row, title in enumerate(table.read("setting", parsing.as_name)):
        with table.at(row, "setting"):
            spelling = title if schema.meant(title, schema.SETTINGS) else units.in_brackets(title)
            name = schema.meant(spelling, schema.SETTINGS)
            if name is None:
                raise unknown("setting", title, schema.SETTINGS)
            if rows.setdefault(name, (row, spelling))[0] != row:
                raise InputError(f"{table.row_name(rows[name][0])} gives {name} already; keep one")
    values = table.read("value", lambda cell: None if parsing.is_nothing(cell) else cell)
    settings = Settings()
    given = [name for name in schema.SETTINGS if name in rows and values[rows[name][0]] is not None]
    for name in given:
        row, title = rows[name]
        with table.at(row, "value"):
            if name in ("first_day", "last_day", "unit", "working_days") and not {"first_day", "unit"} <= {
                *given
            }:
                raise InputError("a calendar needs both a first_day and a unit, which is day or week")
            setattr(settings, name, _value(name, title, values[row], table.locate(row)[0], shared))
            if name == "unit" and settings.first_day and settings.unit:
                shared.calendar = settings.calendar = Calendar(settings.first_day, settings.unit)
    if settings.last_day and settings.calendar:
        with table.at(rows["last_day"][0], "value"):
            periods = settings.calendar.period_of(settings.last_day)
            if periods < 1:
                raise InputError("the last day is before the first")
            if settings.periods not in (None, periods):
                raise InputError(
                    f"that day lies in period {periods}, but the setting 'periods' is {settings.periods}"
                )
            limits.require_at_most(periods, limits.PERIODS, "periods")
            settings.periods = periods
    return settings


def _value(name: str, title: str, cell: Any, sheet: Sheet, shared: units.Units) -> Any:
    kind = schema.SETTINGS[name].kind
    remark = units.remark_of(title)
    unit = units.time_unit(remark)
    if kind == "date":
        days = parsing.as_days(cell, sheet.date_order, sheet.epoch)
        if days is None:
            raise InputError(
                f"the {name.replace('_', ' ')} must be a date such as 2027-01-04, not {parsing.plain(cell)!r}"
            )
        return days[name == "last_day"]
    if kind == "weekdays":
        return as_weekdays(cell)
    if "|" in kind:
        return parsing.as_choice(cell, name, kind.split("|"))
    number = parsing.as_number(cell, sheet.mark)
    if name == "version" and number not in range(1, schema.VERSION + 1):
        raise InputError(f"this release reads versions 1 to {schema.VERSION}, not {number:g}")
    if kind == "share":
        number /= 100 if "%" in remark and number > 1 else 1
        return checks.checked_alpha(number) if name == "alpha" else checks.checked_quantile(number)
    if kind == "percent":  # a cell that shows 90% holds 0.9
        percent = checked_number(number if number > MOST_AS_A_SHARE else 100 * number, False, 10, 1000)
        return round(percent, 9)
    if kind == "seconds":
        if remark and unit not in units.SECONDS:
            raise InputError(f"its unit, {remark!r}, must be seconds, minutes or hours")
        return checked_number(number * units.SECONDS[unit or "second"], False, 0, 1e9) or None
    if kind in ("cost", "rate"):
        shared.note_measure("cost", remark, title)
        return checked_number(number / (shared.periods_in(unit, title) if kind == "rate" else 1), False, 0)
    if kind == "periods":
        return parsing.as_whole(number * shared.periods_in(unit, title), 1, limits.PERIODS)
    return parsing.as_whole(number, 1, limits.SCENARIOS)
