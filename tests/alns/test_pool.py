import pytest

import hybrid
from tests.support import SMALL, worker_at

BEST, MIDDLING, POOR, WORST = [0, 1, 0], [1, 1, 0], [1, 2, 1], [1, 2, 2]


@pytest.fixture
def archive():
    roomy = {"Resources": {"crew": {"min": [0] * 3, "max": [9] * 3}}, "Exclusions": {}, "Alpha": 1}
    return worker_at(hybrid.from_dict(SMALL | roomy), [0, 0, 0]).archive


def members(archive):
    return [member.starts.tolist() for member in archive.elite]


def pass_cycles(archive, count, spent=0.1):
    for _ in range(count):
        archive.count_cycle(spent, least_patience=10)


def test_an_offspring_can_only_replace_its_parent(archive):
    archive.offer(MIDDLING, "test", elite=True)
    archive.offer(POOR, "test", elite=True)
    archive.offer(WORST, "test", elite=True, parent=POOR)
    archive.offer(BEST, "test", elite=True, parent=MIDDLING)
    assert members(archive) == [BEST, POOR]


def test_a_converged_pool_retires_and_its_best_returns_near_the_end(archive):
    archive.offer(BEST, "test", elite=True)
    archive.offer(WORST, "test", elite=True)
    pass_cycles(archive, 12)
    assert members(archive) == [] and archive.best.starts.tolist() == BEST
    archive.offer(MIDDLING, "test", elite=True, parent=WORST)  # from a cycle that was under way
    archive.offer(POOR, "test", elite=True)
    assert members(archive) == [POOR]
    pass_cycles(archive, 1, spent=0.95)
    assert members(archive) == [BEST, POOR]


def test_a_pool_stays_while_it_gains_and_when_little_time_is_left(archive):
    for starts in (POOR, MIDDLING, BEST):
        archive.offer(starts, "test", elite=True)
        pass_cycles(archive, 8)
    pass_cycles(archive, 50, spent=0.8)
    assert members(archive) == [BEST, MIDDLING, POOR]
