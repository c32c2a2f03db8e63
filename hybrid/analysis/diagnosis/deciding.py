"""The least total of an instance without risks, by arithmetic, the search, prices and the MILP in turn."""

import math
import time
from typing import NamedTuple

import numpy as np

from hybrid.exact.run import ExactRun, search_from
from hybrid.method.prices import can_be_priced
from maintenance.model import Instance, Ints
from maintenance.model.presolve import is_hopeless
from maintenance.model.shortages import shortages
from maintenance.replanning.conditioned import Conditioned
from maintenance.replanning.conditions import Conditions
from milp.bounds.lagrangian import Lagrangian
from milp.models.subproblem import MAX_NONZEROS, nonzeros

FEW_STARTS = 400  # up to which the MILP alone is quicker than to set up a search
NONZEROS_PER_SECOND = 200_000  # that can be built and sent
FIRST_SEARCH, PRICES, MODEL = 0.25, 0.25, 0.7  # of the time that is left


class Deadline(NamedTuple):
    at: float  # on time.monotonic()

    @property
    def left(self) -> float:
        return max(self.at - time.monotonic(), 0.0)

    def share(self, share: float) -> "Deadline":
        return Deadline(time.monotonic() + share * self.left)


class Verdict(NamedTuple):
    starts: Ints | None  # the cheapest feasible schedule that was found
    bound: float  # certified

    @property
    def is_infeasible(self) -> bool:
        return self.bound == math.inf


def is_small(instance: Instance) -> bool:
    starts = np.count_nonzero(instance.duration[:, : instance.horizon])
    return bool(starts <= FEW_STARTS)


def fits_a_model(instance: Instance, deadline: Deadline) -> bool:
    return nonzeros(instance) <= min(NONZEROS_PER_SECOND * deadline.left, MAX_NONZEROS)


def decide(instance: Instance, deadline: Deadline) -> Verdict:
    """No cost may be negative, so a total of 0 ends it."""
    if is_hopeless(instance) or any(shortages(instance)):
        return Verdict(None, math.inf)
    run = ExactRun(Conditioned(instance, Conditions()), deadline.left)
    run.certificate.claim_least_means()

    def is_open() -> bool:
        return deadline.left > 0 and not run.certificate.is_proven and run.certificate.bound < math.inf

    def search(seconds: float) -> None:
        least = run.certificate.bound
        run.offer(search_from(instance, run.starts, seconds, stop=lambda status: status.best <= least + 1e-6))

    if is_open() and not is_small(instance):
        search(FIRST_SEARCH * deadline.left)
    if is_open() and not is_small(instance) and can_be_priced(instance):
        run.certificate.claim("Lagrangian", _priced_bound(instance, deadline.share(PRICES)))
    if is_open() and fits_a_model(instance, deadline.share(MODEL)):
        run.seconds = deadline.share(MODEL).at - run.began
        run.prove_whole("highs")
    if is_open() and run.stopped_by is not None:
        search(deadline.left)
    return Verdict(run.starts, run.certificate.bound)


def _priced_bound(instance: Instance, deadline: Deadline) -> float:
    """A bound that is well past the dearest schedule's total shows that none is feasible."""
    dearest = instance.start_cost.max(axis=1, where=instance.duration > 0, initial=0.0).sum()
    for bound in Lagrangian(instance, deadline.at).rising_bounds():
        if bound > dearest + 1:
            return math.inf
    return bound
