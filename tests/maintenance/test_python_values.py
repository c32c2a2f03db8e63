"""Numbers, lists, dicts, arrays and pandas objects mean what they say, or are refused."""

import copy
import pickle
import tracemalloc
import warnings
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hybrid
from hybrid import Builder, InputError
from hybrid.plotting import plot_convergence, plot_weights
from tests.support import PLAN, SMALL


def one_job(risk=0, load=0, upper=9, duration=1, name="line", scenarios=1):
    builder = Builder(3, scenarios, alpha=1)
    builder.add_resource("crew", upper)
    builder.add_intervention(name, duration, risk, {"crew": load})
    return builder.build()


def by_start(instance):
    """The mean risk and the load in its first period, at each start."""
    scores = [hybrid.evaluate(instance, {"line": start + 1}) for start in range(3)]
    return [(each.period_mean[start], each.usage[start, 0]) for start, each in enumerate(scores)]


@pytest.mark.parametrize(
    "column", [[[1], [5], [9]], np.array([1, 5, 9])[:, None], pd.DataFrame({"x": [1, 5, 9]})]
)
def test_a_column_is_no_workload(column):
    with pytest.raises(InputError, match=r"line: workload: crew: .*\(3, 1\).*by period or by start"):
        one_job(load=column)


@pytest.mark.parametrize(
    "values",
    [
        pd.Series({3: 30, 1: 10, 2: 20}),
        pd.Series({"2": 20, "3": 30, "1": 10}),
        pd.Series([10, 20, 30]),
        pd.Series([10, 20, 30], pd.date_range("2027-01-04", periods=3)),
        {3: 30, 1: 10, 2: 20},
        np.ma.array([10, 20, 30]),
    ],
)
def test_values_go_by_their_labels(values):
    instance = one_job(values, values, values)
    assert by_start(instance) == [(10, 10), (20, 20), (30, 30)]
    assert instance.upper[:, 0].tolist() == [10, 20, 30]
    assert one_job().replace(upper={"crew": values}).upper[:, 0].tolist() == [10, 20, 30]


def test_a_table_of_risks_goes_by_its_index_and_its_columns():
    builder = Builder(2, 2, quantile=1)
    builder.add_intervention("a", 2, pd.DataFrame({"dry": {2: 3, 1: 1}, "wet": {2: 5, 1: 0}}))
    builder.add_intervention("b", 2, pd.DataFrame({"wet": [0, 0], "dry": [10, 10]}))
    assert hybrid.evaluate(builder.build(), {"a": 1, "b": 1}).period_quantile.tolist() == [11, 13]


@pytest.mark.parametrize(
    "values",
    [
        pd.Series({2: 30, 0: 10, 1: 20}),
        pd.Series([1, 2, 3], [1, 1, 2]),
        pd.Series({"a": 1, "b": 2, "c": 3}),
        {0: 1},
    ],
)
@pytest.mark.parametrize("argument", ["risk", "load", "upper", "duration"])
def test_labels_that_are_no_periods(argument, values):
    with pytest.raises(InputError, match="period"):
        one_job(**{argument: values})


@pytest.mark.parametrize("argument", ["risk", "load", "upper", "duration"])
@pytest.mark.parametrize(
    "values", [np.ma.masked_equal([1, -999, 1], -999), pd.Series([1, None, 1], dtype="Int64")]
)
def test_a_masked_value_is_refused(argument, values):
    with pytest.raises(InputError, match="masked"):
        one_job(**{argument: values})


def test_a_value_that_no_start_reads_may_be_masked():
    assert by_start(one_job(load=np.ma.masked_equal(np.diag([1, 2, 3]), 0))) == [(0, 1), (0, 2), (0, 3)]


@pytest.mark.parametrize(
    ("argument", "values"), [("upper", {3: 1}), ("upper", pd.Series({3: 1})), ("risk", {3: 1})]
)
def test_periods_that_are_left_out_get_a_warning(argument, values):
    with pytest.warns(hybrid.InputWarning, match="names 1 of 3 periods, and is 0 in the others"):
        one_job(**{argument: values})


@pytest.mark.parametrize("name", [101, np.int64(101), "101"])
def test_a_name_is_text(name):
    builder = Builder(3)
    builder.add_resource(7, 1)
    for each in (name, 102):
        builder.add_intervention(each, 1, [1, 2, 4], {7: 1})
    builder.add_exclusion(name, 102)
    instance = builder.build(2027)
    result = hybrid.solve(
        instance, iterations=5, workers=1, pins={name: 2}, allow={102: [3]}, initial={name: 1}
    )
    assert (result.schedule, result.moved) == ({"101": 2, "102": 3}, 1)
    assert [move.name for move in hybrid.diff(instance, {name: 1, 102: 3}, result.schedule).moves] == ["101"]
    assert hybrid.explain(instance, {name: 1, 102: 3}, name).name == "101"
    assert instance.replace(upper={7: 2}, drop=name).interventions == ("102",)
    result.save("result.json")
    assert hybrid.Result.load("result.json").instance == "2027"


@pytest.mark.parametrize("start", [2.9999999, 2.5, np.float32(2.9999), float("nan"), None, "2"])
def test_a_start_is_not_rounded_into_a_file(start):
    with pytest.raises(InputError, match="the start of line must be"):
        hybrid.write_schedule("plan.txt", {"line": start})
    assert not Path("plan.txt").exists()


@pytest.mark.parametrize("start", [float("nan"), float("inf"), None, "2", pd.NA, [2]])
@pytest.mark.parametrize(
    "call",
    [
        hybrid.evaluate,
        hybrid.explain,
        lambda instance, schedule: hybrid.diff(instance, schedule, {"line": 1}),
        lambda instance, schedule: hybrid.solve(instance, iterations=1, pins=schedule),
        lambda instance, schedule: hybrid.solve(instance, iterations=1, initial=schedule),
        lambda instance, schedule: hybrid.write_report(instance, schedule, "plan.csv"),
    ],
)
def test_a_start_that_is_no_number(call, start):
    with pytest.raises(InputError, match="the start of line must be a period's number"):
        call(one_job(), {"line": start})


def test_a_series_is_a_schedule():
    instance, plan = hybrid.from_dict(SMALL), pd.Series(PLAN)
    assert hybrid.evaluate(instance, plan).feasible
    assert hybrid.solve(instance, iterations=1, pins=plan, initial=plan).schedule == PLAN
    assert hybrid.diff(instance, plan, PLAN).moves == []
    assert hybrid.reoptimise(instance, plan, "B").status == "optimal"
    hybrid.write_schedule("plan.txt", plan)
    assert hybrid.read_schedule("plan.txt", instance) == PLAN
    with pytest.raises(InputError, match="pass one column"):
        hybrid.evaluate(instance, plan.to_frame())


def test_a_series_is_a_workload():
    builder = Builder(3)
    builder.add_resource("crew", 9)
    builder.add_intervention("line", 1, 0, pd.Series({"crew": 2}))
    assert by_start(builder.build()) == [(0, 2)] * 3


def test_a_results_parameters_repeat_it(tiny):
    first = hybrid.solve(tiny, iterations=20, workers=1, preset="paper")
    again = hybrid.solve(tiny, iterations=20, workers=1, params=first.params)
    assert (again.params, again.schedule) == (first.params, first.schedule)
    assert len(plot_convergence([first, again]).get_legend().get_texts()) == 2
    for wrong in ("paper", Path("mine.toml")):
        with pytest.raises(InputError, match="preset takes"):
            hybrid.solve(tiny, params=wrong)
    for plot in (plot_convergence, plot_weights):
        with pytest.raises(InputError, match="Result"):
            plot(first.schedule)


@pytest.mark.parametrize("shape", [(3, 1), (1, 3), (3, 3)])
def test_a_wrong_shape_is_named(shape):
    for call in (one_job, lambda upper: one_job().replace(upper={"crew": upper})):
        with pytest.raises(InputError, match=rf"has the shape \({shape[0]}, {shape[1]}\)"):
            call(upper=np.ones(shape))


@pytest.mark.parametrize("copier", [copy.copy, copy.deepcopy, lambda each: pickle.loads(pickle.dumps(each))])
def test_a_copied_instance_is_read_only(copier):
    arrays = [each for each in vars(copier(one_job())).values() if isinstance(each, np.ndarray)]
    assert len(arrays) > 10 and not any(each.flags.writeable for each in arrays)


@pytest.mark.parametrize(
    "narrow",
    [
        lambda each: each.restricted({"line": [3]}),
        lambda each: each.restricted({"line": [1, 3]}),
        lambda each: each.pinned({"line": 2}),
    ],
)
def test_barred_starts_read_back_without_a_warning(narrow):
    hybrid.write(narrowed := narrow(one_job()), "narrowed.json")
    with warnings.catch_warnings(action="error"):
        assert (hybrid.read("narrowed.json").duration == narrowed.duration).all()


@contextmanager
def within_megabytes(most):
    """That the work is not done, rather than how well."""
    tracemalloc.start()
    try:
        yield
        assert tracemalloc.get_traced_memory()[1] < most * 1e6
    finally:
        tracemalloc.stop()


def test_too_large_a_build_is_refused_before_its_memory_is_taken():
    with within_megabytes(20), pytest.raises(InputError, match="periods over all starts is past the limit"):
        builder = Builder(10_000)
        for name in "abcd":
            builder.add_intervention(name, 5000, 1)
    with within_megabytes(20), pytest.raises(InputError, match="scenarios times periods is past the limit"):
        Builder(10_000, 2001)
    with within_megabytes(20), pytest.raises(InputError, match="scenarios is past the limit"):
        Builder(3, 10**12)


@pytest.mark.parametrize("way", ["replace", "build"])
def test_too_many_exclusions_are_refused_however_they_come(way):
    builder, pairs = Builder(10_000), [(a, b) for a in range(65) for b in range(a)]
    for name in range(65):
        builder.add_intervention(name, 1, 0, latest_start=1)
    with pytest.raises(InputError, match="excluded pairs times periods is past the limit"):
        if way == "replace":
            builder.build().replace(add_exclusions=pairs)
        for pair in pairs:
            builder.add_exclusion(*pair)
        builder.build()
