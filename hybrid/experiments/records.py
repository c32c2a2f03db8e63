"""What a campaign's tables keep of one run."""

from typing import NamedTuple

from hybrid.result import WINDOW, Result

LEAST_CPU = 0.7  # of its cores' time, below which a run is flagged
CPU_TICKS = 0.05  # seconds; the system counts no finer

RunKey = tuple[str, str, int]  # instance, configuration and seed


class Run(NamedTuple):
    instance: str
    configuration: str
    seed: int
    objective: float | None = None  # None if the run failed or is missing
    feasible: bool = False
    seconds: float | None = None
    error: str | None = None
    cpu_seconds: float | None = None
    lacked_cpu: bool = False  # so it cannot be compared with the others

    @classmethod
    def of(cls, instance: str, configuration: str, result: Result) -> "Run":
        """A run by iterations gives the same result on a busy machine."""
        cpu = result.cpu_seconds
        expected = result.seconds * result.workers if result.stopped_by != "iterations" else 0.0
        lacked_cpu = cpu is not None and cpu < LEAST_CPU * expected - CPU_TICKS
        outcome = result.evaluation.total, result.feasible, result.seconds
        return cls(instance, configuration, result.seed, *outcome, None, cpu, lacked_cpu)

    def __str__(self) -> str:
        outcome = f"failed: {self.error}" if self.objective is None else f"{self.objective:.4f}"
        verdict = "" if self.feasible or self.objective is None else " (infeasible)"
        return f"{self.instance}, {self.configuration}, seed {self.seed}: {outcome}{verdict}"


class Counts(NamedTuple):
    """What one run did."""

    iterations: int  # whole ones, with the local search
    steps: int  # destroys and repairs, in batches too
    windows: int
    gaining_windows: int
    window_seconds: float

    @classmethod
    def of(cls, result: Result) -> "Counts":
        steps = sum(row.calls for row in result.operators if row.kind == "destroy")
        rows = [row for row in result.operators if row.name == WINDOW]
        calls, gains, seconds = (
            sum(getattr(row, count) for row in rows) for count in ("calls", "improvements", "seconds")
        )
        return cls(result.iterations, steps, calls, gains, seconds)
