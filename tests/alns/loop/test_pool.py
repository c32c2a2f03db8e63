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


def test_an_offspring_can_only_replace_its_parent(archive):
    archive.offer(MIDDLING, "test", elite=True)
    archive.offer(POOR, "test", elite=True)
    archive.offer(WORST, "test", elite=True, parent=POOR)
    archive.offer(BEST, "test", elite=True, parent=MIDDLING)
    assert members(archive) == [BEST, POOR]
