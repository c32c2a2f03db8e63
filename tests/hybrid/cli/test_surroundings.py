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
from maintenance.storage import files
from tests.shell import SOLVE, copy_inputs, is_one_error, needs_linux, shell
from tests.support import FILES, ROOT

pytestmark = needs_linux


@pytest.fixture(autouse=True)
def inputs(in_scratch_folder):
    copy_inputs()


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


def test_a_file_name_that_is_not_utf8(cli):
    shutil.copy("one.json", name := os.fsdecode(b"r\xe9seau.json"))
    assert cli("report", name, "one.txt").status == 0
    assert "réseau" in Path("report.html").read_text()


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
        shell(arguments.format(shlex.quote(str(FILES))), "ulimit -v 1500000;"), "past the limit of"
    )


def test_the_solvers_process_imports_before_it_waits_on_stdin():
    """On Windows the other order hangs."""
    spy = (
        "import sys, threading; from milp.process import server\n"
        "def spy(event, args):\n"
        "    if event == 'import' and args[0] == 'highspy': sys.exit(10 + threading.active_count())\n"
        "sys.addaudithook(spy)\n"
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
