"""From a window's members to its model, as the parameters say. `solve` and `reoptimise` share this."""

from typing import TYPE_CHECKING, Any

import numpy as np

from alns.framework.operators import Random
from alns.solution import Solution
from hybrid.params import Params
from maintenance.errors import InputError, place
from maintenance.model import UNSCHEDULED, Floats, Instance, Ints
from maintenance.model.timing import tied_groups
from milp.models.quantile_form import quantile_form
from milp.process.jobs import Improve

if TYPE_CHECKING:
    from milp.models.subproblem import Subproblem

NODES = 200  # unlike a deadline, this limit repeats
FIRST_MEMBERS = 16
STARTS_EACH = 2.5  # that the solver may choose among, on average, where the number of members adapts
CELLS_EACH, FEWEST_OFFERED = 24, 4  # a member is offered as many starts as make so many periods


class WindowRules:
    def __init__(self, instance: Instance, params: Params) -> None:
        self.instance, self.params = instance, params
        self.form: Any = params.window_form or quantile_form(instance)
        self.nodes = params.window_nodes or NODES
        self.solver = params.window_solver or "highs"
        self.first_size = STARTS_EACH * (params.milp_window or FIRST_MEMBERS)
        self.groups = tied_groups(instance)

    def offers(
        self, solution: Solution, members: Ints, rng: Random, reduced_cost: Floats | None = None
    ) -> dict[int, Ints]:
        """The starts of the members, and of those tied to them. Each keeps its present one, its home
        and its deferral.
        """
        members = np.flatnonzero(np.isin(self.groups, self.groups[members]))
        rule = self.params.window_starts
        if callable(rule):
            chosen = [self._checked(rule(solution, member, rng), member) for member in members.tolist()]
        else:
            costs = _insertion_costs(solution, members) if reduced_cost is None else reduced_cost[members]
            lengths = self.instance.duration[members, solution.starts[members]]
            counts = [rule or max(CELLS_EACH // length, FEWEST_OFFERED) for length in lengths]
            chosen = [np.argsort(by_start, kind="stable")[:count] for by_start, count in zip(costs, counts)]
        free, spare = {}, range(self.instance.horizon, self.instance.num_periods)
        for member, starts in zip(members.tolist(), chosen):
            starts = np.union1d(starts, [solution.starts[member], solution.problem.home[member], *spare])
            free[member] = starts[(starts != UNSCHEDULED) & (self.instance.duration[member, starts] > 0)]
        return free

    def job(self, sub: "Subproblem", size: float | None) -> Improve:
        """Only `size` of our own offers are kept, but all of a user's."""
        kept = round(size) if size and self.params.window_starts is None else None
        if self.params.window_model is None:
            return Improve(sub, self.form, kept, self.solver)
        from milp.models.own_model import (
            changed_matrix,
        )  # here, so that the user's function sees their notebook

        with place("window_model"):
            return Improve(
                sub, self.form, kept, self.solver, changed_matrix(sub, self.form, self.params.window_model)
            )

    def _checked(self, starts: Any, member: int) -> Ints:
        listed = list(starts) if np.iterable(starts) else None
        chosen = as_indices(listed, self.instance.num_periods) if listed else np.arange(0)
        if listed is None or chosen is None:
            raise InputError(
                f"window_starts must return indices of starts, from 0 to {self.instance.num_periods - 1}, "
                f"not {str(listed or starts)[:60]} for {self.instance.interventions[member]}"
            )
        return chosen


def as_indices(chosen: Any, count: int) -> Ints | None:
    """None unless it is a list of some whole numbers below `count`."""
    values = np.array(list(chosen) if np.iterable(chosen) else [])
    if values.ndim != 1 or values.dtype.kind not in "iu" or not 0 <= values.min() <= values.max() < count:
        return None
    return np.array(list(dict.fromkeys(values.tolist())))


def require_window_solver(params: Params) -> None:
    if params.window_solver not in (None, "highs"):
        from milp.solvers.other_solvers import find_solver

        with place("window_solver"):
            find_solver(params.window_solver)


def _insertion_costs(solution: Solution, members: Ints) -> Floats:
    """[member, start] While all members are out."""
    starts, without = solution.starts.copy(), solution.starts.copy()
    without[members] = UNSCHEDULED
    solution.restore(without)
    costs = np.array([solution.insertion_costs(member) for member in members.tolist()])
    solution.restore(starts)
    return costs
