"""Telling instances apart by their content, whatever their names and the layout of their files."""

import hashlib

import numpy as np

from maintenance.model.instance import Instance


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
    for costs in (instance.given_start_cost, instance.deferral_cost):
        digest.update(b"" if costs is None else costs.astype("<f8").tobytes())
    return digest.hexdigest()[:16]
