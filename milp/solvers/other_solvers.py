"""Any other solver that Pyomo can drive."""

import logging
import math
import time
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyomo.core as pyo

from maintenance.errors import InputError
from milp.models.matrix import Matrix
from milp.models.own_rows import load
from milp.models.translation import active_objective, to_model
from milp.solvers.outcome import PROOF_GAP, Limits, Outcome
from milp.solvers.scaling import Scaling

# The solvers whose "optimal" is a proof, with their options for that gap. GLPK's gap is 0 already, and with
# another it would not say that it is done.
FOR_PROOFS: dict[str, dict[str, float]] = {
    "cbc": {"ratioGap": PROOF_GAP, "increment": 1e-9},
    "glpk": {},
    "gurobi": {"MIPGap": PROOF_GAP},
    "cplex": {"mip_tolerances_mipgap": PROOF_GAP},
    "scip": {"limits/gap": PROOF_GAP},
    "xpress": {"miprelstop": PROOF_GAP},
    "highs": {"mip_rel_gap": PROOF_GAP},
}
# Pyomo's plugins for these ignore `timelimit=`, or use it only to kill the solver.
TIME_OPTIONS = {"gurobi": "TimeLimit", "cplex": "timelimit", "xpress": "maxtime"}
NODE_OPTIONS = {
    "cbc": "maxNodes",
    "gurobi": "NodeLimit",
    "cplex": "mip_limits_nodes",
    "scip": "limits/nodes",
    "xpress": "maxnode",
    "highs": "mip_max_nodes",
}
TIME_SHARE = 0.75  # of what is left: nothing is reported before the end, and writing and reading take time
PRINTED_PRECISION = 1e-4  # an unfinished run's bound is read from a log, where it is rounded


def find_solver(name: str) -> Any:
    from pyomo.environ import SolverFactory  # slow: it registers every solver
    from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)  # it would log a traceback for an unknown name
    try:
        solver = SolverFactory(name)
        if isinstance(solver, PersistentSolver):
            direct = name.replace("persistent", "direct")
            raise InputError(f"{name} is for solving one model many times; name {direct!r} instead")
        if not solver.available(exception_flag=False):
            raise InputError(f"Pyomo cannot find the solver {name!r}; is it installed and on the PATH?")
        return solver
    finally:
        logger.setLevel(level)


def solve_matrix(
    name: str, matrix: Matrix, limits: Limits, own_options: Mapping[str, Any] | None = None
) -> Outcome:
    scaling = Scaling(matrix)
    model = to_model(scaling.matrix)
    constant = scaling.matrix.constant
    outcome = solve_model(name, model, list(model.x.values()), limits, own_options)
    return scaling.restored(
        outcome._replace(objective=outcome.objective + constant, bound=outcome.bound + constant)
    )


def _settings(name: str, options: dict[str, Any], seconds: int | None) -> dict[str, Any]:
    own = next((option for family, option in TIME_OPTIONS.items() if family in name), None)
    if own and seconds:
        # Xpress goes on past a positive limit, until it has a solution.
        return {"options": options | {own: -seconds if own == "maxtime" else seconds}}
    return {"options": dict(options), "timelimit": seconds}


def solve_model(
    name: str,
    model: Any,
    variables: Sequence[Any],
    limits: Limits,
    own_options: Mapping[str, Any] | None = None,
) -> Outcome:
    """The model as it is. The outcome has the values of `variables`."""
    solver = find_solver(name)
    began = time.monotonic()
    options = next((options for family, options in FOR_PROOFS.items() if family in name), None)
    seconds = max(1, int(TIME_SHARE * (limits.deadline - began))) if limits.deadline < math.inf else None
    node_limit = {
        option: limits.nodes for family, option in NODE_OPTIONS.items() if family in name and limits.nodes
    }
    all_options = {**(options or {}), **node_limit, **(own_options or {})}
    results = solver.solve(model, load_solutions=False, **_settings(name, all_options, seconds))
    was_cut_short = seconds is not None and time.monotonic() - began >= seconds
    outcome = _read(name, results, model, variables, options is not None, was_cut_short)
    nodes = str(getattr(results.solver.statistics.branch_and_bound, "number_of_created_subproblems", None))
    return outcome._replace(nodes=int(nodes) if nodes.isdecimal() else None)


def _read(
    name: str, results: Any, model: Any, variables: Sequence[Any], proves: bool, was_cut_short: bool
) -> Outcome:
    """If it `was_cut_short`, CBC may say infeasible."""
    condition = str(results.solver.termination_condition)
    if "scip" in name and "gap limit reached" in str(results.solver.message):  # the gap that we asked for
        condition = "optimal"
    if condition in ("infeasible", "infeasibleOrUnbounded") and proves and not was_cut_short:
        return Outcome(bound=math.inf, finished=True)
    if condition in ("unknown", "error") and not was_cut_short:
        raise RuntimeError("it ended without an answer")
    lower = results.problem.lower_bound
    has_bound = proves and isinstance(lower, int | float) and math.isfinite(lower)
    bound = lower - PRINTED_PRECISION * abs(lower) if has_bound else -math.inf
    if not len(results.solution) or condition == "intermediateNonInteger":
        return Outcome(bound=bound)
    results.solver.status = "ok"  # else Pyomo logs a warning on stdout for a run that met its time limit
    model.solutions.load_from(results, default_variable_value=0)  # CBC leaves the zeros out
    for variable in model.component_data_objects(pyo.Var):
        if variable.value is None:  # it is in no row, and costs nothing
            load([variable], np.zeros(1))
    values = np.array([variable.value for variable in variables], dtype=float)
    objective = active_objective(model)()
    if condition == "optimal" and proves:
        return Outcome(values, objective, objective - PROOF_GAP * abs(objective), finished=True)
    return Outcome(values, objective, bound if has_bound and lower < objective else -math.inf)
