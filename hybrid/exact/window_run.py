"""One window, solved by hand."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from alns.annealing.descent import forbid_violations
from alns.annealing.scales import measure
from alns.solution import Solution
from hybrid.exact.run import ExactRun
from hybrid.method.window_rules import WindowRules, require_window_solver
from hybrid.params import Params
from maintenance.errors import InputError
from maintenance.model import UNSCHEDULED, Ints
from maintenance.model.evaluation import clashes
from maintenance.model.presolve import without_impossible_starts
from maintenance.model.timing import misses
from milp import process
from milp.models import subproblem
from milp.process.jobs import Improve, Prove
from milp.rules.options import Options
from milp.solvers.outcome import Outcome


class WindowRun(ExactRun):
    def solve_freely(self, starts: Ints, members: list[int], form: str) -> None:
        """The members may take any start."""
        instance = self.instance
        self.form = form
        fixed = starts.copy()
        fixed[members] = UNSCHEDULED
        for job in np.setdiff1d(np.flatnonzero(fixed == UNSCHEDULED), members):
            raise InputError(f"{instance.interventions[job]} cannot stay deferred, so it must be free")
        self.offer(starts)
        self.certificate.claim_least_means()
        free = {member: np.flatnonzero(instance.duration[member]) for member in members}
        try:
            sub = subproblem.window(instance, starts, free)
        except subproblem.NoStartError:
            sub = None
        if sub is None or clashes(instance, fixed).any() or misses(instance, fixed).any():
            self.certificate.claim("the fixed interventions", math.inf)
        elif form == "exact":
            options = Options(sub.owner, sub.start, fixed)
            self._prove(options, lambda no_goods: Prove(sub, no_goods=no_goods))
        elif self._improve(Improve(sub, "restricted")).bound == math.inf:
            # That form overstates the excess, so of its bounds only an infinite one says anything.
            self.certificate.solver_claim("restricted", math.inf)
        if self.certificate.bound == math.inf:
            self._explain(starts, free, "highs")

    def solve_as_in_a_run(
        self, starts: Ints, members: list[int], offered: Mapping[str, Any] | None, params: Params
    ) -> None:
        """It has only some starts, and perhaps a user's rows, so it proves nothing."""
        if UNSCHEDULED not in starts:
            self.offer(starts)
        if self.starts is None:
            raise InputError("with params, the schedule must be whole and feasible; without, it need not be")
        require_window_solver(params)
        instance = without_impossible_starts(self.instance) if params.presolve else self.instance
        rules = WindowRules(instance, params)
        self.form = rules.form
        self.nodes_allowed = rules.nodes
        if offered is None:
            free = _first_offers(rules, starts, members)
            size = rules.first_size
        else:
            is_offered = (self.problem.instance.restricted(offered).duration > 0) & (instance.duration > 0)
            free = {at: np.union1d(np.flatnonzero(is_offered[at]), starts[at]) for at in members}
            size = None
        self._improve(rules.job(subproblem.window(instance, starts, free), size))

    def _improve(self, job: Improve) -> Outcome:
        def on_update(update: Outcome) -> None:
            if update.values is not None:
                self.offer(job.sub.starts_from(update.values))

        try:
            outcome = process.run(job, self.limits, on_update=on_update)
        except process.SolverError as error:
            self._fail(error)
            return Outcome()
        self._note_the_end(outcome)
        return outcome


def _first_offers(rules: WindowRules, starts: Ints, members: list[int]) -> dict[int, Ints]:
    """Those that a run makes before it has an LP."""
    params = rules.params
    solution = Solution(rules.instance)
    solution.set_penalties(params.beta_under, params.beta_over, params.gamma)
    if params.anneal:
        forbid_violations(solution, measure(rules.instance))
    solution.assign(starts)
    return rules.offers(solution, np.array(members), np.random.default_rng(0))
