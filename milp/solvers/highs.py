"""HiGHS, handed a model as one matrix.

Pyomo's own HiGHS interfaces redirect the process's output while they solve, and tell nothing until
they end. We need each schedule and bound as it is found, because a late solve is killed.
"""

import math
import time
from collections.abc import Callable, Mapping
from typing import Any

import highspy
import numpy as np

from maintenance.errors import InputError
from milp.models.matrix import Basis, Matrix
from milp.solvers.outcome import PROOF_GAP, Limits, Outcome, Report
from milp.solvers.scaling import Scaling

FOR_PROOFS = {"mip_rel_gap": PROOF_GAP, "mip_abs_gap": 1e-10, "mip_feasibility_tolerance": 1e-8}
# These steps cost more than the whole search of a small window with a warm start.
FOR_WINDOWS = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
}
# The LP comes scaled, and HiGHS's own scaling doubles its time.
FOR_SIFTING = {"presolve": "off", "simplex_scale_strategy": 0}
LIMITS = ("kTimeLimit", "kSolutionLimit", "kIterationLimit", "kObjectiveBound", "kObjectiveTarget")
STATUSES = {status.value: status for status in highspy.HighsBasisStatus.__members__.values()}


def simplex(matrix: Matrix, basis: Basis | None, limits: Limits) -> Outcome:
    """Solve an LP from a basis, which need not be valid, and return the new one too."""
    loading, pivot = _work_of(matrix)
    pivots = {"simplex_iteration_limit": int(np.clip((limits.work - loading) / pivot, 0, highspy.kHighsIInf))}
    highs = _load(matrix, limits, FOR_SIFTING | pivots)
    if basis:
        given = highspy.HighsBasis()
        given.col_status, given.row_status = ([STATUSES[code] for code in part.tolist()] for part in basis)
        highs.setBasis(given)
    try:
        outcome = _run(highs, matrix)
    except RuntimeError:  # the basis may be near singular, or the rows in need of scaling after all
        highs = _load(matrix, limits, pivots)
        outcome = _run(highs, matrix)
    found = highs.getBasis()
    codes = (np.array([status.value for status in part]) for part in (found.col_status, found.row_status))
    return outcome._replace(basis=Basis(*codes))


def solve(
    matrix: Matrix, limits: Limits, options: Mapping[str, Any], report: Report | None = None
) -> Outcome:
    """`report` hears of each better solution, and now and then of the bound."""
    scaling = Scaling(matrix)
    highs = _load(scaling.matrix, limits, options)
    if report:
        _subscribe(highs, lambda update: report(scaling.restored(update)))
    return scaling.restored(_run(highs, scaling.matrix))


def require_options(options: Mapping[str, Any]) -> None:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    for name, value in options.items():
        if highs.getOptionType(name)[0] != highspy.HighsStatus.kOk:
            raise InputError(f"HiGHS has no option {name!r}")
        if highs.setOptionValue(name, str(value)) != highspy.HighsStatus.kOk:
            raise InputError(f"HiGHS's option {name} cannot be {value!r}")


def _work_of(matrix: Matrix) -> tuple[int, int]:
    """Of loading it, and of one simplex iteration."""
    return matrix.rows.nnz * 400, 5000 + matrix.rows.nnz // 2


def _run(highs: Any, matrix: Matrix) -> Outcome:
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kNotset:
        highs.resetGlobalScheduler(True)  # an earlier solve in this process, Pyomo's say, had more threads
        highs.run()
    status = highs.getModelStatus()
    info = highs.getInfo()
    solution = highs.getSolution()
    loading, pivot = _work_of(matrix)
    work = loading + max(info.simplex_iteration_count, 0) * pivot
    nodes = max(info.mip_node_count, 0)
    if status == highspy.HighsModelStatus.kInfeasible:
        return Outcome(bound=math.inf, finished=True, work=work, nodes=nodes)
    finished = status == highspy.HighsModelStatus.kOptimal
    if not finished and status.name not in LIMITS:
        raise RuntimeError(f"HiGHS ended with the status {highs.modelStatusToString(status)!r}")
    solved = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    lp_bound = info.objective_function_value if finished else -math.inf
    return Outcome(
        values=np.array(solution.col_value) if solved else None,
        objective=info.objective_function_value if solved else math.inf,
        bound=info.mip_dual_bound if matrix.integer.any() else lp_bound,
        finished=finished,
        work=work,
        duals=np.array(solution.row_dual) if solution.dual_valid else None,
        nodes=nodes,
        root_bound=info.mip_dual_bound if matrix.integer.any() and nodes <= 1 else -math.inf,
    )


def _load(matrix: Matrix, limits: Limits, options: Mapping[str, Any]) -> Any:
    highs = highspy.Highs()
    settings = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, **options}
    seconds = max(limits.deadline - time.monotonic(), 0.01)
    settings["time_limit"] = min(seconds, float(settings.get("time_limit", math.inf)))
    if limits.nodes is not None:
        settings["mip_max_nodes"] = limits.nodes
    for option, value in settings.items():
        highs.setOptionValue(option, str(value))  # HiGHS reads a text as the option's own type
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = matrix.rows.shape
    lp.col_cost_ = matrix.cost
    lp.offset_ = matrix.constant
    lp.col_lower_ = matrix.lower
    lp.col_upper_ = matrix.upper
    lp.row_lower_ = matrix.row_lower
    lp.row_upper_ = matrix.row_upper
    lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    lp.a_matrix_.start_ = matrix.rows.indptr
    lp.a_matrix_.index_ = matrix.rows.indices
    lp.a_matrix_.value_ = matrix.rows.data
    if highs.passModel(lp) == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS refused the model")
    integers = np.flatnonzero(matrix.integer).astype(np.int32)
    if len(integers):
        highs.changeColsIntegrality(len(integers), integers, np.ones(len(integers), np.uint8))
        # HiGHS would complete a partial start by a sub-MIP, and report that one's bounds as the model's.
        if matrix.is_known[integers].all():
            highs.setSolution(len(integers), integers, matrix.warm_start[integers].round())
    return highs


def _subscribe(highs: Any, report: Callable[[Outcome], None]) -> None:
    told = 0.0
    root_bound = -math.inf

    def on_solution(event: Any) -> None:
        report(Outcome(np.array(event.data_out.mip_solution), event.data_out.objective_function_value))

    def on_progress(event: Any) -> None:
        nonlocal told, root_bound
        bound = event.data_out.mip_dual_bound
        nodes = event.data_out.mip_node_count
        leaves_the_root = nodes > 0 and root_bound > -math.inf
        if leaves_the_root or time.monotonic() - told > 0.1:
            told = time.monotonic()
            report(Outcome(bound=bound, nodes=nodes, root_bound=root_bound if nodes else bound))
        root_bound = -math.inf if nodes else bound

    highs.cbMipImprovingSolution.subscribe(on_solution)
    highs.cbMipInterrupt.subscribe(on_progress)
