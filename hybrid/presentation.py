"""Results as text, and as tables in a notebook."""

import html
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

from maintenance.model.evaluation import Evaluation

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
    widths = [max(map(len, column)) for column in zip(*rows)]
    return ["  ".join(map(str.ljust, cells, widths)).rstrip() for cells in rows]


def _html_row(tag: str, cells: Iterable[object]) -> str:
    texts = (f'<{tag} style="text-align: left">{html.escape(str(cell))}</{tag}>' for cell in cells)
    return f"<tr>{''.join(texts)}</tr>"


def _html_table(content: str) -> str:
    # The classes keep MathJax from reading a "$" in a name.
    return f'<table class="tex2jax_ignore mathjax_ignore">{content}</table>'


class Presentable(ABC):
    """Shows its rows, and then its tables."""

    @abstractmethod
    def _rows(self) -> Rows: ...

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


def spans(periods: Iterable[int]) -> str:
    """As in a file of allowed starts: 3-5 9."""
    runs = groupby(enumerate(sorted(periods)), lambda entry: entry[1] - entry[0])
    ends = ((run[0][1], run[-1][1]) for run in (list(members) for _, members in runs))
    return " ".join(str(first) if first == last else f"{first}-{last}" for first, last in ends)


def some_of(names: Sequence[object], most: int = 3) -> str:
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(str, names[:most])) + rest


def table_text(rows: Rows) -> str:
    return "\n".join(f"{label:<17}{text}" for label, text in rows)


def evaluation_rows(evaluation: Evaluation, most_violations: int | None = 10) -> Rows:
    violations = evaluation.violations
    verdict = "feasible" if evaluation.feasible else f"infeasible, with {len(violations)} violation(s)"
    shown = [str(violation) for violation in violations[:most_violations]]
    if len(shown) < len(violations):
        shown.append(f"and {len(violations) - len(shown)} more")
    moves = [("cost of moves", figure(evaluation.cost_of_moves)), ("total", figure(evaluation.total))]
    return [
        ("schedule", verdict),
        ("objective", figure(evaluation.objective)),
        ("mean risk", figure(evaluation.mean_risk)),
        ("expected excess", figure(evaluation.expected_excess)),
        *(moves if evaluation.cost_of_moves else []),
        *(("violation", text) for text in shown),
    ]


def condition_rows(conditions: str | None) -> Rows:
    return [("conditions", f"{conditions}; any bound or proof is for this problem")] if conditions else []
