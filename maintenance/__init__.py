"""The problem: instances, schedules, their files, and the exact evaluator."""

from maintenance.allowed import read_allowed
from maintenance.builder import Builder
from maintenance.errors import InputError, InputWarning
from maintenance.evaluation import Evaluation, Violation, evaluate
from maintenance.generator import SHAPES, Shape, generate, write_synthetic
from maintenance.instance import Instance, Schedule
from maintenance.reader import from_dict, read
from maintenance.schedule import check, read_schedule, write_schedule
from maintenance.writer import write

__all__ = [
    "SHAPES",
    "Builder",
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
    "generate",
    "read",
    "read_allowed",
    "read_schedule",
    "write",
    "write_schedule",
    "write_synthetic",
]
