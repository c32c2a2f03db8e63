from alns.additions.penalties import AdaptivePenalties
from alns.additions.scales import measure
from alns.framework.cycles import Cycle
from maintenance import from_dict
from tests.support import SMALL, worker_at


def test_only_violated_constraints_gain_weight():
    worker, cycle = worker_at(from_dict(SMALL), [0, 0, 0]), Cycle(number=1, starts=None)
    solution = worker.solution
    penalties = AdaptivePenalties(worker, measure(solution.instance))
    penalties.begin_cycle(cycle)
    penalties.after_step(cycle)
    under, over, exclusion, *_ = solution.penalties
    assert (over.ravel() > penalties.floors[0]).tolist() == [True, False, False]
    assert (under == penalties.floors[0]).all()
    assert exclusion[0] > penalties.floors[1]
