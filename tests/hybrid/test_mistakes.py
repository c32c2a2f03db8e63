"""A natural mistake gets an error that says what to do."""

import pytest

import hybrid
from hybrid import plotting
from tests.support import PLAN, SMALL

WITH_A_SCHEDULE = [
    hybrid.evaluate,
    hybrid.explain,
    plotting.plot_gantt,
    plotting.plot_risk,
    plotting.plot_resources,
    lambda instance, schedule: hybrid.diff(instance, PLAN, schedule),
    lambda instance, schedule: hybrid.reoptimise(instance, schedule, ["B"]),
    lambda instance, schedule: hybrid.write_report(instance, schedule, "report.csv"),
    lambda instance, schedule: hybrid.solve_exact(instance, pins=schedule),
    lambda instance, schedule: hybrid.lower_bound(instance, initial=schedule),
]


@pytest.fixture(scope="module")
def result():
    return hybrid.solve(hybrid.from_dict(SMALL), iterations=0, workers=1, milp_window=0)


@pytest.mark.parametrize(
    "call",
    [
        *WITH_A_SCHEDULE,
        lambda instance, _: hybrid.build_model(instance),
        lambda instance, _: hybrid.Solution(instance),
        lambda instance, _: hybrid.write(instance, "copy.json"),
        lambda instance, _: hybrid.read_schedule("plan.txt", instance),
    ],
)
def test_a_path_for_an_instance(call):
    with pytest.raises(hybrid.InputError, match=r"hybrid.read\('small.json'\)"):
        call("small.json", PLAN)


@pytest.mark.parametrize(
    "call",
    [
        *WITH_A_SCHEDULE,
        plotting.plot_exclusions,
        lambda instance, schedule: hybrid.solve(instance, initial=schedule),
        lambda _, schedule: hybrid.write_schedule("plan.txt", schedule),
    ],
)
def test_a_result_or_a_path_for_a_schedule(call, result):
    for mistake, advice in ((result, r"pass its `\.schedule`"), ("plan.txt", "hybrid.read_schedule")):
        with pytest.raises(hybrid.InputError, match=advice):
            call(hybrid.from_dict(SMALL), mistake)


@pytest.mark.parametrize(
    ("field", "signature"),
    [
        ("destroy", "solution, count, rng"),
        ("repair", "solution, rng"),
        ("accept", "current_cost, .*"),
        ("stop", "status"),
    ],
)
def test_a_wrong_signature(field, signature):
    def mine(a, b, c, d, e):
        pass

    with pytest.raises(
        hybrid.InputError, match=rf"{field}: mine takes \(a, b, c, d, e\), but must take \({signature}\)"
    ):
        hybrid.Params(**{field: mine})


@pytest.mark.parametrize(
    ("fields", "advice"),
    [
        ({"destroy": lambda solution, count, rng: solution.copy()}, "change the one that it is given"),
        ({"repair": lambda solution, rng: None}, "for every i in solution.unscheduled"),
        ({"window_members": lambda solution, count, rng: ["B"], "milp_window": 2}, "indices, from 0 to 2"),
    ],
)
def test_an_operator_that_does_not_do_its_part(fields, advice):
    with pytest.raises(hybrid.SearchError, match=advice):
        hybrid.solve(
            hybrid.from_dict(SMALL), iterations=5, workers=1, params=hybrid.Params.preset("paper", **fields)
        )
