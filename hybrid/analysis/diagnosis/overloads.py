"""The schedule that passes the resources' upper bounds by the least in all, and keeps every other rule."""

from dataclasses import replace

import numpy as np

from alns.annealing.bursts import burst
from alns.solution import Solution
from hybrid.analysis.diagnosis.deciding import Deadline, Verdict, fits_a_model, is_small
from hybrid.proofs.certificate import OPTIMAL_GAP, Certificate
from maintenance.model import Floats, Instance, Ints
from maintenance.model.evaluation import evaluate_starts, resource_gaps, usage_of
from maintenance.model.lanes import greatest_by_resource
from maintenance.model.shortages import greatest_shortages
from milp import process
from milp.models import subproblem
from milp.process.jobs import Prove
from milp.rules.options import Options
from milp.solvers.outcome import Limits, Outcome

HOT, COLD = 0.3, 0.01  # the ends of the annealing, in a usual workload
PROHIBITIVE = 1e6  # likewise, of a penalty
BURST_WORK = 1_000_000


def overloads(instance: Instance, starts: Ints) -> Floats:
    """[period, resource] By how much the use passes the upper bound; in a week, on its worst day."""
    return greatest_by_resource(instance, resource_gaps(instance, usage_of(instance, starts))[1])


def least_overload(instance: Instance, starts: Ints, deadline: Deadline) -> Verdict:
    """`starts` keeps every other rule."""
    search = _Search(instance, starts)
    if not (search.is_proven or is_small(instance)):
        search.anneal(deadline.share(0.5))
    if not search.is_proven and fits_a_model(instance, deadline):
        search.solve(deadline)
    elif not search.is_proven:
        search.anneal(deadline)
    return Verdict(search.starts, search.amount if search.is_proven else search.certificate.bound)


class _Search:
    def __init__(self, instance: Instance, starts: Ints) -> None:
        self.instance = instance
        self.starts = starts
        self.certificate = Certificate(instance, largest_cost=float(instance.largest_loads.max(initial=0.0)))
        self.offer(starts)
        # Every bound here takes the evaluator's tolerance as given, and so may lie that much under an amount.
        self.tolerance = float(instance.horizon * instance.safe_tolerance.sum())
        short = sum(each.amount for each in greatest_shortages(instance))
        self.certificate.claim("shortages", max(short - self.tolerance, 0.0))

    @property
    def amount(self) -> float:
        return self.certificate.objective

    @property
    def is_proven(self) -> bool:
        bound = self.certificate.bound
        return self.amount - bound <= min(1.01 * self.tolerance, bound) + OPTIMAL_GAP * self.amount

    def offer(self, starts: Ints) -> None:
        violations = evaluate_starts(self.instance, starts).violations
        amount = float(overloads(self.instance, starts).sum())
        if amount < self.amount and all(each.kind == "resource_max" for each in violations):
            self.starts = starts.copy()
            self.certificate.objective = amount

    def anneal(self, deadline: Deadline) -> None:
        solution = Solution(self.instance)
        rng = np.random.default_rng(0)
        seconds = deadline.left
        usual = float(np.median(self.instance.usual_loads))
        solution.assign(self.starts)
        solution.set_penalties(PROHIBITIVE, 1.0, PROHIBITIVE * usual)
        while (left := deadline.left) and not self.is_proven:
            solution.temperature = usual * COLD * (HOT / COLD) ** (left / seconds)
            burst(solution, rng, BURST_WORK)
            solution.refresh()
            if solution.cost < self.amount * (1 - OPTIMAL_GAP):
                self.offer(solution.starts)

    def solve(self, deadline: Deadline) -> None:
        sub = subproblem.whole(self.instance, self.starts)
        rows = sub.rules["resource"]
        weeks = [label[:2] for label in rows.labels]  # one more unit serves all of a week's lanes
        priced = rows._replace(over_price=np.ones(len(rows.upper)), slack_labels=weeks)
        sub = replace(sub, rules=sub.rules | {"resource": priced})

        def on_update(update: Outcome) -> None:
            self.certificate.solver_claim("MILP", update.bound)
            if update.values is not None:
                self.offer(sub.starts_from(update.values))

        no_goods: list[Ints] = []
        try:
            while deadline.left:
                values = process.run(
                    Prove(sub, no_goods=no_goods), Limits(deadline.at), on_update=on_update
                ).values
                new = (
                    []
                    if values is None
                    else Options.of(self.instance).ways_out(self.instance, sub.starts_from(values))
                )
                if not new:
                    break
                no_goods += new
        except process.SolverError:
            self.certificate.retract("MILP")
