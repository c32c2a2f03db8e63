"""What presolve says of a job that fits nowhere."""

import pytest

import hybrid
from maintenance.model.presolve import misfits
from maintenance.model.shortages import shortages


@pytest.mark.parametrize(("load", "upper"), [(3, 2), ([3, 1, 3, 3], 2), (2, [9, 1, 9, 1])])
def test_a_job_that_fits_nowhere_is_named(load, upper):
    builder = hybrid.Builder(4)
    builder.add_resource("crew", upper)
    builder.add_intervention("small", 1, 1, {"crew": 0.1})
    builder.add_intervention("large", 2, 1, {"crew": load})
    instance = builder.build()
    found = hybrid.solve(instance, iterations=5, workers=1)
    assert "large alone needs" in found.evaluation.violations[0].message
    for result in (found, hybrid.solve_exact(instance), hybrid.solve_exact(instance, method="enumerate")):
        assert "large fits at none of its starts, even alone" in result.summary()


def test_the_size_of_the_blocks_of_cells_changes_nothing(long_jobs, monkeypatch):
    def findings():
        tight = long_jobs.replace(
            upper={name: 0.3 * most for name, most in zip(long_jobs.resources, long_jobs.upper.T)}
        )
        users = [tight.users_of(name).tolist() for name in tight.resources]
        return users, list(map(str, shortages(tight))), misfits(tight)

    whole = findings()
    monkeypatch.setattr("maintenance.model.instance.BLOCK_CELLS", 7)
    assert findings() == whole and all(whole)
