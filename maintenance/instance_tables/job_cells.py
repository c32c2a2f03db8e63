"""One job's cells, and its distinct rows of risks in them."""

from functools import cached_property

import numpy as np

from maintenance.arrays import Floats, Ints
from maintenance.errors import place
from maintenance.inputs.cells import CellTables
from maintenance.instance_tables.entries import ByCell, cell_places
from maintenance.time.days import Clock


class JobCells:
    """Its arrays are by cell. Jobs that run on the same days at each start can share one."""

    def __init__(self, name: str, duration: Ints, clock: Clock, factors: Floats, scenarios: Ints) -> None:
        self.start, self.period = cell_places(duration)
        self.at_work = clock.at_work(name, duration, self.start, self.period)
        self.factor = factors[self.period] * clock.risk_shares(name, duration, self.start, self.period)
        self.scenarios = scenarios[self.period]

    def level(self, risk: float) -> ByCell:
        """The same risk in each."""
        return ByCell(np.full((1, 1), risk), np.broadcast_to(0, len(self.period)))

    def count_rows(self, risk: ByCell) -> int:
        """The distinct ones that are not 0, without making them."""
        numbers: dict[bytes, int] = {}
        number = np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in risk.rows])
        counts = np.any(risk.rows != 0, axis=1)[risk.row] & (self.factor != 0)
        return len(np.unique((number[risk.row] + 1j * self.factor)[counts]))

    def add_risks(self, tables: CellTables, risk: ByCell) -> None:
        """The distinct rows come in the order in which a JSON file would have them."""
        examples, kind = self._kinds_of_one_row if len(risk.rows) == 1 else self._kinds(risk.row)
        seen: dict[tuple[int, bytes], tuple[int, Floats]] = {}
        rows = np.empty(len(examples), np.int32)
        for number, cell in enumerate(examples.tolist()):
            count = int(self.scenarios[cell])
            values = risk.rows[risk.row[cell], :count] * self.factor[cell]
            rows[number] = seen.setdefault((count, values.tobytes()), (len(seen), values))[0]
        tables.require_room(len(seen))
        cell_row = rows[kind]
        lengths = np.array([count for count, _ in seen], dtype=np.int64)
        whole = (np.broadcast_to(each, count) for count, (_, each) in zip(lengths, seen.values()))
        values = np.concatenate([np.zeros(0), *whole])
        with place("risk"):
            tables.add_risks(
                cell_row, lengths, values, lambda row: f"period {self.period[np.argmax(cell_row == row)] + 1}"
            )

    @cached_property
    def _kinds_of_one_row(self) -> tuple[Ints, Ints]:
        return self._kinds(np.zeros(len(self.period), np.int64))

    def _kinds(self, row: Ints) -> tuple[Ints, Ints]:
        """Cells of a kind have the same row, factor and number of scenarios.

        Returns each kind's first cell, by period and then by start; and [cell] its kind.
        """
        order = np.lexsort((self.start, self.period))
        factors, factor = np.unique(self.factor, return_inverse=True)
        keys = (row * len(factors) + factor) * (self.scenarios.max(initial=0) + 1) + self.scenarios
        _, first, sorted_kind = np.unique(keys[order], return_index=True, return_inverse=True)
        kind = np.empty(len(order), np.int64)
        kind[order] = np.argsort(np.argsort(first))[sorted_kind]
        return order[np.sort(first)], kind
