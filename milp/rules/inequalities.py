"""The rules as the readers that price them need them: one-sided, and each row in a unit of its own."""

from typing import Any, Literal

import numpy as np
from scipy import sparse

from maintenance.model import Floats, Ints
from milp.rules import RULES
from milp.rules.block import RowBlock
from milp.rules.columns import Columns

Unit = Literal["usual", "largest"]


class Inequalities:
    """One block as `coefficients @ shares <= limits`: its upper bounds, and then its lower ones negated."""

    def __init__(self, block: RowBlock, unit: Unit) -> None:
        self.block = block
        bounds = np.stack(np.broadcast_arrays(block.upper + block.margin, block.margin - block.lower))
        side, self.row = np.nonzero(np.isfinite(bounds))
        self.unit = np.broadcast_to(getattr(block, unit), len(block))[self.row]
        self.factor = (-1.0) ** side / self.unit
        self.limits = bounds[side, self.row] / self.unit

    def __len__(self) -> int:
        return len(self.row)

    def levels(self, shares: Floats) -> Floats:
        return self.factor * self.block.levels(shares)[self.row]

    def broken(self, shares: Floats, tolerance: float) -> Ints:
        """Those that are worth adding to an LP."""
        levels = self.block.levels(shares)
        is_broken = self.factor * levels[self.row] > self.limits + tolerance
        return np.flatnonzero(is_broken & self.block.is_telling(levels)[self.row])

    def charges(self, prices: Floats) -> Floats:
        return self.block.charges(np.bincount(self.row, self.factor * prices, len(self.block)))

    def coefficients(self, which: Ints, among: Ints) -> Any:
        return sparse.diags_array(self.factor[which]) @ self.block.coefficients(self.row[which], among)

    def variances(self, shares: Floats) -> Floats:
        return self.block.variances(shares)[self.row] / self.unit**2


def inequalities(columns: Columns, unit: Unit, may_merge: bool = False) -> list[Inequalities]:
    """Of each rule that has rows."""
    blocks = (rule(columns, may_merge) for rule in RULES if rule.applies(columns.instance))
    return [Inequalities(block, unit) for block in blocks if len(block)]
