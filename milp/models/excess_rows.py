"""The variables and rows that hold each period's excess up. Periods and scenarios are labelled from 1."""

from collections.abc import Sequence

import numpy as np

from maintenance.model import Floats, Ints
from milp.models import quantile
from milp.models.blocks import Blocks, Terms
from milp.models.cuts import Cut
from milp.models.quantile_form import Form
from milp.models.subproblem import PeriodRisk, Subproblem

VARIABLES = ("excess", "above", "row_in_use")
ROWS = ("row_definition", "quantile_cut", "quantile", "quantile_budget")


def add_excess(blocks: Blocks, sub: Subproblem, form: Form, cuts: Sequence[Cut]) -> None:
    for name in VARIABLES:  # a user finds each of them, even if it is empty
        blocks.add_variables(name, [])
    for name in ROWS:
        blocks.add_rows(name, [])
    incumbent = sub.incumbent
    screenings = [_screening(risk, form, incumbent) for risk in sub.risks]
    floors = np.array([screening.floor for screening in screenings])
    periods = [(risk.period + 1,) for risk in sub.risks]
    excesses = blocks.add_variables("excess", periods, cost=sub.excess_weight, lower=floors)
    for risk, screening, excess in zip(sub.risks, screenings, excesses.tolist()):
        own_cuts = [cut for cut in cuts if cut.period == risk.period]
        if not (len(screening.scenarios) or own_cuts):
            continue
        in_use = _rows_in_use(blocks, sub, risk)
        if own_cuts:
            labels = [(risk.period + 1, position + 1) for position in range(len(own_cuts))]
            terms = _under_the_excess(np.array([cut.coefficients for cut in own_cuts]), in_use, excess)
            blocks.add_rows(
                "quantile_cut", labels, terms, upper=-np.array([cut.constant for cut in own_cuts])
            )
        scenarios = screening.scenarios
        terms = _under_the_excess(risk.deviations[:, scenarios].T, in_use, excess)
        if screening.big_m.any():
            terms.append(_exemptions(blocks, risk, screening, incumbent))
        labels = [(risk.period + 1, scenario + 1) for scenario in scenarios.tolist()]
        blocks.add_rows("quantile", labels, terms, upper=-risk.base[scenarios])


def _screening(risk: PeriodRisk, form: Form, incumbent: Floats) -> quantile.Screening:
    if form == "restricted":
        return quantile.restricted(risk, incumbent)
    return quantile.exact(risk) if form == "exact" else quantile.relaxed(risk)


def _rows_in_use(blocks: Blocks, sub: Subproblem, risk: PeriodRisk) -> Ints:
    """[risk row] Its column. A row that several starts share has a variable, so that it is written once."""
    _, first, users = np.unique(risk.row, return_index=True, return_counts=True)
    in_use = risk.options[first]
    is_shared = users > 1
    owners, starts = sub.owner[in_use[is_shared]].tolist(), sub.start[in_use[is_shared]].tolist()
    labels = [(sub.names[owner], start + 1, risk.period + 1) for owner, start in zip(owners, starts)]
    in_use[is_shared] = blocks.add_variables("row_in_use", labels, upper=1.0)
    sharing = is_shared[risk.row]
    definition = np.cumsum(is_shared) - 1
    terms: list[Terms] = [
        (definition[risk.row[sharing]], risk.options[sharing], 1.0),
        (definition[is_shared], in_use[is_shared], -1.0),
    ]
    blocks.add_rows("row_definition", labels, terms, lower=0.0, upper=0.0)
    return in_use


def _under_the_excess(coefficients: Floats, in_use: Ints, excess: int) -> list[Terms]:
    """Of coefficients @ in_use - excess, where `coefficients` is by [row, risk row]."""
    row, risk_row = np.nonzero(coefficients)
    return [
        (row, in_use[risk_row], coefficients[row, risk_row]),
        (np.arange(len(coefficients)), excess, -1.0),
    ]


def _exemptions(blocks: Blocks, risk: PeriodRisk, screening: quantile.Screening, incumbent: Floats) -> Terms:
    """Add a binary for each scenario that may lie above the quantile. Returns their terms in those rows."""
    rows = np.flatnonzero(screening.big_m)
    scenarios = screening.scenarios[rows]
    values = risk.base + risk.shares(incumbent) @ risk.deviations
    is_above = values[scenarios] > max(quantile.kth_largest(values, risk.tail), 0.0)
    labels = [(risk.period + 1, scenario + 1) for scenario in scenarios.tolist()]
    warm_start = is_above if blocks.is_warm else np.nan
    above = blocks.add_variables("above", labels, upper=1.0, is_integer=True, warm_start=warm_start)
    budget = [(np.zeros_like(above), above, 1.0)]
    blocks.add_rows("quantile_budget", [(risk.period + 1,)], budget, upper=screening.budget)
    return rows, above, -screening.big_m[rows]
