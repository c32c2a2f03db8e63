"""The instance, and the exact evaluator of its schedules."""

from maintenance.arrays import Flags, Floats, Ints
from maintenance.model.instance import (
    TOLERANCE,
    UNSCHEDULED,
    Cells,
    InitialPlan,
    Instance,
    Schedule,
    require_instance,
)

__all__ = [
    "TOLERANCE",
    "UNSCHEDULED",
    "Cells",
    "Flags",
    "Floats",
    "InitialPlan",
    "Instance",
    "Ints",
    "Schedule",
    "require_instance",
]
