"""Odd streams, folders, caches and limits end a run well, or with one clear line."""

import json
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import hybrid
from alns.kernels.jit import CACHE
from hybrid.system import installation, limits
from maintenance.formats import files
from tests.support import HYBRID, ROOT

HERE = Path(__file__).parent
SOLVE = "solve one.json --iterations 1 --milp-window 0"
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="these use Linux's shell, devices and limits")


@pytest.fixture(autouse=True)
def inputs(in_scratch_folder):
    for name in ("one.json", "one.txt"):
        shutil.copy(HERE / name, name)


def shell(arguments, before=""):
    command = f"{before} {shlex.join(HYBRID)} {arguments}"
    return subprocess.run(
        ["bash", "-c", command], capture_output=True, text=True, errors="replace", timeout=280
    )


def is_one_error(outcome, cause):
    lines = outcome.stderr.splitlines()
    return (
        outcome.returncode == 2 and len(lines) == 1 and lines[0].startswith("error: ") and cause in lines[0]
    )


@pytest.mark.parametrize("output", ["-", "/dev/stdout", "/dev/fd/1"])
def test_the_schedule_on_stdout(output):
    Path("log").write_text("earlier\n")
    outcome = shell(f"{SOLVE} -o {output} >> log")
    assert (outcome.returncode, Path("log").read_text()) == (0, "earlier\na 1\n")
    assert "objective" in outcome.stderr and not Path("-").exists()


def test_a_result_that_cannot_be_printed():
    assert is_one_error(shell("check one.json one.txt --json > /dev/full"), "No space left")


@pytest.mark.parametrize("closing", ["2>&-", ">&-", "<&- >&- 2>&-"])
def test_closed_streams(closing):
    outcome = shell(f"solve one.json --iterations 30 -o plan.txt --result result.json {closing}")
    assert (outcome.returncode, Path("plan.txt").read_text()) == (0, "a 1\n")
    assert hybrid.Result.load("result.json").warnings == []


@pytest.mark.parametrize("name", ["milp", "alns", "maintenance"])
def test_a_module_that_hides_a_package(name):
    Path(f"{name}.py").write_text("raise SystemExit(9)")
    assert is_one_error(shell(SOLVE), f"{name}.py hides this toolkit's package")


def test_the_kernel_cache_of_an_uninstalled_copy_does_not_hide_the_installed_one():
    Path("site-packages/alns/kernels/__pycache__").mkdir(parents=True)
    outcome = shell(SOLVE, before="PYTHONPATH=site-packages")
    assert outcome.returncode == 0, outcome.stderr


def test_pypis_alns_in_the_same_folder(tmp_path, monkeypatch):
    (tmp_path / "alns").mkdir()
    (tmp_path / "alns" / "ALNS.py").touch()
    monkeypatch.setattr(installation, "ROOT", tmp_path)
    monkeypatch.setattr(installation, "find_spec", lambda name: None)
    with pytest.raises(ImportError, match="mixed with PyPI's alns"):
        installation.require_own_packages.__wrapped__()


def test_a_file_name_that_is_not_utf8(cli):
    shutil.copy("one.json", name := os.fsdecode(b"r\xe9seau.json"))
    assert cli("report", name, "one.txt").status == 0
    assert "réseau" in Path("report.html").read_text()


def test_the_compiler_turned_off():
    assert is_one_error(shell(SOLVE, "NUMBA_DISABLE_JIT=1"), "NUMBA_DISABLE_JIT")


def test_a_damaged_cache_is_compiled_again(tmp_path):
    shutil.copytree(CACHE, copy := tmp_path / "cache" / CACHE.name)
    next(copy.rglob("sums.adapt_weights*.nbi")).write_bytes(b"")
    for cut in copy.rglob("sums.list_running*.nbc"):
        cut.write_bytes(cut.read_bytes()[:1000].rstrip(b"."))
    first, second = (shell(SOLVE, f"NUMBA_CACHE_DIR={copy.parent}") for _ in range(2))
    assert (first.returncode, second.returncode) == (0, 0)
    assert "compiling" in first.stderr and "compiling" not in second.stderr


def test_each_cpu_has_its_own_cache(tmp_path):
    shutil.copytree(CACHE, tmp_path / CACHE.name)
    ask = [sys.executable, "-c", "from alns.compilation import *; print(is_compiled(), CACHE.name)"]
    here = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    own, other = (
        subprocess.check_output(ask, env=env, text=True).split()
        for env in (here, here | {"NUMBA_CPU_NAME": "generic"})
    )
    assert own == ["True", CACHE.name] and other[0] == "False" and other[1] != CACHE.name


def test_a_file_that_is_cut_while_it_is_read():
    Path("wide.json").write_text(text := Path("one.json").read_text() + " " * 3_000_000)
    content = files.load("wide.json")
    os.truncate("wide.json", 0)
    assert isinstance(content, bytes) and content.decode() == text


@pytest.mark.parametrize(
    "arguments",
    [
        "info {}/many_rows.json.xz",
        "info {}/long_list.json.xz",
        "info {}/long_durations.json",
        "check one.json {}/many_lines.txt.xz",
        "solve one.json --config {}/dots.toml",
    ],
)
def test_a_limit_is_named_before_the_memory_runs_out(arguments):
    assert is_one_error(
        shell(arguments.format(shlex.quote(str(HERE))), "ulimit -v 1500000;"), "past the limit of"
    )


@pytest.mark.parametrize(
    ("groups", "contents", "cores"),
    [
        ("0::/", {"cpu.max": "150000 100000"}, 2),
        ("0::/a/b", {"cpu.max": "max 100000", "a/cpu.max": "300000 100000"}, 3),
        (
            "3:cpu,cpuacct:/docker/x",
            {"cpu,cpuacct/cpu.cfs_quota_us": "400000", "cpu,cpuacct/cpu.cfs_period_us": "100000"},
            4,
        ),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 16),
    ],
)
def test_cores_follow_the_control_groups_quota(tmp_path, monkeypatch, groups, contents, cores):
    for name, text in (contents | {"own": groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    monkeypatch.setattr(limits, "CGROUPS", tmp_path)
    monkeypatch.setattr(limits, "OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16))
    assert limits.available_cores() == cores


def test_the_solvers_process_imports_before_it_waits_on_stdin():
    """On Windows the other order hangs."""
    spy = (
        "import importlib, sys, threading; from milp.process import server\n"
        "importlib.import_module = lambda name: sys.exit(10 + threading.active_count())\n"
        "server.serve('unused')"
    )
    assert subprocess.run([sys.executable, "-c", spy], stdin=subprocess.PIPE, cwd=ROOT).returncode == 11


@pytest.mark.parametrize("name", ["m.lp", "M.LP", "m.mps"])
def test_writing_a_model_prints_nothing(name):
    outcome = shell(f"exact one.json --write-model {name} --json")
    assert (outcome.returncode, outcome.stdout) == (0, "")
    assert "OBJSENSE" not in Path(name).read_text()


def test_a_pipe_is_known_by_its_content():
    data = json.loads(Path("one.json").read_text())
    Path("other.json").write_text(json.dumps(data | {"Alpha": 1}))
    for name in ("one", "other"):
        assert shell(f"tune <(cat {name}.json) --trials 1 -t 0.1 --preset paper").returncode == 0
    optuna = pytest.importorskip("optuna")
    assert len(optuna.get_all_study_names("sqlite:///tuned.study.db")) == 2
