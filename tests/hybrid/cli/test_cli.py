import json
import os
import pty
import resource
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

import hybrid
from tests.support import HYBRID, PLAN, PLAN_OBJECTIVE, SMALL, impossible, run_hybrid, small

pytestmark = pytest.mark.usefixtures("small_files")
QUICK = ("--iterations", 20, "--workers", 1)


def test_solve_then_check(cli):
    solved = cli("solve", "small.json", "--milp-window", 2, "--json", "--result", "result.json", *QUICK)
    checked = cli("check", "small.json", "small.solution.txt", "--json")
    assert (solved.status, checked.status) == (0, 0)
    assert {"feasible", "objective", "mean_risk", "expected_excess", "total", "violations"} < set(
        checked.json
    )
    assert solved.json["objective"] == checked.json["objective"] <= PLAN_OBJECTIVE + 1e-9
    assert hybrid.Result.load("result.json").schedule == solved.json["schedule"]


def test_summary_counts_what_moved(cli):
    Path("old.txt").write_text("B 2\nC 1\n")
    Path("pins.txt").write_text("Ligne_é 2\n", encoding="utf-8")
    out = cli("solve", "small.json", "--initial", "old.txt", "--pin", "pins.txt", "-o", "old.txt", *QUICK).out
    assert "moved            1 of 3" in out
    assert all(label in out for label in ("mean risk", "expected excess", "MILP", "written to       old.txt"))
    assert hybrid.read_schedule("old.txt", hybrid.from_dict(SMALL)) == PLAN


def test_challenge_flags(cli):
    assert cli("-name").out == "hybrid\n"
    outcome = cli("-t", 1, "-p", "small.json", "-o", "out.txt", "-name", "-s", -7)
    assert outcome.out.startswith("hybrid\n")
    assert cli("check", "small.json", "out.txt").status == 0


def test_example_without_an_instance(cli):
    outcome = cli("solve", "--iterations", 300, "--milp-window", 0)
    assert (outcome.status, "synthetic example" in outcome.err) == (0, True)


def test_time_limit_defaults_to_the_file(cli):
    Path("brief.json").write_text(json.dumps(small(ComputationTime=0.01)))
    assert cli("solve", "brief.json", "--preset", "paper", "--json").json["stopped_by"] == "time"


def test_generate_then_info(cli):
    assert cli("generate", "tiny", "--interventions", 4, "-o", "four.json").status == 0
    assert cli("info", "four.json", "--json").json["interventions"] == 4


@pytest.mark.parametrize("name", ["tables", "book.xlsx", "file.json"])
def test_generate_then_convert_in_each_form(cli, name):
    Path("tables").mkdir()
    assert cli("generate", "tiny", "-o", name).status == cli("convert", name, "copy.json").status == 0
    assert hybrid.read("copy.json").interventions == hybrid.generate("tiny").interventions
    assert "would overwrite an input" in cli("convert", name, f"./{name}").err


def test_no_feasible_schedule_leaves_earlier_output(cli):
    Path("none.json").write_text(json.dumps(impossible()))
    earlier = Path("plan.txt").read_bytes()
    outcome = cli("solve", "none.json", "-o", "plan.txt", *QUICK)
    assert (outcome.status, "crew is above its max in period" in outcome.out) == (1, True)
    assert Path("plan.txt").read_bytes() == earlier
    assert cli("check", "none.json", "plan.infeasible.txt").status == 1


@pytest.mark.parametrize(
    ("args", "message"),
    [
        ("solve absent.json", "absent.json: cannot be read"),
        ("check plan.txt small.json", "swapped"),
        ("solve small.json -o small.json", "would overwrite an input"),
        ("solve small.json -o link.json", "would overwrite an input"),
        ("solve small.json --pin plan.txt -o plan.txt", "would overwrite an input"),
        ("solve small.json -o nowhere/out.txt", "nowhere/out.txt: cannot be written"),
        ("exact small.json -o .", "it is a folder"),
        ("solve small.json --preset papr", "did you mean 'paper'"),
        ("solve small.json -t -1", "at least"),
        ("solve small.json -t nan", "at least"),
        ("solve small.json -p small.json", "give the instance once"),
        ("report small.json plan.txt -o plan.pdf", ".html, .csv or .xlsx"),
        ("", "required"),
    ],
)
def test_bad_input_is_status_2(cli, args, message):
    os.symlink("small.json", "link.json")
    outcome = cli(*args.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_absurd_horizon_under_a_memory_cap():
    Path("vast.json").write_text(json.dumps(small(T=10**10)))
    done = run_hybrid(
        "solve", "vast.json", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
    )
    assert (done.returncode, done.stderr) == (
        2,
        "error: vast.json: T: 10,000,000,000 periods is past the limit of 10,000\n",
    )


def test_names_are_text_in_the_terminal(cli):
    Path("odd.txt").write_text("B 3\n[red]\x1b[2J 1\n")
    assert r"[red]\x1b[2J is unknown" in cli("check", "small.json", "odd.txt").out


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "hybrid", "--help"], capture_output=True, text=True
    )
    assert "solve" in done.stdout
    assert "numpy" not in done.stderr


def test_bar_on_a_terminal_and_lines_in_a_log(medium_file):
    args = ["solve", str(medium_file), "-t", "5", "--milp-window", "0", "--workers", "1"]
    piped = run_hybrid(*args).stderr
    assert "s left" in piped and "\x1b" not in piped
    ours, theirs = pty.openpty()
    process = subprocess.Popen(
        [*HYBRID, *args], stderr=theirs, stdout=subprocess.DEVNULL, env=os.environ | {"TERM": "xterm"}
    )
    os.close(theirs)
    shown = b""
    with suppress(OSError):
        while chunk := os.read(ours, 4096):
            shown += chunk
    assert process.wait() in (0, 1)
    assert b"s left" in shown and b"\x1b[" in shown


def test_a_missing_extra_gives_the_install_command(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "optuna", None)
    outcome = cli("tune", "small.json")
    assert (outcome.status, 'pip install ".[tune]"' in outcome.err) == (2, True)
