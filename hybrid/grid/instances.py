"""A planner's instance, with the grid's risks and exclusions added."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from hybrid.grid import exclusions
from hybrid.grid.exclusions import Groups
from hybrid.grid.profiles import Profiles
from hybrid.grid.risks import OnProgress
from hybrid.grid.study import Study
from maintenance.arrays import Floats, Ints
from maintenance.errors import InputError, checked_number, place
from maintenance.inputs import checks
from maintenance.inputs.cells import CellTables
from maintenance.model import Instance

DECIMALS = 3  # of a risk in MW; more would only lengthen the file
RISKS_SHARE = 0.8  # of the work; the rest is for the exclusions


def make_instance(
    instance: Instance,
    net: Any,
    profiles: Profiles,
    outages: Mapping[str, Any] | None = None,
    *,
    exclude_above: float | None = 2.0,
    on_progress: OnProgress | None = None,
) -> Instance:
    """The instance with the grid's risks added to its own, and with the rules that the grid calls for.

    Parameters
    ----------
    instance : Instance
        The jobs, resources and dates, with a calendar. Its own risks must not differ by scenario.
    net, profiles
        As for `outage_risks`. The time stamps of a period become its scenarios.
    outages : dict, optional
        From a job's name to its elements. By default they are in the workbook's column ``elements``.
    exclude_above : float or None
        Two outages exclude each other if together they add this many times what they add apart.
        With None, they do so only if they split the grid.
    on_progress : callable, optional
        It gets the share that is done.

    Returns
    -------
    Instance
        No plan that splits the grid is feasible for it. Its ``annotations.reasons`` says why each new
        exclusion is there.

    Raises
    ------
    InputError
        As `outage_risks` does, for a period without a time stamp, and for an instance that has a grid's
        risks already.
    """
    return instance_of(Study(instance, net, profiles, outages), exclude_above, on_progress)


def instance_of(study: Study, exclude_above: float | None, on_progress: OnProgress | None) -> Instance:
    if exclude_above is not None:
        with place("exclude_above"):
            checked_number(exclude_above, False, 1)
    if study.given.circuits:
        raise InputError(f"{study.given.name}: it has a grid's risks already; give the original workbook")
    instance = with_risks(study, on_progress and (lambda done: on_progress(RISKS_SHARE * done)))
    return exclusions.forbidding(instance, pairs_to_part(study, exclude_above))


def with_risks(study: Study, on_progress: OnProgress | None = None) -> Instance:
    """And with the grid's rules. An instance that has the risks already keeps them."""
    instance = study.given
    if instance.circuits:
        return study.with_rules(instance)
    if name := risk_by_scenario(instance):
        raise InputError(
            f"{instance.name}: the risk of {name} differs by scenario, but the scenarios will be the "
            "profiles' time stamps; give it one risk for each period"
        )
    counts = np.array(list(map(len, study.by_period)))
    checks.require_scenarios(counts)
    fields = _cell_fields(instance, study.risks(on_progress), study.by_period)
    return study.with_rules(replace(instance, scenarios=counts, **fields))


def pairs_to_part(study: Study, exclude_above: float | None) -> Groups:
    """Those that split the grid; and those that overload it, unless the planner has tied them."""
    groups = exclusions.splitting_pairs(study.network, study.outages)
    if exclude_above is not None:
        overloading = exclusions.overloading_pairs(
            study.flows, study.outages, study.risks(), exclude_above, groups
        )
        groups |= {
            pair: why for pair, why in overloading.items() if pair[1] not in study.tied.get(pair[0], ())
        }
    return groups


def risk_by_scenario(instance: Instance) -> str | None:
    """A job whose own risk differs by scenario, if any does."""
    for job, name in enumerate(instance.interventions if instance.risks.shape[1] > 1 else ()):
        starts = np.flatnonzero(instance.duration[job])
        cells = instance.cells(np.full(len(starts), job), starts)
        spread = np.abs(instance.deviations(cells.risk_row, cells.period)).max(initial=0)
        if spread > 1e-9 * np.abs(instance.risks[cells.risk_row]).max(initial=0):
            return name
    return None


def _cell_fields(instance: Instance, risks: dict[str, Floats], scenarios: list[Ints]) -> dict[str, Any]:
    tables = CellTables(np.array(list(map(len, scenarios))), instance.resources)
    no_risk = np.zeros(np.concatenate(scenarios).max() + 1)
    for job, name in enumerate(instance.interventions):
        duration = instance.duration[job]
        starts = np.flatnonzero(duration)
        cells = instance.cells(np.full(len(starts), job), starts)
        start = starts[cells.option]
        weight = instance.clock.risk_shares(name, duration, start, cells.period)
        factors = instance.annotations.risk_factors
        if factors is not None:
            weight = weight * factors[cells.period]
        kinds = np.column_stack([cells.period, weight, instance.risks[cells.risk_row, 0]])
        distinct, cell_row = np.unique(kinds, axis=0, return_inverse=True)
        by_stamp = risks.get(name, no_risk)
        rows = [
            own + (weight * by_stamp[scenarios[int(period)]]).round(DECIMALS)
            for period, weight, own in distinct
        ]
        tables.add_starts(duration)
        tables.require_room(len(rows))
        tables.add_risks(
            cell_row.ravel(),
            np.array(list(map(len, rows)), int),
            np.concatenate([[], *rows]),
            lambda _: "a risk",
        )
        tables.add_loads(list(range(len(instance.resources))), instance.loads[cells.load_row].T)
    return tables.fields()
