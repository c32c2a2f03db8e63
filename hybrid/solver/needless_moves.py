"""Under a cap, a move that gains nothing costs the search nothing, but it disrupts a plan."""

import numpy as np

from alns.framework.pool import Scored
from alns.statistics import Improvement
from maintenance.model import Instance
from maintenance.model.evaluation import evaluate_starts

ROUNDING = 1e-13  # of the objective: what the order of a sum can change


def without_needless_moves(
    instance: Instance, best: Scored, history: list[Improvement]
) -> tuple[Scored, list[Improvement]]:
    """Each moved intervention goes back if that alone costs nothing. The history still ends at the result."""
    if instance.baseline is None or not best.evaluation.feasible:
        return best, history
    homes, everyone = instance.baseline.starts, np.arange(instance.num_interventions)
    noise = ROUNDING * abs(best.evaluation.total)
    most = best.evaluation.total + noise
    for moved in np.flatnonzero(instance.is_move[everyone, best.starts]):
        costs, home = instance.start_cost[moved], homes[moved]
        # A tie needs equal mean risks, bar a coincidence, and those are far cheaper to compare.
        if 0 <= home < len(costs) and abs(costs[home] - costs[best.starts[moved]]) <= noise:
            starts = best.starts.copy()
            starts[moved] = home
            evaluation = evaluate_starts(instance, starts)
            if evaluation.feasible and evaluation.total <= most:
                best = Scored(starts, evaluation)
    total = best.evaluation.total
    earlier = [step for step in history[:-1] if step.objective > total]
    return best, [*earlier, history[len(earlier)]._replace(objective=total)]
