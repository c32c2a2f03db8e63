"""The table of risks, with a row or a column for each scenario."""

import re
from collections.abc import Mapping

import numpy as np

from maintenance.arrays import Ints, checks
from maintenance.errors import InputError, place
from maintenance.formats.sheets import cells
from maintenance.formats.sheets.entries import Entries
from maintenance.formats.sheets.sheet import BLANK, Sheet

SCENARIO_HEADING = re.compile(r"(?:sc[eé]nario[\s_-]*(\S.*)|s(\d+))", re.IGNORECASE)


def starts_and_periods(sheet: Sheet, count: int) -> tuple[Ints, Ints]:
    start, period = sheet.periods("start", count), sheet.periods("period", count)
    for row in np.flatnonzero((period != BLANK) & (period < start)):
        with sheet.at(row, "period"):
            raise InputError("it is before the row's start; are the two columns swapped?")
    return start, period


def read_risks(
    sheet: Sheet, jobs: Mapping[str, int], counts: Ints | None, periods: int
) -> tuple[Entries, Ints]:
    """The entries by start, period and scenario, and each period's number of scenarios."""
    wide = {
        each: SCENARIO_HEADING.sub(r"\1\2", each) for each in sheet.take_others(SCENARIO_HEADING.fullmatch)
    }
    if wide and "scenario" in sheet.columns:
        raise InputError(f"{sheet.title}: scenarios have both a column of labels and columns of their own")
    labels = sheet.read("scenario", lambda cell: None if cells.is_nothing(cell) else _label(cell))
    with place(sheet.title):
        position = _positions([*filter(None, dict.fromkeys(labels)), *map(_label, wide.values())], counts)
    owner, keys = sheet.positions("intervention", "intervention", jobs), starts_and_periods(sheet, periods)
    scenario = np.array([position.get(label, BLANK) for label in labels], dtype=np.int64)
    parts = [Entries.of(owner, sheet.amounts("risk", may_be_empty=bool(wide)), *keys, scenario)]
    for heading, label in wide.items():
        parts.append(
            Entries.of(owner, sheet.amounts(heading, may_be_empty=True), *keys, position[_label(label)])
        )
    entries = Entries.joined(parts)
    for row in np.setdiff1d(np.arange(len(sheet)), entries.row):
        with sheet.at(row, "risk"):
            raise InputError("the row has no value")
    _, period, scenario = entries.keys.T
    if counts is None:
        counts = np.full(periods, max(len(position), 1))
        named = np.unique(period * counts[0] + scenario, return_index=True)[1]
        seen = np.bincount(period[named][(period[named] != BLANK) & (scenario[named] != BLANK)])
        for short in np.flatnonzero((seen > 0) & (seen < counts[0]))[:1]:
            sheet.warn(
                f"period {short + 1} has {seen[short]} of the {counts[0]} scenarios, and a risk of 0 in the "
                "others; give their number in the settings, or for each period in a table 'scenarios'"
            )
    for entry in np.flatnonzero((period != BLANK) & (scenario >= counts[period])):
        with sheet.at(entries.row[entry]):
            raise InputError(f"period {period[entry] + 1} has only {counts[period[entry]]} scenario(s)")
    checks.require_scenarios(counts)
    return entries, counts


def _label(cell: object) -> str:
    text = cells.as_name(cell).strip()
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
