"""The validator can fail: each of these faults, put in on purpose, is caught."""

import pickle

import numpy as np
import pytest

from benchmarks import validate
from benchmarks.tiny_instances import stressed_tiny
from maintenance.model import TOLERANCE, Instance, evaluation
from milp import process
from milp.bounds import decomposition
from milp.models import cuts
from milp.process.handlers import handle
from milp.solvers import highs
from milp.solvers.outcome import Outcome


@pytest.fixture(autouse=True)
def jobs_in_this_process(monkeypatch):
    def call(job, limits, cancelled=None, on_update=lambda update: None):
        try:
            outcome = handle(pickle.loads(pickle.dumps(job)), limits, on_update)
        except RuntimeError as error:
            raise process.SolverError(str(error), Outcome()) from None
        on_update(outcome)
        return outcome

    monkeypatch.setattr(process, "run", call)


def is_caught(stress, checks, name, first_seed=0):
    seeds = (seed for seed in range(first_seed, 600) if stress in stressed_tiny(seed)[1])
    return any(name in validate.disagreements(seed, [checks])[1] for seed in seeds)


def test_a_model_in_the_users_units(monkeypatch):
    class Unscaled:
        def __init__(self, matrix):
            self.matrix, self.restored = matrix, lambda outcome: outcome

    monkeypatch.setattr(highs, "Scaling", Unscaled)
    # Unscaled, some of the earlier seeds take HiGHS a minute.
    assert is_caught("risks in other units", validate.stage_checks, "prove", first_seed=200)


def test_loads_added_in_another_order(monkeypatch):
    totals = evaluation.totals

    def backwards(instance, starts):
        jobs = np.flatnonzero(starts >= 0)
        cells, usage = instance.cells(jobs, starts[jobs]), np.zeros(instance.upper.shape)
        np.add.at(usage, cells.period[::-1], instance.loads[cells.load_row[::-1]])
        return totals(instance, starts)[0], usage

    monkeypatch.setattr(evaluation, "totals", backwards)
    assert is_caught("on the tolerance", lambda case: {"order": case.evaluator_agrees}, "order")


def test_an_enumeration_that_trusts_its_own_sums(monkeypatch):
    def enumeration(case):
        return {"enumeration": case.is_answer(validate.hybrid.solve_exact(case.instance, method="enumerate"))}

    monkeypatch.setattr(
        Instance, "safe_tolerance", property(lambda self: np.full(len(self.resources), TOLERANCE))
    )
    assert is_caught("on the tolerance", enumeration, "enumeration")


def test_a_cut_that_spares_too_few_scenarios(monkeypatch):
    means = cuts.trimmed_means
    monkeypatch.setattr(
        cuts, "trimmed_means", lambda rows, weights, tail: means(rows, weights, max(tail - 1, 1))
    )
    assert is_caught("spiky", validate.cut_checks, "cuts")


def test_a_cut_that_takes_an_absent_row_at_its_least(monkeypatch):
    def cut_around(period, rows, centre, weights, tail):
        means = cuts.trimmed_means(np.vstack([rows[centre].sum(axis=0), rows]), weights, tail)
        return cuts.Cut(period, means[0] - means[1:][centre].sum(), means[1:])

    monkeypatch.setattr(validate, "cut_around", cut_around)
    assert is_caught("spiky", validate.cut_checks, "cuts")


def test_a_refinement_that_overstates_the_excess(monkeypatch):
    refine = decomposition._PeriodCosts.refine

    def overstating(period, patterns):
        rough = patterns[~period.is_exact.flat[patterns]]
        refine(period, patterns)
        period.cost.flat[rough] *= 1.1

    monkeypatch.setattr(decomposition._PeriodCosts, "refine", overstating)
    assert is_caught("many scenarios", validate.stage_checks, "decompose")
