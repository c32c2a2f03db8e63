"""The record of a run's MILP windows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from maintenance.model import Schedule


@dataclass(frozen=True, kw_only=True)
class WindowRecord:
    """One call of the MILP solver. Periods count from 1, as in a schedule."""

    began: float  # seconds into the run
    kind: str  # window; or elite or whole, for recombination and the whole model
    members: dict[str, list[int]] = field(
        repr=False
    )  # each with the starts that the solver chose among, but deferral
    schedule: Schedule = field(repr=False)  # that it began from
    columns: int  # of the model, as built; 0 if time ran out before that
    rows: int
    nonzeros: int
    status: str  # finished, node limit, time limit, infeasible or failed
    nodes: int | None  # None where the solver does not tell
    cost: float  # of `schedule`, with penalties if it is infeasible
    bound: float | None  # the solver's, on that cost in this model alone
    gain: float  # that the exact evaluator confirmed
    build_seconds: float
    solve_seconds: float
    seconds: float  # those two, with choosing the members and checking the answer


def packed(windows: Sequence[WindowRecord]) -> Iterator[WindowRecord]:
    """For a file: each schedule has only the starts that differ from the one before. 0 is a deferral."""
    last: Schedule = {}
    for window in windows:
        starts = dict.fromkeys(last, 0) | window.schedule
        yield replace(window, schedule={name: at for name, at in starts.items() if last.get(name) != at})
        last = window.schedule


def unpacked(windows: Sequence[WindowRecord]) -> Iterator[WindowRecord]:
    schedule: Schedule = {}
    for window in windows:
        if window.schedule:
            schedule = {name: at for name, at in (schedule | window.schedule).items() if at}
        yield replace(window, schedule=schedule)
