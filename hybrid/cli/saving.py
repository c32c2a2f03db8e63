"""Keeping the best schedule on disk."""

import math
import os
import tempfile
import time
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import hybrid
from hybrid.cli.output import note
from maintenance.cells.workbook_writing import require_storable
from maintenance.errors import InputError
from maintenance.model import Instance, Schedule
from maintenance.replanning.conditions import Conditions
from maintenance.schedules.schedule import write_schedule
from maintenance.storage import files
from maintenance.storage.overwriting import FileKind, Output

CHECKPOINT_SECONDS = 0.5
CHECKPOINT_SHARE = 0.02  # of the time, at most
SECONDS_A_CELL = 2e-5


def outputs_for(path: str, initial: Sequence[str]) -> list[Output]:
    """Where a feasible schedule goes, and where an infeasible one does."""
    kind = FileKind.PLAN_WORKBOOK if Path(path).suffix.lower() == ".xlsx" else FileKind.SCHEDULE
    return [Output(path, kind, False, initial), Output(_infeasible_path(path), kind, True, initial)]


def _infeasible_path(output: str) -> Path:
    path = Path(output)
    folder = Path() if files.is_stream(path) else path.parent
    return folder / f"{path.stem}.infeasible{path.suffix}"


class Saver:
    def __init__(self, path: str, instance: Instance, conditions: Conditions) -> None:
        self.path = path
        self.instance = instance
        self.conditions = conditions
        self.is_a_workbook = Path(path).suffix.lower() == ".xlsx"
        if self.is_a_workbook:
            require_storable(path, instance.interventions)  # before the search, and not after it
        self.joint: Any = None  # the last plan's check on the grid
        self.pause = CHECKPOINT_SECONDS
        self.saved: Schedule | None = None
        self.tried_at = -math.inf
        self.has_complained = False
        self.has_failed = False  # at the end, to write where the user asked

    @property
    def seconds(self) -> float:
        """About what the last writing takes, at most."""
        cells = (
            15 * self.instance.num_interventions + 2 * self.instance.upper.size * self.instance.clock.ticks
        )
        return 0.1 + SECONDS_A_CELL * cells if self.is_a_workbook else 0.0

    def _write(self, path: files.FilePath, schedule: Schedule) -> None:
        if not self.is_a_workbook:
            return write_schedule(path, schedule)
        with warnings.catch_warnings(action="ignore"):  # the run has given them
            hybrid.write_report(
                self.instance,
                schedule,
                path,
                compare=self.conditions.initial,
                security=self.joint and self.joint.security,
                conditions=self.conditions,
            )

    def checkpoint(self, schedule: Schedule, now: bool = False) -> None:
        """Save a feasible schedule during the run. A failure does not end the run."""
        is_due = now or time.monotonic() - self.tried_at >= self.pause
        if schedule == self.saved or not is_due or files.is_stream(self.path):
            return
        self.tried_at = time.monotonic()
        try:
            self._write(self.path, schedule)
            self.pause = max(CHECKPOINT_SECONDS, (time.monotonic() - self.tried_at) / CHECKPOINT_SHARE)
            self.saved = schedule
        except (OSError, InputError) as error:
            if not self.has_complained:
                note(f"warning: {_cause(self.path, error)}; the search goes on")
            self.has_complained = True

    def finish(self, schedule: Schedule, feasible: bool) -> str | None:
        """Where the schedule went: its path, else the temporary folder. Failing both, it is printed."""
        path = Path(self.path)
        if not feasible:
            path = _infeasible_path(self.path)
        elif schedule == self.saved and path.exists() and not self.joint:
            return self.path
        for attempt in (
            lambda: path,
            lambda: Path(tempfile.gettempdir()) / f"hybrid-{os.getpid()}-{path.name}",
        ):
            try:
                self._write(attempt(), schedule)
                return str(attempt())
            except (OSError, InputError) as error:
                if not self.has_failed:
                    note(f"error: {_cause(path, error)}")
                self.has_failed = True
        note("the schedule could not be saved anywhere, so here it is:")
        note("\n".join(f"{name} {start}" for name, start in schedule.items()))
        return None


def _cause(path: files.FilePath, error: OSError | InputError) -> str:
    return f"{path}: cannot be written: {error.strerror}" if isinstance(error, OSError) else str(error)
