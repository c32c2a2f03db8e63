import numpy as np
import pytest

import hybrid
from alns.annealing.penalties import AdaptivePenalties
from alns.annealing.scales import measure
from alns.loop.cycles import Cycle
from maintenance import from_dict
from tests.support import SMALL, worker_at


def test_only_violated_constraints_gain_weight():
    worker, cycle = worker_at(from_dict(SMALL), [0, 0, 0]), Cycle(number=1, starts=None)
    solution = worker.solution
    penalties = AdaptivePenalties(worker, measure(solution.instance))
    penalties.begin_cycle(cycle)
    penalties.after_step(cycle)
    under, over, exclusion, *_ = solution.penalties
    assert (over.ravel() > penalties.resource_floors).tolist() == [True, False, False]
    assert (under == penalties.resource_floors).all()
    assert exclusion[0] > penalties.pair_floors[0]


def test_all_weights_surge_late_in_a_cycle_until_the_schedule_has_been_feasible():
    worker, cycle = worker_at(from_dict(SMALL), [0, 0, 0]), Cycle(number=1, starts=None)
    solution = worker.solution
    penalties = AdaptivePenalties(worker, measure(solution.instance))
    penalties.begin_cycle(cycle)

    def weight_of_a_kept_bound(progress):
        cycle.progress = progress
        penalties.after_step(cycle)
        return solution.penalties.under[2, 0] / penalties.resource_floors[0]

    assert weight_of_a_kept_bound(0.3) == 1
    surged = weight_of_a_kept_bound(0.8)
    assert surged > 5
    feasible = hybrid.solve_exact(solution.instance, method="enumerate").schedule
    solution.assign(solution.instance.to_starts(feasible))
    assert weight_of_a_kept_bound(0.85) == surged
    solution.assign([0, 0, 0])
    assert weight_of_a_kept_bound(0.9) == surged


def test_a_resources_unit_does_not_change_the_price_of_its_overload():
    def cost(unit):
        builder = hybrid.Builder(2)
        builder.add_resource("crew", 1)
        builder.add_resource("crane", unit)
        for name in "ab":
            builder.add_intervention(name, 1, [1, 5], {"crew": 1, "crane": unit})
        worker = worker_at(builder.build(), [0, 0])
        AdaptivePenalties(worker, measure(worker.solution.instance)).begin_cycle(Cycle(number=1, starts=None))
        return worker.solution.cost

    assert cost(1000) == pytest.approx(cost(1))


@pytest.mark.parametrize(("groups", "size"), [(20, 5), (4, 40)])
def test_tied_groups_find_their_places(groups, size):
    """Each group fills the crew, so each needs a period of its own. 40 exceed an ordinary move."""
    rng, builder = np.random.default_rng(0), hybrid.Builder(groups)
    builder.add_resource("crew", size)
    for job in range(groups * size):
        builder.add_intervention(f"J{job}", 1, rng.random(groups), {"crew": 1})
        if job % size:
            builder.add_together(f"J{job - 1}", f"J{job}")
    assert hybrid.solve(builder.build(), iterations=20, workers=1, milp_window=0).feasible
