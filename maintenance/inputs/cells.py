"""The instance's cells, with each of an intervention's distinct risk and workload rows kept once."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from maintenance import limits
from maintenance.arrays import Floats, Ints
from maintenance.errors import InputError, find
from maintenance.inputs import sharing
from maintenance.inputs.checks import require_usable


def first_cells(duration: Ints) -> Ints:
    """[start] Within one intervention, whose cells are sorted by start and then by period."""
    return np.cumsum(duration) - duration


class CellTables:
    """Collects interventions one at a time. Each needs its starts, its risks and its loads."""

    def __init__(self, scenarios: Ints, resources: tuple[str, ...]) -> None:
        self.scenarios = scenarios
        self.resources = {name: column for column, name in enumerate(resources)}
        self.width = int(scenarios.max())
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

    def add_starts(self, duration: Ints) -> None:
        self.parts["duration"].append(duration[None].astype(np.int32))
        self.parts["first_cell"].append((self.cell_count + first_cells(duration))[None].astype(np.int32))
        self.cell_count += int(duration.sum())

    def require_room(self, risk_rows: int) -> None:
        limits.require_at_most((self.risk_count + risk_rows) * self.width, limits.TABLE_VALUES, "risk values")

    def add_risks(self, cell_row: Ints, lengths: Ints, values: Floats, where: Callable[[int], str]) -> None:
        """`values` has the distinct rows end to end, and `where` names a row. A cell without one has -1."""
        risks = np.zeros((len(lengths), lengths.max(initial=1)))
        risks[np.arange(risks.shape[1]) < lengths[:, None]] = values
        require_usable(np.abs(risks).max(axis=1), where)
        self.parts["cell_risk"].append(np.where(cell_row < 0, 0, self.risk_count + cell_row).astype(np.int32))
        self.risk_rows.append((lengths, values))
        self.parts["mean_risks"].append(risks.sum(axis=1) / lengths)
        self.risk_count += len(lengths)

    def columns_of(self, resources: Collection[str], duration: Ints) -> list[int]:
        """Of the resources that an intervention uses."""
        limits.require_at_most(len(resources) * duration.sum(), limits.CELLS, "workload values")
        columns = [self.resources[find("resource", name, self.resources)] for name in resources]
        if len(set(columns)) < len(columns):
            raise InputError(f"a resource is given twice, among {', '.join(resources)}")
        return columns

    def add_loads(self, columns: list[int], amounts: Floats) -> None:
        """`amounts` is by [column, cell]."""
        distinct, row = _distinct_columns(amounts)
        count = self.load_count + distinct.shape[1]
        limits.require_at_most(count * len(self.resources), limits.TABLE_VALUES, "workload values")
        self.parts["cell_load"].append((self.load_count + row).astype(np.int32))
        self.load_rows.append((columns, distinct.T))
        self.load_count = count

    def fields(self) -> dict[str, Any]:
        """The instance's. The parts are let go as they are joined."""
        risks = sharing.new_table(self.risk_count, self.width)
        end = len(risks)
        while self.risk_rows:
            lengths, values = self.risk_rows.pop()
            risks[end - len(lengths) : end][np.arange(self.width) < lengths[:, None]] = values
            end -= len(lengths)
        loads = np.zeros((self.load_count, len(self.resources)))
        end = len(loads)
        while self.load_rows:
            columns, values = self.load_rows.pop()
            loads[end - len(values) : end, columns] = values
            end -= len(values)
        joined = {field: np.concatenate(self.parts.pop(field)) for field in list(self.parts)}
        return joined | {"risks": risks, "loads": loads}


def _distinct_columns(matrix: Floats) -> tuple[Floats, Ints]:
    """As np.unique(matrix, axis=1, return_inverse=True), which is several times slower."""
    order = np.lexsort(matrix) if len(matrix) else np.arange(matrix.shape[1])
    ordered = matrix[:, order]
    is_new = np.append(True, (ordered[:, 1:] != ordered[:, :-1]).any(axis=0))[: len(order)]
    inverse = np.empty_like(order)
    inverse[order] = np.cumsum(is_new) - 1
    return ordered[:, is_new], inverse
