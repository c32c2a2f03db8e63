import dataclasses
import math

import numpy as np
import pytest

import hybrid
from milp.models.builder import build
from milp.models.subproblem import whole
from milp.models.translation import to_matrix
from milp.relaxation.sifting import Sifting
from milp.solvers import highs
from milp.solvers.outcome import Limits

NO_LIMITS = Limits(math.inf)


@pytest.mark.parametrize("alpha", [0.5, 1.0])
def test_sifting_ends_at_the_value_of_the_whole_lp(long_jobs, alpha):
    instance = dataclasses.replace(long_jobs, alpha=alpha)
    starts = instance.to_starts(hybrid.solve(instance, iterations=30, workers=1, milp_window=0).schedule)
    model = build(whole(instance, starts), "restricted")
    expected = highs.solve(to_matrix(model, [])[0].relaxed(), NO_LIMITS, {}).objective

    sifting = Sifting(instance, cost_unit=10.0)
    sifting.centre_on(
        np.bincount(sifting.columns.of_schedule(starts), minlength=len(sifting.columns)), starts
    )
    rounds = (sifting.round(lambda *lp: highs.simplex(*lp, NO_LIMITS), exempts=False) for _ in range(50))
    final = next(estimate for estimate in rounds if estimate.is_final)
    assert final.value == pytest.approx(expected, rel=1e-6)
    assert final.reduced_cost[np.arange(len(starts)), final.rounded] == pytest.approx(0, abs=1e-4)
    assert (np.isinf(final.reduced_cost) == (instance.duration == 0)).all()


def test_the_simplex_stops_within_its_work(long_jobs):
    starts = long_jobs.duration.argmax(axis=1)
    matrix = to_matrix(build(whole(long_jobs, starts), "restricted"), [])[0].relaxed()
    needed = highs.simplex(matrix, None, NO_LIMITS).work
    assert highs.simplex(matrix, None, Limits(work=1.1 * needed)).finished
    stopped = highs.simplex(matrix, None, Limits(work=0.9 * needed))
    assert not stopped.finished and stopped.work <= 0.9 * needed
