"""The kernels' cache, and a compiler that is turned off."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from alns.kernels.jit import CACHE
from tests.shell import SOLVE, is_one_error, needs_linux, shell

pytestmark = needs_linux


def test_the_kernel_cache_of_an_uninstalled_copy_does_not_hide_the_installed_one():
    Path("site-packages/alns/kernels/__pycache__").mkdir(parents=True)
    outcome = shell(SOLVE, before="PYTHONPATH=site-packages")
    assert outcome.returncode == 0, outcome.stderr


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
