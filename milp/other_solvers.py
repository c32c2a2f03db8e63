"""Any other solver that Pyomo can drive."""

import logging
import math
import time
from typing import Any

import numpy as np

from maintenance.errors import InputError
from milp.outcome import Limits, Outcome

# Each solver's own names for the time limit and the relative gap.
OPTION_NAMES = {
    "cbc": ("seconds", "ratioGap"),
    "glpk": ("tmlim", "mipgap"),
    "gurobi": ("TimeLimit", "MIPGap"),
    "cplex": ("timelimit", "mip_tolerances_mipgap"),
    "scip": ("limits/time", "limits/gap"),
    "xpress": ("maxtime", "miprelstop"),
    "highs": ("time_limit", "mip_rel_gap"),
}


def find_solver(name: str) -> Any:
    import pyomo.environ as pyo  # slow: it registers every solver

    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)  # it would log a traceback for an unknown name
    try:
        solver = pyo.SolverFactory(name)
        if not solver.available(exception_flag=False):
            raise InputError(f"Pyomo cannot find the solver {name!r}; is it installed and on the PATH?")
        return solver
    finally:
        logger.setLevel(level)


def solve_with(name: str, model: Any, limits: Limits) -> Outcome:
    solver = find_solver(name)
    options = {}
    for family, (time_limit, gap) in OPTION_NAMES.items():
        if family in name:
            options[gap] = 2e-8
            if math.isfinite(limits.deadline):  # early, since nothing is reported before the end
                options[time_limit] = max(1, int(0.9 * (limits.deadline - time.monotonic())))
    results = solver.solve(model, options=options, load_solutions=False)
    condition = str(results.solver.termination_condition)
    if condition in ("infeasible", "infeasibleOrUnbounded"):
        return Outcome(bound=math.inf, finished=True)
    lower = results.problem.lower_bound
    bound = float(lower) if isinstance(lower, int | float) and math.isfinite(lower) else -math.inf
    if not len(results.solution):
        return Outcome(bound=bound)
    model.solutions.load_from(results)
    values = np.array([variable.value or 0.0 for variable in model.start.values()])
    objective = model.objective()
    # Some interfaces give the bound without the objective's constant, or none once they are done.
    proven = condition == "optimal" and bool(options)
    return Outcome(values, objective, objective - 2e-8 * abs(objective) if proven else bound, proven)
