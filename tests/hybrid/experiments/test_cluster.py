"""Dask, as it really behaves."""

import json
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

import hybrid
from tests.support import FILES

ONE = FILES / "one.json"


@contextmanager
def dask(role, *args, has_package=True):
    hiding = "" if has_package else "sys.modules['hybrid'] = None; "
    code = f"import sys; {hiding}from distributed.cli.dask_{role} import main; main()"
    options = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    command = [sys.executable, "-c", code, "--scheduler-file", "scheduler.json", *options, *args]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def bench(**options):
    for _ in range(600):
        if Path("scheduler.json").exists() and (text := Path("scheduler.json").read_text()).endswith("}"):
            return hybrid.bench(
                [ONE], folder="runs", time_limit=0.1, scheduler=json.loads(text)["address"], **options
            )
        time.sleep(0.1)
    raise AssertionError("the scheduler did not start")


def test_a_scheduler_without_the_package():
    with (
        dask("scheduler", "--port", "0", has_package=False),
        pytest.raises(hybrid.InputError, match="the scheduler needs this package"),
    ):
        bench(wait=60)


def test_no_worker_and_then_one_without_the_package():
    with dask("scheduler", "--port", "0"):
        with pytest.raises(hybrid.InputError, match="no worker came in 1 s"):
            bench(wait=1)
        with (
            dask("worker", "--no-nanny", has_package=False),
            pytest.raises(hybrid.InputError, match=r"the worker .* needs this package"),
        ):
            bench(wait=60)


def test_the_scheduler_goes_away():
    with dask("scheduler", "--port", "0") as scheduler, dask("worker", "--no-nanny", "--nthreads", "1"):

        def kill_after_the_first_run():
            while not list(Path("runs").rglob("*seed*.json")) and scheduler.poll() is None:
                time.sleep(0.05)
            scheduler.kill()

        threading.Thread(target=kill_after_the_first_run).start()
        with pytest.raises(hybrid.InputError, match="the scheduler is gone"):
            bench(wait=60, seeds=200)
    saved = list(Path("runs").rglob("*seed*.json"))
    assert saved and all(hybrid.Result.load(path).feasible for path in saved)
