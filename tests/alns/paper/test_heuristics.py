"""Each heuristic against the paper's definition, restated here in plain Python on the raw data."""

import itertools

import numpy as np
import pytest

from alns.config.catalogue import DESTROY, REPAIR
from alns.loop.rvnd import rvnd
from alns.paper import local_search
from alns.solution import Solution
from benchmarks.tiny_instances import random_tiny
from maintenance import from_dict
from tests.support import SMALL, augmented, reference, triplets

SEEDS = [seed for seed in range(120) if len(random_tiny(seed)["Interventions"]) >= 4][:25]


class Case:
    def __init__(self, seed):
        self.data, self.rng = random_tiny(seed), np.random.default_rng(seed)
        self.instance = from_dict(self.data)
        self.solution = Solution(self.instance, seed)
        self.solution.assign([self.rng.choice(np.flatnonzero(row)) for row in self.instance.duration])
        self.solution.state.removals[:] = self.rng.permutation(self.instance.num_interventions)
        self.removed = dict(zip(self.instance.interventions, self.solution.state.removals.tolist()))

    @property
    def schedule(self):
        return self.instance.to_schedule(self.solution.starts)

    def starts(self, name):
        return range(1, self.data["Interventions"][name]["tmax"] + 1)

    def value(self, key, others, name, start):
        """A property of `name` at `start`, beside the others."""
        return {
            "cost": lambda: augmented(self.data, others | {name: start}) - augmented(self.data, others),
            "demand": lambda: reference(self.data, {name: start})[4],
            "length": lambda: self.data["Interventions"][name]["Delta"][start - 1],
            "exclusions": lambda: sum(name in triplet for triplet in triplets(self.data)),
            "removed": lambda: self.removed[name],
            "any": lambda: 0,
        }[key]()


def extremes(values, pick):
    return {choice for choice, value in values.items() if abs(value - pick(values.values())) < 1e-5}


ORDERS = {
    "RND": ("any", min),
    "CH": ("cost", min),
    "ME": ("cost", max),
    "LRD": ("demand", min),
    "HRD": ("demand", max),
    "SH": ("length", min),
    "LN": ("length", max),
    "LEX": ("exclusions", min),
    "MEX": ("exclusions", max),
    "LU": ("removed", min),
    "MU": ("removed", max),
}


@pytest.mark.parametrize("heuristic", ORDERS)
def test_destroy(heuristic):
    key, pick = ORDERS[heuristic]
    for case in map(Case, SEEDS):
        before = case.schedule
        values = {
            name: case.value(key, {other: t for other, t in before.items() if other != name}, name, start)
            for name, start in before.items()
        }
        DESTROY[heuristic](case.solution, 1, case.rng)
        (removed,) = before.keys() - case.schedule.keys()
        assert removed in extremes(values, pick)
        assert case.solution.state.removals[case.instance.index[removed]] == case.removed[removed] + 1


@pytest.mark.parametrize("heuristic", "RND CH ME LRD1 LRD2 HRD SH1 SH2 LN1 LN2 LEX MEX LU MU".split())  # noqa: SIM905
def test_repair(heuristic):
    key, pick = order = ORDERS[heuristic.rstrip("12")]
    rule, rule_pick = order if heuristic.endswith("2") else ("cost", min)
    for case in map(Case, SEEDS):
        case.solution.assign(np.where(np.arange(len(case.removed)) < 3, -1, case.solution.starts))
        before = case.schedule
        best_starts = {
            name: extremes({t: case.value(rule, before, name, t) for t in case.starts(name)}, rule_pick)
            for name in case.instance.interventions[:3]
        }
        case.solution.slices = lambda work=case.solution.work: [work + 1]  # one step
        REPAIR[heuristic](case.solution, case.rng)
        ((name, start),) = case.schedule.items() - before.items()
        assert start in best_starts[name]
        # Where starts tie, a rival may have been judged at any of them.
        least_favoured = max if pick is min else min
        values = {
            rival: least_favoured(case.value(key, before, rival, t) for t in ts)
            for rival, ts in best_starts.items()
        }
        assert name in extremes(values | {name: case.value(key, before, name, start)}, pick)


def test_random_choices_vary():
    case = Case(SEEDS[0])
    whole, removed = case.solution.starts.copy(), set()
    for _ in range(60):
        DESTROY["RND"](case.solution, 1, case.rng)
        removed.update(case.solution.unscheduled)
        case.solution.assign(whole)
    assert len(removed) == len(whole)


def test_one_shift_makes_the_best_move():
    for case in map(Case, SEEDS):
        before = case.schedule
        best = min(augmented(case.data, before | {name: t}) for name in before for t in case.starts(name))
        local_search.one_shift(case.solution, case.rng)
        assert augmented(case.data, case.schedule) == pytest.approx(best, abs=1e-4)
        assert len(case.schedule.items() - before.items()) <= 1


def test_two_shift_searches_every_pair_of_starts():
    for case in map(Case, SEEDS):
        pairs = itertools.product(case.starts("I0"), case.starts("I2"))
        best = min(augmented(case.data, case.schedule | {"I0": a, "I2": b}) for a, b in pairs)
        local_search.shift_pair(case.solution, 0, 2)
        assert augmented(case.data, case.schedule) == pytest.approx(best, abs=1e-4)


def test_two_shifts_draw_their_pairs_as_defined(monkeypatch):
    drawn, solution, rng = [], Solution(from_dict(SMALL)), np.random.default_rng(0)
    monkeypatch.setattr(local_search, "shift_pair", lambda _, *pair: drawn.append(pair))
    solution.assign([1, 2, 0])
    local_search.ExclusionTwoShift(6)(solution, rng)
    assert drawn == []  # no exclusion is broken
    solution.assign([1, 1, 0])
    local_search.ExclusionTwoShift(6)(solution, rng)
    assert drawn == [(0, 1)] * 6
    local_search.RandomTwoShift(30)(solution, rng)
    assert len(drawn) == 36
    assert set(map(frozenset, drawn)) == {frozenset(pair) for pair in ((0, 1), (0, 2), (1, 2))}


def test_rvnd_ends_in_a_local_optimum():
    for case in map(Case, SEEDS):
        rvnd(case.solution, [local_search.one_shift, local_search.RandomTwoShift(2)], case.rng)
        final = case.schedule
        best = min(augmented(case.data, final | {name: t}) for name in final for t in case.starts(name))
        assert augmented(case.data, final) == pytest.approx(best, abs=1e-4)
