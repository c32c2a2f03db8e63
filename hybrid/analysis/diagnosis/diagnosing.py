"""One diagnosis: first the status, then a conflict, and then the remedies."""

import time
from contextlib import suppress
from typing import Any, Unpack

import numpy as np

from alns.compilation import has_compiled, is_loaded, load_kernels
from hybrid.analysis.diagnosis.conflicts import ConflictSearch
from hybrid.analysis.diagnosis.deciding import Deadline, decide
from hybrid.analysis.diagnosis.remedies import KINDS
from hybrid.analysis.diagnosis.requirements import Requirements
from hybrid.analysis.diagnosis.result import Diagnosis, Remedy
from hybrid.exact.run import STARTS_PER_SECOND, search_from
from hybrid.limits import time_limit_for
from maintenance.model import Instance, Ints
from maintenance.model.presolve import by_day_might_fit
from maintenance.model.shortages import greatest_shortages
from maintenance.replanning.conditioned import Conditioned
from maintenance.replanning.conditions import Conditions, Shorthand, joined
from milp import process

STATUS, CONFLICT, POLISH = 0.4, 0.3, 0.15  # of the time that is left
WIND_DOWN = 0.03  # of the limit, since a search or a solve may end a moment late


def diagnose(
    instance: Instance,
    time_limit: float | None = None,
    *,
    conditions: Conditions | None = None,
    **shorthand: Unpack[Shorthand],
) -> Diagnosis:
    """Find out whether any schedule is feasible; and if none is, why not, and what would help.

    An interrupt returns what is known by then.

    Parameters
    ----------
    instance
        The problem.
    time_limit
        In seconds. By default it is the instance's own, or else 60.
    conditions
        The conditions of a replan. They hold throughout, also for the remedies.
    **shorthand
        Any field of `Conditions`, which replaces that field.

    Returns
    -------
    Diagnosis
        The status, a conflict, and the remedies.

    Raises
    ------
    InputError
        If the conditions do not fit the instance.
    """
    began = time.monotonic()
    was_loaded = is_loaded()
    problem = Conditioned(instance, joined(conditions, shorthand))
    seconds = time_limit_for(instance, time_limit)
    process.start_early()
    load_kernels()
    if not was_loaded and has_compiled():  # the one-off compilation is not charged
        began = time.monotonic()
    run = _Run(problem)
    with suppress(KeyboardInterrupt):
        run.run(Deadline(began + (1 - WIND_DOWN) * seconds))
    return run.result(time.monotonic() - began)


class _Run:
    def __init__(self, problem: Conditioned) -> None:
        self.problem = problem
        self.requirements = Requirements(problem)
        self.whole = self.requirements.without()
        self.starts: Ints | None = None  # feasible as it is
        self.conflict: ConflictSearch | None = None  # once it is proven infeasible
        has_subject = {"dates": self.requirements.windows, "capacity": problem.given.resources, "defer": True}
        self.kinds = [kind for kind in KINDS if has_subject[kind]]
        self.remedies: dict[str, Remedy] = {}
        self.impossible: list[str] = []

    def run(self, deadline: Deadline) -> None:
        verdict = decide(self.whole, deadline.share(STATUS))
        self.starts = verdict.starts
        if verdict.is_infeasible:
            self.conflict = ConflictSearch(self.requirements)
            self.conflict.run(deadline.share(CONFLICT))
        for done, kind in enumerate(self.kinds):
            if self.starts is None:
                self._seek(kind, deadline.share(1 / (len(self.kinds) - done)))
        if self.starts is not None:
            self.starts = _polished(self.problem, self.starts, deadline.share(POLISH))

    def _seek(self, kind: str, deadline: Deadline) -> None:
        verdict = KINDS[kind].search(self.requirements, deadline.share(1 - POLISH))
        if verdict.is_infeasible:
            self.impossible.append(kind)
        if self.conflict is None and verdict.bound > 0:  # that some change is needed is a proof too
            self.conflict = ConflictSearch(self.requirements)
            self.conflict.run(deadline.share(CONFLICT))
        if verdict.starts is not None and (changed := self._keep(kind, verdict.starts, verdict.bound)):
            self._keep(kind, _polished(changed, verdict.starts, deadline), verdict.bound)

    def _keep(self, kind: str, starts: Ints, bound: float) -> Conditioned | None:
        """As a remedy, if the evaluator accepts it. Returns its problem."""
        instance, amount, texts = KINDS[kind].change(self.requirements, starts)
        changed = self.problem.on(instance)
        schedule = changed.instance.to_schedule(starts)
        if not changed.evaluate(schedule.items()).feasible:
            return None
        if amount == 0:
            self.starts = starts
            return None
        if self.conflict and kind != "capacity":
            bound = max(bound, 1)
        self.remedies[kind] = Remedy(
            kind, amount, min(max(bound, 0), amount), tuple(texts), instance, schedule
        )
        return changed

    def result(self, seconds: float) -> Diagnosis:
        problem = self.problem
        warnings = list(self.problem.past.faults)
        common: dict[str, Any] = {
            "instance": problem.given.name,
            "seconds": seconds,
            "conditions": problem.description,
        }
        if self.starts is not None:
            schedule = problem.instance.to_schedule(self.starts)
            evaluation = problem.evaluate(schedule.items())
            assert evaluation.feasible
            return Diagnosis(
                status="feasible",
                schedule=schedule,
                deferred=evaluation.deferred,
                warnings=tuple(warnings),
                **common,
            )
        if self.conflict is None:
            warnings.append("no feasible schedule was found, and none was ruled out; more time may tell")
        if missing := [kind for kind in self.kinds if kind not in (*self.remedies, *self.impossible)]:
            warnings.append(f"no remedy of the kind {' or '.join(missing)} was found in the time")
        warnings += by_day_might_fit(problem.given)
        return Diagnosis(
            status="infeasible" if self.conflict else "unknown",
            conflict=self.conflict.conflict() if self.conflict else None,
            shortages=tuple(greatest_shortages(self.whole)),
            remedies=tuple(reversed(self.remedies.values())),
            impossible=tuple(self.impossible),
            warnings=tuple(warnings),
            **common,
        )


def _polished(problem: Conditioned, starts: Ints, deadline: Deadline) -> Ints:
    """After a short search with the true risks and costs, which also chooses the cheapest jobs to defer."""
    instance = problem.narrowed
    seconds = min(deadline.left, np.count_nonzero(instance.duration) / STARTS_PER_SECOND)
    return search_from(instance, starts, seconds) if seconds else starts
