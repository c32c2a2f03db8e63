"""An experiment's runs, with the paper's table of gaps and the tests."""

import math
import statistics
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from alns.statistics import Improvement
from hybrid.experiments.published import beside_the_paper
from hybrid.experiments.records import Counts, Run, RunKey
from hybrid.experiments.references import Reference, by_name
from hybrid.experiments.stored import read_campaign
from hybrid.experiments.typesetting import LATEX_NEEDS, PaperTable, in_latex, in_markdown
from hybrid.presentation import Table
from maintenance.cells.csv_writing import write_csv
from maintenance.errors import warn
from maintenance.extras import MissingExtraError, require
from maintenance.model import Floats
from maintenance.storage import files
from maintenance.storage.overwriting import FileKind, Output

if TYPE_CHECKING:
    from hybrid.experiments.significance import Comparison

HEADINGS = ("instance", "configuration", "reference", "source", "min (‰)", "mean ± σ (‰)", "feasible")
MIN_COLUMN = 4
MEAN_COLUMN = 5
TEST_HEADINGS = (
    "instance",
    "first",
    "second",
    "second - first (‰)",
    "95% interval",
    "p",
    "Holm's p",
    "verdict",
)


class Row(NamedTuple):
    """Gaps are in ‰ of the reference, over the feasible runs."""

    instance: str
    configuration: str
    reference: float | None
    source: str  # "given", "best known" or "best run"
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


def _best_cells(rows: Sequence[Row]) -> set[tuple[int, int]]:
    """(row, column) of each instance's least gap, and of its least mean among the most often feasible."""
    cells = set()
    for name in {row.instance for row in rows}:
        rivals = {number: row for number, row in enumerate(rows, 1) if row.instance == name}
        least = {at: (row.min_gap,) for at, row in rivals.items() if row.min_gap is not None}
        mean = {
            at: (-row.feasible / row.runs, row.mean_gap)
            for at, row in rivals.items()
            if row.mean_gap is not None
        }
        for column, merits in ((MIN_COLUMN, least), (MEAN_COLUMN, mean)):
            printed = {at: (*merit[:-1], round(merit[-1], 2)) for at, merit in merits.items()}
            cells |= {
                (at, column) for at in printed if len(rivals) > 1 and printed[at] == min(printed.values())
            }
    return cells


def gap_per_mille(objective: float, reference: float) -> float:
    return 1000 * (objective - reference) / (abs(reference) or 1.0)


@dataclass(frozen=True)
class Experiment:
    """The runs of a campaign, from which its tables and tests are made.

    Attributes
    ----------
    runs
        Each run's instance, configuration, seed and outcome.
    known
        Each instance's reference value, if it has one.
    histories
        Each run's improvements over time.
    counts
        Each run's iterations and windows.
    """

    runs: list[Run]
    known: Mapping[str, Reference | None] = field(default_factory=by_name)
    histories: Mapping[RunKey, Sequence[Improvement]] = field(default_factory=dict, repr=False)
    counts: Mapping[RunKey, Counts] = field(default_factory=dict, repr=False)

    @staticmethod
    def load(folder: files.FilePath) -> "Experiment":
        """Open a campaign that this release, or any earlier one, has stored. Nothing runs.

        Parameters
        ----------
        folder
            The campaign's.

        Returns
        -------
        Experiment
            The runs of the last call of `bench` there.

        Raises
        ------
        InputError
            If the folder holds no campaign, or a file of it is damaged.
        """
        return Experiment(*read_campaign(Path(folder)))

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

    def gaps(self) -> dict[tuple[str, str], list[float]]:
        """(instance, configuration) → the gap in ‰ of each run that ended; inf for an infeasible one."""
        groups: dict[tuple[str, str], list[float]] = {run[:2]: [] for run in self.runs}
        for run, gap in self._gaps().items():
            groups[run[:2]].append(gap)
        return groups

    def gaps_at(self, times: Floats, configuration: str) -> Floats:
        """[run, time] The gap of the best feasible schedule by then."""
        references = self._references()
        rows = []
        for (name, label, _), history in self.histories.items():
            if label == configuration:
                gaps = [gap_per_mille(step.objective, references[name][0] or 0.0) for step in history]
                found = np.searchsorted([step.seconds for step in history], times, "right")
                rows.append(np.array([math.inf, *gaps])[found])
        return np.array(rows)

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each run, with its reference, its gap in ‰ and its counts."""
        references = self._references()
        gaps = self._gaps()
        unknown = (math.nan,) * len(Counts._fields)
        rows = [
            (*run, references[run.instance][0], gaps.get(run, math.nan), *self.counts.get(run[:3], unknown))
            for run in self.runs
        ]
        columns = [*Run._fields, "reference", "gap", *Counts._fields]
        return require("pandas", "tables").DataFrame(rows, columns=columns)

    def tests(self) -> list["Comparison"]:
        """Each pair of configurations on each instance, and then across the instances' medians."""
        from hybrid.experiments.significance import compare

        return compare(self.gaps())

    def beside_the_paper(self) -> Table:
        """Our gaps on the challenge's set A, beside those that Woller and Kulich published."""
        return beside_the_paper(self.rows())

    def rows(self) -> list[Row]:
        references = self._references()
        gaps = self._gaps()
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

    def cpu_warnings(self) -> list[str]:
        """For the runs that got far less processor time than their cores had."""
        return [
            f"{run.instance}, {run.configuration}, seed {run.seed} got {run.cpu_seconds:.1f} s of CPU in "
            f"{run.seconds:.1f} s, so it cannot be compared; delete its file in runs/ to run it again"
            for run in self.runs
            if run.lacked_cpu
        ]

    def _grids(self) -> Iterator[PaperTable]:
        rows = self.rows()
        yield PaperTable([HEADINGS, *(row.cells() for row in rows)], "llrlrrr", _best_cells(rows))
        if tests := self.tests():
            yield PaperTable([TEST_HEADINGS, *(test.cells() for test in tests)], "lllrrrrl")

    def summary(self) -> str:
        notes = "\n".join([*self.cpu_warnings(), *(str(run) for run in self.runs if run.error)])
        return "\n\n".join(filter(None, [*map(PaperTable.text, self._grids()), notes]))

    def markdown(self) -> str:
        return (
            "\n\n".join([*map(PaperTable.markdown, self._grids()), *map(in_markdown, self.cpu_warnings())])
            + "\n"
        )

    def latex(self) -> str:
        parts = [LATEX_NEEDS, *map(PaperTable.latex, self._grids()), *map(in_latex, self.cpu_warnings())]
        return "\n\n".join(parts) + "\n"

    def _repr_markdown_(self) -> str:
        return self.markdown()

    def write(self, folder: files.FilePath) -> None:
        write_runs(folder, self.runs)
        write_csv(Path(folder) / "table.csv", Row._fields, self.rows())
        files.write_text(Path(folder) / "table.md", self.markdown())
        files.write_text(Path(folder) / "table.tex", self.latex())
        if tests := self.tests():
            write_csv(Path(folder) / "tests.csv", tests[0]._fields, tests)
        try:
            from hybrid.plotting.campaigns import write_pictures
        except MissingExtraError as error:
            warn(f"no pictures are written: {error}")
        else:
            write_pictures(self, Path(folder))


def write_runs(folder: files.FilePath, runs: Sequence[Run]) -> None:
    write_csv(Path(folder) / "runs.csv", Run._fields, runs)


def outputs_in(folder: files.FilePath) -> list[Output]:
    """The tables and texts of a campaign."""
    kinds = dict.fromkeys(("runs.csv", "table.csv", "tests.csv"), FileKind.CAMPAIGN_TABLE)
    kinds |= dict.fromkeys(("table.md", "table.tex", "paper.txt"), FileKind.TEXT)
    return [Output(Path(folder, name), kind, is_derived=True) for name, kind in kinds.items()]
