"""The table of interventions: each job's name, starts, time window and costs."""

import datetime as dt
from typing import Any

import numpy as np

from maintenance.arrays import Ints
from maintenance.cells import parsing
from maintenance.cells.names import Names
from maintenance.cells.parsing import Span
from maintenance.errors import InputError, place
from maintenance.inputs import checks, costs, timing
from maintenance.instance_tables import schema
from maintenance.instance_tables.book import Book
from maintenance.instance_tables.entries import Entries
from maintenance.instance_tables.settings import Settings
from maintenance.instance_tables.table import InstanceTable
from maintenance.instance_tables.working_time import read_holidays
from maintenance.model.phrases import lack_of_room, some_of
from maintenance.time.dates import Dated
from maintenance.time.days import EVERY_DAY, Clock, DateColumn, Days

STATES = {
    "cancelled": ("cancelled", "canceled", "annulé", "annulée", "annule"),
    "fixed": ("fixed", "fixé", "fixée"),
}
WITHOUT_EFFECT = ("", "planned")
REQUEST = ("start", "end")
LENGTHS = ("working_days", "duration", "end")


def _state(cell: Any) -> str:
    text = "" if parsing.is_nothing(cell) else str(parsing.plain(cell)).casefold()
    return next((state for state, spellings in STATES.items() if text in spellings), text)


class Jobs:
    """A job is *gone* if it is cancelled, or ended before the first day. Then none of its rows counts."""

    def __init__(self, book: Book, settings: Settings) -> None:
        self.book = book
        self.settings = settings
        self.table = book.table("interventions")
        self.gone: set[str] = set()
        self.index = self._names()
        self._drop([state == "cancelled" for state in self.table.read("status", _state)], "a cancelled job")
        if others := sorted(set(self.table.read("status", _state)) - {*STATES, *WITHOUT_EFFECT}):
            self.table.sheets[0].warn(
                f"the status {some_of(list(map(repr, others)), 6)} has no effect; "
                "only fixed and cancelled have one"
            )

    def _names(self) -> dict[str, int]:
        table = self.table
        jobs = dict[str, int]()
        for row, name in enumerate(table.read("name", parsing.as_name)):
            with table.at(row, "name"):
                checks.require_name(name)
                if jobs.setdefault(name, row) != row:
                    raise InputError(f"{table.row_name(jobs[name])} has {name!r} already")
        return jobs

    def _drop(self, is_gone: list[bool], role: str) -> None:
        self.gone.update(name for name, row in self.index.items() if is_gone[row])
        flags = np.array(is_gone, dtype=bool)
        for sheet in self.table.sheets:
            own, flags = np.split(flags, [len(sheet)])
            sheet.drop(own, role)
        self.index = self._names()

    def rows_of(self, name: str, *columns: str) -> InstanceTable:
        """Another table, without the rows of the jobs that are gone."""
        table = self.book.table(name, {*self.index, *self.gone})
        gone = Names(self.gone)
        for sheet in table.sheets if self.gone else ():
            for column in columns:
                is_gone = sheet.read(column, lambda cell: gone.find(parsing.as_name(cell)) is not None)
                sheet.drop(np.array(is_gone, dtype=bool), "of a job that is cancelled or done")
        return table

    def owners(self, table: InstanceTable, column: str = "intervention") -> Ints:
        return table.positions(column, "intervention", self.index)

    def read_lengths(self, periods: int) -> None:
        """Each job's: in `lengths` by periods, or else in the working days of `clock`."""
        table = self.table
        self.periods = periods
        self.clock = Clock(self.settings.calendar, periods, self._working_time())
        lengths = table.counts("duration", 1, empty=0)
        working_days = {}
        columns = table.counts("working_days", 1, empty=0), *(table.spans(key, periods) for key in REQUEST)
        for (name, job), days, start, end in zip(self.index.items(), *columns):
            if lengths[job] or days:
                self._require_one_length(job, lengths[job], days)
            else:
                lengths[job], days = self._requested_length(job, start, end)
            if days:
                working_days[name] = days
        self._note(working_days=working_days)
        if not working_days:
            self._pass_over_working_time()
        self.lengths = dict(zip(self.index, lengths))
        is_done = list(map(self._is_done, self.index, table.spans("actual_start", periods)))
        self._drop(is_done, "a job that ended before the first day")
        self.clock = Clock(self.settings.calendar, periods, self.clock.days.of(self.index))
        with place(table.title):
            checks.require_interventions(self.index, periods)

    def _note(self, **changes: Any) -> None:
        self.clock = Clock(self.settings.calendar, self.periods, self.clock.days.but(**changes))

    def _require_one_length(self, job: int, duration: int, days: int) -> None:
        with self.table.at(job, "duration" if duration else "working_days"):
            if duration and days:
                raise InputError("give either a duration or working_days, not both")
            if days and self.settings.working_days is None:
                raise InputError("a length in working days needs the setting working_days, such as Mon-Fri")

    def _requested_length(self, job: int, start: Span | None, end: Span | None) -> tuple[int, int]:
        """In periods, or else in working days."""
        columns = self.table.locate(job)[0].columns
        if not (start and end):
            lacking = ("start", "end")[bool(start)] if start or end else None
            named = next((key for key in (lacking, "duration", "working_days") if key in columns), None)
            with self.table.at(job, named):
                cause = "it is empty" if named else "it has no length"
                raise InputError(f"{cause}; a job needs working_days, a duration, or a start and an end")
        with self.table.at(job, "end"):
            if (end.days[1] < start.days[0]) if start.days and end.days else (end.last < start.first):
                raise InputError("it is before the start")
            if not (start.days and end.days and (self.settings.working_days or self.clock.ticks > 1)):
                return end.last - start.first + 1, 0
            days = self.clock.working_days_in(start.days[0], end.days[1])
            if not days:
                raise InputError(f"no working day lies between {start.days[0]} and {end.days[1]}")
        return 0, days

    def _working_time(self) -> Days:
        settings = self.settings
        calendar = settings.calendar
        cuts_a_week = calendar and settings.last_day != calendar.last_day_of(self.periods)
        days = Days(
            last_day=settings.last_day if cuts_a_week else None,
            rounds_outwards=bool(calendar and calendar.unit == "week" and settings.rounding == "outwards"),
        )
        counts_them = any(self.table.counts("working_days", 1, empty=0)) or self.table.has("end")
        if not (settings.working_days and counts_them):
            return days
        holidays = read_holidays(self.book.table("holidays"), self.periods)
        return days.but(weekdays=settings.working_days, holidays=tuple(sorted(set(holidays))))

    def _pass_over_working_time(self) -> None:
        unused = [source.title for table, source in self.book.sources if table == "holidays"]
        for title in unused:
            self.book.pass_over(title)
        if unused or self.settings.working_days:
            self.table.sheets[0].warn(
                "no job has its length in working_days, so working days and holidays have no effect"
            )
        self._note(weekdays=EVERY_DAY, holidays=())

    def _is_done(self, name: str, actual: Span | None) -> bool:
        if actual and self.clock.calendar:
            return not self.clock.periods_of(self._run(name, actual, self.lengths[name])).stop > 0
        return bool(actual and actual.first + self.lengths[name] <= 1)

    def _run(self, name: str, start: Span, duration: int) -> tuple[dt.date, dt.date]:
        """A week, or a period's number, stands for the first day on which the job can work in it."""
        clock = self.clock
        begin = clock.first_tick(start.first)
        is_a_day = start.days and start.days[0] == start.days[1]
        if not is_a_day and clock.ticks > 1 and name in clock.days.working_days:
            begin = clock.working_day(begin)
        return clock.run_from(name, begin, duration)

    def read_starts(self) -> None:
        """`durations` by [job, start], and `held`: the jobs that are fixed, or have begun."""
        table = self.table
        periods = self.periods
        self.durations = self._lengths_by_start()
        self.held: set[int] = set()
        self.actual_starts: dict[str, int] = {}
        self.runs: dict[str, tuple[dt.date, dt.date]] = {}
        self.dates: dict[DateColumn, dict[str, dt.date]] = {}
        requested = table.spans("start")
        self.preferred = [
            own or requested[job] for job, own in enumerate(table.spans("preferred_start", periods))
        ]
        columns = (
            table.read("status", _state),
            table.spans("actual_start"),
            table.spans("fixed_start", periods),
            table.spans("latest_start", periods),
        )
        for (name, job), state, actual, fixed, latest in zip(self.index.items(), *columns):
            self._keep_date("preferred_start", name, self.preferred[job])
            if actual:
                with table.at(job, "actual_start"):
                    self._begin(name, actual)
                continue
            self._keep_date("latest_start", name, latest)
            row = self.durations[job]
            row[:] = checks.fitting_durations(row[: max(latest.last, 0) if latest else None], periods)
            if fixed or state == "fixed":
                with table.at(job, "fixed_start" if fixed else "status"):
                    start = fixed or self.preferred[job]
                    if start is None:
                        raise InputError("a fixed job needs a fixed_start, or a preferred_start")
                    self._fix(name, start, latest)
            elif latest:
                row *= self.clock.spans(name, row)[0] < self.clock.end_tick(latest.last)
        self._note(runs=self.runs, dates=self.dates)
        checks.require_cells(int(self.durations.sum()))

    def _keep_date(self, column: DateColumn, name: str, span: Span | None) -> None:
        """Where its period would not give it back."""
        edge = self.clock.ticks - 1 if column == "latest_start" else 0
        if (
            span
            and span.days
            and isinstance(span.first, Dated)
            and self.clock.first_tick(span.first) % self.clock.ticks != edge
        ):
            self.dates.setdefault(column, {})[name] = span.days[0]

    def _lengths_by_start(self) -> Ints:
        """A duration of 0 bars its start."""
        working_days = self.clock.days.working_days
        lengths = np.repeat(
            np.array([self.lengths[name] for name in self.index])[:, None], self.periods, axis=1
        )
        for name, days in working_days.items():
            lengths[self.index[name]] = self.clock.durations(days)
        table = self.rows_of("durations", "intervention")
        values = np.array(table.counts("duration", 0), float)
        names = list(self.index)
        for job, own in Entries.of(
            self.owners(table), values, table.periods("start", self.periods)
        ).by_owner():
            with table.at(own.row[0], "duration"):
                if names[job] in working_days and own.values.any():
                    raise InputError(
                        "this job's length is in working days, so only 0 can stand here, to bar a start"
                    )
            given = own.by_period(table, self.periods, np.nan)
            lengths[job] = np.where(np.isnan(given), lengths[job], given)
        return lengths

    def _begin(self, name: str, actual: Span) -> None:
        """It is a fact, whatever the rules say."""
        if actual.first > self.periods:
            raise InputError("it is not within the horizon")
        start = max(actual.first, 1) - 1
        duration = int(self.durations[self.index[name], start]) or self.lengths[name]
        periods = range(start, min(actual.first - 1 + duration, self.periods))
        if self.clock.calendar:
            self.runs[name] = self._run(name, actual, duration)
            periods = self.clock.periods_of(self.runs[name])
        self._hold(name, periods)
        self.actual_starts[name] = periods.start + 1

    def _fix(self, name: str, fixed: Span, latest: Span | None) -> None:
        clock = self.clock
        if not 1 <= fixed.first <= self.periods:
            raise InputError("it is not within the horizon")
        duration = int(self.durations[self.index[name], fixed.first - 1])
        periods = range(fixed.first - 1, fixed.first - 1 + duration)
        if duration and clock.calendar:
            opens_a_period = clock.first_tick(fixed.first) % clock.ticks == 0
            first, last = self._run(name, fixed._replace(days=None) if opens_a_period else fixed, duration)
            self.dates.setdefault("fixed_start", {})[name] = first
            if not opens_a_period:
                self.runs[name] = first, last
                is_too_late = latest and clock.tick_on(first) >= clock.end_tick(latest.last)
                fits = clock.tick_on(last) < clock.last and not is_too_late
                periods = clock.periods_of((first, last)) if fits else range(0)
        if not periods:
            raise InputError(
                "it cannot start then: that is no working day, or is barred, or is too late to end in time"
            )
        self._hold(name, periods)

    def _hold(self, name: str, periods: range) -> None:
        job = self.index[name]
        self.durations[job] = 0
        self.durations[job, periods.start] = len(periods)
        self.held.add(job)

    def windows(self, is_optional: list[bool]) -> list[timing.Window]:
        """One that leaves its job no start is no error yet: a replan may show that the job is under way."""
        table = self.table
        windows = []
        spans = (table.spans(key, self.periods) for key in ("earliest_start", "latest_end"))
        for (name, job), earliest, latest in zip(self.index.items(), *spans):
            window = timing.Window(name, earliest and earliest.first, latest and latest.last)
            if not is_optional[job]:
                sheet = table.locate(job)[0]
                with table.at(job, next((key for key in LENGTHS if key in sheet.columns), None)):
                    checks.require_a_start(self.durations[job])
            if name in self.actual_starts:
                window = self._left_by_the_past(job, window)
            elif cause := lack_of_room(window, self.clock, self.durations[job]):
                table.warn(job, f"{name} is deferred, since {cause}" if is_optional[job] else cause)
            windows.append(window)
        return windows

    def _left_by_the_past(self, job: int, window: timing.Window) -> timing.Window:
        kept = window.kept_from(self.actual_starts[window.name], self.clock, self.durations[job])
        if kept != window:
            missed = "earliest start" if kept.latest_end == window.latest_end else "latest end"
            self.table.warn(job, f"from its actual start, {window.name} misses its {missed}")
        return kept

    def costs(self) -> list[costs.JobCosts]:
        table = self.table
        by_start = self.rows_of("start_costs", "intervention")
        starts = by_start.periods("start", self.periods)
        by_job = dict(
            Entries.of(self.owners(by_start), by_start.amounts("cost", False, "cost"), starts).by_owner()
        )
        amounts = {key: table.amounts(key, True, "cost").tolist() for key in schema.COSTS[1:]}
        stated = []
        halves = []
        columns = self.preferred, table.read("optional", parsing.as_flag)
        for (name, job), preferred, is_optional in zip(self.index.items(), *columns):
            own = {key: column[job] for key, column in amounts.items() if not np.isnan(column[job])}
            rates = {key: own.get(key, getattr(self.settings, key)) for key in ("early_cost", "late_cost")}
            given: dict[str, Any] = {}
            if preferred and any(rate is not None for rate in rates.values()):
                given = rates | {"preferred_start": preferred.first}
            elif job not in self.held and (preferred or any(map(own.get, rates))):
                halves.append(name)
            if job in by_job:
                given["start_cost"] = by_job[job].by_period(by_start, self.periods, 0.0)
            with table.at(job):
                given["deferral_cost"] = self._deferral_cost(job, is_optional, own.get("deferral_cost"))
                stated.append(costs.job_costs(self.periods, None, **given))
        if halves:
            table.sheets[0].warn(
                "a preferred start counts only with an early or a late cost, which the settings may give, "
                f"and those only with it; one of the two is missing for {some_of(halves)}"
            )
        return stated

    def _deferral_cost(self, job: int, is_optional: bool | None, own: float | None) -> float | None:
        usual = self.settings.deferral_cost
        if job in self.held or is_optional is False:
            return None
        if own is None and is_optional and usual is None:
            raise InputError("an optional job needs a deferral_cost, here or in the settings")
        takes_the_usual = is_optional or not self.table.has("optional")
        return usual if own is None and takes_the_usual else own
