"""What more of a resource is worth, by the duals of the LP around a schedule."""

import time

import numpy as np

from alns.annealing.scales import measure
from maintenance.model import Floats, Instance, Ints
from milp import process
from milp.process.jobs import SolveLp
from milp.relaxation.sifting import Sifting
from milp.solvers.outcome import Limits

CELLS_PER_SECOND = 150_000  # with more, the LP would not finish


def is_affordable(instance: Instance, seconds: float) -> bool:
    return bool(instance.resources) and instance.duration.sum() <= CELLS_PER_SECOND * seconds


def resource_worth(instance: Instance, starts: Ints, deadline: float) -> Floats | None:
    """[side, period, resource] None if the LP did not finish. The schedule must be feasible."""
    scales = measure(instance)
    limits = Limits(deadline)
    sifting = Sifting(instance, scales.cost)
    columns = sifting.columns
    sifting.centre_on(np.bincount(columns.of_schedule(starts), minlength=len(columns)), starts)
    while time.monotonic() < deadline:
        try:
            estimate = sifting.round(lambda *lp: process.run(SolveLp(*lp), limits), exempts=False)
        except process.SolverError:
            return None
        if estimate and estimate.is_final:
            return np.maximum(estimate.worth["resource"], 0.0).reshape(2, *instance.upper.shape)[
                :, : instance.horizon
            ]
    return None
