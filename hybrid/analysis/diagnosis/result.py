"""What a diagnosis found, and what it proved."""

from dataclasses import dataclass, field

from hybrid.presentation import Presentable, Rows, condition_rows
from maintenance.model import Instance, Schedule
from maintenance.model.phrases import listed
from maintenance.model.shortages import Shortage

MOST_SHOWN = 12  # jobs, rules or changes in the summary; the fields have them all
AMOUNTS = {
    "defer": "defer {:g} job(s)",
    "capacity": "add {:.6g} to the resources, summed over the periods",
    "dates": "slip {:g} date(s)",
}


@dataclass(frozen=True)
class Rule:
    kind: str  # as of a violation
    names: tuple[str, ...]  # a resource, or the jobs that it binds
    periods: tuple[int, ...]  # of a resource's bound
    message: str


@dataclass(frozen=True)
class Conflict:
    """Jobs and rules that provably cannot hold together, whatever the other jobs do."""

    jobs: tuple[str, ...]
    rules: tuple[Rule, ...]
    is_minimal: bool  # whether it was shown that without any one of them the rest can hold
    message: str

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True, eq=False)
class Remedy:
    """A change after which the work fits: `schedule` is feasible for `instance`, under the conditions."""

    kind: str  # defer, capacity or dates
    amount: float  # jobs; units of the resources, summed over the periods; or dates
    bound: float  # no remedy of this kind has a smaller amount
    changes: tuple[str, ...]
    instance: Instance = field(repr=False)
    schedule: Schedule = field(repr=False)

    @property
    def is_least(self) -> bool:
        return self.bound >= self.amount

    def __str__(self) -> str:
        if self.is_least:
            return f"{AMOUNTS[self.kind].format(self.amount)}, which is the least"
        floor = f", but not under {self.bound:.6g}" if self.bound > 0 else ""
        return f"{AMOUNTS[self.kind].format(self.amount)} (less may do{floor})"


@dataclass(frozen=True, eq=False)
class Diagnosis(Presentable):
    """What `diagnose` has found out.

    Attributes
    ----------
    instance
        The instance's name.
    status
        "feasible", "infeasible" (which is proven) or "unknown".
    seconds
        The time that it took.
    schedule
        A feasible schedule, if one was found.
    deferred
        The optional jobs that this schedule leaves out.
    conflict
        Some `jobs` and `rules` that cannot hold together, and whether that set `is_minimal`.
    shortages
        For each resource, the span of time in which it is shortest.
    remedies
        Each has a `kind`, an `amount`, a `bound` on that, the changed `instance` and a `schedule`.
    impossible
        The kinds of remedy that provably cannot help alone.
    conditions
        The conditions, in words.
    warnings
        What deserves a look.
    """

    instance: str
    status: str
    seconds: float
    schedule: Schedule | None = field(default=None, repr=False)
    deferred: tuple[str, ...] = ()
    conflict: Conflict | None = None
    shortages: tuple[Shortage, ...] = field(default=(), repr=False)
    remedies: tuple[Remedy, ...] = ()
    impossible: tuple[str, ...] = ()
    conditions: str | None = None
    warnings: tuple[str, ...] = ()

    def _rows(self) -> Rows:
        rows = [("instance", self.instance), *condition_rows(self.conditions), ("status", self.status)]
        if self.deferred:
            rows += [("deferred", f"the schedule found leaves out {listed(self.deferred, MOST_SHOWN)}")]
        if conflict := self.conflict:
            rows += [("conflict", conflict.message)]
            if conflict.jobs:
                rows += [("  jobs", listed(conflict.jobs, MOST_SHOWN))]
            rows += _first("  rule", [rule.message for rule in conflict.rules])
            if not conflict.is_minimal:
                rows += [("", "a smaller conflict may lie within this one")]
        rows += [
            ("shortage", each.message)
            for each in self.shortages
            if not conflict or each.message != conflict.message
        ]
        for remedy in self.remedies:
            changes = [listed(remedy.changes, MOST_SHOWN)] if remedy.kind == "defer" else list(remedy.changes)
            rows += [("remedy", str(remedy)), *_first("", changes)]
        if self.impossible:
            rows += [("no remedy", f"of the kind {' or '.join(self.impossible)} can help alone")]
        return [*rows, ("time", f"{self.seconds:.1f} s"), *(("warning", text) for text in self.warnings)]


def _first(label: str, texts: list[str]) -> Rows:
    more = [f"and {len(texts) - MOST_SHOWN} more"] if len(texts) > MOST_SHOWN else []
    return [(label, text) for text in texts[:MOST_SHOWN] + more]
