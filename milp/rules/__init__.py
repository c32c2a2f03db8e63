"""Each rule as a block of linear rows. The MILP, the LP and the Lagrangian bound all read this one list."""

from milp.rules.block import RowBlock
from milp.rules.exclusions import ExclusionRows
from milp.rules.linear import ConstraintRows, MoveRow
from milp.rules.resources import ResourceRows
from milp.rules.timing import TimingRows

RULES: tuple[type[RowBlock], ...] = (ResourceRows, ExclusionRows, TimingRows, ConstraintRows, MoveRow)
