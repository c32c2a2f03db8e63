"""One intervention's JSON turned into cells, with each distinct risk and workload row kept once."""

import operator
from itertools import chain, compress
from typing import Any, NamedTuple

import numpy as np
from msgspec import Raw

from maintenance import limits
from maintenance.errors import InputError, find, place
from maintenance.instance import Floats, Ints
from maintenance.json_values import Fields, counting, decode, members, number, numbers, require_few


class Entries(NamedTuple):
    """The entries of a period → start → value table that fall within their start's own periods."""

    position: Ints  # among all the table's values, in file order
    cell: Ints
    period: Ints
    start: Ints

    def where(self, entry: int | np.integer[Any]) -> str:
        return f"period {self.period[entry] + 1}, start {self.start[entry] + 1}"


class Tables:
    """Collects interventions one at a time, so that the file is never in memory as Python objects."""

    def __init__(self, scenarios: Ints, resources: tuple[str, ...]) -> None:
        self.scenarios = scenarios
        self.resources = {name: column for column, name in enumerate(resources)}
        self.width = int(scenarios.max())
        self.narrowed: list[str] = []  # whose tmax allowed starts that overrun the horizon
        self.cell_count = 0
        self.risk_count = self.load_count = 1
        self.parts: dict[str, list[Any]] = {
            "duration": [],
            "first_cell": [],
            "cell_risk": [],
            "cell_load": [],
            "mean_risks": [np.zeros(1)],
        }
        # Without their zeros, so that the tables are counted before they are allocated.
        self.risk_rows: list[tuple[Ints, Floats]] = []  # each row's length, and the values
        self.load_rows: list[tuple[list[int], Floats]] = []  # the resources used, and the values

    def add(self, duration: Ints, found: Fields) -> None:
        with place("risk"):
            self._add_risks(found["risk"], duration)
        with place("workload"):
            self._add_loads(found["workload"], duration)
        self.parts["duration"].append(duration[None].astype(np.int32))
        self.parts["first_cell"].append((self.cell_count + _first_cells(duration))[None].astype(np.int32))
        self.cell_count += int(duration.sum())

    def arrays(self) -> dict[str, Any]:
        """The Instance's fields. The parts are let go as they are joined."""
        risks, loads = (
            np.zeros((self.risk_count, self.width)),
            np.zeros((self.load_count, len(self.resources))),
        )
        end = len(risks)
        while self.risk_rows:
            lengths, values = self.risk_rows.pop()
            risks[end - len(lengths) : end][np.arange(self.width) < lengths[:, None]] = values
            end -= len(lengths)
        end = len(loads)
        while self.load_rows:
            columns, values = self.load_rows.pop()
            loads[end - len(values) : end, columns] = values
            end -= len(values)
        joined = {field: np.concatenate(self.parts.pop(field)) for field in list(self.parts)}
        return joined | {"risks": risks, "loads": loads}

    def durations(self, name: str, tmax: Raw, delta: Raw) -> Ints:
        periods = len(self.scenarios)
        with place("tmax"):
            latest = int(counting(number(tmax), "the latest start")[0])
        starts = min(latest, periods)
        with place("Delta"):
            require_few(delta, b",", limits.MEMBERS, "values in a list")
            listed = decode(delta, list[float | None], "a list of durations")[:starts]
            if len(listed) < starts:
                raise InputError(f"has {len(listed)} durations, but tmax is {latest}")
            lengths = counting(np.array(listed, dtype=np.float64), "a duration")
        duration = np.zeros(periods, dtype=np.int64)
        duration[:starts] = np.where(np.arange(starts) + lengths <= periods, lengths, 0)
        if not duration.any():
            raise InputError(f"no start ends within the horizon of {periods} periods")
        if np.count_nonzero(duration) < latest:
            self.narrowed.append(name)
        return duration

    def _add_risks(self, raw: Raw, duration: Ints) -> None:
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
        limits.require_at_most((self.risk_count + len(seen)) * self.width, limits.TABLE_VALUES, "risk values")
        for text in seen:
            if len(text) > 2 * limits.SCENARIOS:
                require_few(text, b",", limits.SCENARIOS, "values in a row")
        rows = _decode_rows(list(seen), row, entries)
        lengths = np.fromiter(map(len, rows), np.int64, len(rows))
        for entry in np.flatnonzero(lengths[row] != self.scenarios[entries.period]):
            raise InputError(
                f"{entries.where(entry)}: has {lengths[row[entry]]} values, "
                f"but Scenarios_number gives that period {self.scenarios[entries.period[entry]]}"
            )
        risks = np.zeros((len(rows), lengths.max(initial=1)))
        values = np.fromiter(chain.from_iterable(rows), np.float64, lengths.sum())
        risks[np.arange(risks.shape[1]) < lengths[:, None]] = values
        _require_usable(np.abs(risks).max(axis=1)[row], entries)
        cell_risk = np.zeros(duration.sum(), dtype=np.int32)
        cell_risk[entries.cell] = self.risk_count + row
        self.parts["cell_risk"].append(cell_risk)
        self.risk_rows.append((lengths, values))
        self.parts["mean_risks"].append(risks.sum(axis=1) / lengths)
        self.risk_count += len(rows)

    def _add_loads(self, raw: Raw, duration: Ints) -> None:
        used = members(raw, "resource")
        limits.require_at_most(len(used) * duration.sum(), limits.CELLS, "workload values")
        columns = [self.resources[find("resource", resource, self.resources)] for resource in used]
        amounts = np.zeros((len(used), duration.sum()))
        for cell_amounts, (resource, text) in zip(amounts, used.items()):
            with place(resource):
                table = _decode_table(text, float, len(duration))
                entries = _locate(table, duration)
                values = np.fromiter(chain.from_iterable(map(dict.values, table.values())), np.float64)
                _require_usable(values[entries.position], entries)
                cell_amounts[entries.cell] = values[entries.position]
        distinct, row = _distinct_columns(amounts)
        count = self.load_count + distinct.shape[1]
        limits.require_at_most(count * len(self.resources), limits.TABLE_VALUES, "workload values")
        self.parts["cell_load"].append((self.load_count + row).astype(np.int32))
        self.load_rows.append((columns, distinct.T))
        self.load_count = count


def _first_cells(duration: Ints) -> Ints:
    return np.cumsum(duration) - duration


def _decode_table(raw: Raw, value: Any, periods: int) -> dict[float, dict[float, Any]]:
    require_few(raw, b":", periods * (periods + 1) + limits.MEMBERS, "entries in a table")
    try:
        return decode(raw, dict[int, dict[int, value]], "a table")
    except InputError:  # go again, slowly: it takes odd forms, and can name the place
        return {
            _period_key(period): _decode_starts(period, starts, value)
            for period, starts in members(raw, "period").items()
        }


def _decode_starts(period: str, raw: Raw, value: Any) -> dict[float, Any]:
    by_start = {}
    with place(f"period {period}"):
        for start, text in members(raw, "start").items():
            with place(f"start {start}"):
                by_start[_period_key(start)] = text if value is Raw else number(text)
    return by_start


def _period_key(key: str) -> float:
    try:
        if float(key).is_integer():
            return float(key)
    except ValueError:
        pass
    raise InputError(f"the key {key!r} is not a period number")


def _locate(table: dict[float, dict[float, Any]], duration: Ints) -> Entries:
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
    return Entries(position, _first_cells(duration)[start] + period - start, period, start)


def _decode_rows(texts: list[bytes], row: Ints, entries: Entries) -> list[Any]:
    try:
        return decode(b"[%b]" % b",".join(texts), list[list[float]], "rows")
    except InputError:  # go again, row by row, to name the place
        rows = []
        for text, entry in zip(texts, np.unique(row, return_index=True)[1]):
            with place(entries.where(entry)):
                rows.append(numbers(Raw(text)))
        return rows


def _require_usable(values: Floats, entries: Entries) -> None:
    for entry in np.flatnonzero(~(np.abs(values) <= limits.MAGNITUDE)):
        raise InputError(
            f"{entries.where(entry)}: {values[entry]:g} is not a finite number within ±{limits.MAGNITUDE:g}"
        )


def _distinct_columns(matrix: Floats) -> tuple[Floats, Ints]:
    """As np.unique(matrix, axis=1, return_inverse=True), which is several times slower."""
    order = np.lexsort(matrix) if len(matrix) else np.arange(matrix.shape[1])
    ordered = matrix[:, order]
    is_new = np.append(True, (ordered[:, 1:] != ordered[:, :-1]).any(axis=0))
    inverse = np.empty_like(order)
    inverse[order] = np.cumsum(is_new) - 1
    return ordered[:, is_new], inverse
