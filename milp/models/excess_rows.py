"""The variables and rows that hold each period's excess up. Periods and scenarios are labelled from 1."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pyomo.core as pyo
from pyomo.core.expr.numeric_expr import LinearExpression, MonomialTermExpression

from maintenance.model import Floats
from milp.models import quantile
from milp.models.cuts import Cut
from milp.models.quantile_form import Form
from milp.models.subproblem import PeriodRisk, Subproblem
from milp.models.translation import terms

ROWS = ("row_definition", "quantile_cut", "quantile", "quantile_budget")

Label = tuple[Any, ...]


class _Period(NamedTuple):
    number: int
    risk: PeriodRisk
    screening: quantile.Screening
    cuts: list[Cut]
    users: dict[
        Label, list[Any]
    ]  # by risk row, as (intervention, first start, period): the starts that have it


def add_excess(
    model: Any, sub: Subproblem, form: Form, cuts: Sequence[Cut], options: list[Any], is_warm: bool
) -> None:
    incumbent = sub.incumbent
    model.excess = pyo.Var([risk.period + 1 for risk in sub.risks])
    periods = []
    for risk in sub.risks:
        screening = _screening(risk, form, incumbent)
        model.excess[risk.period + 1].setlb(screening.floor)
        own_cuts = [cut for cut in cuts if cut.period == risk.period]
        if len(screening.scenarios) or own_cuts:
            periods.append(_Period(risk.period + 1, risk, screening, own_cuts, _users(risk, options)))

    exemptible = [
        (period.number, scenario + 1)
        for period in periods
        for scenario in period.screening.scenarios[period.screening.big_m > 0].tolist()
    ]
    model.above = pyo.Var(exemptible, domain=pyo.Binary)
    shared = [label for period in periods for label, starts in period.users.items() if len(starts) > 1]
    model.row_in_use = pyo.Var(shared, bounds=(0, 1))

    rows: dict[str, dict[Any, Any]] = {name: {} for name in ROWS}
    for period in periods:
        _write_rows(model, period, rows)
        if is_warm and period.screening.big_m.any():
            _warm_start(model, period, incumbent)
    for name, by_label in rows.items():
        model.add_component(name, pyo.Constraint(list(by_label)))
        constraint = model.component(name)
        for label, row in by_label.items():
            constraint[label] = row


def _screening(risk: PeriodRisk, form: Form, incumbent: Floats) -> quantile.Screening:
    if form == "restricted":
        return quantile.restricted(risk, incumbent)
    return quantile.exact(risk) if form == "exact" else quantile.relaxed(risk)


def _users(risk: PeriodRisk, options: list[Any]) -> dict[Label, list[Any]]:
    users: list[list[Any]] = [[] for _ in risk.deviations]
    for option, row in zip(risk.options.tolist(), risk.row.tolist()):
        users[row].append(options[option])
    return {(*starts[0].index(), risk.period + 1): starts for starts in users}


def _write_rows(model: Any, period: _Period, rows: dict[str, dict[Any, Any]]) -> None:
    number = period.number
    risk = period.risk
    screening = period.screening
    in_use = []  # one variable per distinct risk row, so that a row which many starts share is written once
    for label, starts in period.users.items():
        in_use.append(starts[0] if len(starts) == 1 else model.row_in_use[label])
        if len(starts) > 1:
            rows["row_definition"][label] = LinearExpression([*starts, _minus(in_use[-1])]) == 0

    def under_the_excess(base: float, coefficients: Floats, *relief: Any) -> Any:
        body = [*terms(coefficients, in_use), _minus(model.excess[number]), *relief]
        return None, LinearExpression(body), -float(base)

    for position, cut in enumerate(period.cuts, 1):
        rows["quantile_cut"][number, position] = under_the_excess(cut.constant, cut.coefficients)
    binaries = []
    for scenario, big_m in zip(screening.scenarios.tolist(), screening.big_m.tolist()):
        relief = []
        if big_m > 0:
            binaries.append(model.above[number, scenario + 1])
            relief.append(_minus(binaries[-1], big_m))
        row = under_the_excess(risk.base[scenario], risk.deviations[:, scenario], *relief)
        rows["quantile"][number, scenario + 1] = row
    if binaries:
        rows["quantile_budget"][number] = LinearExpression(binaries) <= screening.budget


def _warm_start(model: Any, period: _Period, incumbent: Floats) -> None:
    risk = period.risk
    screening = period.screening
    values = risk.base + risk.shares(incumbent) @ risk.deviations
    level = max(quantile.kth_largest(values, risk.tail), 0.0)
    for scenario in screening.scenarios[screening.big_m > 0].tolist():
        model.above[period.number, scenario + 1].value = int(values[scenario] > level)


def _minus(variable: Any, times: float = 1.0) -> Any:
    return MonomialTermExpression((-times, variable))
