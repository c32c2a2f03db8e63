"""Which instances get the challenge's best value."""

import shutil
from dataclasses import replace

import pytest

import hybrid
from hybrid.experiments.references import challenge_reference
from tests.support import FILES, REAL, needs_real_instances


@needs_real_instances
def test_the_challenges_value_is_for_its_own_instance():
    real = hybrid.read(path := REAL / "A_09.json.xz")
    assert (
        challenge_reference("A_09", real) == challenge_reference("A_09", path) == (1507.284784, "best known")
    )
    assert challenge_reference("A_09", real.pinned({real.interventions[0]: 1})) is None
    experiment = hybrid.bench([replace(real, alpha=0.1)], folder="runs", seeds=1, time_limit=0.2)
    assert (experiment.rows()[0].source, experiment.rows()[0].min_gap) == ("best run", 0)


def test_a_name_alone_does_not_make_the_challenges_instance():
    for name in ("A_09", "X_01"):
        shutil.copy(FILES / "one.json", f"{name}.json")
    assert challenge_reference("A_09", "A_09.json") is None
    with pytest.warns(hybrid.InputWarning, match="by its name alone"):
        assert challenge_reference("X_01", unknown := hybrid.read("X_01.json"))[1] == "best known"
    assert challenge_reference("X_01", replace(unknown, alpha=0.1)) is None
