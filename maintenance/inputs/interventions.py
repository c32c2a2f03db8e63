"""One intervention's arrays, as small as the user gave them, and the cells that they stand for."""

from typing import NamedTuple

import numpy as np

from maintenance.arrays import Floats, Ints
from maintenance.errors import place
from maintenance.inputs.cells import CellTables, first_cells
from maintenance.inputs.checks import require_usable


class RiskRows(NamedTuple):
    """An intervention's distinct rows, in the order in which its file would have them."""

    cell_row: Ints  # [cell]
    start: Ints  # [row] where it first occurs
    period: Ints  # [row]


class Intervention(NamedTuple):
    """An axis on which a value does not depend may have the length 1."""

    duration: Ints  # [start] 0 where it is not allowed
    risk: Floats  # [start, period, scenario]
    workload: dict[str, Floats]  # resource → [start, period]

    def distinct_risks(self, scenarios: Ints) -> RiskRows:
        start, period = self._cells()
        starts = len(self.risk)
        keys = period * starts + start % starts  # starts that share a row share a key
        is_used = np.zeros(len(scenarios) * starts, dtype=bool)
        is_used[keys] = True
        used = np.flatnonzero(is_used)
        period, start = np.divmod(used, starts)
        seen: dict[tuple[int, bytes], int] = {}
        row = [
            seen.setdefault((count, self.risk[at, when % self.risk.shape[1], :count].tobytes()), len(seen))
            for at, when, count in zip(start.tolist(), period.tolist(), scenarios[period].tolist())
        ]
        first = np.unique(row, return_index=True)[1]
        return RiskRows(np.array(row, np.int32)[np.searchsorted(used, keys)], start[first], period[first])

    def add_to(self, tables: CellTables, rows: RiskRows) -> None:
        tables.add_starts(self.duration)
        with place("risk"):
            lengths = tables.scenarios[rows.period]
            values = np.broadcast_to(_at(self.risk, rows.start, rows.period), (len(lengths), tables.width))
            values = values[np.arange(tables.width) < lengths[:, None]]
            tables.add_risks(rows.cell_row, lengths, values, lambda row: f"period {rows.period[row] + 1}")
        with place("workload"):
            columns, (start, period) = tables.columns_of(self.workload, self.duration), self._cells()
            amounts = np.zeros((len(columns), len(period)))
            for cell_amounts, (resource, table) in zip(amounts, self.workload.items()):
                cell_amounts[:] = _at(table, start, period)
                with place(resource):
                    require_usable(cell_amounts, lambda cell: f"period {period[cell] + 1}")
            tables.add_loads(columns, amounts)

    def _cells(self) -> tuple[Ints, Ints]:
        """[cell] Its start, and its period."""
        start = np.repeat(np.arange(len(self.duration), dtype=np.int32), self.duration)
        shift = (np.arange(len(self.duration)) - first_cells(self.duration)).astype(np.int32)
        return start, np.arange(len(start), dtype=np.int32) + shift[start]


def _at(values: Floats, start: Ints, period: Ints) -> Floats:
    return values[start % values.shape[0], period % values.shape[1]]
