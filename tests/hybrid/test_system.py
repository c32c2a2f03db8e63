"""Packages that hide ours, and the cores that we may use."""

import os
from pathlib import Path

import pytest

from hybrid import installation
from hybrid.method import limits
from tests.shell import SOLVE, is_one_error, needs_linux, shell

pytestmark = needs_linux


@pytest.mark.parametrize("name", ["milp", "alns", "maintenance"])
def test_a_module_that_hides_a_package(name):
    Path(f"{name}.py").write_text("raise SystemExit(9)")
    assert is_one_error(shell(SOLVE), f"{name}.py hides this toolkit's package")


def test_pypis_alns_in_the_same_folder(tmp_path, monkeypatch):
    (tmp_path / "alns").mkdir()
    (tmp_path / "alns" / "ALNS.py").touch()
    monkeypatch.setattr(installation, "ROOT", tmp_path)
    monkeypatch.setattr(installation, "find_spec", lambda name: None)
    with pytest.raises(ImportError, match="mixed with PyPI's alns"):
        installation.require_own_packages.__wrapped__()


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
