"""Where the search and the solver meet: the LP core, MILP windows, recombination and the whole model."""

from alns.config.assembly import Assembly
from alns.framework.extension import Worker
from hybrid.matheuristics.base import SolverExtension
from hybrid.matheuristics.lp_core import LpCore
from hybrid.matheuristics.recombination import Recombination
from hybrid.matheuristics.whole_model import WholeModel
from hybrid.matheuristics.windows import Windows
from hybrid.params import Params
from hybrid.proofs.certificate import Certificate
from milp.models.quantile_form import quantile_form

__all__ = ["SolverExtension", "solver_extensions"]


def solver_extensions(
    worker: Worker, params: Params, assembly: Assembly, certificate: Certificate
) -> list[SolverExtension]:
    if params.milp_window == 0:
        return []
    instance = assembly.instance
    extensions: list[SolverExtension] = []
    if params.anneal and params.lp_core:
        extensions.append(LpCore(worker, assembly.scales, assembly.cores))
    if params.whole_model and WholeModel.fits(instance, worker.budget):
        extensions.append(WholeModel(worker, certificate))
    if params.recombine and quantile_form(instance) == "exact":
        extensions.append(Recombination(worker))
    return [*extensions, Windows(worker, params)]
