"""Certified lower bounds, for instances of any size."""

import math
import time
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from hybrid.limits import time_limit_for
from maintenance.errors import warn
from maintenance.instance import Instance
from maintenance.presolve import without_impossible_starts
from milp import helper, subproblem
from milp.decomposition import is_decomposable
from milp.lagrangian import rising_bounds
from milp.outcome import Limits, Outcome

NONZEROS_PER_SECOND = 60_000  # what Pyomo can build, and HiGHS solve as an LP, several times over
EXACT_RISK_VALUES = 200_000  # below this, the last stage has the exact quantile


def lower_bound(
    instance: Instance, time_limit: float | None = None, *, pins: Mapping[str, int] | None = None
) -> float:
    """A value that no feasible schedule beats; inf if there is provably none. More time gives a higher one.

    An interrupt returns the bound so far.
    """
    climb = Climb(instance.pinned(pins), time_limit_for(instance, time_limit))
    with suppress(KeyboardInterrupt):
        climb.run()
    return climb.bound


class Climb:
    """Ever stronger bounds, in stages. `bound` is valid at any moment."""

    def __init__(self, instance: Instance, seconds: float) -> None:
        self.instance, self.seconds = instance, seconds
        self.deadline = time.monotonic() + seconds
        self.bound = float(instance.mean_cost.min(axis=1).sum())
        self.finished = False

    def run(self) -> None:
        instance = without_impossible_starts(self.instance)
        size = subproblem.nonzeros(instance, quantile=False) + (
            0 if instance.is_linear else instance.risks.size // 4
        )
        has_model = size <= min(NONZEROS_PER_SECOND * self.seconds, subproblem.MAX_NONZEROS)
        until = self._after(0.3 if has_model else 1.0)
        for bound in rising_bounds(instance):
            self.bound = max(self.bound, bound)
            if time.monotonic() > until:
                break
        if has_model and is_decomposable(instance):
            self._call(0.15, "tighten", subproblem.whole(instance), None)
            self._call(1.0, "decompose", instance)
        if has_model and not self.finished:
            form = "exact" if instance.risks.size <= EXACT_RISK_VALUES else "relaxed"
            self._call(1.0, "tighten", subproblem.whole(instance), form)

    def _after(self, share: float) -> float:
        now = time.monotonic()
        return now + share * (self.deadline - now)

    def _hear(self, news: Outcome) -> None:
        self.bound = max(self.bound, news.bound)
        self.finished = news.finished or news.bound == math.inf

    def _call(self, share: float, job: str, *args: Any) -> None:
        if time.monotonic() < self.deadline and not self.finished:
            limits = Limits(self._after(share))
            try:
                helper.call(job, *args, limits=limits, listen=self._hear)
            except helper.SolverError as error:
                warn(f"the MILP solver failed, so the bound is weaker than it could be: {error}")
