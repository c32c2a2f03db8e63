"""What presolve says of a job that fits nowhere."""

import pytest

import hybrid
from maintenance.model.presolve import NO_TIME_FOR_CAUSES, misfits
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


def test_the_search_for_causes_gives_up_when_its_time_is_over(long_jobs, monkeypatch):
    tight = long_jobs.replace(upper=dict(zip(long_jobs.resources, 0.3 * long_jobs.upper.T)))
    monkeypatch.setattr("maintenance.model.presolve.GRACE_SECONDS", -1.0)
    causes = misfits(tight)
    assert misfits(tight, -1.0) == causes != [NO_TIME_FOR_CAUSES]  # one block is always read
    monkeypatch.setattr("maintenance.model.instance.BLOCK_CELLS", 7)
    assert misfits(tight, -1.0) == [NO_TIME_FOR_CAUSES]
