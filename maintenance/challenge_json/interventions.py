"""One intervention's JSON turned into cells."""

import operator
from collections.abc import Iterable
from contextlib import suppress
from itertools import chain, compress
from typing import Any, NamedTuple

import numpy as np
from msgspec import Raw

from maintenance import limits
from maintenance.challenge_json.json_values import (
    Fields,
    count_marks,
    counting,
    decode,
    members,
    number,
    numbers,
    require_few_values,
)
from maintenance.errors import InputError, place
from maintenance.inputs import checks
from maintenance.inputs.cells import CellTables, first_cells
from maintenance.model import Ints


class ValuesByStart(NamedTuple):
    """The entries of a period → start → value table that fall within their start's own periods."""

    position: Ints  # among all the table's values, in file order
    cell: Ints
    period: Ints
    start: Ints

    def where(self, entry: int | np.integer[Any]) -> str:
        return f"period {self.period[entry] + 1}, start {self.start[entry] + 1}"


def read_durations(found: Fields, periods: int) -> tuple[Ints, bool]:
    """[start] And whether `tmax` allowed starts that overrun the horizon."""
    with place("tmax"):
        latest = int(counting(number(found["tmax"]), "the latest start")[0])
    starts = min(latest, periods)
    with place("Delta"):
        require_few_values(found["Delta"], limits.MEMBERS, "list")
        listed = decode(found["Delta"], list[float | None], "a list of durations")[:starts]
        if len(listed) < starts:
            raise InputError(f"has {len(listed)} durations, but tmax is {latest}")
        lengths = counting(np.array(listed, dtype=np.float64), "a duration")
    duration = checks.fitting_durations(lengths, periods)
    barred = np.count_nonzero(lengths == periods + 1)  # as `write` does it, on purpose
    return duration, bool(np.count_nonzero(duration) + barred < latest)


def add_intervention(tables: CellTables, duration: Ints, found: Fields) -> None:
    tables.add_starts(duration)
    with place("risk"):
        _add_risks(tables, found["risk"], duration)
    with place("workload"):
        _add_loads(tables, found["workload"], duration)


def _add_risks(tables: CellTables, raw: Raw, duration: Ints) -> None:
    table = _decode_table(raw, Raw, len(duration))
    entries = _locate(table, duration)
    texts = list(chain.from_iterable(map(dict.values, table.values())))
    if len(texts) > len(entries.position):
        texts = [texts[position] for position in entries.position.tolist()]
    # Equal bytes mean equal numbers, so only the first of each is ever decoded. Most rows equal
    # the one before, and to see that is cheaper than to hash them.
    is_new = np.fromiter(map(operator.ne, texts, [None, *texts]), bool, len(texts))
    seen: dict[bytes, int] = {}
    new_rows = [seen.setdefault(bytes(text), len(seen)) for text in compress(texts, is_new.tolist())]
    row = np.array(new_rows, dtype=np.int64)[np.cumsum(is_new) - 1]
    tables.require_room(len(seen))
    for text in seen:
        require_few_values(text, limits.SCENARIOS, "row")
    rows = _decode_rows(list(seen), row, entries)
    lengths = np.fromiter(map(len, rows), np.int64, len(rows))
    for entry in np.flatnonzero(lengths[row] != tables.scenarios[entries.period]):
        raise InputError(
            f"{entries.where(entry)}: has {lengths[row[entry]]} values, "
            f"but Scenarios_number gives that period {tables.scenarios[entries.period[entry]]}"
        )
    cell_row = np.full(duration.sum(), -1, dtype=np.int32)
    cell_row[entries.cell] = row
    values = np.fromiter(chain.from_iterable(rows), np.float64, lengths.sum())
    tables.add_risks(cell_row, lengths, values, lambda at: entries.where(np.argmax(row == at)))


def _add_loads(tables: CellTables, raw: Raw, duration: Ints) -> None:
    used = members(raw, "resource")
    columns = tables.columns_of(used, duration)
    amounts = np.zeros((len(used), duration.sum()))
    for cell_amounts, (resource, text) in zip(amounts, used.items()):
        with place(resource):
            table = _decode_table(text, float, len(duration))
            entries = _locate(table, duration)
            values = np.fromiter(chain.from_iterable(map(dict.values, table.values())), np.float64)
            checks.require_usable(values[entries.position], entries.where)
            cell_amounts[entries.cell] = values[entries.position]
    tables.add_loads(columns, amounts)


def _decode_table(raw: Raw, value: Any, periods: int) -> dict[float, dict[float, Any]]:
    keys = count_marks(raw, b":")
    limits.require_at_most(keys, periods * (periods + 1) + limits.MEMBERS, "entries in a table")
    with suppress(InputError):
        table = decode(raw, dict[int, dict[int, value]], "a table")
        if len(table) + sum(map(len, table.values())) == keys:  # else msgspec has dropped a repeated key
            return table
    # Go again, slowly: it takes odd forms, and can name the place.
    return {period: _decode_starts(period, starts, value) for period, starts in _by_period(raw, "period")}


def _decode_starts(period: float, raw: Raw, value: Any) -> dict[float, Any]:
    by_start = {}
    with place(f"period {period:g}"):
        for start, text in _by_period(raw, "start"):
            with place(f"start {start:g}"):
                by_start[start] = text if value is Raw else number(text)
    return by_start


def _by_period(raw: Raw, kind: str) -> Iterable[tuple[float, Raw]]:
    found: dict[float, Raw] = {}
    for key, text in members(raw, kind).items():
        if found.setdefault(_period_key(key), text) is not text:
            raise InputError(f"duplicate {kind} {key!r}")
    return found.items()


def _period_key(key: str) -> float:
    try:
        if float(key).is_integer():
            return float(key)
    except ValueError:
        pass
    raise InputError(f"the key {key!r} is not a period number")


def _locate(table: dict[float, dict[float, Any]], duration: Ints) -> ValuesByStart:
    def from_zero(keys: Any) -> Ints:
        try:
            return np.fromiter(keys, np.int64) - 1
        except OverflowError:
            raise InputError("a period number is far too large") from None

    period = np.repeat(from_zero(table), list(map(len, table.values())))
    start = from_zero(chain.from_iterable(table.values()))
    inside = (start >= 0) & (start <= period) & (period < len(duration))
    position = np.flatnonzero(inside & (period - start < duration[start * inside]))
    period, start = period[position], start[position]
    return ValuesByStart(position, first_cells(duration)[start] + period - start, period, start)


def _decode_rows(texts: list[bytes], row: Ints, entries: ValuesByStart) -> list[Any]:
    try:
        return decode(b"[%b]" % b",".join(texts), list[list[float]], "rows")
    except InputError:  # go again, row by row, to name the place
        rows = []
        for text, entry in zip(texts, np.unique(row, return_index=True)[1]):
            with place(entries.where(entry)):
                rows.append(numbers(Raw(text)))
        return rows
