"""Results as text, and as tables in a notebook."""

import html
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import NamedTuple, Self

from tabulate import tabulate

from maintenance.model.evaluation import COSTS, Evaluation, Violation
from maintenance.model.phrases import day_of, some_of
from maintenance.time.dates import Calendar

Rows = list[tuple[str, str]]
"""Labels, with their texts."""


class Table(NamedTuple):
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[object]]

    def text(self) -> str:
        if not self.rows:
            return f"{self.title}: none"
        lines = aligned([self.headings, *(list(map(str, row)) for row in self.rows)])
        return "\n  ".join([self.title, *lines])

    def html(self) -> str:
        body = _html_row("th", self.headings) + "".join(_html_row("td", row) for row in self.rows)
        return _html_table(f"<caption>{html.escape(self.title)}</caption>{body}")

    def __str__(self) -> str:
        return self.text()

    def _repr_html_(self) -> str:
        return self.html()


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    return str(tabulate(rows, tablefmt="plain", disable_numparse=True)).splitlines()


def _html_row(tag: str, cells: Iterable[object]) -> str:
    texts = (f'<{tag} style="text-align: left">{html.escape(str(cell))}</{tag}>' for cell in cells)
    return f"<tr>{''.join(texts)}</tr>"


def _html_table(content: str) -> str:
    # The classes keep MathJax from reading a "$" in a name.
    return f'<table class="tex2jax_ignore mathjax_ignore">{content}</table>'


class Presentable(ABC):
    """Shows its rows, and then its tables."""

    _calendar: Calendar | None = None  # no field, so that a result's fields stay plain data

    @abstractmethod
    def _rows(self) -> Rows: ...

    def _in_dates(self, calendar: Calendar | None) -> Self:
        object.__setattr__(self, "_calendar", calendar)
        return self

    def _day(self, period: int | None, otherwise: str = "none") -> str:
        return otherwise if period is None else day_of(self._calendar, period)

    def _tables(self) -> list[Table]:
        return []

    def summary(self) -> str:
        return "\n\n".join([table_text(self._rows()), *(table.text() for table in self._tables())])

    def __str__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        rows = _html_table("".join(_html_row("td", row) for row in self._rows()))
        return rows + "".join(table.html() for table in self._tables())


def figure(value: float, sign: str = "") -> str:
    """Six decimals, unless the risks' units would leave few digits in them."""
    return f"{value:{sign}.6e}" if 0 < abs(value) < 0.01 else f"{value:{sign}.6f}"


def spans(periods: Iterable[int], calendar: Calendar | None = None) -> str:
    """As in a file of allowed starts: 3-5 9."""
    runs = groupby(enumerate(sorted(periods)), lambda entry: entry[1] - entry[0])
    ends = ((run[0][1], run[-1][1]) for run in (list(members) for _, members in runs))
    through, gap = (" to ", ", ") if calendar else ("-", " ")
    return gap.join(through.join(day_of(calendar, end) for end in dict.fromkeys(pair)) for pair in ends)


def table_text(rows: Rows) -> str:
    return "\n".join(f"{label:<17}{text}" for label, text in rows)


def evaluation_rows(evaluation: Evaluation, most_violations: int | None = 10) -> Rows:
    violations = evaluation.violations
    verdict = "feasible" if evaluation.feasible else f"infeasible, with {len(violations)} violation(s)"
    costs = [(cost_label(cost), figure(value)) for cost in COSTS if (value := getattr(evaluation, cost))]
    deferred = f"{len(evaluation.deferred)}: {some_of(evaluation.deferred, 10)}"
    return [
        ("schedule", verdict),
        *([("deferred", deferred)] if evaluation.deferred else []),
        ("objective", figure(evaluation.objective)),
        ("mean risk", figure(evaluation.mean_risk)),
        ("expected excess", figure(evaluation.expected_excess)),
        *costs,
        *([("total", figure(evaluation.total))] if costs else []),
        *violation_rows(violations, most=most_violations),
    ]


def violation_rows(
    violations: Sequence[Violation], causes: Sequence[str] = (), most: int | None = 10
) -> Rows:
    shown = [str(violation) for violation in violations[:most]]
    if len(shown) < len(violations):
        shown.append(f"and {len(violations) - len(shown)} more")
    return [*(("violation", text) for text in shown), *(("cause", text) for text in causes)]


def cost_label(cost: str) -> str:
    """Of a field of `Evaluation`, within a summary's margin."""
    return {"cost_of_deferrals": "deferral cost"}.get(cost, cost.replace("_", " "))


def condition_rows(conditions: str | None) -> Rows:
    return [("conditions", f"{conditions}; any bound or proof is for this problem")] if conditions else []
