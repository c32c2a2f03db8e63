"""The paper's table of gaps, and paired tests, as text, CSV, Markdown and LaTeX."""

import html
import math
import re
import statistics
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hybrid.experiments.references import Reference, by_name
from maintenance.formats import files
from maintenance.formats.tables.writing import write_csv

HEADINGS = ("instance", "configuration", "reference", "source", "min (‰)", "mean ± σ (‰)", "feasible")
LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "±": r"$\pm$"}
LATEX |= {"σ": r"$\sigma$", "‰": r"\textperthousand{}", "<": r"\textless{}", ">": r"\textgreater{}"}
LATEX |= {"|": r"\textbar{}", "[": "{[}", **{sign: f"\\{sign}" for sign in "&%$#_{}"}}


class Run(NamedTuple):
    instance: str
    configuration: str
    seed: int
    objective: float | None = None  # None if the run failed or is missing
    feasible: bool = False
    seconds: float | None = None
    error: str | None = None

    def __str__(self) -> str:
        outcome = f"failed: {self.error}" if self.objective is None else f"{self.objective:.4f}"
        verdict = "" if self.feasible or self.objective is None else " (infeasible)"
        return f"{self.instance}, {self.configuration}, seed {self.seed}: {outcome}{verdict}"


class Row(NamedTuple):
    """Gaps are in ‰ of the reference, over the feasible runs."""

    instance: str
    configuration: str
    reference: float | None
    source: str  # "best known" or "best run"
    min_gap: float | None
    mean_gap: float | None
    sd_gap: float | None
    feasible: int
    runs: int

    def cells(self) -> list[str]:
        def shown(value: float | None, digits: int) -> str:
            return "-" if value is None else f"{value:z.{digits}f}"

        spread = "" if self.sd_gap is None else f" ± {self.sd_gap:.2f}"
        numbers = shown(self.min_gap, 2), shown(self.mean_gap, 2) + spread, f"{self.feasible}/{self.runs}"
        return [self.instance, self.configuration, shown(self.reference, 4), self.source, *numbers]


def gap_per_mille(objective: float, reference: float) -> float:
    return 1000 * (objective - reference) / (abs(reference) or 1.0)


@dataclass(frozen=True)
class Experiment:
    runs: list[Run]
    known: Mapping[str, Reference | None] = field(default_factory=by_name)  # by instance

    @property
    def missing(self) -> int:
        return sum(run.objective is None for run in self.runs)

    def _references(self) -> dict[str, tuple[float | None, str]]:
        references: dict[str, tuple[float | None, str]] = {}
        for name in dict.fromkeys(run.instance for run in self.runs):
            found = [run.objective for run in self.runs if run.instance == name and run.feasible]
            best_run = min((value for value in found if value is not None), default=None)
            references[name] = self.known.get(name) or (best_run, "best run")
        return references

    def _gaps(self) -> dict[Run, float]:
        """Of the runs that ended; inf for an infeasible one."""
        references = self._references()
        return {
            run: gap_per_mille(run.objective, references[run.instance][0] or 0.0)
            if run.feasible
            else math.inf
            for run in self.runs
            if run.objective is not None
        }

    def rows(self) -> list[Row]:
        references, gaps = self._references(), self._gaps()
        groups: dict[tuple[str, str], list[Run]] = {}
        for run in self.runs:
            groups.setdefault((run.instance, run.configuration), []).append(run)
        rows = []
        for (name, label), runs in groups.items():
            found = [gaps[run] for run in runs if run.feasible]
            mean = statistics.fmean(found) if found else None
            spread = statistics.stdev(found) if len(found) > 1 else None
            rows.append(
                Row(
                    name,
                    label,
                    *references[name],
                    min(found, default=None),
                    mean,
                    spread,
                    len(found),
                    len(runs),
                )
            )
        return rows

    def comparisons(self) -> list[str]:
        """Each configuration against the first, paired by instance and seed. Infeasible counts as worst."""
        from scipy.stats import wilcoxon

        gaps = {
            (run.configuration, run.instance, run.seed): min(gap, 1e12) for run, gap in self._gaps().items()
        }
        labels = list(dict.fromkeys(run.configuration for run in self.runs))
        lines = []
        for other in labels[1:]:
            pairs = [key[1:] for key in gaps if key[0] == other and (labels[0], *key[1:]) in gaps]
            lead = np.round([gaps[labels[0], *pair] - gaps[other, *pair] for pair in pairs], 6)
            p_value = wilcoxon(lead[lead != 0]).pvalue if lead.any() else 1.0
            lines.append(
                f"{other} against {labels[0]}: better in {(lead > 0).sum()}, equal in {(lead == 0).sum()}, "
                f"worse in {(lead < 0).sum()} paired runs; Wilcoxon signed-rank p = {p_value:.3g}"
            )
        return lines

    def _table(self) -> list[list[str]]:
        return [list(HEADINGS), *(row.cells() for row in self.rows())]

    def summary(self) -> str:
        table = self._table()
        widths = [max(map(len, column)) for column in zip(*table)]
        lines = ["  ".join(map(str.ljust, cells, widths)).rstrip() for cells in table]
        return "\n".join([*lines, *self.comparisons(), *(str(run) for run in self.runs if run.error)])

    def markdown(self) -> str:
        def escape(text: str) -> str:
            return re.sub(r"([\\`*|\[\]$]|\b_|_\b)", r"\\\1", html.escape(text, quote=False))

        lines = [f"| {' | '.join(map(escape, cells))} |" for cells in self._table()]
        lines.insert(1, "|---|---|--:|---|--:|--:|--:|")
        return "\n\n".join(["\n".join(lines), *map(escape, self.comparisons())]) + "\n"

    def latex(self) -> str:
        escapes = str.maketrans(LATEX)
        head, *body = (
            " & ".join(cell.translate(escapes) for cell in cells) + r" \\" for cells in self._table()
        )
        lines = [r"\begin{tabular}{llrlrrr}", r"\hline", head, r"\hline", *body, r"\hline", r"\end{tabular}"]
        return (
            "\n\n".join(["\n".join(lines), *(line.translate(escapes) for line in self.comparisons())]) + "\n"
        )

    def _repr_markdown_(self) -> str:
        return self.markdown()

    def write(self, folder: files.FilePath) -> None:
        write_csv(Path(folder) / "runs.csv", Run._fields, self.runs)
        write_csv(Path(folder) / "table.csv", Row._fields, self.rows())
        files.write_text(Path(folder) / "table.md", self.markdown())
        files.write_text(Path(folder) / "table.tex", self.latex())
