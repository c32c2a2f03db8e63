import itertools
import math
import os
import platform
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import hybrid
from hybrid.experiments import published
from hybrid.experiments.records import Run
from hybrid.experiments.references import by_name
from hybrid.experiments.significance import holm, rank_sum_p, signed_rank_p
from tests.support import HYBRID, REAL, ROOT, needs_real_instances


def experiment_of(**objectives):
    """Each configuration's are by [instance, seed]."""
    return hybrid.Experiment(
        [
            Run(f"I{instance}", label, seed, float(value), value < math.inf, 1.0)
            for label, table in objectives.items()
            for (instance, seed), value in np.ndenumerate(np.array(table, float))
        ]
    )


def permuted_rank_sum(first, second):
    ranks = stats.rankdata(np.append(first, second))
    sums = np.array(list(map(sum, itertools.combinations(ranks, len(first)))))
    seen = ranks[: len(first)].sum()
    return min(2 * np.mean(sums <= seen), 2 * np.mean(sums >= seen), 1)


def permuted_signed_rank(differences):
    differences = differences[differences != 0]
    ranks = stats.rankdata(np.abs(differences))
    sums = np.array([ranks @ signs for signs in itertools.product((0, 1), repeat=len(ranks))])
    seen = ranks[differences > 0].sum()
    return min(2 * np.mean(sums <= seen), 2 * np.mean(sums >= seen), 1)


def test_ties_do_not_make_a_difference():
    (found,) = experiment_of(a=[[1000] * 6], b=[[1000, 1000, 1001, 1001, 1001, 1001]]).tests()
    assert (found.p_value, found.verdict) == (pytest.approx(2 / 33), "no difference shown")


@given(*[st.lists(st.sampled_from([0, 0, 1, 2, math.inf]), min_size=1, max_size=6)] * 2)
def test_the_rank_sum_test_is_the_permutation_test(first, second):
    assert rank_sum_p(np.array(first), np.array(second)) == pytest.approx(permuted_rank_sum(first, second))


@given(st.lists(st.sampled_from([-2, -1, 0, 1, 1, 2, 3]), min_size=1, max_size=9))
def test_the_signed_rank_test_is_the_permutation_test(differences):
    differences = np.array(differences, float)
    assert signed_rank_p(differences) == pytest.approx(permuted_signed_rank(differences))


def test_many_runs_with_ties_get_the_same_p_value_each_time():
    first, second = np.random.default_rng(6).integers(0, 4, (2, 60)) + np.array([[0.0], [0.5]])
    approximate = stats.mannwhitneyu(first, second, method="asymptotic").pvalue
    assert rank_sum_p(first, second) == rank_sum_p(first, second) == pytest.approx(approximate, abs=0.005)


def test_the_numbers_are_those_of_all_permutations_on_a_stored_campaign():
    instances = [hybrid.generate("single", seed, interventions=25, periods=15, slack=5) for seed in (2, 3, 4)]
    designs = {
        "deep": hybrid.Params.preset("paper"),
        "idle": hybrid.Params.preset("paper", local_search=("1SH",), depth=0.05),
    }
    first, again = (hybrid.bench(instances, designs, seeds=6, iterations=4, folder=each) for each in "ab")
    assert (
        Path("a/table.csv").read_text() == Path("b/table.csv").read_text() and first.tests() == again.tests()
    )
    assert all(Path("a", name).stat().st_size > 5000 for name in ("gaps.png", "progress.png"))
    stored = hybrid.bench(instances, designs, seeds=6, iterations=4, folder="a")
    assert stored.runs == first.runs
    frame, (*each, across) = stored.to_frame(), stored.tests()
    assert len(frame) == 36 and len(each) == 3
    for found in each:
        gaps = [frame[(frame.instance == found.instance) & (frame.configuration == at)].gap for at in designs]
        assert found.p_value == pytest.approx(permuted_rank_sum(*(each.round(6) for each in gaps)))
        assert found.effect == pytest.approx(
            np.median(np.subtract.outer(gaps[1].values, gaps[0].values)), abs=1e-5
        )
    medians = frame.pivot_table("gap", "instance", "configuration", "median")
    assert across.p_value == pytest.approx(permuted_signed_rank((medians.deep - medians.idle).to_numpy()))
    assert (across.instance, across.verdict) == (None, "too few instances to decide")


def test_holm():
    assert holm([0.01, 0.04, 0.03, 0.005, 0.6]).tolist() == pytest.approx([0.04, 0.09, 0.09, 0.025, 0.6])


def test_two_copies_are_not_called_different():
    runs = 1000 + np.random.default_rng(0).random((8, 10))
    assert {(each.p_holm, each.effect, each.verdict) for each in experiment_of(a=runs, b=runs).tests()} == {
        (1, 0, "no difference shown")
    }


def test_chance_is_seldom_called_a_difference_and_the_intervals_cover():
    rng, alarms, covered = np.random.default_rng(1), 0, []
    for _ in range(100):
        first, second = 1000 + rng.random((2, 7, 8))
        tests = experiment_of(a=first, b=second).tests()
        alarms += any("better" in each.verdict for each in tests[:-1])
        covered += [each.low <= 0 <= each.high for each in tests]
    assert alarms <= 10 and 0.93 < np.mean(covered) < 0.98


def test_a_real_difference_is_found_with_its_size():
    first, second = 1000 + np.random.default_rng(2).random((2, 7, 8))
    for each in experiment_of(a=first + 3, b=second).tests():
        assert each.verdict == "b is better" and -4 < each.low <= each.effect <= each.high < -2


def test_many_seeds_of_few_instances_decide_nothing_across_them():
    first, second = 1000 + np.random.default_rng(3).random((2, 2, 30))
    verdicts = [each.verdict for each in experiment_of(a=first, b=second + 5).tests()]
    assert verdicts == ["a is better", "a is better", "too few instances to decide"]


@pytest.mark.parametrize("runs", [([[1, 2, 3]], [[7, 8, 9]]), ([[1, 1, 1]], [[7, 7, 7]])])
def test_three_runs_are_too_few(runs):
    (found,) = experiment_of(a=runs[0], b=runs[1]).tests()
    assert (found.verdict, found.low, found.high) == ("too few runs to decide", -math.inf, math.inf)


@pytest.mark.parametrize(
    ("instances", "seeds", "decides"), [(1, 4, True), (2, 4, False), (6, 5, True), (7, 5, False)]
)
def test_the_fewest_seeds_that_decide(instances, seeds, decides):
    runs = 1000 + np.random.default_rng(4).random((instances, seeds))
    found = experiment_of(a=runs, b=runs + 5).tests()[0].verdict
    assert found == ("a is better" if decides else "too few runs to decide")


def test_the_intervals_are_those_of_the_printed_tables():
    """With 8 runs each, U is critical at 13; with 10 pairs, T at 8."""
    first, second = 1000 + np.random.default_rng(5).random((2, 10, 8))
    experiment = experiment_of(a=first, b=second)
    (one, *_, across), gaps = experiment.tests(), experiment.gaps()
    differences = np.sort(np.subtract.outer(gaps["I0", "b"], gaps["I0", "a"]), axis=None)
    assert (one.low, one.high) == pytest.approx(differences[[13, -14]], abs=1e-5)
    leads = [np.median(gaps[f"I{at}", "b"]) - np.median(gaps[f"I{at}", "a"]) for at in range(10)]
    means = np.sort(np.add.outer(leads, leads)[np.triu_indices(10)]) / 2
    assert (across.low, across.high) == pytest.approx(means[[8, -9]], abs=1e-5)


def test_an_infeasible_run_is_the_worst():
    (found,) = experiment_of(a=[[math.inf] * 5], b=[[1, 2, 3, 4, 5]]).tests()
    assert (found.verdict, found.effect) == ("b is better", -math.inf)


@pytest.mark.skipif(platform.machine() != "x86_64", reason="it turns off x86 instructions")
def test_a_run_by_iterations_is_the_same_on_an_older_cpu(medium_file):
    older = {
        "NPY_DISABLE_CPU_FEATURES": " ".join(np._core._multiarray_umath.__cpu_dispatch__),
        "OPENBLAS_CORETYPE": "Nehalem",
    }
    command = [*HYBRID, "solve", medium_file, "--iterations", "10", "--workers", "1", "-o", "-"]
    first, second = (
        subprocess.run(command, env=os.environ | more, capture_output=True, check=True).stdout
        for more in ({}, older)
    )
    assert first and first == second


@pytest.mark.parametrize("more", [{"time_limit": 1}, {"workers": 2}])
def test_iterations_go_alone(tiny, more):
    with pytest.raises(hybrid.InputError, match="would not repeat"):
        hybrid.bench([tiny], folder="runs", iterations=1, **more)


@needs_real_instances
def test_the_papers_figures_stand_beside_ours(cli):
    Path("set").mkdir()
    shutil.copy(REAL / "A_09.json.xz", "set")
    outcome = cli("paper", "set", "-t", 0.2, "--seeds", 2, "-o", "runs")
    assert outcome.status == 0 and "lacks A_01" in outcome.err
    assert outcome.out.splitlines()[-1].split()[:2] == ["A_09", "paper"] and Path("runs/paper.txt").exists()


def test_the_paper_and_we_have_the_same_references():
    ours = by_name()
    assert [round(ours[name][0], 2) for name in published.table()] == [
        float(row["reference"]) for row in published.table().values()
    ]


def test_the_reference_of_c_05_is_the_winners_report():
    assert by_name()["C_05"] == (3166.18962, "best known")


def test_a_folder_without_set_a(cli):
    assert "none of the files" in cli("paper", ROOT / "instances", "-o", "runs").err
