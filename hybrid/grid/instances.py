"""A planner's instance, with the grid's risks and exclusions added."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from hybrid.grid import exclusions
from hybrid.grid.elements import COLUMN, branches_of, elements_of, outages_in
from hybrid.grid.network import Network
from hybrid.grid.profiles import Profiles
from hybrid.grid.risks import Flows, OnProgress, in_parallel
from hybrid.grid.scenarios import rows_by_period
from maintenance.arrays import Floats, Ints, checks
from maintenance.arrays.cells import CellTables
from maintenance.errors import InputError, checked_number, place
from maintenance.model import Instance, require_instance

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
    """The instance with the grid's risks added to its own, and with the exclusions that the grid calls for.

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
        Its ``annotations.reasons`` says why each new exclusion is there.

    Raises
    ------
    InputError
        As `outage_risks` does, and for a period without a time stamp.
    """
    require_instance(instance)
    if exclude_above is not None:
        with place("exclude_above"):
            checked_number(exclude_above, False, 1)
    _require_level_risks(instance)
    network = Network(net)
    instance = instance if outages is None else _with_elements(instance, net, outages)
    branches = branches_of(network, outages_in(instance))
    flows = Flows.of(network, profiles)
    scenarios = rows_by_period(instance, flows.stamps)
    checks.require_scenarios(counts := np.array(list(map(len, scenarios))))
    used = np.unique(np.concatenate(scenarios))
    flows = flows if len(used) == len(flows.stamps) else flows.at(used)
    scenarios = [np.searchsorted(used, rows) for rows in scenarios]
    risks = in_parallel(
        flows.risk, branches.values(), on_progress and (lambda done: on_progress(RISKS_SHARE * done))
    )
    groups = exclusions.splitting_pairs(network, branches)
    if exclude_above is not None:
        groups |= exclusions.overloading_pairs(flows, branches, exclude_above, groups)
    fields = _cell_fields(instance, dict(zip(branches, risks)), scenarios)
    return exclusions.forbidding(replace(instance, scenarios=counts, **fields), groups)


def _require_level_risks(instance: Instance) -> None:
    """Its scenarios are not the profiles'. This also stops the grid's risks from being added twice."""
    for job, name in enumerate(instance.interventions if instance.risks.shape[1] > 1 else ()):
        starts = np.flatnonzero(instance.duration[job])
        cells = instance.cells(np.full(len(starts), job), starts)
        if np.abs(instance.deviations(cells.risk_row, cells.period)).max(initial=0) > 1e-9 * np.abs(
            instance.risks[cells.risk_row]
        ).max(initial=0):
            raise InputError(
                f"{instance.name}: the risk of {name} differs by scenario, but the scenarios will be the "
                "profiles' time stamps; give it one risk for each period"
            )


def _with_elements(instance: Instance, net: Any, outages: Mapping[str, Any]) -> Instance:
    texts = {}
    for name, given in outages.items():
        with place(name):
            elements = elements_of(net, given)
        texts[instance.interventions[instance.position(name)]] = "; ".join(
            f"{table} #{index}" for table, index in elements
        )
    labels = {
        heading: own for heading, own in instance.annotations.labels.items() if heading.casefold() != COLUMN
    }
    labels[COLUMN] = {name: text for name, text in texts.items() if text}
    return replace(instance, annotations=instance.annotations._replace(labels=labels))


def _cell_fields(instance: Instance, risks: dict[str, Floats], scenarios: list[Ints]) -> dict[str, Any]:
    tables = CellTables(np.array(list(map(len, scenarios))), instance.resources)
    no_risk = np.zeros(np.concatenate(scenarios).max() + 1)
    for job, name in enumerate(instance.interventions):
        duration = instance.duration[job]
        starts = np.flatnonzero(duration)
        cells = instance.cells(np.full(len(starts), job), starts)
        start = starts[cells.option]
        weight = instance.clock.risk_shares(name, duration, start, cells.period)
        if (factors := instance.annotations.risk_factors) is not None:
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
