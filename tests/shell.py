"""The command line in a real shell, beside a copy of a tiny instance and its plan."""

import shlex
import shutil
import subprocess
import sys

import pytest

from tests.support import FILES, HYBRID

SOLVE = "solve one.json --iterations 1 --milp-window 0"
needs_linux = pytest.mark.skipif(
    sys.platform != "linux", reason="these use Linux's shell, devices and limits"
)


def copy_inputs():
    for name in ("one.json", "one.txt"):
        shutil.copy(FILES / name, name)


def shell(arguments, before=""):
    copy_inputs()
    command = f"{before} {shlex.join(HYBRID)} {arguments}"
    return subprocess.run(
        ["bash", "-c", command], capture_output=True, text=True, errors="replace", timeout=280
    )


def is_one_error(outcome, cause):
    lines = outcome.stderr.splitlines()
    return (
        outcome.returncode == 2 and len(lines) == 1 and lines[0].startswith("error: ") and cause in lines[0]
    )
