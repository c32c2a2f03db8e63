"""A second opinion on a plan: it reads the workbook and the plan's printed dates, and walks through the days.

It imports nothing of the product, and knows only the columns that `validate_days` writes.
"""

import datetime as dt
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import openpyxl

DAY = dt.timedelta(1)
WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]

Row = dict[str, Any]
Run = tuple[dt.date, dt.date]
Plan = dict[str, Run]
"""Each planned job's first and last day."""


def read_sheets(path: Path) -> dict[str, list[Row]]:
    sheets = {}
    for sheet in openpyxl.load_workbook(path):
        headings, *rows = ([_plain(cell) for cell in row] for row in sheet.values)
        sheets[sheet.title] = [dict(zip(headings, row)) for row in rows]
    return sheets


def _plain(cell: Any) -> Any:
    return cell.date() if isinstance(cell, dt.datetime) else cell


def read_plan(path: Path) -> Plan:
    return {row["name"]: (row["start_date"], row["end_date"]) for row in read_sheets(path)["schedule"]}


def days_of(run: Run) -> list[dt.date]:
    return [run[0] + DAY * count for count in range((run[1] - run[0]).days + 1)]


class Programme:
    """A workbook; and for a replan, today's date and the starts that are past or were typed."""

    def __init__(
        self, path: Path, now: dt.date | None = None, given: dict[str, dt.date] | None = None
    ) -> None:
        self.sheets = read_sheets(path)
        settings = {row["setting"]: row["value"] for row in self.sheets["settings"]}
        self.first, self.last = settings["first_day"], settings["last_day"]
        self.width = 7 if settings["unit"] == "week" else 1
        self.weekdays = [WEEKDAYS.index(name) for name in settings["working_days"].split()]
        self.holidays = [row["date"] for row in self.sheets["holidays"]]
        self.jobs = {row["name"]: row for row in self.sheets["interventions"]}
        self.days = days_of((self.first, self.last))
        self.now = now or self.first
        self.given = given or {}
        self.started = {name for name, day in self.given.items() if day < self.now}
        self.runs = {name: list(self._runs(name)) for name in self.jobs}

    def period(self, day: dt.date) -> int:
        return (day - self.first).days // self.width

    def works(self, name: str, day: dt.date) -> bool:
        is_off = day.weekday() not in self.weekdays or day in self.holidays
        return not (is_off and self.jobs[name]["working_days"])

    def run_from(self, name: str, day: dt.date) -> Run:
        job = self.jobs[name]
        ahead = (day + DAY * count for count in itertools.count())
        length = job["working_days"] or job["duration"] * self.width
        last = list(itertools.islice((each for each in ahead if self.works(name, each)), length))[-1]
        fills_its_weeks = job["duration"] and (day - self.first).days % self.width == 0
        return day, self.last if fills_its_weeks and last > self.last > last - DAY * self.width else last

    def _runs(self, name: str) -> Iterator[Run]:
        """All that the job could take, but for its earliest start and its due date."""
        job = self.jobs[name]
        own = job["fixed_start"] or self.given.get(name)
        if own and (name in self.started):
            yield self.run_from(name, own)
            return
        for _, days in itertools.groupby(self.days, self.period):
            working = [day for day in days if self.works(name, day)]
            for day in [day for day in working if day == own] if own else working[:1]:
                run = self.run_from(name, day)
                if self.now <= day <= (job["latest_start"] or day) and run[1] <= self.last:
                    yield run

    def may_defer(self, name: str) -> bool:
        job = self.jobs[name]
        return job["deferral_cost"] is not None and not job["fixed_start"] and name not in self.given

    def faults(self, plan: Plan) -> Iterator[tuple[str, str]]:
        """Each with its kind, and what it is about."""
        for name, job in self.jobs.items():
            if name not in plan:
                if not self.may_defer(name):
                    yield "missing", name
            elif plan[name] not in self.runs[name]:
                yield "days", name
            elif name not in self.started:
                if plan[name][0] < (job["earliest_start"] or self.first):
                    yield "dates", f"{name} is early"
                is_excused = (
                    job["latest_end"] and job["latest_end"] < self.now and job["deferral_cost"] is None
                )
                if plan[name][1] > (job["latest_end"] or self.last) and not is_excused:
                    yield "dates", f"{name} is late"
        yield from (("capacity", f"{crew} on {day}") for crew, day, _ in self.overloads(plan))
        for row in self.sheets["exclusions"]:
            periods = [
                {self.period(day) for day in days_of(plan[name])} for name in row.values() if name in plan
            ]
            is_past = (
                set(row.values()) <= self.started and min(plan[name][1] for name in row.values()) < self.now
            )
            if len(periods) == 2 and periods[0] & periods[1] and not is_past:
                yield "exclusion", str(row)
        for kind in ("precedences", "within", "together"):
            for row in self.sheets[kind]:
                if not self._keeps(kind, row, plan) and not self._is_past_mending(kind, row):
                    yield kind, str(row)

    def overloads(self, plan: Plan) -> Iterator[tuple[str, dt.date, int]]:
        for day in (day for day in self.days if day >= self.now):
            at_work = [
                name for name, (first, last) in plan.items() if first <= day <= last and self.works(name, day)
            ]
            rows = (
                row for row in self.sheets["resources"] if not row["from"] or row["from"] <= day <= row["to"]
            )
            for crew, most in {row["name"]: row["max"] for row in rows}.items():
                if (use := sum(self.jobs[name][crew] or 0 for name in at_work)) > most:
                    yield crew, day, use - most

    def _keeps(self, kind: str, row: Row, plan: Plan) -> bool:
        first, then = (plan.get(name) for name in _pair(kind, row))
        if not (first and then):
            return not (then and _is_required(kind, row))
        if kind == "together":
            return first[0] == then[0]
        if kind == "within":
            return set(days_of(then)) <= set(days_of(first))
        lag = ((then[0] - first[1]).days - 1) // self.width
        return lag >= (row["min_lag"] or 0) and (row["max_lag"] is None or lag <= row["max_lag"])

    def _is_past_mending(self, kind: str, row: Row) -> bool:
        """Both have begun; or one has, and it is too late for the other, which cannot just be deferred."""
        pair = _pair(kind, row)
        waiting = [name for name in pair if name not in self.started]
        if len(waiting) != 1:
            return not waiting
        name = waiting[0]
        if self.jobs[name]["deferral_cost"] is not None and not (name == pair[0] and _is_required(kind, row)):
            return False
        begun = {other: self.runs[other][0] for other in pair if other != name}
        return not any(self._keeps(kind, row, begun | {name: run}) for run in self.runs[name])

    def total(self, plan: Plan) -> float:
        """With one scenario, and α at 1."""
        factors = {self.period(row["period"]): row["factor"] for row in self.sheets["risk_factors"]}
        risk = 0.0
        for name, run in plan.items():
            for period in {self.period(day) for day in days_of(run) if day <= self.last}:
                working = [day for day in self.days if self.period(day) == period and self.works(name, day)]
                used = [day for day in working if run[0] <= day <= run[1]]
                risk += self.jobs[name]["risk"] * factors[period] * (len(used) / len(working) if used else 1)
        deferrals = sum(job["deferral_cost"] for name, job in self.jobs.items() if name not in plan)
        return risk / len(factors) + deferrals

    def plans(self) -> Iterator[Plan]:
        """Every one, also those that leave out a mandatory job whose start is still open."""
        is_held = {name for name, job in self.jobs.items() if job["fixed_start"] or name in self.given}
        choices = ([*runs] if name in is_held else [*runs, None] for name, runs in self.runs.items())
        for runs in itertools.product(*choices):
            yield {name: run for name, run in zip(self.jobs, runs) if run}

    def extra_capacity(self, plan: Plan) -> int:
        """Summed over the crews and the periods, each with its worst day."""
        worst: dict[tuple[str, int], int] = {}
        for crew, day, amount in self.overloads(plan):
            worst[crew, self.period(day)] = max(worst.get((crew, self.period(day)), 0), amount)
        return sum(worst.values())


def _pair(kind: str, row: Row) -> list[str]:
    columns = {"precedences": ("first", "then"), "within": ("host", "job"), "together": ("first", "second")}
    return [row[column] for column in columns[kind]]


def _is_required(kind: str, row: Row) -> bool:
    return kind == "within" or (kind == "precedences" and row["required"] != "no")
