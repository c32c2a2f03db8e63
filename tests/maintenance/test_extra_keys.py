"""Keys of a JSON file that we do not know."""

import pytest

import hybrid
from tests.support import small


@pytest.mark.parametrize(
    ("path", "key"),
    [
        *((("Interventions", "B"), key) for key in ("tmin", "Risk", "workloads", "rsik", "earliest_start")),
        (("Resources", "crew"), "Max"),
        ((), "Exlusions"),
        ((), "Precedences"),
    ],
)
def test_a_key_that_looks_meant_is_named(path, key):
    part = data = small()
    for step in path:
        part = part[step]
    part |= {key: 2, "comment": "", "region": "north"}
    with pytest.warns(hybrid.InputWarning) as caught:
        hybrid.from_dict(data)
    assert [
        f"{': '.join([*path, ''])}the key {key!r} is ignored" in str(each.message) for each in caught
    ] == [True]
