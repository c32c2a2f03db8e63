"""Which time stamps stand for which day of the plan."""

import datetime as dt
from typing import Any

import numpy as np
import pandas as pd

from maintenance.arrays import Ints
from maintenance.errors import InputError
from maintenance.model import Instance
from maintenance.model.phrases import when

WEEKS_A_YEAR = 365.2425 / 7


def rows_by_day(instance: Instance, stamps: Any) -> list[Ints]:
    """From each year of the profiles, a day takes the nearest date that is the same day of the week."""
    calendar = instance.calendar
    if calendar is None:
        raise InputError(f"{instance.name}: time stamps need a calendar; add the settings first_day and unit")
    if not isinstance(stamps, pd.DatetimeIndex):
        raise InputError("profiles: to belong to periods, their rows need a DatetimeIndex")
    days = np.array(list(map(dt.date.toordinal, stamps.date)))
    rows_of = pd.Series(days).groupby(days).indices
    first = days.min()
    last = days.max()
    years = np.arange(
        stamps.year.min() - calendar.last_day_of(instance.horizon).year - 1,
        stamps.year.max() - calendar.first_day.year + 2,
    )
    shifts = 7 * (years * WEEKS_A_YEAR).round().astype(np.int64)

    def rows_for(day: int) -> list[Ints]:
        alike = day + shifts
        if not any(each in rows_of for each in alike):  # at New Year, the same weekday may lie just outside
            alike = alike + 7 * np.isin(first - alike, (1, 2, 3, 4)) - 7 * np.isin(alike - last, (1, 2, 3, 4))
        return [rows_of[each] for each in alike if each in rows_of]

    begin = calendar.first_day.toordinal()
    ticks = instance.clock.ticks
    by_day = [
        np.concatenate([np.arange(0), *rows_for(begin + day)]) for day in range(instance.horizon * ticks)
    ]
    for period in range(instance.horizon):
        if not any(map(len, by_day[period * ticks : (period + 1) * ticks])):
            raise InputError(f"profiles: no year of them has a time stamp {when(calendar, period + 1)}")
    return by_day
