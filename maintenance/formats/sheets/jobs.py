"""The table of interventions: each job's name, starts, time window and costs."""

import datetime as dt
from typing import Any

import numpy as np

from maintenance.arrays import Ints, checks, costs, timing
from maintenance.errors import InputError, place
from maintenance.formats.sheets import cells, schema
from maintenance.formats.sheets.book import Book
from maintenance.formats.sheets.cells import Span
from maintenance.formats.sheets.entries import Entries
from maintenance.formats.sheets.settings import Settings
from maintenance.formats.sheets.table import Table
from maintenance.formats.sheets.working_time import WorkingTime, read_holidays
from maintenance.formats.tables.names import Names
from maintenance.model.phrases import some_of

STATES = {
    "cancelled": ("cancelled", "canceled", "annulé", "annulée", "annule"),
    "fixed": ("fixed", "fixé", "fixée"),
}
WITHOUT_EFFECT = ("", "planned")


def _state(cell: Any) -> str:
    text = "" if cells.is_nothing(cell) else str(cells.plain(cell)).casefold()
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
        for row, name in enumerate(table.read("name", cells.as_name)):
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

    def rows_of(self, name: str, *columns: str) -> Table:
        """Another table, without the rows of the jobs that are gone."""
        table = self.book.table(name, {*self.index, *self.gone})
        gone = Names(self.gone)
        for sheet in table.sheets if self.gone else ():
            for column in columns:
                is_gone = sheet.read(column, lambda cell: gone.find(cells.as_name(cell)) is not None)
                sheet.drop(np.array(is_gone, dtype=bool), "of a job that is cancelled or done")
        return table

    def owners(self, table: Table, column: str = "intervention") -> Ints:
        return table.positions(column, "intervention", self.index)

    def read_lengths(self, periods: int) -> None:
        """What is left of each job: in `lengths` by periods, or else in `working_days`."""
        table = self.table
        self.periods = periods
        lengths = table.counts("duration", 1, empty=0)
        days = table.counts("working_days", 1, empty=0)
        for job, (length, working) in enumerate(zip(lengths, days)):
            sheet = table.locate(job)[0]
            with table.at(
                job,
                "working_days"
                if "duration" not in sheet.columns and "working_days" in sheet.columns
                else "duration",
            ):
                if bool(length) == bool(working):
                    raise InputError(
                        "give either a duration or working_days, not both" if length else "it is empty"
                    )
                if working and self.settings.working_days is None:
                    raise InputError(
                        "a length in working days needs the setting working_days, such as Mon-Fri"
                    )
        self.time = self._working_time(any(days))
        is_done = []
        for job, actual in enumerate(table.spans("actual_start", periods)):
            if actual and days[job] and self.time and (calendar := self.settings.calendar):
                began = actual.days[0] if actual.days else calendar.first_day_of(actual.first)
                days[job] += self.time.between(calendar.first_day_of(max(actual.first, 1)), began)
            elif actual:
                lengths[job] += min(actual.first - 1, 0)
            is_done.append(max(lengths[job], days[job]) <= 0)
        self.lengths = [length for length, done in zip(lengths, is_done) if not done]
        self.working_days = [working for working, done in zip(days, is_done) if not done]
        self._drop(is_done, "a job that ended before the first day")
        with place(table.title):
            checks.require_interventions(self.index, periods)

    def _working_time(self, is_needed: bool) -> WorkingTime | None:
        book = self.book
        settings = self.settings
        if is_needed and settings.calendar and settings.working_days:
            holidays = read_holidays(book.table("holidays"), self.periods)
            return WorkingTime(
                settings.calendar, self.periods, settings.working_days, holidays, settings.last_day
            )
        unused = [source.title for table, source in book.sources if table == "holidays"]
        for title in unused:
            book.pass_over(title)
        if unused or settings.working_days:
            self.table.sheets[0].warn(
                "no job has its length in working_days, so working days and holidays have no effect"
            )
        return None

    def read_starts(self) -> None:
        """`durations` by [job, start], and `held`: the start from 0 of each that is fixed or has begun."""
        table = self.table
        periods = self.periods
        self.durations = self._lengths_by_start()
        actuals = table.spans("actual_start")
        preferred = table.spans("preferred_start")
        self.held: dict[int, int] = {}
        self.actual_starts = {name: max(span.first, 1) for name, span in zip(self.index, actuals) if span}
        columns = (
            table.read("status", _state),
            table.spans("fixed_start", periods),
            table.spans("latest_start", periods),
        )
        for (name, job), state, fixed, latest in zip(self.index.items(), *columns):
            row = self.durations[job]
            if name in self.actual_starts:
                with table.at(job, "actual_start"):
                    self._hold(job, self.actual_starts[name] - 1, is_a_fact=True)
                continue
            if self.time and self.working_days[job]:
                row *= self.time.available > 0
            with table.at(
                job, "latest_start" if latest else "working_days" if self.working_days[job] else "duration"
            ):
                row[:] = checks.fitting_durations(row[: max(latest.last, 0) if latest else None], periods)
            if fixed or state == "fixed":
                with table.at(job, "fixed_start" if fixed else "status"):
                    if (span := fixed or preferred[job]) is None:
                        raise InputError("a fixed job needs a fixed_start, or a preferred_start")
                    self._hold(job, span.first - 1, is_a_fact=False)
        checks.require_cells(int(self.durations.sum()))

    def _lengths_by_start(self) -> Ints:
        """A duration of 0 bars its start."""
        lengths = np.repeat(np.array(self.lengths)[:, None], self.periods, axis=1)
        for job, days in enumerate(self.working_days):
            if days and self.time:
                lengths[job] = self.time.durations(days)
        self.usual_durations = lengths.copy()
        table = self.rows_of("durations", "intervention")
        values = np.array(table.counts("duration", 0), float)
        for job, own in Entries.of(
            self.owners(table), values, table.periods("start", self.periods)
        ).by_owner():
            with table.at(own.row[0], "duration"):
                if self.working_days[job] and own.values.any():
                    raise InputError(
                        "this job's length is in working days, so only 0 can stand here, to bar a start"
                    )
            given = own.by_period(table, self.periods, np.nan)
            lengths[job] = np.where(np.isnan(given), lengths[job], given)
        return lengths

    def _hold(self, job: int, start: int, is_a_fact: bool) -> None:
        row = self.durations[job]
        if not 0 <= start < self.periods:
            raise InputError("it is not within the horizon")
        length = (
            min(row[start] or self.usual_durations[job, start], self.periods - start)
            if is_a_fact
            else row[start]
        )
        if not length:
            raise InputError(
                "it cannot start then: that is no working day, or is barred, or is too late to end in time"
            )
        row[:] = 0
        row[start] = length
        self.held[job] = start

    def windows(self) -> tuple[list[timing.Window], dict[str, dt.date]]:
        """And the due dates as they were given."""
        table = self.table
        windows = []
        due_dates = {}
        widened = []
        spans = (table.spans(key, self.periods) for key in ("earliest_start", "latest_end"))
        for (name, job), earliest, latest in zip(self.index.items(), *spans):
            cuts = [self._cuts_a_period(earliest, 0), self._cuts_a_period(latest, 1)]
            inwards = self.settings.rounding == "inwards"
            first = earliest and earliest.first + (inwards and cuts[0])
            last = latest and latest.last - (inwards and cuts[1])
            widened += [name] * (any(cuts) and self.settings.rounding is None)
            if name in self.actual_starts:
                windows.append(self._left_by_the_past(job, timing.Window(name, first, last)))
            else:
                with table.at(job, "earliest_start" if latest is None else "latest_end"):
                    windows.append(timing.checked_window(name, first, last, self.durations[job]))
            if latest and latest.days:
                due_dates[name] = latest.days[1]
        if widened:
            table.sheets[0].warn(
                f"{some_of(widened)} may start or end in mid-week, and so may take all of that week; "
                "set rounding to inwards to keep within the dates, or to outwards to confirm this"
            )
        return windows, due_dates

    def _cuts_a_period(self, span: Span | None, side: int) -> bool:
        """Whether its period has a working day before it, or for side 1 after it."""
        calendar = self.settings.calendar
        day = dt.timedelta(1)
        if not (span and span.days and calendar and 1 <= (span.last if side else span.first) <= self.periods):
            return False
        if side:
            begin = span.days[1] + day
            end = calendar.last_day_of(span.last) + day
        else:
            begin = calendar.first_day_of(span.first)
            end = span.days[0]
        return self.time.between(begin, end) > 0 if self.time else begin < end

    def _left_by_the_past(self, job: int, window: timing.Window) -> timing.Window:
        name, earliest, latest = window
        start = self.held[job] + 1
        is_early = earliest is not None and start < earliest
        is_late = latest is not None and start + self.durations[job, start - 1] - 1 > latest
        if is_early or is_late:
            missed = "latest end" if is_late else "earliest start"
            self.table.warn(job, f"from its actual start, {name} misses its {missed}")
        return timing.Window(name, None if is_early else earliest, None if is_late else latest)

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
        columns = table.spans("preferred_start", self.periods), table.read("optional", cells.as_flag)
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
