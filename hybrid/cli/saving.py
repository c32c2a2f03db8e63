"""Keeping the best schedule on disk."""

import math
import os
import tempfile
import time
from pathlib import Path

from hybrid.cli.output import note
from maintenance.formats import files
from maintenance.formats.tables.schedule import write_schedule
from maintenance.model import Schedule

CHECKPOINT_SECONDS = 0.5


class Saver:
    def __init__(self, path: str) -> None:
        self.path = path
        self.saved: Schedule | None = None
        self.tried_at = -math.inf
        self.has_complained = False
        self.has_failed = False  # at the end, to write where the user asked

    def checkpoint(self, schedule: Schedule, now: bool = False) -> None:
        """Save a feasible schedule during the run. A failure does not end the run."""
        is_due = now or time.monotonic() - self.tried_at >= CHECKPOINT_SECONDS
        if schedule == self.saved or not is_due or files.is_stream(self.path):
            return
        self.tried_at = time.monotonic()
        try:
            write_schedule(self.path, schedule)
            self.saved = schedule
        except OSError as error:
            if not self.has_complained:
                note(f"warning: {self.path}: cannot be written ({error.strerror}); the search goes on")
            self.has_complained = True

    def finish(self, schedule: Schedule, feasible: bool) -> str | None:
        """Where the schedule went: its path, else the temporary folder. Failing both, it is printed."""
        path = Path(self.path)
        if not feasible:
            folder = Path() if files.is_stream(path) else path.parent
            path = folder / f"{path.stem}.infeasible{path.suffix}"
        elif schedule == self.saved and path.exists():
            return self.path
        for attempt in (
            lambda: path,
            lambda: Path(tempfile.gettempdir()) / f"hybrid-{os.getpid()}-{path.name}",
        ):
            try:
                write_schedule(attempt(), schedule)
                return str(attempt())
            except OSError as error:
                if not self.has_failed:
                    note(f"error: {path}: cannot be written: {error.strerror}")
                self.has_failed = True
        note("the schedule could not be saved anywhere, so here it is:")
        note("\n".join(f"{name} {start}" for name, start in schedule.items()))
        return None
