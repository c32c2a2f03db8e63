"""What both kinds of synthetic instance share: the calendar, and the layout of the file."""

import json
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TextIO

import numpy as np

from maintenance.generator.shapes import Shape
from maintenance.model import Floats


class FileParts(NamedTuple):
    """All of an instance but its interventions."""

    resources: dict[str, dict[str, list[float]]]
    seasons: dict[str, list[int]]  # periods, from 1
    exclusions: dict[str, list[str]]
    scenarios: list[int]


def make_calendar(rng: np.random.RandomState, shape: Shape) -> tuple[Floats, list[int]]:
    """For each period, the share that holidays leave for work, and the number of scenarios."""
    workdays = rng.choice([1.0, 0.86, 0.71], shape.periods, p=[0.85, 0.12, 0.03])
    counts = np.maximum(1, (shape.scenarios * rng.uniform(0.9, 1.1, shape.periods)).round())
    return workdays, counts.astype(int).tolist()


def named_exclusions(found: set[tuple[int, int, str]]) -> dict[str, list[str]]:
    return {
        f"E{number + 1}": [f"Intervention_{first + 1}", f"Intervention_{second + 1}", season]
        for number, (first, second, season) in enumerate(sorted(found))
    }


def compact(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))


def job_text(durations: Sequence[float], periods: int, workload: object, risks: Iterable[str]) -> str:
    """`durations` has one for each allowed start, and `risks` the JSON member of each period."""
    padded = [*durations, *[durations[-1]] * (periods - len(durations))]
    head = f'"tmax":"{len(durations)}","Delta":{compact(padded)},"workload":{compact(workload)}'
    return f'{{{head},"risk":{{{",".join(risks)}}}}}'


def write_parts(out: TextIO, shape: Shape, parts: FileParts, jobs: Iterable[str]) -> None:
    quoted = {
        name: list(map(str, members)) for name, members in parts.seasons.items()
    }  # as in the real files
    out.write(f'{{"Resources":{compact(parts.resources)},"Seasons":{compact(quoted)},"Interventions":{{')
    for number, job in enumerate(jobs):
        out.write(f'{"," if number else ""}"Intervention_{number + 1}":{job}')
    out.write(f'}},"Exclusions":{compact(parts.exclusions)},"T":{shape.periods},')
    out.write(f'"Scenarios_number":{compact(parts.scenarios)},')
    out.write(f'"Quantile":{shape.quantile},"Alpha":0.5,"ComputationTime":15}}')
