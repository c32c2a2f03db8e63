"""The one statement of the model, for a window or the whole instance. docs/exact.md writes it out.

It is made of named blocks of plain arrays. HiGHS takes them as one matrix, and `builder.py` as a Pyomo model.
"""

from collections.abc import Sequence

import numpy as np

from milp.models.blocks import Blocks
from milp.models.cuts import Cut
from milp.models.excess_rows import add_excess
from milp.models.quantile_form import Form
from milp.models.subproblem import Rows, Subproblem

ALWAYS_THERE = ("resource", "exclusion")  # the challenge's rules; others leave their names to a user if idle


def formulate(sub: Subproblem, form: Form = "exact", cuts: Sequence[Cut] = ()) -> Blocks:
    """The first columns are the options. The binaries start from the incumbent, if there is one."""
    owners, owner = np.unique(sub.owner, return_inverse=True)
    is_warm = sub.incumbent.sum() == len(owners)
    blocks = Blocks(sub.cost, sub.constant, sub.incumbent if is_warm else None)
    labels = [(sub.names[job],) for job in owners]
    blocks.add_rows("assignment", labels, [(owner, np.arange(len(owner)), 1.0)], lower=1.0, upper=1.0)
    blocks.add_variables("violation", [])
    for name in ALWAYS_THERE:
        blocks.add_rows(name, [])
    for name, rows in sub.rules.items():
        if rows.labels:
            _add_rule(blocks, name, rows)
    add_excess(blocks, sub, form, cuts)
    return blocks


def _add_rule(blocks: Blocks, name: str, rows: Rows) -> None:
    """Where it is elastic, each side of a row has a slack with a price."""
    matrix = rows.matrix.tocoo()
    terms = [(matrix.row, matrix.col, matrix.data)]
    for side, sign, bounds, prices in (
        ("under", 1.0, rows.lower, rows.under_price),
        ("over", -1.0, rows.upper, rows.over_price),
    ):
        if prices is None:
            continue
        elastic = np.flatnonzero(np.isfinite(bounds))
        labels = [(name, *(rows.slack_labels or rows.labels)[row], side) for row in elastic]
        price_of = dict(zip(labels, prices[elastic].tolist()))
        slacks = blocks.add_variables("violation", list(price_of), cost=np.array([*price_of.values()]))
        slack_of = dict(zip(price_of, slacks.tolist()))
        terms.append((elastic, np.array([slack_of[label] for label in labels], dtype=int), sign))
    blocks.add_rows(name, rows.labels, terms, rows.lower, rows.upper)
