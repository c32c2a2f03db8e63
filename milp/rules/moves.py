"""At most so many interventions leave the plan that is being changed."""

import numpy as np
from scipy import sparse

from maintenance.model import Floats, Instance, Ints
from maintenance.model.evaluation import Penalties
from milp.rules.block import ItemRows, Label
from milp.rules.columns import Columns


class MoveRow(ItemRows):
    """One row, or none without a cap. The items are the columns themselves."""

    name = "moves"
    price_step = 0.05

    def __init__(self, columns: Columns, may_merge: bool) -> None:
        super().__init__(columns, may_merge)
        instance = self.instance
        moves_left = instance.max_moves - int(instance.count_moves(columns.fixed))
        self.upper = np.full(int(instance.caps_moves), float(moves_left))
        is_move = instance.is_move[columns.owner, columns.start]
        self.by_item = sparse.csr_array(is_move[None][: len(self)].astype(float))
        self.taken = sparse.eye_array(len(columns), format="csr")

    @staticmethod
    def applies(instance: Instance) -> bool:
        return instance.caps_moves

    def labels(self, rows: Ints) -> list[Label]:
        return [("max_moves",)] * len(rows)

    def penalties(self, penalties: Penalties) -> tuple[None, Floats]:
        return None, penalties.surplus[: len(self)]
