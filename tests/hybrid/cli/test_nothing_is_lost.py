"""Signals and failures, against real processes."""

import json
import os
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import maintenance
from tests.support import HYBRID, run_hybrid

PATIENCE = 60  # seconds; far below the runs' own limit, so only a hang fails


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


@pytest.fixture
def start(medium_file):
    processes = []

    def launch(command, *flags, instance=medium_file, **options):
        args = [*HYBRID, command, str(instance), "--json", *map(str, flags)]
        args += [] if command == "bound" else ["-o", "out.txt"]
        args += [] if "-t" in flags else ["-t", "900"]
        processes.append(
            psutil.Popen(args, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)
        )
        return processes[-1]

    yield launch
    for process in processes:
        if process.poll() is None:
            process.kill()


def busy_solver(process):
    """The solver's process, once it has done more than its imports."""
    return next((child for child in process.children() if child.cpu_times().user > 2.5), None)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(
    ("command", "number"), [("solve", signal.SIGINT), ("solve", signal.SIGTERM), ("exact", signal.SIGINT)]
)
def test_a_signal_during_the_milp_gives_the_best_schedule(start, medium, command, number):
    Path("milp.toml").write_text("milp_share = 0.9\nmilp_window = 40\n")
    process = start(
        command, *(["--config", "milp.toml"] if command == "solve" else []), start_new_session=True
    )
    child = wait_for(lambda: Path("out.txt").exists() and busy_solver(process))
    os.killpg(process.pid, number)  # as a terminal or a batch system does
    out, err = process.communicate(timeout=PATIENCE)
    assert (process.returncode, "Traceback" in err) == (0, False)
    assert maintenance.check(medium, "out.txt").objective == json.loads(out)["objective"]
    wait_for(lambda: has_ended(child))


def test_a_signal_ends_bound_with_its_value(start):
    process = start("bound", "-t", 30)  # the stages before the solver's take shares of that
    wait_for(lambda: busy_solver(process))
    process.terminate()
    assert json.loads(process.communicate(timeout=PATIENCE)[0])["bound"] > 0


def test_a_signal_while_reading(start):
    os.mkfifo("slow.json")
    process = start("solve", instance="slow.json")
    with open("slow.json", "w"):  # returns once the reader has opened it
        process.terminate()
        err = process.communicate(timeout=PATIENCE)[1]
    assert (process.returncode, err) == (1, "interrupted before there was a result\n")


def test_a_signal_while_compiling_keeps_the_initial_schedule(start, small_files):
    cold = os.environ | {"NUMBA_CACHE_DIR": str(Path("cache").absolute())}
    process = start("solve", "--initial", "plan.txt", instance="small.json", env=cold)
    assert "compiling" in process.stderr.readline()
    wait_for(Path("out.txt").exists)
    process.send_signal(signal.SIGINT)
    assert json.loads(process.communicate(timeout=PATIENCE)[0])["stopped_by"] == "interrupt"
    assert process.returncode == 0


def test_kill_9_leaves_a_whole_file_and_no_process(start, medium, medium_file, cli):
    process = start("solve")
    children = wait_for(lambda: Path("out.txt").exists() and process.children(recursive=True))
    process.kill()
    wait_for(lambda: all(map(has_ended, children)))
    saved = maintenance.check(medium, "out.txt")
    assert saved.feasible
    resumed = cli("solve", medium_file, "--initial", "out.txt", "-o", "out.txt", "--iterations", 5, "--json")
    assert resumed.json["objective"] <= saved.objective


def test_a_dying_solver_costs_nothing(start, medium):
    process = start("solve", "--iterations", 60, "--preset", "paper", "--milp-window", 10, "--workers", 1)
    while process.poll() is None:
        for child in process.children():
            if not has_ended(child):
                child.kill()
        time.sleep(0.05)
    result = json.loads(process.communicate()[0])
    assert "the MILP solver failed: the solver's process died" in result["warnings"]
    assert maintenance.check(medium, result["output"]).objective == result["objective"]


def test_a_full_disk_moves_the_schedule_elsewhere(small_files):
    done = run_hybrid(
        "solve",
        "small.json",
        "-o",
        "/dev/full",
        "--iterations",
        20,
        "--json",
        env=os.environ | {"TMPDIR": os.getcwd()},
    )
    assert (done.returncode, "No space left" in done.stderr) == (2, True)
    assert maintenance.check(maintenance.read("small.json"), json.loads(done.stdout)["output"]).feasible


def test_with_no_room_anywhere_the_schedule_is_printed(small_files):
    earlier = Path("plan.txt").read_bytes()
    done = run_hybrid(
        *("solve", "small.json", "-o", "plan.txt", "--iterations", 20),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (8, 8)),
    )
    assert (done.returncode, "\nC 1\n" in done.stderr) == (2, True)
    assert Path("plan.txt").read_bytes() == earlier


def test_kernels_compile_where_no_folder_is_writable():
    script = """
import pathlib
def refuse(*args, **options):
    raise PermissionError
pathlib.Path.mkdir = refuse  # permissions would not stop root
import hybrid
from alns.kernels import jit
from tests.support import SMALL
print(jit.CACHE, hybrid.Solution(hybrid.from_dict(SMALL)).cost)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "None 1000.0\n"  # the empty schedule misses one lower bound by 1
