import csv
import json
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest
from distributed import Client

import hybrid
from hybrid.experiments.records import Run
from hybrid.experiments.runs import _own_cores
from hybrid.experiments.tables import Experiment
from hybrid.limits import available_cores
from tests.support import small

pytestmark = pytest.mark.usefixtures("small_files")


def saved_runs():
    return {path.name: path.stat().st_mtime_ns for path in Path("out/runs").glob("*.json")}


def test_table():
    runs = [
        Run("A_09", "a", 1, 1507.284784, True),
        Run("A_09", "a", 2, 1507.284784 * 1.002, True),
        Run("A_09", "a", 3, 9.0),
    ]
    runs += [
        Run("x_$", label, seed, value + seed, True)
        for label, value in (("a", 109), ("b", 99))
        for seed in range(1, 7)
    ]
    experiment = Experiment(runs)
    first, _, last = experiment.rows()
    assert first.cells() == ["A_09", "a", "1507.2848", "best known", "0.00", "1.00 ± 1.41", "2/3"]
    assert last.cells()[2:5] == ["100.0000", "best run", "0.00"]
    assert r"x\_\$ & b" in experiment.latex()


def test_bench_resumes_and_records_failures(cli):
    roomy = small(Resources={"crew": {"min": [0] * 3, "max": [9] * 3}}, Exclusions={})  # always feasible
    Path("small.json").write_text(json.dumps(roomy))
    Path("broken.json").write_text("{")
    Path("mine.toml").write_text("milp_window = 0")
    command = [
        "bench",
        "small.json",
        "broken.json",
        "--preset",
        "paper",
        "--config",
        "mine.toml",
        "-t",
        0.2,
        "-o",
        "out",
    ]
    first = cli(*command, "--seeds", 1)
    assert (first.status, "broken.json: the file is truncated" in first.out) == (1, True)
    assert len(list(Path("out/runs").glob("*.failed"))) == len(before := saved_runs()) == 2

    Path("broken.json").write_text(json.dumps(roomy | {"Alpha": 1}))
    Path("mine.toml").write_text("milp_window = 0\nburst = 5")
    assert cli(*command, "--seeds", 1).status == 0
    assert saved_runs().items() > before.items()
    assert len(saved_runs()) == 5  # the repaired instance twice, and the changed configuration

    before = saved_runs()
    assert "too few runs to decide" in cli(*command, "--seeds", 1).out
    assert saved_runs() == before
    assert len(list(csv.DictReader(Path("out/table.csv").read_text().splitlines()))) == 4
    assert (
        Path("out/table.md").read_text().startswith("| instance")
        and "tabular" in Path("out/table.tex").read_text()
    )


def test_bench_survives_a_killed_worker():
    def dask(*args):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        common = [
            "--host",
            "127.0.0.1",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
            "--scheduler-file",
            "cluster.json",
        ]
        return subprocess.Popen([sys.executable, "-m", "dask", *args, *common], **quiet)

    def my_removal(solution, count, rng):
        Path(f"busy-{os.getpid()}").touch()
        solution.remove(0)

    processes = [
        dask("scheduler", "--port", "0"),
        *(dask("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)),
    ]

    def kill_a_busy_worker():
        while not (marks := list(Path().glob("busy-*"))):
            time.sleep(0.02)
        os.kill(int(marks[0].name.removeprefix("busy-")), signal.SIGKILL)

    try:
        with Client(scheduler_file="cluster.json", timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
            scheduler = client.scheduler.address
        threading.Thread(target=kill_a_busy_worker, daemon=True).start()
        configurations = {"mine": hybrid.Params(destroy=[my_removal], milp_window=0)}
        experiment = hybrid.bench(
            ["small.json"], configurations, folder="out", seeds=4, time_limit=1, scheduler=scheduler
        )
        assert [run.feasible for run in experiment.runs] == [True] * 4
        assert [process.poll() for process in processes].count(-signal.SIGKILL) == 1
    finally:
        for process in processes:
            process.kill()


def test_a_run_waits_for_a_free_core():
    entered = threading.Event()

    def another_run():
        with _own_cores(1):
            entered.set()

    with _own_cores(available_cores()):
        threading.Thread(target=another_run, daemon=True).start()
        assert not entered.wait(0.5)
    assert entered.wait(120)
