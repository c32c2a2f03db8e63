"""An instance's scenarios, parted in two."""

from typing import Any

import numpy as np

from maintenance.arrays import Floats, Ints
from maintenance.errors import InputError, checked_number, place, warn
from maintenance.inputs import sharing


def split(
    risks: Floats, row_scenarios: Ints, scenarios: Ints, share: float, seed: int
) -> list[dict[str, Any]]:
    """The changed fields of both parts. One order serves all periods, since a scenario is often a year."""
    with place("share"):
        if checked_number(share, False, 0, 1) in (0, 1):
            raise InputError(f"must be above 0 and below 1, not {share}")
    with place("seed"):
        order = np.random.default_rng(checked_number(seed, True, -np.inf) % 2**64).permutation(risks.shape[1])
    if scenarios.max() == 1:
        raise InputError("every period has a single scenario, so none can be held out")
    if lone := np.count_nonzero(scenarios == 1):
        warn(f"{lone} period(s) have a single scenario, which goes to both parts")
    kept, held = {}, {}
    for count in np.unique(scenarios).tolist():
        own, size = order[order < count], max(min(round(share * count), count - 1), 1)
        kept[count], held[count] = np.sort(own[size:] if count > 1 else own), np.sort(own[:size])
    return [_part(risks, row_scenarios, scenarios, chosen) for chosen in (kept, held)]


def _part(risks: Floats, row_scenarios: Ints, scenarios: Ints, chosen: dict[int, Ints]) -> dict[str, Any]:
    table, means = sharing.new_table(len(risks), max(map(len, chosen.values()))), np.zeros(len(risks))
    for count, columns in chosen.items():
        rows = np.flatnonzero(row_scenarios == count)
        table[rows, : len(columns)] = values = risks[np.ix_(rows, columns)]
        means[rows] = values.mean(axis=1)
    counts = np.array([len(chosen[count]) for count in scenarios.tolist()])
    return {"scenarios": counts, "risks": table, "mean_risks": means}
