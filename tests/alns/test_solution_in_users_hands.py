"""What a user's operator may do to a solution."""

import copy
import pickle

import numpy as np
import pytest

import hybrid
from tests.support import SMALL


@pytest.mark.parametrize("copier", [copy.copy, copy.deepcopy, lambda each: pickle.loads(pickle.dumps(each))])
def test_a_copied_solution_is_independent(copier):
    original, fresh = (hybrid.Solution(hybrid.from_dict(SMALL)) for _ in range(2))
    original.assign([1, 2, 0])
    fresh.assign([1, -1, 0])
    cost, twin = original.cost, copier(original)
    twin.remove(1)
    assert (twin.starts.tolist(), twin.cost) == ([1, -1, 0], pytest.approx(fresh.cost))
    assert (twin.usage == fresh.usage).all()
    assert (original.starts.tolist(), original.cost) == ([1, 2, 0], cost)


@pytest.mark.parametrize("method", ["assign", "restore"])
@pytest.mark.parametrize("start", [0.9, 2**32, 2**70, 99, -2, 2, float("nan"), "0", None])
def test_a_start_that_is_none_is_an_error(method, start):
    solution = hybrid.Solution(hybrid.from_dict(SMALL))
    with pytest.raises(ValueError, match="allowed start"):
        getattr(solution, method)(np.array([start, 0, 0]))
    assert not len(solution.scheduled)
