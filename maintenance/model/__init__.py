"""The instance, and the exact evaluator of its schedules."""

from maintenance.arrays import Flags, Floats, Ints
from maintenance.model.instance import (
    TOLERANCE,
    UNSCHEDULED,
    Baseline,
    Cells,
    Instance,
    Schedule,
    require_instance,
)

__all__ = [
    "TOLERANCE",
    "UNSCHEDULED",
    "Baseline",
    "Cells",
    "Flags",
    "Floats",
    "Instance",
    "Ints",
    "Schedule",
    "require_instance",
]
