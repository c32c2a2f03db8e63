"""HiGHS or CP-SAT alone on a linear instance, behind the challenge's flags.

python -m benchmarks.run cpsat gap_d10100.json -t 10 -- python -m benchmarks.general_solvers cpsat

CP-SAT needs the `benchmarks` extra. The limit includes reading and building, as it does for us.
"""

import argparse
import time
from typing import Any

import numpy as np

import maintenance
from maintenance.model import Instance, Ints

CP_SAT_WORKERS = 8  # its makers' advice, even on fewer cores: each worker has another strategy
SECONDS_TO_WRITE = 0.3


def highs(instance: Instance, deadline: float, seed: int) -> Ints | None:
    """The time-indexed model of docs/exact.md, with HiGHS's own settings."""
    from milp.models.builder import build, options_of
    from milp.models.subproblem import whole
    from milp.models.translation import to_matrix
    from milp.solvers.highs import solve
    from milp.solvers.outcome import Limits

    sub = whole(instance)
    model = build(sub)
    values = solve(to_matrix(model, options_of(model))[0], Limits(deadline), {"random_seed": seed}).values
    return None if values is None else sub.starts_from(values)


def cpsat(instance: Instance, deadline: float, seed: int) -> Ints | None:
    """Intervals and cumulative constraints for a project, and a knapsack a period for an assignment."""
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    starts = _project(model, instance) if instance.links else _assignment(model, instance)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = max(deadline - time.monotonic(), 0.01)
    solver.parameters.num_workers = CP_SAT_WORKERS
    solver.parameters.random_seed = seed
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    return np.array([solver.value(start) for start in starts])


def _whole(values: Any) -> Any:
    if not np.allclose(values, np.round(values)):
        raise SystemExit("CP-SAT needs whole costs and workloads")
    return np.round(values).astype(int)


def _assignment(model: Any, instance: Instance) -> list[Any]:
    if (instance.duration != 1).any():
        raise SystemExit("an assignment has jobs of one period, which may start anywhere")
    chosen = np.array([[model.new_bool_var("") for _ in row] for row in instance.duration])
    for row in chosen:
        model.add_exactly_one(row)
    loads = _whole(instance.loads[instance.cell_load[instance.first_cell]])  # [job, period, resource]
    for (period, resource), capacity in np.ndenumerate(_whole(instance.upper)):
        model.add(chosen[:, period] @ loads[:, period, resource] <= capacity)
    model.minimize((chosen * _whole(instance.start_cost)).sum())
    return list(chosen @ np.arange(instance.num_periods))


def _project(model: Any, instance: Instance) -> list[Any]:
    """For the projects of `public_instances`: fixed durations and demands, and costs around a due date."""
    durations = instance.duration[:, 0].tolist()
    starts = []
    costs = []
    for by_start in instance.start_cost:
        by_start = _whole(by_start[np.isfinite(by_start)])
        starts.append(model.new_int_var(0, len(by_start) - 1, ""))
        costs.append(model.new_int_var(by_start.min(), by_start.max(), ""))
        slopes, first_starts = np.unique(np.diff(by_start), return_index=True)
        for slope, first in zip(slopes.tolist(), first_starts.tolist()):  # the cost is convex
            model.add(costs[-1] >= by_start[first] + slope * (starts[-1] - first))
    intervals = [model.new_fixed_size_interval_var(*job, "") for job in zip(starts, durations)]
    demands = _whole(instance.loads[instance.cell_load[instance.first_cell[:, 0]]])
    for by_job, capacity in zip(demands.T, _whole(instance.upper[0])):
        model.add_cumulative(intervals, by_job.tolist(), capacity)
    for first, then, from_end, least, most in np.transpose(instance.link_arrays).tolist():
        model.add_linear_constraint(starts[then] - starts[first] - from_end * durations[first], least, most)
    model.minimize(sum(costs))
    return starts


if __name__ == "__main__":
    began = time.monotonic()
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("solver", choices=["highs", "cpsat"])
    parser.add_argument("-p", required=True, dest="instance")
    parser.add_argument("-o", required=True, dest="output")
    parser.add_argument("-t", type=float, required=True, dest="seconds")
    parser.add_argument("-s", type=int, default=1, dest="seed")
    args = parser.parse_args()
    instance = maintenance.read(args.instance)
    if not instance.is_linear or instance.is_optional.any():
        parser.error("the instance must have one scenario, or Alpha 1; and no optional job")
    solve = highs if args.solver == "highs" else cpsat
    found = solve(instance, began + args.seconds - SECONDS_TO_WRITE, args.seed)
    if found is not None:
        maintenance.write_schedule(args.output, instance.to_schedule(found))
