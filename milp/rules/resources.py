"""In each period, each resource's use lies within its bounds."""

import numpy as np
from scipy import sparse

from maintenance.model import Floats, Instance, Ints
from maintenance.model.evaluation import Penalties
from milp.rules.block import ItemRows, Label
from milp.rules.columns import Columns


class ResourceRows(ItemRows):
    """They run over [period, resource]."""

    name = "resource"
    is_within_a_period = True
    price_step = 0.5
    most_gap = 0.3

    def __init__(self, columns: Columns, may_merge: bool) -> None:
        super().__init__(columns, may_merge)
        instance = self.instance
        items = columns.loads
        periods, resources = instance.upper.shape
        self.lower = (instance.lower - columns.fixed_usage).ravel()
        self.upper = (instance.upper - columns.fixed_usage).ravel()
        self.margin = np.tile(instance.safe_tolerance, periods)
        self.usual = np.tile(instance.usual_loads, periods)
        self.largest = np.tile(np.where(instance.largest_loads > 0, instance.largest_loads, 1.0), periods)
        loads = sparse.coo_array(instance.loads[items.row])
        rows = items.period[loads.row] * resources + loads.col
        self.by_item = sparse.csr_array((loads.data, (rows, loads.row)), shape=(len(self), len(items.row)))
        self.taken = items.taken

    @staticmethod
    def applies(instance: Instance) -> bool:
        return True

    def labels(self, rows: Ints) -> list[Label]:
        names = self.instance.resources
        lanes = [names[:column].count(name) for column, name in enumerate(names)]
        further = [(f"lane {lane + 1}",) if lane else () for lane in lanes]
        places = (divmod(row, len(names)) for row in rows.tolist())
        return [(names[column], period + 1, *further[column]) for period, column in places]

    def penalties(self, penalties: Penalties) -> tuple[Floats, Floats]:
        return penalties.under.ravel(), penalties.over.ravel()
