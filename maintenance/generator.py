"""Synthetic instances in the challenge's format.

The statistics follow the real instances: mostly short jobs and a few long ones, partly worked first
and last periods, risk levels spread over two orders of magnitude, correlated scenarios, and rare
storms with a heavy tail. Bounds and exclusions are laid around a hidden schedule, so every instance
is feasible. RandomState's stream is frozen, so a shape and a seed always give the same instance.
"""

import json
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple, TextIO

import numpy as np

from maintenance import files, limits
from maintenance.errors import InputError, unknown
from maintenance.instance import Floats, Instance
from maintenance.reader import read


@dataclass(frozen=True)
class Shape:
    """The size and tightness of a synthetic instance."""

    interventions: int
    periods: int
    scenarios: int  # each period has within 10% of this many
    quantile: float
    exclusions: int
    length: float  # median length of a job, in periods
    slack: float  # upper bounds over the hidden schedule's usual load
    floor: float  # lower bound on total work, as a share of the hidden schedule's

    def __post_init__(self) -> None:
        ranges = {
            "interventions": (1, limits.INTERVENTIONS),
            "periods": (1, limits.PERIODS),
            "scenarios": (1, limits.SCENARIOS // 2),
            "quantile": (1e-9, 1),
            "exclusions": (0, 1_000_000),
            "length": (1e-9, limits.PERIODS),
            "slack": (0, 1e6),
            "floor": (0, 1),
        }
        for name, (least, most) in ranges.items():
            if not least <= getattr(self, name) <= most:
                raise InputError(f"{name} must be between {least:g} and {most:g}, not {getattr(self, name)}")
        widest = max(self.interventions, 1.1 * self.scenarios)
        limits.require_at_most(widest * self.periods, limits.GRID, "periods times interventions or scenarios")


SHAPES = {  # each with the real instances whose size it has
    "tiny": Shape(6, 7, 9, 0.8, 3, 0.6, 1.3, 0.3),
    "example": Shape(60, 53, 120, 0.95, 24, 0.7, 1.6, 0.0),
    "single": Shape(180, 182, 1, 0.95, 87, 2.5, 1.3, 0.0),  # A_06
    "tail": Shape(108, 53, 160, 0.95, 22, 0.4, 3.0, 0.0),  # A_14
    "deep": Shape(54, 53, 640, 0.95, 4, 0.4, 4.0, 0.0),  # A_11
    "tight": Shape(120, 53, 190, 0.9, 54, 0.7, 1.25, 0.3),  # C_01, with lower bounds added
    "crowded": Shape(706, 53, 63, 0.85, 1223, 0.5, 1.3, 0.0),  # C_03
    "year": Shape(706, 365, 1, 0.95, 1377, 2.5, 1.4, 0.0),  # A_04
    "large": Shape(522, 102, 63, 0.95, 705, 2.5, 1.5, 0.0),  # C_10
    "huge": Shape(528, 300, 51, 0.95, 624, 9.0, 1.5, 0.0),  # C_15
}
RESOURCES = 9


def generate(shape: str | Shape = "example", seed: int = 1, **sizes: Any) -> Instance:
    """A synthetic instance. `sizes` override the shape's fields: `generate("tiny", periods=5)`."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"synthetic-{shape if isinstance(shape, str) else 'custom'}-{seed}.json"
        write_synthetic(path, shape, seed, **sizes)
        return read(path)


def write_synthetic(
    path: files.FilePath, shape: str | Shape = "example", seed: int = 1, **sizes: Any
) -> None:
    """Write the instance that `generate` returns, one intervention at a time."""
    if isinstance(shape, str):
        if shape not in SHAPES:
            raise unknown("shape", shape, SHAPES)
        shape = SHAPES[shape]
    if not 0 <= seed < 2**32:
        raise InputError(f"the seed must be between 0 and {2**32 - 1}, not {seed}")
    shape = replace(shape, **sizes)
    with files.replacing(path) as out:
        _write_instance(out, shape, seed)


class Job(NamedTuple):
    shares: list[list[float]]  # per start: the share of each period that is worked
    demand: dict[int, float]  # per resource, for a fully worked period
    hidden_start: int


def _make_job(rng: np.random.RandomState, shape: Shape, workdays: Floats) -> Job:
    periods = len(workdays)
    length = min(rng.lognormal(np.log(shape.length), 1.1) + 0.14, workdays.sum() * 0.45)
    shares = []
    for start in range(periods):
        done = np.minimum(np.cumsum(workdays[start:]), length)
        if done[-1] < length:
            break
        steps = np.diff(done[: np.searchsorted(done, length) + 1], prepend=0.0)
        shares.append([max(round(float(step), 2), 0.01) for step in steps])
    crews = rng.choice(RESOURCES, rng.randint(2, 6), replace=False)
    demand = {int(c): float(rng.choice([1.0, 1.0, 0.7, 0.4, 0.3, 0.1])) for c in sorted(crews)}
    return Job(shares, demand, rng.randint(len(shares)))


def _make_resources(shape: Shape, jobs: list[Job]) -> dict[str, dict[str, list[float]]]:
    load = np.zeros((RESOURCES + 1, shape.periods))
    for job in jobs:
        for offset, share in enumerate(job.shares[job.hidden_start]):
            for crew, amount in {**job.demand, RESOURCES: 1.0}.items():
                load[crew, job.hidden_start + offset] += round(amount * share, 3)
    upper = np.maximum(shape.slack * np.quantile(load, 0.7, axis=1, keepdims=True), load)
    lower = np.zeros_like(load)
    lower[RESOURCES] = shape.floor * load[RESOURCES]
    return {
        f"Resource_{c + 1}": {"min": lower[c].round(3).tolist(), "max": upper[c].round(3).tolist()}
        for c in range(RESOURCES + 1)
    }


def _make_seasons(periods: int) -> dict[str, list[int]]:
    seasons: dict[str, list[int]] = {"winter": [], "summer": [], "is": []}
    for t in range(periods):
        from_midyear = abs(t / periods - 0.5)
        name = "summer" if from_midyear < 0.18 else "is" if from_midyear < 0.28 else "winter"
        seasons[name].append(t + 1)
    return seasons


def _make_exclusions(
    rng: np.random.RandomState, shape: Shape, jobs: list[Job], seasons: dict[str, list[int]]
) -> dict[str, list[str]]:
    """Pairs of nearby jobs that the hidden schedule keeps apart in a season."""
    busy = [{job.hidden_start + 1 + k for k in range(len(job.shares[job.hidden_start]))} for job in jobs]
    found: set[tuple[int, int, str]] = set()
    for _ in range(50 * shape.exclusions if len(jobs) > 1 else 0):
        a = rng.randint(len(jobs))
        b = (a + rng.randint(1, min(8, len(jobs)))) % len(jobs)
        season = str(rng.choice(list(seasons)))
        if len(found) < shape.exclusions and not busy[a] & busy[b] & set(seasons[season]):
            found.add((a, b, season))
    return {
        f"E{n + 1}": [f"Intervention_{a + 1}", f"Intervention_{b + 1}", season]
        for n, (a, b, season) in enumerate(sorted(found))
    }


def _make_risk(rng: np.random.RandomState, weather: Floats, storms: Floats) -> Floats:
    """One job's risk for a fully worked period, by period and scenario."""
    periods, scenarios = weather.shape[1:]
    level = rng.lognormal(6.9, 1.0)
    if rng.rand() < 0.25:
        return level * (1 + 0.01 * rng.rand(periods, 1)) * np.ones(scenarios)
    region = rng.randint(len(weather))
    year = 2 * np.pi * np.arange(periods)[:, None] / periods
    season = 1 + 0.3 * rng.rand() * np.cos(year + rng.normal(0, 0.5)) + 0.03 * rng.randn(periods, 1)
    swing = rng.choice([1.0, 1.0, 1.0, -1.0]) * weather[region] + 0.5 * rng.randn(periods, scenarios)
    exposure = rng.lognormal(-0.5, 1.2) if rng.rand() < 0.3 else 0.0
    return level * season * (np.exp(rng.uniform(0.03, 0.3) * swing) + exposure * storms[region])


def _write_job(out: TextIO, job: Job, risk: Floats, counts: list[int]) -> None:
    cells: dict[int, dict[int, float]] = {}
    for start, shares in enumerate(job.shares):
        for offset, share in enumerate(shares):
            cells.setdefault(start + offset, {})[start + 1] = share
    durations = [float(len(shares)) for shares in job.shares]
    durations += durations[-1:] * (len(counts) - len(durations))
    workload = {
        f"Resource_{crew + 1}": {
            t + 1: {start: round(amount * share, 3) for start, share in starts.items()}
            for t, starts in cells.items()
        }
        for crew, amount in {**job.demand, RESOURCES: 1.0}.items()
    }
    periods = []
    for t, starts in cells.items():
        rows = {s: _compact((risk[t, : counts[t]] * s).round(2).tolist()) for s in set(starts.values())}
        periods.append(f'"{t + 1}":{{' + ",".join(f'"{k}":{rows[s]}' for k, s in starts.items()) + "}")
    out.write(f'{{"tmax":"{len(job.shares)}","Delta":{_compact(durations)},')
    out.write(f'"workload":{_compact(workload)},"risk":{{{",".join(periods)}}}}}')


def _compact(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))


def _write_instance(out: TextIO, shape: Shape, seed: int) -> None:
    rng = np.random.RandomState(seed)
    periods = shape.periods
    workdays = rng.choice([1.0, 0.86, 0.71], periods, p=[0.85, 0.12, 0.03])
    counts = np.maximum(1, (shape.scenarios * rng.uniform(0.9, 1.1, periods)).round()).astype(int).tolist()
    jobs = [_make_job(rng, shape, workdays) for _ in range(shape.interventions)]
    seasons = _make_seasons(periods)
    exclusions = _make_exclusions(rng, shape, jobs, seasons)
    grid = (4, periods, max(counts))  # regions, periods, scenarios
    weather = 0.7 * rng.randn(*grid[1:]) + 0.7 * rng.randn(*grid)
    storms = (rng.rand(*grid) < 0.08 * rng.rand(*grid[:2], 1) ** 2) * rng.lognormal(0.5, 1.0, grid)

    out.write(f'{{"Resources":{_compact(_make_resources(shape, jobs))},')
    quoted = {name: list(map(str, members)) for name, members in seasons.items()}  # as in the real files
    out.write(f'"Seasons":{_compact(quoted)},"Interventions":{{')
    for n, job in enumerate(jobs):
        out.write(f'{"," if n else ""}"Intervention_{n + 1}":')
        _write_job(out, job, _make_risk(rng, weather, storms), counts)
    out.write(f'}},"Exclusions":{_compact(exclusions)},"T":{periods},"Scenarios_number":{_compact(counts)},')
    out.write(f'"Quantile":{shape.quantile},"Alpha":0.5,"ComputationTime":15}}')
