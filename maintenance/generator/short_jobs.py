"""Instances in the manner of the challenge's set A.

The statistics follow the real instances: mostly short jobs and a few long ones, partly worked first
and last periods, risk levels spread over two orders of magnitude, correlated scenarios, and rare
storms with a heavy tail.
"""

from typing import NamedTuple, TextIO

import numpy as np

from maintenance.generator.common import (
    FileParts,
    compact,
    job_text,
    make_calendar,
    named_exclusions,
    write_parts,
)
from maintenance.generator.shapes import Shape
from maintenance.model import Floats

RESOURCES = 9


class ShortJob(NamedTuple):
    shares: list[list[float]]  # per start: the share of each period that is worked
    demand: dict[int, float]  # per resource, for a fully worked period
    hidden_start: int


def _make_job(rng: np.random.RandomState, shape: Shape, workdays: Floats) -> ShortJob:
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
    return ShortJob(shares, demand, rng.randint(len(shares)))


def _make_resources(shape: Shape, jobs: list[ShortJob]) -> dict[str, dict[str, list[float]]]:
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
    rng: np.random.RandomState, shape: Shape, jobs: list[ShortJob], seasons: dict[str, list[int]]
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
    return named_exclusions(found)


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


def _job_text(job: ShortJob, risk: Floats, counts: list[int]) -> str:
    cells: dict[int, dict[int, float]] = {}
    for start, shares in enumerate(job.shares):
        for offset, share in enumerate(shares):
            cells.setdefault(start + offset, {})[start + 1] = share
    durations = [float(len(shares)) for shares in job.shares]
    workload = {
        f"Resource_{crew + 1}": {
            t + 1: {start: round(amount * share, 3) for start, share in starts.items()}
            for t, starts in cells.items()
        }
        for crew, amount in {**job.demand, RESOURCES: 1.0}.items()
    }
    periods = []
    for t, starts in cells.items():
        rows = {s: compact((risk[t, : counts[t]] * s).round(2).tolist()) for s in set(starts.values())}
        periods.append(f'"{t + 1}":{{' + ",".join(f'"{k}":{rows[s]}' for k, s in starts.items()) + "}")
    return job_text(durations, len(counts), workload, periods)


def write_instance(out: TextIO, shape: Shape, seed: int) -> None:
    rng = np.random.RandomState(seed)
    periods = shape.periods
    workdays, counts = make_calendar(rng, shape)
    jobs = [_make_job(rng, shape, workdays) for _ in range(shape.interventions)]
    seasons = _make_seasons(periods)
    exclusions = _make_exclusions(rng, shape, jobs, seasons)
    grid = (4, periods, max(counts))  # regions, periods, scenarios
    weather = 0.7 * rng.randn(*grid[1:]) + 0.7 * rng.randn(*grid)
    storms = (rng.rand(*grid) < 0.08 * rng.rand(*grid[:2], 1) ** 2) * rng.lognormal(0.5, 1.0, grid)

    parts = FileParts(_make_resources(shape, jobs), seasons, exclusions, counts)
    write_parts(out, shape, parts, (_job_text(job, _make_risk(rng, weather, storms), counts) for job in jobs))
