"""The days on which jobs really run, which an instance's periods alone do not tell."""

import datetime as dt
from collections.abc import Container
from functools import cached_property
from typing import Any, Literal, Self

import msgspec
import numpy as np

from maintenance.arrays import Flags, Floats, Ints
from maintenance.time.dates import DAYS, Calendar, Dated

EVERY_DAY = (True,) * 7
DateColumn = Literal["latest_start", "fixed_start", "preferred_start"]


class Days(msgspec.Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """What a planner has said by day. Jobs and resources go by their names."""

    weekdays: tuple[bool, bool, bool, bool, bool, bool, bool] = EVERY_DAY  # worked, from Monday on
    holidays: tuple[dt.date, ...] = ()
    last_day: dt.date | None = None  # where it cuts the last week short
    working_days: dict[str, int] = {}  # the length of each job that has no duration
    runs: dict[str, tuple[dt.date, dt.date]] = {}  # a job's first and last day, at a start of its own
    dates: dict[DateColumn, dict[str, dt.date]] = {}  # as they were given
    bounds: dict[str, dict[dt.date, tuple[float, float]]] = {}  # min and max, in weeks in which they change
    rounds_outwards: bool = False  # whether an earliest start or a latest end allows all of its week

    def but(self, **changes: Any) -> Self:
        return msgspec.structs.replace(self, **changes)

    def date(self, column: DateColumn, name: str) -> dt.date | None:
        return self.dates.get(column, {}).get(name)

    def of(self, names: Container[str]) -> Self:
        """Without what it says of other jobs."""

        def kept(by_name: dict[str, Any]) -> dict[str, Any]:
            return {name: value for name, value in by_name.items() if name in names}

        dates = {column: kept(by_name) for column, by_name in self.dates.items() if kept(by_name)}
        return self.but(working_days=kept(self.working_days), runs=kept(self.runs), dates=dates)


NO_DAYS = Days()


class Clock:
    """Time in *ticks* from 0: days where there is a calendar, and else periods.

    A job runs from the tick `begin` until before the tick `end`. With a length in working days, it begins on
    its start period's first working day, and takes each working day until it is done.
    """

    def __init__(self, calendar: Calendar | None, periods: int, days: Days = NO_DAYS) -> None:
        self.calendar = calendar
        self.periods = periods
        self.days = days
        self.ticks = DAYS[calendar.unit] if calendar else 1  # in a period
        self.last = self.tick_on(days.last_day) + 1 if days.last_day else periods * self.ticks
        self._workweek = np.busdaycalendar(weekmask=days.weekdays, holidays=list(days.holidays))
        self._origin = np.datetime64(calendar.first_day if calendar else dt.date.min)

    def __reduce__(self) -> tuple[Any, ...]:
        return Clock, (self.calendar, self.periods, self.days)

    def tick_on(self, day: dt.date) -> int:
        assert self.calendar
        return (day - self.calendar.first_day).days

    def day_at(self, tick: int | np.integer[Any]) -> dt.date:
        assert self.calendar
        return self.calendar.day_at(int(tick))

    def first_tick(self, period: int) -> int:
        """Of a period from 1, or of the day that it stands for."""
        return self.tick_on(period.day) if isinstance(period, Dated) else (period - 1) * self.ticks

    def end_tick(self, period: int) -> int:
        """The first after that period, or after the day that it stands for."""
        return self.tick_on(period.day) + 1 if isinstance(period, Dated) else period * self.ticks

    def period_at(self, tick: int | np.integer[Any]) -> int:
        """From 1, with its day where a period has several."""
        period = int(tick) // self.ticks + 1
        return Dated(period, self.day_at(tick)) if self.ticks > 1 else period

    @cached_property
    def is_working(self) -> Flags:
        """[period, tick]"""
        ticks = np.arange(self.periods * self.ticks)
        is_working = np.is_busday(self._origin + ticks, busdaycal=self._workweek) & (ticks < self.last)
        return is_working.reshape(self.periods, self.ticks)

    def working_day(self, tick: Any, later: int = 0) -> Any:
        """The first from that tick on, or one that is so many later."""
        day = np.busday_offset(self._origin + tick, later, roll="forward", busdaycal=self._workweek)
        return (day - self._origin).astype(np.int64)

    def working_days_in(self, first: dt.date, last: dt.date) -> int:
        return int(np.busday_count(first, np.datetime64(last) + 1, busdaycal=self._workweek))

    def durations(self, working_days: int) -> Ints:
        """[start] In periods. It is 0 where a job cannot begin, or would not end by the last day."""
        starts = np.arange(self.periods)
        last = self.working_day(starts * self.ticks, working_days - 1)
        return (last // self.ticks - starts + 1) * (self.is_working.any(axis=1) & (last < self.last))

    def spans(self, name: str, duration: Ints) -> tuple[Ints, Ints]:
        """[start] The job's `begin` and its `end`. A run of its own may reach outside the horizon."""
        starts = np.arange(len(duration))
        begin = starts * self.ticks
        end = (starts + duration) * self.ticks
        if self.ticks > 1 and name in self.days.working_days:
            begin = self.working_day(begin)
            end = self.working_day(begin, self.days.working_days[name] - 1) + 1
        elif self.ticks > 1:
            end = end.clip(max=self.last)
        if name in self.days.runs:
            first, last = map(self.tick_on, self.days.runs[name])
            start = max(first // self.ticks, 0)
            begin[start], end[start] = first, last + 1
        return begin, end

    def run_from(self, name: str, begin: int, duration: int) -> tuple[dt.date, dt.date]:
        """The job's first and last day, if it begins then. `duration` counts failing working days."""
        if name in self.days.working_days:
            return self.day_at(begin), self.day_at(self.working_day(begin, self.days.working_days[name] - 1))
        return self.day_at(begin), self.day_at(begin + duration * self.ticks - 1)

    def periods_of(self, run: tuple[dt.date, dt.date]) -> range:
        """From 0: those within the horizon."""
        first, last = (self.tick_on(day) // self.ticks for day in run)
        return range(max(first, 0), min(last + 1, self.periods))

    def plain_duration(self, name: str, duration: Ints) -> Ints:
        """[start] Without the further week that a run of its own takes by beginning in mid-week."""
        if name not in self.days.runs:
            return duration
        first, last = run = self.days.runs[name]
        plain = duration.copy()
        plain[self.periods_of(run).start] = -(-((last - first).days + 1) // self.ticks)
        return plain

    def at_work(self, name: str, duration: Ints, start: Ints, period: Ints) -> Flags:
        """[cell, tick] When the job uses its resources."""
        begin, end = self.spans(name, duration)
        ticks = period[:, None] * self.ticks + np.arange(self.ticks)
        is_out = (begin[start, None] <= ticks) & (ticks < end[start, None])
        return is_out & self._workable(name)[period]

    def risk_shares(self, name: str, duration: Ints, start: Ints, period: Ints) -> Floats:
        """[cell] How much of the period's risk it takes. On days off, its equipment is still out."""
        if self.ticks == 1 or not (name in self.days.working_days or name in self.days.runs):
            return np.ones(len(period))
        available = self._workable(name).sum(axis=1)[period]
        used = self.at_work(name, duration, start, period).sum(axis=1)
        return np.where(used > 0, used / available.clip(1), 1.0)

    def _workable(self, name: str) -> Flags:
        if name in self.days.working_days:
            return self.is_working
        return (np.arange(self.periods * self.ticks) < self.last).reshape(self.periods, self.ticks)

    def bounds_by_tick(self, resources: tuple[str, ...], lower: Floats, upper: Floats) -> Floats:
        """[side, period, tick, resource] A week's min does not hold on its days off."""
        bounds = np.stack([lower, upper])[:, : self.periods, None].repeat(self.ticks, axis=2)
        if self.ticks > 1:
            for resource, by_day in self.days.bounds.items():
                period, tick = np.divmod(list(map(self.tick_on, by_day)), self.ticks)
                bounds[:, period, tick, resources.index(resource)] = np.transpose(list(by_day.values()))
            bounds[0, ~self.is_working] = bounds[0, ~self.is_working].clip(max=0)
        return bounds

    def bound_fields(self, resources: tuple[str, ...], bounds: Floats) -> dict[str, Any]:
        """The reverse: an instance's fields. Where a week's bounds change, it shows the widest."""
        lower, upper = bounds
        counts = (self.is_working | (self.ticks == 1))[:, :, None]
        least = lower.min(axis=1, where=counts | ~counts.any(axis=1, keepdims=True), initial=np.inf)
        most = upper.max(axis=1)
        usual = Clock(self.calendar, self.periods, self.days.but(bounds={})).bounds_by_tick(
            resources, least, most
        )
        differs = (upper != usual[1]) | (counts & (lower != usual[0]))
        by_day: dict[str, dict[dt.date, tuple[float, float]]] = {}
        for period, tick, column in np.argwhere(differs).tolist():
            day = self.day_at(period * self.ticks + tick)
            by_day.setdefault(resources[column], {})[day] = tuple(bounds[:, period, tick, column].tolist())
        return {"lower": least, "upper": most, "days": self.days.but(bounds=by_day)}
