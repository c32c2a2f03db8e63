import math

import highspy

import hybrid
from milp.models.translation import to_matrix
from milp.solvers import highs
from milp.solvers.outcome import Limits
from tests.support import SMALL


def test_a_solve_after_one_with_more_threads():
    other = highspy.Highs()
    other.resetGlobalScheduler(True)
    other.setOptionValue("threads", 2)
    other.run()
    matrix = to_matrix(hybrid.build_model(hybrid.from_dict(SMALL)), [])[0]
    assert highs.solve(matrix.relaxed(), Limits(math.inf), {}).finished
