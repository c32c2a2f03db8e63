import hashlib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import maintenance
from benchmarks.tiny_instances import random_tiny
from maintenance import InputError, evaluate, from_dict
from maintenance.model.presolve import without_impossible_starts
from tests.support import PLAN, PLAN_OBJECTIVE, REAL, ROOT, SMALL, job, needs_real_instances, reference, small


def test_values_worked_out_by_hand():
    scored = evaluate(from_dict(SMALL), PLAN)
    assert scored.feasible
    assert (scored.objective, scored.mean_risk, scored.expected_excess) == pytest.approx(
        (PLAN_OBJECTIVE, 14 / 3, 2)
    )
    assert scored.period_mean.tolist() == [1, 4, 9]
    assert scored.period_quantile.tolist() == [1, 8, 11]


def test_rank_follows_the_float_product():
    data = small(T=1, Scenarios_number=[100], Quantile=0.55, Seasons={}, Exclusions={})
    data |= {
        "Resources": {"crew": {"min": [0], "max": [1]}},
        "Interventions": {"A": job([list(range(1, 101))])},
    }
    assert evaluate(from_dict(data), {"A": 1}).period_quantile.tolist() == [56]


@pytest.mark.parametrize(("most", "feasible"), [(1.5 - 0.9e-5, True), (1.5 - 1.1e-5, False)])
def test_resource_tolerance(most, feasible):
    data = small(Resources={"crew": {"min": [0, 0, 0], "max": [most, 2, 2]}})
    assert evaluate(from_dict(data), PLAN).feasible == feasible


def test_a_pair_excluded_twice_is_one_triplet():
    data = small(Exclusions={"E1": ["Ligne_é", "B", "winter"], "E2": ["B", "Ligne_é", "winter"]})
    (violation,) = evaluate(from_dict(data), PLAN | {"B": 2}).violations
    assert (violation.kind, violation.names, violation.period) == ("exclusion", ("Ligne_é", "B"), 2)


def random_schedule(instance, rng):
    return instance.to_schedule([rng.choice(np.flatnonzero(row)) for row in instance.duration])


@given(st.integers(0, 10**6))
def test_agrees_with_the_definitions(seed):
    instance = from_dict(data := random_tiny(seed))
    schedule = random_schedule(instance, np.random.default_rng(seed))
    objective, under, over, overlaps, _ = reference(data, schedule)
    scored = evaluate(instance, schedule)
    assert (scored.objective, scored.total_violation) == pytest.approx((objective, under + over + overlaps))


@given(st.integers(0, 10**6))
def test_presolve_keeps_every_feasible_schedule(seed):
    instance, rng = from_dict(random_tiny(seed)), np.random.default_rng(seed)
    narrowed = without_impossible_starts(instance)
    for schedule in (random_schedule(instance, rng) for _ in range(20)):
        assert evaluate(narrowed, schedule).feasible == evaluate(instance, schedule).feasible


def test_presolve_follows_forced_interventions():
    narrowed = without_impossible_starts(from_dict(SMALL).pinned({"Ligne_é": 2}))
    assert narrowed.duration.tolist() == [[0, 2, 0], [0, 0, 1], [1, 0, 0]]


@needs_real_instances
@pytest.mark.parametrize(
    ("name", "objective"),
    [
        ("example1", 4.5),
        ("example2", 6.0),
        ("A_01", 1767.815611),
        ("A_03", 848.178611),
        ("A_07", 2272.782274),
        ("A_08", 744.293235),
        ("A_09", 1507.284784),
        ("A_10", 2994.848735),
        ("A_12", 789.634928),
    ],
)
def test_published_values(name, objective):
    scored = maintenance.check(maintenance.read(REAL / f"{name}.json.xz"), REAL / "solutions" / f"{name}.txt")
    assert scored.feasible
    assert scored.objective == pytest.approx(objective, abs=1e-6)


def test_instance_is_immutable_and_stores_a_row_once():
    instance = from_dict(SMALL)
    assert len(instance.cell_risk) == 10
    assert len(instance.risks) == 1 + 9  # the zero row; two starts of Ligne_é share period 2
    with pytest.raises(ValueError, match="read-only"):
        instance.upper[0] = 0
    with pytest.raises(AttributeError):
        instance.alpha = 1


def test_generator_repeats_its_bundled_file():
    maintenance.write_synthetic("first.json", "tiny", 1)
    maintenance.write_synthetic("second.json", "tiny", 2)
    assert Path("first.json").read_bytes() == (ROOT / "instances" / "tiny.json").read_bytes()
    assert Path("first.json").read_bytes() != Path("second.json").read_bytes()


def test_generator_repeats_the_shape_of_the_benchmarks():
    maintenance.write_synthetic("first.json", "c_small", 1)
    assert hashlib.sha256(Path("first.json").read_bytes()).hexdigest()[:16] == "46fdb9af774f194c"


@pytest.mark.parametrize("shape", ["tiny", "c_small", "c_mixed", "c_ageing", "c_full"])
@pytest.mark.parametrize(("interventions", "periods"), [(1, 1), (2, 1), (9, 4)])
def test_generator_takes_custom_sizes(shape, interventions, periods):
    instance = maintenance.generate(shape, interventions=interventions, periods=periods, exclusions=40)
    assert instance.duration.shape == (interventions, periods)


def test_generator_refuses_nonsense():
    with pytest.raises(InputError, match="periods must be between"):
        maintenance.generate("tiny", periods=0)
    with pytest.raises(InputError, match="did you mean 'crowded'"):
        maintenance.generate("crowd")
