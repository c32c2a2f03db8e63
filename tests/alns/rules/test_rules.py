"""Acceptance, selection and stopping rules by name."""

from pathlib import Path

import numpy as np
import pytest

import hybrid
from alns.rules.accept import ACCEPT, metropolis
from alns.rules.by_name import make_rule
from alns.rules.select import SELECT, EvenRoulette, Roulette, WorkRoulette
from alns.rules.stop import STOP, Status


@pytest.mark.parametrize(
    ("rule", "verdicts"),
    [
        ("metropolis", [1, 0, 0, 0, 0]),
        ("hill_climbing", [1, 1, 0, 0, 0]),
        ("always", [1, 1, 1, 1, 1]),
        ("record_to_record(0.05)", [1, 1, 1, 0, 0]),
        ("great_deluge(headroom=0.5, rate=0.25)", [1, 1, 1, 1, 0]),
        ("Late acceptance(2)", [1, 1, 1, 0, 0]),
    ],
)
def test_acceptance(rule, verdicts):
    accept, current, given = make_rule(rule, ACCEPT), 100, []
    for candidate in (90, 90, 94, 96, 140):
        given.append(accept(current, candidate, 0.0, np.random.default_rng(0)))
        current = candidate if given[-1] else current
    assert given == verdicts


@pytest.mark.parametrize("rule", SELECT)
def test_selection_favours_the_rewarded(rule):
    select, rng, chosen = make_rule(rule, SELECT, 3), np.random.default_rng(0), []
    for _ in range(900):
        chosen.append(select.choose(rng))
        select.update(chosen[-1], 50.0 if chosen[-1] == 1 else 5.0, 100)
    assert set(chosen) == {0, 1, 2} and (chosen.count(1) > 450) == (rule != "random")


@pytest.mark.parametrize(
    ("rule", "at"),
    [("max_iterations(2)", 2), ("max_runtime(0.5)", 1), ("target(7)", 3), ("no_improvement(2)", 5)],
)
def test_stopping(rule, at):
    stop = make_rule(rule, STOP)
    assert [stop(Status(k, k, best)) for k, best in enumerate([9, 8, 8, 7, 7, 7])].index(True) == at


def test_a_configuration_names_them(medium):
    Path("mine.toml").write_text(
        'preset = "paper"\naccept = "late_acceptance"\nselect = "ucb"\nstop = "max_iterations(12)"'
    )
    params = hybrid.Params.load("mine.toml")
    params.save("again.toml")
    assert hybrid.Params.load("again.toml") == params
    result = hybrid.solve(medium, params=params, workers=1)
    assert (result.stopped_by, result.iterations) == ("stop", 12)
    assert min(row.calls for row in result.operators if row.kind == "destroy") >= 1  # the bandit tries each


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"accept": "late_aceptance"}, "did you mean 'late_acceptance'"),
        ({"accept": "late_acceptance(length=3)"}, r"as late_acceptance\(lookback=50\)"),
        ({"accept": "late_acceptance(-3)"}, "must be between 0"),
        ({"select": "ucb(open('x'))"}, r"as ucb\(exploration=0.05\)"),
        ({"stop": "no_improvement"}, r"as no_improvement\(iterations\)"),
    ],
)
def test_a_bad_rule(fields, message):
    with pytest.raises(hybrid.InputError, match=message):
        hybrid.Params(**fields)


def test_roulette():
    wheel, rng = Roulette(2, decay=0.75), np.random.default_rng(0)
    wheel.update(1, reward=9.0, work=1)
    assert wheel.weights == [1.0, 3.0]
    assert np.mean([wheel.choose(rng) for _ in range(4000)]) == pytest.approx(0.75, abs=0.03)


def test_work_roulette_prefers_the_cheaper_of_equals():
    wheel = WorkRoulette(2, decay=0.5)
    for _ in range(5):
        wheel.update(0, reward=9.0, work=100)
        wheel.update(1, reward=9.0, work=1000)
    assert wheel.weights[0] > 4 * wheel.weights[1]


def test_metropolis():
    rng, accept = np.random.default_rng(0), metropolis()
    assert [accept(5, candidate, 0.0, rng) for candidate in (4, 5, 6)] == [True, False, False]
    assert np.mean([accept(5, 7, 2.0, rng) for _ in range(4000)]) == pytest.approx(np.exp(-1), abs=0.03)


def test_the_first_reward_crowds_no_operator_out():
    wheel = EvenRoulette(3, decay=0.5)
    wheel.update(0, 60.0, 1)
    wheel.update(1, 20.0, 1)
    assert wheel.weights == [60, 40, 60]
