"""The problem: instances, schedules, their files, and the exact evaluator."""

import sys

from maintenance.arrays.dates import Calendar
from maintenance.building.builder import Builder
from maintenance.errors import InputError, InputWarning
from maintenance.formats.instances.reader import from_dict, read
from maintenance.formats.instances.writer import write
from maintenance.formats.sheets.frames import from_tables, to_tables
from maintenance.formats.tables.allowed import read_allowed
from maintenance.formats.tables.schedule import check, read_schedule, write_schedule
from maintenance.generator import SHAPES, Shape, generate, write_synthetic
from maintenance.model import Instance, Schedule
from maintenance.model.conditioned import evaluate
from maintenance.model.conditions import Conditions
from maintenance.model.evaluation import Evaluation, Violation

__all__ = [
    "SHAPES",
    "Builder",
    "Calendar",
    "Conditions",
    "Evaluation",
    "InputError",
    "InputWarning",
    "Instance",
    "Schedule",
    "Shape",
    "Violation",
    "check",
    "evaluate",
    "from_dict",
    "from_tables",
    "generate",
    "read",
    "read_allowed",
    "read_schedule",
    "to_tables",
    "write",
    "write_schedule",
    "write_synthetic",
]

# Programs and pickles may name the module that a public name once had.
_FORMER_MODULES = {
    "allowed": read_allowed,
    "builder": Builder,
    "evaluation": Evaluation,
    "instance": Instance,
    "reader": read,
    "schedule": check,
    "writer": write,
}
for _name, _member in _FORMER_MODULES.items():
    sys.modules[f"{__name__}.{_name}"] = globals()[_name] = sys.modules[_member.__module__]
vars(sys.modules[Evaluation.__module__])["evaluate"] = evaluate
