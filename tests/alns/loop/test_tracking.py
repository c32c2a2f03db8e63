from functools import partial

import pytest

import hybrid


def solve(instance, workers=1, **fields):
    return hybrid.solve(
        instance, iterations=40, workers=workers, params=hybrid.Params.preset("paper", **fields)
    )


def remove(solution, count, rng, job=0):
    solution.remove(job)


def RND(solution, count, rng):
    solution.remove(0)


@pytest.mark.parametrize("workers", [1, 2])
def test_each_function_has_a_row_of_its_own(tiny, workers):
    lambdas = [lambda solution, count, rng, job=job: solution.remove(job) for job in (0, 1)]
    result = solve(
        tiny, workers, destroy=[partial(remove, job=1), partial(remove, job=2), *lambdas, RND, "RND"]
    )
    rows = [row for row in result.operators if row.kind == "destroy"]
    names = ["remove(job=1)", "remove(job=2)", "<lambda>", "<lambda> (2)", "RND (2)", "RND"]
    assert [row.name for row in rows] == names
    assert sum(row.calls for row in rows) == 40 * workers


def test_a_local_search_is_not_counted_as_the_solver(tiny):
    def MILP_by_hand(solution, rng):
        pass

    assert solve(tiny, local_search=[MILP_by_hand]).milp["calls"] == 0


@pytest.mark.parametrize(
    "fields",
    [
        {"destroy": ["RND", lambda solution, count, rng: solution.scheduled[:count]]},
        {"destroy": [lambda solution, count, rng: 0]},
        {"local_search": [lambda solution, rng: solution.starts[::-1]]},
    ],
)
def test_an_operator_that_only_returns_its_choice(tiny, fields):
    (warning,) = solve(tiny, **fields).warnings
    assert "<lambda> returned a value, which is ignored, and never changed the solution" in warning


def test_one_that_acts_may_return_anything(tiny):
    assert solve(tiny, destroy=[lambda solution, count, rng: [solution.remove(0)]]).warnings == []
