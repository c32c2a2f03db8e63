"""Changing, building and writing instances."""

import gzip
import json
import lzma
import warnings
from pathlib import Path

import numpy as np
import pytest

import hybrid
from benchmarks.tiny_instances import stressed_tiny
from tests.support import PLAN, SMALL, reference, small


def content(instance):
    """All that decides the problem, however its rows are stored."""
    cells = instance.cells(*np.nonzero(instance.duration))
    arrays = (instance.scenarios, instance.lower, instance.upper, instance.duration, instance.pairs)
    arrays += (instance.pair_periods, instance.risks[cells.risk_row], instance.loads[cells.load_row])
    names = instance.interventions, instance.resources, instance.alpha, instance.quantile, instance.time_limit
    return names, [array.tolist() for array in arrays]


def crew(lower, upper):
    return {"Resources": {"crew": {"min": lower, "max": upper}}}


def only(*names):
    return {"Interventions": {name: SMALL["Interventions"][name] for name in names}}


ALWAYS = {"Seasons": {"winter": [1, 2], "all": [1, 2, 3], "late": [2, 3]}}


@pytest.mark.parametrize(
    ("change", "in_the_file"),
    [
        ({"alpha": 0, "quantile": 0.3}, {"Alpha": 0, "Quantile": 0.3}),
        ({"upper": {"crew": 3}}, crew([0, 1, 0], [3, 3, 3])),
        ({"upper": {"crew": {2: 5}}, "lower": {"crew": np.array([1, 4, 0])}}, crew([1, 4, 0], [2, 5, 2])),
        ({"drop_exclusions": [("B", "Ligne_é")]}, {"Exclusions": {}}),
        ({"drop_exclusions": [("B", "Ligne_é", [1])]}, {"Seasons": {"winter": [2]}}),
        ({"add_exclusions": [("B", "Ligne_é", [3])]}, {"Seasons": {"winter": [1, 2, 3]}}),
        (
            {"add_exclusions": [("C", "B")]},
            ALWAYS | {"Exclusions": SMALL["Exclusions"] | {"E": ["B", "C", "all"]}},
        ),
        ({"drop": "B"}, only("Ligne_é", "C") | {"Exclusions": {}}),
        (
            {"drop": ["Ligne_é"], "add_exclusions": [("B", "C", range(2, 4))]},
            only("B", "C") | ALWAYS | {"Exclusions": {"E": ["B", "C", "late"]}},
        ),
    ],
)
def test_a_change_is_as_if_the_file_had_it(change, in_the_file):
    original, expected = hybrid.from_dict(SMALL), hybrid.from_dict(small(**in_the_file))
    before = hybrid.evaluate(original, PLAN).objective
    changed = original.replace(**change)
    assert content(changed) == content(expected) and changed.risks is original.risks
    assert content(original) == content(hybrid.from_dict(SMALL))
    assert hybrid.evaluate(original, PLAN).objective == before
    found = hybrid.solve(changed, iterations=60, workers=1)
    assert (found.objective if found.feasible else None) == hybrid.solve_exact(
        expected, method="enumerate"
    ).objective


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"alpha": 2}, "alpha: must be between 0 and 1"),
        ({"quantile": 0}, "quantile: must be above 0"),
        ({"upper": {"crw": 1}}, "did you mean 'crew'"),
        ({"upper": {"crew": 0.5}}, "crew: period 2: min 1 is above max 0.5"),
        ({"upper": {"crew": [1, 2]}}, "upper: crew: has 2 values, but there are 3 periods"),
        ({"upper": {"crew": {0: 1}}}, "a period must be between 1 and 3"),
        ({"upper": {"crew": float("nan")}}, "finite"),
        ({"upper": 3}, "expected a dict"),
        ({"add_exclusions": ("B", "C")}, "expected a list of"),
        ({"add_exclusions": [("B", "B")]}, "cannot exclude itself"),
        ({"drop_exclusions": [("B", "C")]}, "do not exclude each other"),
        ({"drop": list(PLAN)}, "no intervention"),
    ],
)
def test_a_bad_change(change, message):
    with pytest.raises(hybrid.InputError, match=message):
        hybrid.from_dict(SMALL).replace(**change)


def test_the_builder_makes_what_the_file_would():
    builder = hybrid.Builder(3, [2, 3, 2], quantile=0.8)
    builder.add_intervention("Ligne_é", 2, [[1, 3, 0], [2, 2, 8], [5, 5, 0]], {"crew": 1})
    builder.add_intervention(
        "B", [1, 1, 1], np.tile([[4, 0, 9], [1, 1, 1], [2, 6, 9]], (3, 1, 1)), {"crew": [1] * 3}
    )
    builder.add_intervention("C", 1, [[1, 1, 1], [0, 3, 3], [9, 9, 9]], {"crew": np.full((3, 3), 1.5)})
    builder.add_exclusion("Ligne_é", "B", [1, 2])
    builder.add_resource("crew", 2, lower=[0, 1, 0])
    assert content(builder.build()) == content(hybrid.from_dict(SMALL))


def test_a_flat_risk_is_by_period():
    builder = hybrid.Builder(3, 3, alpha=1)
    builder.add_intervention("a", 1, [3, 6, 9], latest_start=2)
    assert [hybrid.evaluate(builder.build(), {"a": start}).objective for start in (1, 2)] == [1, 2]
    assert not hybrid.evaluate(builder.build(), {"a": 3}).feasible


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("a", 1, 0), "a: this name has been added"),
        (("b", 4, 0), "b: duration: no start ends"),
        (("b", 1.5, 0), "b: duration: must be a whole number"),
        (("b", 1, np.zeros((2, 3))), r"b: risk: the shape \(2, 3\) does not fit"),
        (("b", 1, 0, {"crew": 1}), "unknown resource 'crew'"),
    ],
)
def test_a_bad_intervention(arguments, message):
    builder = hybrid.Builder(3, 2)
    builder.add_intervention("a", 1, 0)
    with pytest.raises(hybrid.InputError, match=message):
        builder.add_intervention(*arguments)
        builder.build()


@pytest.mark.parametrize("seed", range(30))
def test_a_written_instance_reads_back_equal(seed):
    instance = hybrid.from_dict(stressed_tiny(seed)[0] | {"ComputationTime": 15})
    hybrid.write(instance, "copy.json")
    with warnings.catch_warnings(action="error"):
        assert content(hybrid.read("copy.json")) == content(instance)


@pytest.mark.parametrize(
    ("name", "unpack"), [("a.json", bytes), ("a.json.gz", gzip.decompress), ("a.XZ", lzma.decompress)]
)
def test_a_written_file_is_in_the_challenges_format(name, unpack):
    instance = hybrid.from_dict(SMALL).replace(drop="C", alpha=0.2)
    hybrid.write(instance, name)
    data, plan = json.loads(unpack(Path(name).read_bytes())), {"Ligne_é": 2, "B": 3}
    assert reference(data, plan)[0] == pytest.approx(hybrid.evaluate(instance, plan).objective)
    assert content(hybrid.read(name)) == content(instance)


def test_a_file_that_would_not_read_back_is_not_written(monkeypatch):
    monkeypatch.setattr("maintenance.limits.TEXT_BYTES", 2**20)
    builder = hybrid.Builder(periods=100, scenarios=10_000)
    builder.add_intervention("Flat", 1, risk=1.0)
    instance = builder.build()
    with pytest.raises(hybrid.InputError, match=r"flat\.xz: it packs so tightly"):
        hybrid.write(instance, "flat.xz")
    assert not list(Path().iterdir())
    hybrid.write(instance, "flat.gz")
    assert hybrid.read("flat.gz").interventions == instance.interventions
