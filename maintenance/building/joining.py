"""An instance's cells, with those of more interventions after them."""

from typing import Any

import numpy as np

from maintenance import limits
from maintenance.inputs import checks, sharing
from maintenance.model import Instance

CELL_FIELDS = ("duration", "first_cell", "cell_risk", "cell_load", "risks", "mean_risks", "loads")


def joined(base: Instance, kept: list[str], resources: int, more: dict[str, Any] | None) -> dict[str, Any]:
    """Of the `kept` interventions of `base`, and then of `more`. Any new resources come after its own."""
    rows = [base.index[name] for name in kept]
    fields = {name: getattr(base, name) for name in CELL_FIELDS}
    fields |= {name: fields[name][rows] for name in ("duration", "first_cell")}
    if resources > len(base.resources):
        fields["loads"] = np.pad(base.loads, ((0, 0), (0, resources - len(base.resources))))
    if more is None:
        return fields
    checks.require_cells(len(base.cell_risk) + len(more["cell_risk"]))
    limits.require_at_most(base.risks.size + more["risks"].size, limits.TABLE_VALUES, "risk values")
    risks = sharing.extended(fields.pop("risks"), more["risks"])
    first_risk = len(risks) - len(more["risks"])
    fields["mean_risks"] = np.pad(base.mean_risks, (0, first_risk - len(base.risks)))
    offsets = {"first_cell": len(base.cell_risk), "cell_risk": first_risk, "cell_load": len(base.loads)}
    return {"risks": risks} | {
        name: np.concatenate([table, more[name] + offsets.get(name, 0)]) for name, table in fields.items()
    }
