"""The tables of the surrogate: a cheap copy of the augmented objective, with eight periods to a vector.

It differs from the exact one in three ways. It is in float32. It follows only a *band* of scenarios around
each period's quantile. And it gives a job one risk row a period, and a share of that row where the job ends.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from alns.kernels.bundle import Bundle
from alns.kernels.lanes import LANES, padded
from alns.kernels.problem import Problem, Records
from maintenance.model import TOLERANCE, Flags, Floats, Instance, Ints

BLOCK = LANES  # periods in a vector
GROUP = 4  # scenarios that are sorted at a time
SLOTS = 3 * GROUP  # the band: a group above the quantile, and two from there down. Its width is its cost
NO_SCENARIO = -1
NOISE_SIZE = 4096  # values, of which each pricing takes a random stretch
DRIFT = 1e-5  # of a resource's use: what float32 sums may gather in a batch

JOB = np.dtype(
    [
        ("first_use", "i4"),  # into `used`
        ("uses", "i4"),
        ("first_block", "i2"),  # of those that its choices cover
        ("start_blocks", "i2"),  # one past the last block in which a choice starts
        ("end_blocks", "i2"),  # and ends
        ("is_partial", "i2"),  # whether any `last_share` is not 1
    ]
)


@dataclass(frozen=True, eq=False)
class Surrogate(Bundle):
    jobs: Records  # [intervention] JOB
    risk_row: Ints  # [period, intervention] from the middle of a run, where it can be
    last_share: Floats  # [intervention, period] of that row, if it ends there
    last_period: Ints  # [intervention, start]
    used: Ints  # [use] the resources of each intervention
    least_load: Floats  # [use, 2] over the intervention's starts: before its last period, and in that one
    profile: Ints  # [intervention, start] its first row of `profiles`
    profiles: Floats  # [row, period] a workload from the start on: block by block, a row for each use
    upper: Floats  # [resource, period]
    lower: Floats  # [resource, period]
    slack: Floats  # [resource] by how much a bound may be missed
    has_floor: Flags  # [resource] whether its lower bound can be broken
    # The rest is a worker's own.
    usage: Floats  # [resource, period]
    over_weight: Floats  # [resource, period]
    under_weight: Floats  # [resource, period]
    scenario: Ints  # [period, slot]
    risks: Floats  # [intervention × block, slot × period] deviations from the mean
    sums: Floats  # [block, slot × period]
    excess: Floats  # [1, period]
    start_cost: Floats  # [intervention, start] the mean risk over its least; inf outside the choices
    noise: Floats  # [1, k] standard Gumbel draws, negated
    period_number: Floats  # [1, period]
    before: Floats  # [1, period] scratch: what the priced job adds to all earlier periods
    through: Floats  # [1, period] scratch: and to this one too, as its last
    costs: Floats  # [1, start] scratch
    bounds: Floats  # [1, start] scratch: `costs`, with the least that overloads add
    ranked: Floats  # [scenario] scratch


Shared = dict[str, Any]


def lay_out_shared(instance: Instance, problem: Problem) -> Shared:
    """The surrogate's read-only tables, of which a run has one copy."""
    count, periods = instance.duration.shape
    jobs = np.zeros(count, JOB)
    risk_row = np.zeros((periods, count), np.int32)
    last_share = padded((count, periods), np.float32, 1.0)
    last_period = np.zeros(last_share.shape, np.uint16)
    last_period[:, :periods] = np.arange(periods) + np.maximum(instance.duration - 1, 0)
    profile = np.zeros((count, periods), np.int32)
    used = []
    least_loads = []
    profiles = []
    row_count = 0
    for job, durations in enumerate(instance.duration):
        starts = np.flatnonzero(durations)
        offsets = np.arange(-(-durations.max() // BLOCK) * BLOCK)
        is_inside = offsets < durations[starts, None]
        cells = (instance.first_cell[job, starts, None] + offsets) * is_inside  # [start, offset]
        if problem.excess_weight > 0:
            risks = problem.cells["risk"][cells]
            _choose_rows(problem, starts, durations[starts], risks, risk_row[:, job], last_share[job])
        resources, first_rows, rows = _profiles(instance, instance.cell_load[cells] * is_inside)
        profile[job, starts], jobs["uses"][job] = row_count + first_rows, len(resources)
        used.append(resources)
        real = slice(
            max(np.count_nonzero(starts < instance.horizon), 1)
        )  # a deferral's 0 would bound nothing
        least_loads.append(_least_loads(instance, cells[real], durations[starts[real]])[resources])
        profiles.append(rows)
        row_count += len(rows)
    jobs["first_use"] = np.cumsum(jobs["uses"]) - jobs["uses"]
    jobs["is_partial"] = (last_share != 1).any(axis=1)
    table = padded((row_count, BLOCK), np.float32)
    table[:] = np.concatenate(profiles)
    most_use = np.minimum(
        np.abs(instance.upper[: instance.horizon]).max(axis=0), count * np.abs(instance.loads).max(axis=0)
    )
    return {
        "jobs": jobs,
        "risk_row": risk_row,
        "last_share": last_share,
        "last_period": last_period,
        "used": np.concatenate(used).astype(np.int32),
        "least_load": np.concatenate(least_loads).astype(np.float32),
        "profile": profile,
        "profiles": table,
        "upper": _by_resource(instance.upper),
        "lower": _by_resource(instance.lower),
        "slack": (TOLERANCE + DRIFT * most_use).astype(np.float32),
        "has_floor": (instance.lower > 0).any(axis=0) | (instance.loads < 0).any(axis=0),
    }


def _choose_rows(
    problem: Problem, starts: Ints, durations: Ints, risks: Ints, rows: Ints, shares: Floats
) -> None:
    """Fill one job's `rows` and `shares` by period, from its `risks` by start and offset."""
    each = np.arange(len(starts))
    ends = starts + durations - 1
    middles = (durations - 1) // 2
    option, offset = np.nonzero(np.arange(risks.shape[1]) < durations[:, None] - 1)
    last_rows = risks[each, durations - 1]
    rows[ends] = last_rows
    rows[starts[option] + offset] = risks[option, offset]
    rows[starts + middles] = risks[each, middles]
    differs = last_rows != rows[ends]
    last, usual = (problem.deviations[some[differs]].astype(float) for some in (last_rows, rows[ends]))
    size = (usual * usual).sum(axis=1)
    shares[ends[differs]] = (last * usual).sum(axis=1) / np.where(size > 0, size, 1.0)  # least squares


def _least_loads(instance: Instance, cells: Ints, durations: Ints) -> Floats:
    """[resource, 2] Of one job, whose `cells` are by start and offset."""
    to_last = durations[:, None] - 1 - np.arange(cells.shape[1])
    last = instance.loads[np.unique(instance.cell_load[cells[to_last == 0]])]
    earlier = instance.loads[np.unique(instance.cell_load[cells[to_last > 0]])]
    return np.column_stack([(earlier if len(earlier) else last).min(axis=0), last.min(axis=0)])


def _profiles(instance: Instance, load_rows: Ints) -> tuple[Ints, Ints, Floats]:
    """One job's resources, each start's first row, and the rows. Starts that load alike share theirs."""
    as_bytes = np.ascontiguousarray(load_rows).view(f"V{load_rows[0].nbytes}").ravel()
    _, distinct, which = np.unique(as_bytes, return_index=True, return_inverse=True)
    loads = instance.loads[load_rows[distinct]]  # [profile, offset, resource]
    resources = np.flatnonzero(loads.any(axis=(0, 1)))
    blocks = loads[:, :, resources].reshape(
        len(distinct) * load_rows.shape[1] // BLOCK, BLOCK, len(resources)
    )
    rows = blocks.transpose(0, 2, 1).reshape(-1, BLOCK)
    return resources, which * (len(rows) // len(distinct)), rows.astype(np.float32)


def _by_resource(values: Floats) -> Floats:
    """With a spare block, since a profile's last vector may reach past the horizon."""
    table = padded((values.shape[1], len(values) + BLOCK), np.float32)
    table[:, : len(values)] = values.T.clip(-1e30, 1e30)
    return table


def new_surrogate(shared: Shared, problem: Problem, rng: np.random.Generator) -> Surrogate:
    """`offer_choices` and `synchronise` must follow."""
    count, width = shared["last_share"].shape
    blocks = width // BLOCK if problem.excess_weight > 0 else 0

    def by_period() -> Floats:
        return padded((1, width), np.float32)

    return Surrogate(
        **shared | {"jobs": shared["jobs"].copy()},
        usage=np.zeros_like(shared["upper"]),
        over_weight=np.zeros_like(shared["upper"]),
        under_weight=np.zeros_like(shared["upper"]),
        scenario=np.full((len(problem.tail), SLOTS), NO_SCENARIO),
        risks=padded((count * blocks, SLOTS * BLOCK), np.float32),
        sums=padded((blocks, SLOTS * BLOCK), np.float32),
        excess=by_period(),
        start_cost=padded((count, width), np.float32, np.inf),
        noise=-rng.gumbel(size=(1, NOISE_SIZE + width)).astype(np.float32),
        period_number=np.arange(width + 2 * BLOCK, dtype=np.float32)[None],
        before=by_period(),
        through=by_period(),
        costs=by_period(),
        bounds=by_period(),
        ranked=np.zeros(problem.deviations.shape[1], np.float32),
    )
