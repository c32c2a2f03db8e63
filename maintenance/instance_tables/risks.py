"""The table of risks, with a row or a column for each scenario; and the factors on them."""

import calendar as months
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from maintenance.arrays import Floats, Ints
from maintenance.cells import parsing
from maintenance.errors import InputError, place
from maintenance.inputs import checks
from maintenance.instance_tables.entries import Entries, groups
from maintenance.instance_tables.sheet import Sheet, folded
from maintenance.instance_tables.table import BLANK, InstanceTable, Periods
from maintenance.model.phrases import when
from maintenance.time.dates import DAYS, Calendar, month_named

SCENARIO_HEADING = re.compile(r"(?:sc[eé]nario[\s_-]*(\S.*)|s(\d+))", re.IGNORECASE)
SUMMARY = re.compile(
    r"\W*(max\w*|min\w*|mean|average|avg|moyenne|median|total|sum|count|std\w*|worst|[pq]\d+|quantile.*)\W*",
    re.I,
)


def starts_and_periods(table: InstanceTable, count: int) -> tuple[Periods, Periods]:
    start = table.periods("start", count)
    period = table.periods("period", count)
    for row in np.flatnonzero(
        start.is_given & period.is_given & ~period.is_range & (period.last < start.first)
    ):
        with table.at(row, "period"):
            raise InputError("it is before the row's start; are the two columns swapped?")
    return start, period


class Risks:
    """`counts` is each period's number of scenarios."""

    def __init__(
        self, table: InstanceTable, owner: Ints, counts: Ints | None, periods: int, calendar: Calendar | None
    ) -> None:
        self.table = table
        self.owner = owner
        self.calendar = calendar
        _require_no_summary_rows(table)
        wide = [_scenario_columns(sheet) for sheet in table.sheets]
        labels = table.read("scenario", lambda cell: None if parsing.is_nothing(cell) else _label(cell))
        named = dict.fromkeys([*filter(None, labels), *(label for columns in wide for label in columns)])
        with place(table.title):
            position = _positions(list(named), counts)
        self.start, self.when = starts_and_periods(table, periods)
        self.scenario = np.array([position.get(label, BLANK) for label in labels], dtype=np.int64)
        self.columns = np.array([BLANK, *sorted({position[label] for columns in wide for label in columns})])
        self.values = self._values(wide, position)  # [row, column]
        for row in np.flatnonzero(np.isnan(self.values).all(axis=1)):
            with table.at(row, "risk"):
                raise InputError("the row has no value")
        self.counts = self._seen_counts(max(len(position), 1), periods) if counts is None else counts
        checks.require_scenarios(self.counts)

    def _values(self, wide: list[dict[str, str]], position: dict[str | None, int]) -> Floats:
        values = np.full((len(self.table), len(self.columns)), np.nan)
        first = 0
        for sheet, columns in zip(self.table.sheets, wide):
            own = values[first : first + len(sheet)]
            first += len(sheet)
            own[:, 0] = sheet.amounts("risk", bool(columns), "risk")
            for label, heading in columns.items():
                own[:, np.searchsorted(self.columns, position[label])] = sheet.amounts(heading, True, "risk")
                del sheet.columns[heading]  # as text it takes twice the memory
        return values

    def _entries(self, rows: Ints) -> Entries:
        row, column = np.nonzero(~np.isnan(self.values[rows]))
        row = rows[row]
        of_rows = Entries(np.arange(len(self.owner)), self.owner, self.owner, self.when, self.start)
        scenario = np.where(column > 0, self.columns[column], self.scenario[row])
        return of_rows.take(row)._replace(values=self.values[row, column], scenario=scenario)

    def by_job(self) -> Iterator[tuple[int, Entries]]:
        for job, rows in groups(self.owner):
            own = self._entries(rows)
            assert own.scenario is not None
            is_single = own.when.is_given & ~own.when.is_range
            for entry in np.flatnonzero(
                is_single & (own.scenario >= self.counts[own.when.first * is_single])
            ):
                period = int(own.when.first[entry])
                with self.table.at(own.row[entry]):
                    raise InputError(
                        f"there are only {self.counts[period]} scenario(s) {when(self.calendar, period + 1)}"
                    )
            yield job, own

    def _seen_counts(self, most: int, periods: int) -> Ints:
        rows = np.flatnonzero(self.when.is_given & ~self.when.is_range)
        is_seen = np.zeros((periods, most + 1), dtype=bool)  # BLANK is the last
        is_seen[self.when.first[rows], self.scenario[rows]] = True
        for column, scenario in enumerate(self.columns[1:], 1):
            is_seen[self.when.first[rows[~np.isnan(self.values[rows, column])]], scenario] = True
        seen = is_seen[:, :-1].sum(axis=1)
        for short in np.flatnonzero((seen > 0) & (seen < most))[:1].tolist():
            self.table.sheets[0].warn(
                f"only {seen[short]} of the {most} scenarios have a risk "
                f"{when(self.calendar, short + 1)}, and the others 0; "
                "give their number in the settings, or for each period in a table 'scenarios'"
            )
        return np.full(periods, most)


def _scenario_columns(sheet: Sheet) -> dict[str, str]:
    """Each scenario's label, with its heading. A column such as 'Scenario max' only sums the others up."""
    spellings = ((each, sheet.mapped.get(folded(each), each)) for each in sheet.others)
    found = {
        each: _label(match[1] or match[2])
        for each, said in spellings
        if (match := SCENARIO_HEADING.fullmatch(said))
    }
    if found and "scenario" in sheet.columns:
        raise InputError(f"{sheet.title}: scenarios have both a column of labels and columns of their own")
    others = [heading for heading, label in found.items() if not SUMMARY.fullmatch(label)]
    are_numbered = all(found[heading].isdecimal() for heading in others)
    columns: dict[str, str] = {}
    for heading, label in found.items():
        if len(others) > 1 and heading not in others and (are_numbered or _sums_up(sheet, heading, others)):
            sheet.claim(heading, "a summary of the scenarios, without effect")
            sheet.warn(
                f"the column {heading!r} is taken for a summary of the scenarios, and not for one more"
            )
        elif columns.setdefault(label, heading) != heading:
            raise InputError(f"{sheet.title}: {columns[label]!r} and {heading!r} mean the same; keep one")
        else:
            sheet.claim(heading, "a scenario's risk")
    return columns


def _sums_up(sheet: Sheet, heading: str, others: list[str]) -> bool:
    own, *rest = (np.nan_to_num(sheet.amounts(each, may_be_empty=True)) for each in (heading, *others))
    summaries = (summary(rest, axis=0) for summary in (np.max, np.min, np.mean, np.sum, np.median))
    return any(np.allclose(own, each, rtol=1e-3, atol=0) for each in summaries)


def _require_no_summary_rows(table: InstanceTable) -> None:
    for sheet in (sheet for sheet in table.sheets if "scenario" in sheet.columns):
        labels, codes = sheet.parsed(
            "scenario", lambda cell: "" if parsing.is_nothing(cell) else _label(cell)
        )
        named = [label for label in labels if label and not label.isdecimal()]
        if named and all(map(SUMMARY.fullmatch, named)) and sum(map(str.isdecimal, labels)) > 1:
            with sheet.at(np.argmax(codes == labels.index(named[0])), "scenario"):
                raise InputError(
                    f"{named[0]!r} looks like a summary of the numbered scenarios; delete or rename it"
                )


def _label(cell: object) -> str:
    text = parsing.as_name(cell).strip()
    return str(int(found[1])) if (found := re.fullmatch(r"(\d{1,9})([.,]0*)?", text)) else text


def _positions(labels: list[str], counts: Ints | None) -> dict[str | None, int]:
    """Numbers from 1 are positions, where the count is known. Other labels are put in order."""
    are_numbers = all(map(str.isdecimal, labels))
    if counts is not None and are_numbers and all(1 <= int(label) <= counts.max() for label in labels):
        return {label: int(label) - 1 for label in labels}
    if counts is not None and len(labels) != counts.max():
        raise InputError(
            f"it has {len(labels)} scenario(s), such as {labels[-1]!r}, but {counts.max()} are set"
        )
    return {label: at for at, label in enumerate(sorted(labels, key=int) if are_numbers else labels)}


def read_factors(table: InstanceTable, periods: int, calendar: Calendar | None) -> Floats:
    """[period] A row without a month or periods gives the usual factor."""
    factors = table.amounts("factor")
    named = table.read("month", _month)
    spans = table.periods("period", periods)
    has_month = np.array([each is not None for each in named], dtype=bool)
    for row in np.flatnonzero((factors < 0) | (has_month & (spans.is_given | (calendar is None)))):
        with table.at(row):
            raise InputError(
                "a factor is at least 0, and has either a month, which needs a calendar, or periods"
            )
    entries = Entries.of(np.zeros(len(table), int), factors, spans)
    usual = entries.take(~has_month & ~spans.is_given).by_period(table, periods, 1.0)
    if calendar and has_month.any():
        days = np.datetime64(calendar.first_day) + np.arange(periods * DAYS[calendar.unit])
        year, month = np.divmod(days.astype("datetime64[M]").astype(int) + 1970 * 12, 12)
        by_day = np.full(len(days), np.nan)
        for row in np.flatnonzero(has_month):
            is_meant = (month + 1 == named[row][1]) & (year == (named[row][0] or year))
            with table.at(row, "month"):
                if not np.isnan(by_day[is_meant]).all():
                    raise InputError(f"{months.month_name[named[row][1]]} has a factor already; keep one")
            by_day[is_meant] = factors[row]
        usual = np.nan_to_num(by_day, nan=usual[0]).reshape(periods, -1).mean(axis=1)
    given = entries.take(spans.is_given).by_period(table, periods, np.nan)
    return np.where(np.isnan(given), usual, given)


def _month(cell: Any) -> tuple[int | None, int] | None:
    """Its year, if it has one, and its number."""
    if parsing.is_nothing(cell):
        return None
    if found := re.fullmatch(r"(\d{4})-(\d\d)(?:-01)?", str(parsing.plain(cell))):
        return int(found[1]), parsing.as_whole(int(found[2]), 1, 12)
    if parsing.is_number(cell):
        return None, parsing.as_whole(parsing.as_number(cell, None), 1, 12)
    found = re.fullmatch(r"([^\W\d]+)\.?(?: (\d{4}))?", str(cell))
    if not found or len(numbers := month_named(found[1])) != 1:
        raise InputError(
            f"expected a month such as 3, March or 2027-03, found {str(parsing.plain(cell))[:40]!r}"
        )
    return int(found[2]) if found[2] else None, numbers[0]
