"""A campaign compares only what can be compared, and opens without running."""

import csv
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import hybrid
from hybrid import Experiment, Params
from hybrid.experiments import campaign, runs
from hybrid.experiments.significance import compare
from tests.support import ROOT


@pytest.fixture(autouse=True)
def performed(monkeypatch):
    tasks = []

    def in_this_process(pending, *_):
        for number, task in pending.items():
            tasks.append(task)
            yield number, runs.perform(task)

    monkeypatch.setattr(campaign, "on_cluster", in_this_process)
    monkeypatch.setattr("hybrid.plotting.campaigns.write_pictures", lambda *_: None)
    return tasks


def bench(instance, **options):
    designs = {"-paper, 1": Params.preset("paper")}
    return hybrid.bench([instance], designs, folder="c", **{"seeds": 2, "iterations": 2} | options)


def test_other_code_runs_again_and_leaves_the_old_runs(tiny, performed, monkeypatch):
    bench(tiny), bench(tiny)
    assert len(performed) == 2
    for module in (campaign, runs):
        monkeypatch.setattr(module, "code_digest", lambda: "edited")
    bench(tiny)
    assert len(performed) == len(list(Path("c/runs").iterdir())) == 4


def test_a_worker_with_other_code_refuses(tiny, monkeypatch):
    monkeypatch.setattr(runs, "code_digest", lambda: "edited")
    with pytest.raises(hybrid.InputError, match="the worker has other code"):
        bench(tiny)


def test_load_gives_the_last_call_again(tiny):
    bench(tiny, iterations=1)
    made = bench(tiny, seeds=5, references={tiny.name: 100}, others={"theirs": {tiny.name: [700] * 5}})
    loaded = Experiment.load("c")
    assert (loaded.runs, loaded.histories, loaded.counts) == (made.runs, made.histories, made.counts)
    assert loaded.summary() == made.summary()


@pytest.mark.parametrize("has_tables", [True, False])
@pytest.mark.parametrize(
    "stored", sorted(ROOT.glob("tests/released/*/campaign")), ids=lambda at: at.parent.name
)
def test_every_stored_campaign_opens(stored, has_tables):
    shutil.copytree(stored, "c", ignore=None if has_tables else shutil.ignore_patterns("*.csv"))
    experiment = Experiment.load("c")
    assert [run[:5] for run in experiment.runs] == [
        ("small", "paper", seed, pytest.approx(675.2430555), True) for seed in (1, 2)
    ]
    assert len(experiment.histories) == 2 and (experiment.to_frame().iterations > 0).all()


def test_load_refuses_what_is_no_campaign():
    with pytest.raises(hybrid.InputError, match="this is no campaign"):
        Experiment.load(".")
    Path("runs.csv").write_text("a,b\n1,2\n")
    with pytest.raises(hybrid.InputError, match=r"runs\.csv: this is not as `bench` wrote it"):
        Experiment.load(".")


def test_a_run_that_got_little_cpu_is_flagged(tiny, monkeypatch):
    solve, clock = runs.solve, iter([0.0, 9.5, 10.0, 12.0])
    monkeypatch.setattr(runs, "_cpu_seconds", lambda: next(clock))
    monkeypatch.setattr(
        runs, "solve", lambda *args, **options: replace(solve(*args, **options), seconds=10.0)
    )
    with pytest.warns(hybrid.InputWarning, match=r"seed 2 got 2\.0 s of CPU in 10\.0 s"):
        experiment = bench(tiny, iterations=None, time_limit=0.1)
    rows = list(csv.DictReader(Path("c/runs.csv").read_text().splitlines()))
    assert [(row["cpu_seconds"], row["lacked_cpu"]) for row in rows] == [("9.5", "False"), ("2.0", "True")]
    assert "seed 2 got" in experiment.summary() and "seed 1 got" not in experiment.summary()


@pytest.mark.filterwarnings("ignore:with 1 seed")
def test_the_command_compares_sizes_of_windows(cli, performed):
    options = "--preset paper --milp-window 0 --milp-window 3 --seeds 1 --iterations 1 -o c"
    cli("bench", ROOT / "instances" / "tiny.json", *options.split())
    assert {task.configuration: task.params.milp_window for task in performed} == {
        "paper K=0": 0,
        "paper K=3": 3,
    }


def test_a_test_that_could_never_pass_does_not_weaken_the_others():
    gaps = {("x", "a"): [1, 2, 3, 4, 6], ("x", "b"): [5, 7, 8, 9, 10], ("x", "c"): [0], ("x", "d"): [20]}
    ours, *others = compare(gaps)
    assert ours.p_holm == ours.p_value == pytest.approx(4 / 252) and ours.verdict == "a is better"
    assert {each.verdict for each in others} == {"too few runs to decide"}
