"""The paper's experiment: its instances, and its figures.

published.csv has Table 1 of Woller and Kulich (ICINCO 2021): gaps in ‰, over 50 short runs of 15 minutes,
and 10 long ones of 90.
"""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from hybrid.experiments.references import packaged_rows
from hybrid.presentation import Table
from maintenance.errors import InputError, warn
from maintenance.instance_files import instance_name
from maintenance.storage import files

OURS = "instance", "configuration", "min", "mean ± σ", "feasible"
THEIRS = "theirs, 15 min: min", "mean ± σ", "90 min: min", "mean ± σ"


def table() -> dict[str, dict[str, str]]:
    return packaged_rows("published.csv")


def files_of_set_a(folder: files.FilePath) -> list[Path]:
    found = {instance_name(path): path for path in sorted(Path(folder).glob("A_*.json*"), reverse=True)}
    names = table().keys()
    if names.isdisjoint(found):
        raise InputError(f"{folder}: it has none of the files A_01.json to A_15.json, plain or compressed")
    if missing := [name for name in names if name not in found]:
        warn(f"{folder} lacks {', '.join(missing)}")
    return [found[name] for name in names if name in found]


def beside_the_paper(rows: Iterable[Any]) -> Table:
    """Of an experiment's `rows()`."""
    published, lines = table(), []
    for row in rows:
        theirs = published.get(row.instance)
        if theirs and row.source == "best known":
            cells = [*row.cells()[:2], *row.cells()[4:]]
            for run in ("short", "long"):
                cells += [theirs[f"{run}_min"], f"{theirs[f'{run}_mean']} ± {theirs[f'{run}_sd']}"]
            lines.append(cells)
    return Table("gaps in ‰: ours, and those that Woller and Kulich published", (*OURS, *THEIRS), lines)
