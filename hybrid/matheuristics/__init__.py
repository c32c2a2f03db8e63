"""Where the search and the solver meet: the LP core, MILP windows, recombination and the whole model."""

from alns.config.assembly import Assembly
from alns.framework.extension import Worker
from hybrid.matheuristics.base import SolverPart
from hybrid.matheuristics.lp_core import LpCore
from hybrid.matheuristics.recombination import Recombination
from hybrid.matheuristics.whole_model import WholeModel
from hybrid.matheuristics.windows import Windows
from hybrid.params import Params
from hybrid.proofs.certificate import Certificate
from milp.models.quantile_form import quantile_form

__all__ = ["SolverPart", "solver_parts"]


def solver_parts(
    worker: Worker, params: Params, assembly: Assembly, certificate: Certificate
) -> list[SolverPart]:
    """In the order of their first calls."""
    if params.milp_window == 0:
        return []
    instance = assembly.instance
    parts: list[SolverPart] = []
    if params.anneal and params.lp_core:
        parts.append(LpCore(worker, assembly.scales, assembly.core_tracker))
    if params.milp_share > 0:
        parts.append(Windows(worker, params, assembly.scales, assembly.core_tracker))
    if params.whole_model and WholeModel.fits(instance, worker.budget):
        parts.append(WholeModel(worker, certificate))
    if params.recombine and quantile_form(instance) == "exact":
        parts.append(Recombination(worker))
    return parts
