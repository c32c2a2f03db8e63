"""Packages that hide ours."""

from pathlib import Path

import pytest

from hybrid import installation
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
