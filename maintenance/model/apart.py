"""Groups of jobs that may not all run at once, as rules that every solver knows."""

from dataclasses import replace

import numpy as np

from maintenance.arrays import Flags
from maintenance.inputs.exclusions import Exclusions
from maintenance.model.instance import Instance, Lanes
from maintenance.model.joint_rules import Jobs
from maintenance.model.phrases import listed


def keeping_apart(instance: Instance, groups: dict[Jobs, Flags]) -> Instance:
    """In its periods, a pair is an exclusion. A larger group shares a resource that is one unit short."""
    pairs = {jobs: periods for jobs, periods in groups.items() if len(jobs) == 2}
    exclusions = Exclusions(instance.interventions, instance.num_periods)
    exclusions.forbidden = dict(zip(map(tuple, instance.pairs.tolist()), instance.pair_periods.copy()))
    for jobs, periods in pairs.items():
        exclusions.add(*jobs, np.flatnonzero(periods[: instance.horizon]))
    instance = replace(instance, **exclusions.fields())
    larger = {jobs: periods for jobs, periods in groups.items() if jobs not in pairs}
    return _with_resources(instance, larger) if larger else instance


def _with_resources(instance: Instance, groups: dict[Jobs, Flags]) -> Instance:
    is_member = np.array([np.isin(instance.interventions, jobs) for jobs in groups]).T  # [job, group]
    is_real = np.arange(instance.num_periods) < instance.horizon
    owner, start = np.nonzero(instance.duration * is_member.any(axis=1, keepdims=True) * is_real)
    cells = instance.cells(owner, start)
    keys = cells.load_row.astype(np.int64) * len(is_member) + owner[cells.option]
    kinds, new_row = np.unique(keys, return_inverse=True)
    row, job = np.divmod(kinds, len(is_member))
    cell_load = instance.cell_load.copy()
    cell_load[(instance.first_cell[owner, start] - start)[cells.option] + cells.period] = (
        len(instance.loads) + new_row
    )
    more = ((0, 0), (0, len(groups)))
    lanes = instance.lanes
    if lanes is not None:
        further = lanes.resource.max(initial=-1) + 1 + np.arange(len(groups))
        lanes = Lanes(np.append(lanes.resource, further), np.pad(lanes.tick, more))
    return replace(
        instance,
        resources=(*instance.resources, *(f"not all of {listed(jobs, len(jobs))}" for jobs in groups)),
        lower=np.pad(instance.lower, more),
        upper=np.column_stack([instance.upper, *(len(jobs) - periods for jobs, periods in groups.items())]),
        loads=np.block([[np.pad(instance.loads, more)], [instance.loads[row], is_member[job]]]),
        cell_load=cell_load,
        lanes=lanes,
    )
