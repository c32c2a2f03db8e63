import json
import os
from typing import NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # before numpy: the cores are for the parallel tests

import pytest
from hypothesis import HealthCheck, settings

import hybrid
import maintenance
from hybrid.cli import run
from tests.support import PLAN, ROOT, SMALL

os.environ["MPLBACKEND"] = "Agg"
os.environ["PYTHONPATH"] = str(ROOT)  # subprocesses test this checkout, whatever is installed
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_configure(config):
    from alns.compilation import load_kernels

    load_kernels()  # once, before the parallel workers start


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def small_files(tmp_path):
    """small.json, and its feasible plan.txt."""
    (tmp_path / "small.json").write_text(json.dumps(SMALL))
    maintenance.write_schedule(tmp_path / "plan.txt", PLAN)


@pytest.fixture(scope="session")
def tiny():
    return hybrid.read(ROOT / "instances" / "tiny.json")


@pytest.fixture(scope="session")
def medium_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("instances") / "medium.json"
    maintenance.write_synthetic(path, "example", 3, interventions=40, periods=20, scenarios=20, slack=2.0)
    return path


@pytest.fixture(scope="session")
def medium(medium_file):
    return hybrid.read(medium_file)


@pytest.fixture(scope="session")
def long_jobs():
    """Like the challenge's final instances, but small."""
    return hybrid.generate("c_small", 3, interventions=30, periods=24, scenarios=30, exclusions=12, length=5)


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """The command line, in this process."""

    def call(*args):
        try:
            status = run(list(map(str, args)))
        except SystemExit as exit:
            status = exit.code
        return Outcome(status, *capsys.readouterr())

    return call
