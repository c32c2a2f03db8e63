"""Telling instances apart by their content, whatever their names and the layout of their files."""

import hashlib

import numpy as np

from maintenance.model.instance import Instance
from maintenance.time.dates import Dated
from maintenance.time.days import NO_DAYS


def fingerprint(instance: Instance) -> str:
    """Pins do not change it."""
    digest = hashlib.sha256(repr((instance.interventions, instance.alpha, instance.quantile)).encode())
    plain = instance.scenarios, instance.lower, instance.upper, instance.pairs, instance.pair_periods
    for array in (*plain, instance.first_cell):
        digest.update(array.astype("<f8").tobytes())
    for table, rows in ((instance.risks, instance.cell_risk), (instance.loads, instance.cell_load)):
        row_digests = b"".join(hashlib.sha256(row.astype("<f8")).digest()[:8] for row in table)
        digest.update(np.frombuffer(row_digests, "<u8")[rows].tobytes())
    if instance.links or instance.windows:
        digest.update(repr((instance.links, instance.windows)).encode())
    if instance.circuits:
        digest.update(repr(instance.circuits).encode())
    if instance.constraints:
        digest.update(repr(instance.constraints).encode())
    if instance.clock.ticks > 1:
        days = [getattr(end, "day", None) for window in instance.windows for end in window]
        digest.update(repr((instance.days, days)).encode())
    for costs in (instance.given_start_cost, instance.deferral_cost):
        digest.update(b"" if costs is None else costs.astype("<f8").tobytes())
    return digest.hexdigest()[:16]


def format_version(instance: Instance) -> int:
    """The lowest version of our tables, and of our key in JSON, that can hold it."""
    has_dates = any(isinstance(end, Dated) for window in instance.windows for end in window)
    links = (link for link in instance.links if link.kind != "together")
    if (
        instance.circuits
        or instance.constraints
        or instance.max_loading
        or instance.days != NO_DAYS
        or has_dates
        or any(link.kind == "within" or not link.required for link in links)
    ):
        return 3
    annotations = instance.annotations
    has_costs = instance.given_start_cost is not None or instance.deferral_cost is not None
    return 2 if has_costs or annotations.labels or annotations.actual_starts or annotations.reasons else 1
