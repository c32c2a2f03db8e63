"""Under a cap, a move that gains nothing costs the search nothing, but it disrupts a plan."""

import numpy as np

from alns.loop.pool import Scored
from alns.statistics import Improvement
from maintenance.model import Instance
from maintenance.model.evaluation import evaluate_starts

ROUNDING = 1e-13  # of the objective: what the order of a sum can change


def without_needless_moves(
    instance: Instance, best: Scored, history: list[Improvement]
) -> tuple[Scored, list[Improvement]]:
    """Each moved intervention goes back if that alone costs nothing. The history still ends at the result."""
    if instance.initial is None or not best.evaluation.feasible:
        return best, history
    initial_starts = instance.initial.starts
    everyone = np.arange(instance.num_interventions)
    noise = ROUNDING * abs(best.evaluation.total)
    most = best.evaluation.total + noise
    for moved in np.flatnonzero(instance.is_move[everyone, best.starts]):
        costs = instance.start_cost[moved]
        initial = initial_starts[moved]
        # A tie needs equal mean risks, bar a coincidence, and those are far cheaper to compare.
        if 0 <= initial < len(costs) and abs(costs[initial] - costs[best.starts[moved]]) <= noise:
            starts = best.starts.copy()
            starts[moved] = initial
            evaluation = evaluate_starts(instance, starts)
            if evaluation.feasible and evaluation.total <= most:
                best = Scored(starts, evaluation)
    total = best.evaluation.total
    earlier = [step for step in history[:-1] if step.objective > total]
    return best, [*earlier, history[len(earlier)]._replace(objective=total)]
