"""The rules that are rows already: a user's constraints, and the cap on moves."""

import numpy as np
from scipy import sparse

from maintenance.model import Floats, Instance, Ints
from maintenance.model.evaluation import Penalties
from milp.rules.block import ItemRows, Label
from milp.rules.columns import Columns


class ConstraintRows(ItemRows):
    """The items are the columns themselves."""

    name = "constraint"
    price_step = 0.05

    def __init__(self, columns: Columns, may_merge: bool) -> None:
        super().__init__(columns, may_merge)
        instance = self.instance
        rules = instance.linear_rules
        self.own = own = self._rows_of(instance)
        fixed = rules.levels(columns.fixed)
        self.lower = (rules.lower - fixed)[own]
        self.upper = (rules.upper - fixed)[own]
        self.usual = rules.usual[own]
        self.largest = rules.largest[own]
        rounding = np.finfo(float).eps * (instance.num_interventions + 1) ** 2 * self.largest
        self.margin = np.where(rules.tolerance[own] > 0, rules.tolerance[own] + rounding, 0.0)
        column_of = np.full(instance.duration.shape, -1)
        column_of[columns.owner, columns.start] = np.arange(len(columns))
        column = column_of[rules.job, rules.start]
        entries = rules.coefficient[column >= 0], (rules.row[column >= 0], column[column >= 0])
        self.by_item = sparse.csr_array(entries, shape=(len(rules.upper), len(columns)))[own]
        self.taken = sparse.eye_array(len(columns), format="csr")

    @staticmethod
    def _rows_of(instance: Instance) -> slice:
        return slice(len(instance.constraints))

    @staticmethod
    def applies(instance: Instance) -> bool:
        return bool(instance.constraints)

    def labels(self, rows: Ints) -> list[Label]:
        return [(self.instance.constraints[row].name,) for row in rows]

    def penalties(self, penalties: Penalties) -> tuple[Floats, Floats]:
        prices = np.broadcast_to(penalties.linear, len(self.instance.linear_rules.upper))[self.own]
        return prices, prices


class MoveRow(ConstraintRows):
    """It differs only in its name in the model."""

    name = "moves"

    @staticmethod
    def _rows_of(instance: Instance) -> slice:
        return slice(len(instance.constraints), None)

    @staticmethod
    def applies(instance: Instance) -> bool:
        return instance.caps_moves

    def labels(self, rows: Ints) -> list[Label]:
        return [("max_moves",)] * len(rows)
