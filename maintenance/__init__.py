"""The problem: instances, schedules, their files, and the exact evaluator."""

from maintenance.building.builder import Builder
from maintenance.challenge_json.reader import from_dict
from maintenance.errors import InputError, InputWarning
from maintenance.generator import SHAPES, Shape, generate, write_synthetic
from maintenance.instance_files import read, write
from maintenance.instance_tables.frames import from_tables, to_tables
from maintenance.model import Instance, Schedule
from maintenance.model.evaluation import Evaluation, Violation
from maintenance.replanning.conditioned import evaluate
from maintenance.replanning.conditions import Conditions
from maintenance.schedules.allowed import read_allowed
from maintenance.schedules.schedule import check, read_schedule, write_schedule
from maintenance.time.dates import Calendar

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
