"""Where the search and the solver meet: MILP windows, the LP core, and one long solve."""

from typing import NamedTuple

from alns.config.assembly import Assembly
from alns.loop.budget import Budget
from alns.loop.extension import Worker
from hybrid.limits import available_cores
from hybrid.method.calls import SolverCalls
from hybrid.method.long_solve import LongSolve, is_small
from hybrid.method.lp_core import LpCore
from hybrid.method.prices import can_be_priced
from hybrid.method.windows import Windows
from hybrid.params import Params
from hybrid.proofs.certificate import Certificate

SHORT_SECONDS = 3.0  # of such a run on one core, the start of the solver's process would take a large part


class Matheuristics(NamedTuple):
    windows: Windows | None = None  # for the local search
    steps: tuple[LpCore | LongSolve, ...] = ()  # between iterations, in this order

    @property
    def calls(self) -> list[SolverCalls]:
        return [use.solver for use in (*self.steps, self.windows) if use]


def uses_the_solver(params: Params, budget: Budget) -> bool:
    """A short run on one core does without, unless the user has asked for windows."""
    if params.milp_window is not None:
        return params.milp_window > 0
    is_short = budget.is_timed and budget.seconds < SHORT_SECONDS and available_cores() == 1
    return not is_short or bool(params.milp_share or params.window_every)


def matheuristics(
    worker: Worker, params: Params, assembly: Assembly, certificate: Certificate, is_alone: bool
) -> Matheuristics:
    if not uses_the_solver(params, worker.budget):
        return Matheuristics()
    instance = assembly.instance
    steps: list[LpCore | LongSolve] = []
    if params.anneal and params.lp_core and can_be_priced(instance):
        steps.append(LpCore(worker, assembly.scales, assembly.core_tracker))
    if params.whole_model and is_small(instance, worker.budget):
        steps.append(LongSolve(worker, certificate, is_alone, params.recombine))
    if params.milp_share == 0:
        return Matheuristics(None, tuple(steps))
    return Matheuristics(Windows(worker, params, assembly.scales, assembly.core_tracker), tuple(steps))
