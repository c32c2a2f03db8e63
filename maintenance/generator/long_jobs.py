"""Instances in the manner of the challenge's sets B, C and X.

They follow the published facts: long jobs, one resource that all share and nearly fill, and risk rows that
are either level or zero but for a few spikes.
"""

import itertools
from collections.abc import Callable
from typing import NamedTuple, TextIO

import numpy as np

from maintenance.generator.common import FileParts, job_text, make_calendar, named_exclusions, write_parts
from maintenance.generator.shapes import FinalShape
from maintenance.model import Floats

CREW_USERS = (0.27, 0.36, 0.19, 0.33, 0.13, 0.11, 0.17, 0.43)  # shares of the jobs, as in A_01
SEASON_ENDS = (("winter", 0.31), ("is", 0.44), ("summer", 0.79), ("is", 0.87), ("winter", 1.0))
SHARED_BOUND = {"winter": 1.5, "is": 2.1, "summer": 2.5}
SHARED_LOAD = 0.1
SPIKY = 0.67  # share of the risk rows
NEARBY = 12  # an exclusion's jobs are among this many in a row

Risk = Callable[[int, int], str]  # a job's row, by period and start


class LongJob(NamedTuple):
    durations: list[int]  # per start
    crews: dict[int, tuple[float, float]]  # resource: amount, and the leading share of the job that uses it
    last_share: float  # of its last period

    def loads(self, start: int) -> Floats:
        """[offset, resource] The last resource is the shared one."""
        duration = self.durations[start]
        loads = np.zeros((duration, len(CREW_USERS) + 1))
        loads[:, -1] = SHARED_LOAD
        for crew, (amount, share) in self.crews.items():
            loads[:, crew] = amount * np.clip(share * duration - np.arange(duration), 0, 1)
        loads[-1] *= self.last_share
        return loads.round(4)


def write_instance(out: TextIO, shape: FinalShape, seed: int) -> None:
    rng = np.random.RandomState(seed)
    periods = range(shape.periods)
    names = [next(name for name, end in SEASON_ENDS if t < end * shape.periods) for t in periods]
    seasons = {name: [t + 1 for t in periods if names[t] == name] for name in SHARED_BOUND}
    profile = np.array([SHARED_BOUND[name] for name in names])
    workdays, counts = make_calendar(rng, shape)
    jobs = [_make_job(rng, shape, workdays) for _ in range(shape.interventions)]
    starts, use = _hide_schedule(rng, jobs, profile)
    busy = [set(range(start + 1, start + 1 + job.durations[start])) for job, start in zip(jobs, starts)]
    exclusions = _make_exclusions(rng, shape, busy, seasons)
    skies = [rng.randn(2, count) for count in counts]
    parts = FileParts(_make_resources(rng, shape, use, profile), seasons, exclusions, counts)
    write_parts(
        out, shape, parts, (_job_text(job, _make_risk(rng, shape, job, skies), shape.periods) for job in jobs)
    )


def _make_job(rng: np.random.RandomState, shape: FinalShape, workdays: Floats) -> LongJob:
    over_mean = shape.shortest + (1 - shape.shortest) * rng.gamma(0.7) / 0.7
    is_brief = shape.brief > 0 and rng.rand() < shape.brief
    length = rng.uniform(0.3, 1.8) if is_brief else over_mean * shape.length
    length = min(length / shape.periods, 0.97) * workdays.sum()
    ends = (np.searchsorted(np.cumsum(workdays[start:]), length) + 1 for start in range(shape.periods))
    durations = [int(end) for start, end in enumerate(ends) if start + end <= shape.periods]
    crews = {
        crew: (float(rng.choice([1.0, 1.0, 1.0, 0.6, 0.4])), min(rng.uniform(0.1, 1.6), 1.0))
        for crew, users in enumerate(CREW_USERS)
        if rng.rand() < users
    }
    return LongJob(durations, crews, round(rng.randint(1, 8) / 7, 2) if shape.partial else 1.0)


def _hide_schedule(
    rng: np.random.RandomState, jobs: list[LongJob], profile: Floats
) -> tuple[list[int], Floats]:
    """Longest first, each where the shared resource is emptiest. Returns the starts and the use."""
    starts, use = [0] * len(jobs), np.zeros((len(profile), len(CREW_USERS) + 1))
    for number in sorted(range(len(jobs)), key=lambda number: -jobs[number].durations[0]):
        job, fullness = jobs[number], (use[:, -1] + SHARED_LOAD) / profile
        peaks = np.array([fullness[start : start + span].max() for start, span in enumerate(job.durations)])
        starts[number] = start = int(np.argmin(peaks * rng.uniform(1, 1.1, len(peaks))))
        use[start : start + job.durations[start]] += job.loads(start)
    return starts, use


def _make_resources(
    rng: np.random.RandomState, shape: FinalShape, use: Floats, profile: Floats
) -> dict[str, dict[str, list[float]]]:
    upper = np.ones(use.shape) * use.max(axis=0) * rng.uniform(1.0, 1.3, use.shape[1])
    upper[:, -1] = profile * max(shape.slack * use[:, -1].sum() / profile.sum(), (use[:, -1] / profile).max())
    upper = np.ceil(upper * 10 - 1e-9) / 10
    resources = {
        f"Resource_{number + 1}": {"min": [0] * shape.periods, "max": column.tolist()}
        for number, column in enumerate(upper.T)
    }
    if shape.crew_floor:
        for bounds, crew_use in zip(resources.values(), use.T[:-1]):
            bounds["min"] = (np.floor(shape.crew_floor * crew_use * 10) / 10).tolist()
    if shape.floor:
        resources[f"Resource_{len(resources)}"]["min"] = (shape.floor * use[:, -1]).round(6).tolist()
    return resources


def _make_exclusions(
    rng: np.random.RandomState, shape: FinalShape, busy: list[set[int]], seasons: dict[str, list[int]]
) -> dict[str, list[str]]:
    """Small groups of nearby jobs, pair by pair, where the hidden schedule keeps them apart."""
    found: set[tuple[int, int, str]] = set()
    for _ in range(50 * shape.exclusions):
        if len(found) == shape.exclusions:
            break
        group = (rng.randint(len(busy)) + rng.choice(NEARBY, rng.randint(2, 6), replace=False)) % len(busy)
        season = str(rng.choice(list(seasons)))
        for first, second in itertools.combinations(np.unique(group).tolist(), 2):
            if len(found) < shape.exclusions and not busy[first] & busy[second] & set(seasons[season]):
                found.add((first, second, season))
    return named_exclusions(found)


def _make_row(rng: np.random.RandomState, shape: FinalShape, weather: Floats, storm: Floats) -> Floats:
    """One job's risk in one period."""
    level, count = rng.uniform(220, 330), len(weather)
    if rng.rand() > SPIKY:
        row = level * (1 + rng.uniform(0.05, 0.2) * (0.85 * weather + 0.5 * rng.randn(count)))
    else:
        share = 1.05 - shape.quantile  # a little more than the quantile forgives
        hit = np.argsort(storm + 0.22 * rng.randn(count))[: int(np.ceil(share * count))]
        row = np.zeros(count)
        row[hit] = 0.5 * level / share * (1 + 0.04 * rng.randn(len(hit)))
    return row


def _make_risk(rng: np.random.RandomState, shape: FinalShape, job: LongJob, skies: list[Floats]) -> Risk:
    level = rng.lognormal(0, shape.uneven) if shape.uneven else 1.0
    rows = [level * _make_row(rng, shape, *sky) for sky in skies]
    rates = [rng.uniform(0, shape.ageing, len(row)) for row in rows] if shape.ageing else None
    whole = list(map(_row_text, rows))

    def text(period: int, start: int) -> str:
        duration = job.durations[start]
        share = job.last_share if period == start + duration - 1 else 1.0
        if rates:
            return _row_text(rows[period] * share * (1 + rates[period] * (period - start) / duration))
        return whole[period] if share == 1 else _row_text(rows[period] * share)

    return text


def _row_text(row: Floats) -> str:
    return "[" + ",".join(f"{value:.1f}" if value > 0 else "0" for value in row.tolist()) + "]"


def _job_text(job: LongJob, risk: Risk, periods: int) -> str:
    workload: dict[str, dict[int, dict[int, float]]] = {}
    covering: dict[int, list[int]] = {}
    for start in range(len(job.durations)):
        for period, loads in enumerate(job.loads(start).tolist(), start):
            covering.setdefault(period, []).append(start + 1)
            for crew, amount in enumerate(loads):
                if amount:
                    by_period = workload.setdefault(f"Resource_{crew + 1}", {})
                    by_period.setdefault(period + 1, {})[start + 1] = amount
    risks = (
        f'"{period + 1}":{{' + ",".join(f'"{start}":{risk(period, start - 1)}' for start in starts) + "}"
        for period, starts in covering.items()
    )
    return job_text(job.durations, periods, workload, risks)
