"""An answer and a proof hold for the user's own rows."""

import itertools
import math

import numpy as np
import pyomo.environ as pyo
import pytest

import hybrid


def two_jobs():
    builder = hybrid.Builder(2)
    for name in "ab":
        builder.add_intervention(name, 1, [1, 5])
    return builder.build()


def through_a_wide_variable(model, both, size):
    model.y = pyo.Var(bounds=(0, size))
    model.mine = pyo.ConstraintList(rule=[both <= model.y, model.y <= 1])


def through_a_big_m(model, both, size):
    model.z = pyo.Var(within=pyo.Binary)
    model.mine = pyo.ConstraintList(rule=[both <= 1 + size * model.z, model.z <= 0.5])


def through_a_cancelling_term(model, both, size):
    model.y = pyo.Var(bounds=(0, 2 * size))
    model.mine = pyo.ConstraintList(rule=[both + model.y <= 1 + size, model.y >= size])


@pytest.mark.parametrize("size", [10, 1e6, 1e10, 1e12])
@pytest.mark.parametrize("limit", [through_a_wide_variable, through_a_big_m, through_a_cancelling_term])
def test_an_answer_keeps_the_users_rows(limit, size):
    model = hybrid.build_model(instance := two_jobs())
    limit(model, model.start["a", 1] + model.start["b", 1], size)
    try:
        result = hybrid.solve_exact(instance, model=model)
    except hybrid.InputError as error:
        assert size > 10 and "model.mine[1] is broken" in str(error)
    else:
        assert (result.status, result.objective) == ("optimal", 1.5)


@pytest.mark.parametrize("seed", range(12))
def test_random_rows_behind_big_ms(seed):
    """Of two random rows, one must hold."""
    rng, builder = np.random.default_rng(seed), hybrid.Builder(3, alpha=1)
    for name in "abc":
        builder.add_intervention(name, 1, rng.integers(1, 20, 3))
    model = hybrid.build_model(instance := builder.build())
    rows, sides, size = rng.integers(0, 5, (2, 3, 3)), rng.integers(2, 6, 2), 10.0 ** rng.integers(2, 13)
    model.z, model.mine = pyo.Var(within=pyo.Binary), pyo.ConstraintList()
    for row, side, is_off in zip(rows, sides.tolist(), (model.z, 1 - model.z)):
        terms = (int(row["abc".index(name), period - 1]) * x for (name, period), x in model.start.items())
        model.mine.add(sum(terms) <= side + size * is_off)
    kept = (
        each
        for each in itertools.product(range(3), repeat=3)
        if (rows[:, range(3), each].sum(1) <= sides).any()
    )
    values = {each: hybrid.evaluate(instance, instance.to_schedule(each)).objective for each in kept}
    try:
        result = hybrid.solve_exact(instance, model=model)
    except hybrid.InputError as error:
        assert size > 1e4 and "is broken" in str(error)
        return
    least = min(values.values(), default=math.inf)
    assert (result.status == "infeasible") <= (not values) and (result.bound or 0) <= least * (1 + 1e-7)
    assert result.schedule is None or tuple(instance.to_starts(result.schedule)) in values


def test_a_proof_says_which_problem_it_is_for():
    instance = two_jobs()

    def conditions(model):
        return hybrid.solve_exact(instance, model=model).conditions

    model = hybrid.build_model(instance)
    assert conditions(model) is None
    for asked in ({"allow": {"a": [2]}}, {"pins": {"a": 2}}):
        assert (
            conditions(hybrid.build_model(instance, **asked))
            == hybrid.solve_exact(instance, **asked).conditions
        )
    assert conditions(hybrid.build_model(instance.pinned({"a": 2}))) == "fewer starts than the instance has"
    model.start["a", 1].fix(0)
    model.mine = pyo.Constraint(expr=model.start["b", 1] == 0)
    assert conditions(model) == "1 constraint(s) of your own, 1 variable(s) fixed or bounded"
