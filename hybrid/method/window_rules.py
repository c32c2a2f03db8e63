"""From a window's members to its model, as the parameters say. `solve` and `reoptimise` share this."""

from typing import Any

import numpy as np

from alns.loop.operators import Random
from alns.solution import Solution
from hybrid.params import Params
from maintenance.errors import InputError, place
from maintenance.model import UNSCHEDULED, Floats, Instance, Ints
from maintenance.model.timing import tied_groups
from milp.models.quantile_form import quantile_form
from milp.models.subproblem import Subproblem
from milp.process.jobs import Improve


class WindowTuning:
    """A window's size and limits."""

    share = 0.9  # of the first worker's time, while windows gain
    share_beside_annealing = 0.025  # since they seldom beat that search
    # Of the solver, some 0.1 s; many quick windows gain more than a few thorough ones.
    usual_work = 10_000_000
    longest_seconds = 2.0
    nodes = 200  # unlike a deadline, this limit repeats
    first_members = 16
    starts_each = 2.5  # that the solver may choose among, on average, where the number of members adapts
    periods_offered = 96  # a member is offered as many starts as make so many periods
    fewest_offered = 4  # starts, however long it is
    noise = 0.2  # on the prices by which members are chosen, in the instance's cost scale


class WindowRules:
    def __init__(self, instance: Instance, params: Params) -> None:
        self.instance = instance
        self.params = params
        self.form: Any = params.window_form or quantile_form(instance)
        self.nodes = params.window_nodes or WindowTuning.nodes
        self.solver = params.window_solver or "highs"
        self.first_size = WindowTuning.starts_each * (params.milp_window or WindowTuning.first_members)
        self.groups = tied_groups(instance)

    def offers(
        self, solution: Solution, members: Ints, rng: Random, reduced_cost: Floats | None = None
    ) -> dict[int, Ints]:
        """The starts of the members, and of those tied to them.

        Each keeps its present start, its initial one and its deferral.
        """
        members = np.flatnonzero(np.isin(self.groups, self.groups[members]))
        rule = self.params.window_starts
        if callable(rule):
            chosen = [self._checked(rule(solution, member, rng), member) for member in members.tolist()]
        else:
            costs = _insertion_costs(solution, members) if reduced_cost is None else reduced_cost[members]
            lengths = self.instance.duration[members, solution.starts[members]]
            counts = [
                rule or max(WindowTuning.periods_offered // length, WindowTuning.fewest_offered)
                for length in lengths
            ]
            chosen = [np.argsort(by_start, kind="stable")[:count] for by_start, count in zip(costs, counts)]
        free = {}
        spare = range(self.instance.horizon, self.instance.num_periods)
        for member, starts in zip(members.tolist(), chosen):
            starts = np.union1d(starts, [solution.starts[member], solution.problem.initial[member], *spare])
            free[member] = starts[(starts != UNSCHEDULED) & (self.instance.duration[member, starts] > 0)]
        return free

    def job(self, sub: Subproblem, size: float | None) -> Improve:
        """Only `size` of our own offers are kept, but all of a user's."""
        kept = round(size) if size and self.params.window_starts is None else None
        if self.params.window_model is None:
            return Improve(sub, self.form, kept, self.solver)
        from milp.models.own_model import changed_matrix  # with Pyomo, which is slow to load

        with place("window_model"):  # in this process, so that the user's function sees their notebook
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
    starts = solution.starts.copy()
    without = solution.starts.copy()
    without[members] = UNSCHEDULED
    solution.restore(without)
    costs = np.array([solution.insertion_costs(member) for member in members.tolist()])
    solution.restore(starts)
    return costs
