"""What a run found, and how."""

import datetime as dt
import json
import math
import platform
from dataclasses import dataclass, field, replace
from functools import cache
from importlib import metadata
from typing import Any, Self

import msgspec
import numpy as np

from alns.statistics import CORE_SEARCH, SEARCH, Improvement, OperatorStatistics, TracePoint
from hybrid import __version__
from hybrid.migrations import migrated
from hybrid.presentation import Presentable, condition_rows, evaluation_rows, figure
from hybrid.proofs.certificate import is_proven, relative_gap
from hybrid.window_log import WindowRecord, packed, unpacked
from maintenance.errors import InputError, place
from maintenance.model import Schedule
from maintenance.model.evaluation import Evaluation
from maintenance.storage import files
from maintenance.storage.overwriting import FileKind, Output, require_free
from maintenance.time.dates import Dated

FORMAT = "hybrid-result"
FORMAT_VERSION = 3
MILP_PREFIX = "MILP "  # no Python function's name has a space
# Names in `Result.operators`.
WINDOW, WHOLE, LP_CORE = f"{MILP_PREFIX}window", f"{MILP_PREFIX}whole", "LP core"


@cache
def versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in ("numpy", "numba", "pyomo", "highspy")}
    return {"hybrid": __version__, "python": platform.python_version(), **libraries}


@dataclass(frozen=True, eq=False)
class Result(Presentable):
    """The best feasible schedule of a run, or else the least violating one.

    Attributes
    ----------
    instance
        The instance's name.
    schedule
        From each planned intervention's name to its start period.
    evaluation
        Its exact score.
    history
        Each new best, with its `seconds`, `objective` and `source`.
    operators
        Each operator's calls, time and gains.
    params
        The run's parameters, as plain data. `solve` takes them back.
    seed
        The run's random seed.
    workers
        How many searches ran side by side.
    iterations
        The whole iterations, summed over the workers.
    seconds
        The time that it took.
    stopped_by
        "time", "iterations", "stop", "optimal", "infeasible", "interrupt" or "failure".
    bound
        A certified lower bound, where one was computed.
    moved
        How many of the initial plan's interventions start elsewhere.
    warnings
        What deserves a look.
    versions
        Of Python, this package and its libraries.
    conditions
        The conditions, in words. A bound is for that problem.
    windows
        A record of each call of the MILP solver.
    trace
        The search's course, if it was asked for.
    cpu_seconds
        In a campaign, the processor time that the run and its solver got.
    """

    instance: str
    schedule: Schedule = field(repr=False)
    evaluation: Evaluation
    history: list[Improvement] = field(repr=False)
    operators: list[OperatorStatistics] = field(repr=False)
    params: dict[str, Any] = field(repr=False)
    seed: int
    workers: int
    iterations: int
    seconds: float
    stopped_by: str
    bound: float | None = None
    moved: int | None = None
    warnings: list[str] = field(default_factory=list, repr=False)
    versions: dict[str, str] = field(default_factory=dict, repr=False)
    conditions: str | None = None
    windows: list[WindowRecord] = field(default_factory=list, repr=False)
    trace: list[TracePoint] = field(default_factory=list, repr=False)
    cpu_seconds: float | None = field(default=None, repr=False)

    @property
    def objective(self) -> float:
        return self.evaluation.objective

    @property
    def feasible(self) -> bool:
        return self.evaluation.feasible

    @property
    def gap(self) -> float | None:
        """(total - bound) / |total|, for a feasible schedule with a bound."""
        return relative_gap(self.evaluation.total if self.feasible else None, self.bound)

    @property
    def milp(self) -> dict[str, float]:
        """The MILP operators' statistics, summed."""
        rows = [row for row in self.operators if row.name.startswith(MILP_PREFIX)]
        counts = ("calls", "improvements", "gain", "seconds", "failures")
        return {count: sum(getattr(row, count) for row in rows) for count in counts}

    def _rows(self) -> list[tuple[str, str]]:
        rows = [
            ("instance", self.instance),
            *condition_rows(self.conditions),
            *evaluation_rows(self.evaluation),
        ]
        if self.gap is not None:
            verdict = (
                "proven optimal"
                if is_proven(self.evaluation, self.bound)
                else f"certified gap {100 * self.gap:.4f}%"
            )
            rows.append(("lower bound", f"{figure(self.bound or 0.0)}, {verdict}"))
        if self.moved is not None:
            rows.append(("moved", f"{self.moved} of {len(self.schedule)} interventions"))
        effort = f"{self.iterations:,} iterations on {self.workers} worker(s) in {self.seconds:.1f} s"
        rows.append(("search", f"{effort}, seed {self.seed}, stopped by: {self.stopped_by}"))
        removals = sum(row.calls for row in self.operators if row.kind == "destroy")
        if removals > self.iterations:
            rows.append(("batches", f"{removals - self.iterations:,} more destroy and repair steps"))
        rows += self._solver_rows() + [("warning", text) for text in self.warnings]
        return rows if self.feasible else [*rows, ("what next", DIAGNOSE)]

    def _solver_rows(self) -> list[tuple[str, str]]:
        if self.params["milp_window"] == 0:
            return [("MILP", "off")]
        lp_rows = [("LP", self._lp_summary(row)) for row in self.operators if row.name == LP_CORE]
        gains = (
            "{improvements} of {calls} solves improved a schedule, by {gain:.6g} in all, in {seconds:.1f} s"
        )
        return [*lp_rows, ("MILP", gains.format(**self.milp))]

    def _lp_summary(self, row: OperatorStatistics) -> str:
        """It does not say what the LP gained, since only a run without it could tell."""
        searches = [step.source for step in self.history if step.source in (SEARCH, CORE_SEARCH)]
        effort = f"{row.calls} solve(s) in {row.seconds:.1f} s"
        if not (row.calls and searches):
            return effort
        where = "on its core" if searches[-1] == CORE_SEARCH else "without its core"
        return f"{effort}; the search found its best schedule {where}"

    def save(self, path: files.FilePath) -> None:
        """Write the whole result as JSON, with the version of its format.

        Parameters
        ----------
        path
            The file.
        """
        periods = {name: int(start) for name, start in self.schedule.items()}
        days = {name: start.day for name, start in self.schedule.items() if isinstance(start, Dated)}
        content = {
            "format": FORMAT,
            "version": FORMAT_VERSION,
            "result": replace(self, schedule=periods, windows=list(packed(self.windows))),
            **({"days": days} if days else {}),
        }
        require_free([Output(path, FileKind.RESULT)])
        files.write_text(
            path, json.dumps(msgspec.to_builtins(content, enc_hook=lambda array: array.tolist()))
        )

    @classmethod
    def load(cls, path: files.FilePath) -> Self:
        """Read a result that this release, or any earlier one, has saved.

        Parameters
        ----------
        path
            The file.

        Returns
        -------
        Result
            The result.

        Raises
        ------
        InputError
            With the file, the place and the cause.
        """
        with place(path):
            try:
                content = json.loads(files.read_text(path))
                if not isinstance(content, dict) or content.get("format") != FORMAT:
                    raise InputError("this is not a saved result")
                if content.get("version") not in (1, 2, 3):  # the fields that came later have defaults
                    raise InputError(f"this release reads versions 1 to 3, not {content.get('version')}")
                result = msgspec.convert(
                    content.get("result"), cls, dec_hook=lambda _, values: np.array(values, float)
                )
                days = msgspec.convert(content.get("days", {}), dict[str, dt.date])
                starts = result.schedule.items()
                schedule = {
                    name: Dated(start, days[name]) if name in days else start for name, start in starts
                }
                params = migrated(result.params, content["version"])
                return replace(
                    result, schedule=schedule, params=params, windows=list(unpacked(result.windows))
                )
            except (json.JSONDecodeError, msgspec.ValidationError, RecursionError) as error:
                raise InputError(f"the saved result is damaged: {error}") from None


DIAGNOSE = "`diagnose` tells whether any schedule is feasible, which jobs are in the way, and what would help"


def require_result(result: object) -> None:
    if not isinstance(result, Result):
        raise InputError(f"expected one Result, of `solve` or `Result.load`, not a {type(result).__name__}")


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
