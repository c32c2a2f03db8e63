"""A grid and its profiles, from files."""

import re
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandapower
import pandas as pd

from hybrid.grid.matpower import read_case
from maintenance import limits
from maintenance.arrays import Floats, Ints
from maintenance.cells import parsing
from maintenance.cells.delimited import read_grid
from maintenance.cells.grid import Column, Grid
from maintenance.cells.header import Opening, lay_out
from maintenance.errors import InputError, place
from maintenance.instance_tables.folders import SUFFIX
from maintenance.storage import files
from maintenance.time.dates import DATE, as_date, order_in

NEEDS_A_HEADER = "expected a header, and then lines that begin with a time stamp such as 2027-01-04 13:00"
# The end of an interval, and the name or the offset of a time zone.
AFTER_THE_CLOCK = r"\s+[-–]\s.*|(?<=\d:\d\d)(:\d\d[\d.]*)?\s*(Z|[+-]\d\d(:?\d\d)?|\(?(UTC|GMT|CES?T)\b.*)$"


def read_net(path: files.FilePath) -> Any:
    """Read a grid.

    Parameters
    ----------
    path : str or Path
        A MATPOWER case (.m or .mat), or a net that pandapower has saved (.json or .xlsx).

    Returns
    -------
    pandapowerNet
        That of a case has the case's bus numbers. Its branches are in `trafo`, and its units in `gen`, by
        the numbers of their rows.

    Raises
    ------
    InputError
        If it cannot be read, or is a case that changes its matrices with statements.
    """
    suffix = Path(path).suffix.lower()
    with place(path):
        if suffix not in (".m", ".mat", ".json", ".xlsx"):
            raise InputError("a grid is a MATPOWER case (.m or .mat), or a pandapower net (.json or .xlsx)")
        if not Path(path).is_file():
            raise InputError("cannot be read: there is no such file")
        if suffix in (".m", ".mat"):
            return read_case(path)
        text = files.read_text(path, limits.SHEET_BYTES) if suffix == ".json" else ""
        try:
            net = (
                pandapower.from_json_string(text, convert=True) if text else pandapower.from_excel(str(path))
            )
        except Exception as error:  # its parsers have many
            raise InputError(f"pandapower cannot read it ({type(error).__name__}: {error})") from None
        if not isinstance(net, pandapower.pandapowerNet) or not len(net.bus):
            raise InputError("it holds no pandapower net")
    return net


def read_profiles(folder: files.FilePath) -> dict[tuple[str, str], Any]:
    """Read a folder of profiles.

    Parameters
    ----------
    folder : str or Path
        It has CSV files such as ``load.p_mw.csv`` or ``load/p_mw.csv``. The first column of each has the
        time stamps, and each other column is headed by an element. One file with the total load will do,
        under any name, and may be given in place of its folder.

    Returns
    -------
    dict
        From (table, column) to a DataFrame, on the local clock.

    Raises
    ------
    InputError
        With the file, the line and the cause.
    """
    found = sorted(Path(folder).rglob("[!.~]*")) if Path(folder).is_dir() else [Path(folder)]
    paths = [path for path in found if re.search(r"\.[ct]sv", path.name.lower()) and SUFFIX.search(path.name)]
    if not paths:
        raise InputError(f"{folder}: expected a folder with files such as load.p_mw.csv")
    profiles = {}
    for path in paths:
        name = path.relative_to(folder).as_posix() if path != Path(folder) else path.name
        parts = re.split(r"[./]", SUFFIX.sub("", name).lower())
        with place(path):
            frame = _frame(read_grid(path), path)
            is_named = len(parts) == 2 and parts[1] in ("p_mw", "scaling", "q_mvar", "vm_pu")
            if len(paths) == 1 and not is_named and frame.shape[1] == 1:
                parts = ["load", "p_mw"]
            if len(parts) != 2 or tuple(parts) in profiles:
                raise InputError(
                    "a profile has one file, which is named as in load.p_mw.csv; "
                    "a file of the total load stands alone, and has one column beside its time stamps"
                )
            profiles[parts[0], parts[1]] = frame
    return profiles


def _frame(grid: Grid, path: Path) -> Any:
    layout = lay_out(grid, bool, opening=partial(_before_the_first_date, grid))
    if layout is None:
        raise InputError(NEEDS_A_HEADER)
    layout.warn_of_totals(path)
    headings = layout.headings
    lines = grid.numbers[layout.rows]
    stamps, *columns = (column.take(layout.rows) for column in grid.columns)
    mark = parsing.decimal_mark(text for column in columns for text in column.texts()[:100])
    named = []
    for heading, column in zip(headings[1:], columns):
        if heading:
            named.append((heading, _numbers(heading, column, lines, mark)))
        elif column.is_filled().any():
            raise InputError(f"line {lines[column.is_filled().argmax()]}: it has more cells than the header")
    values = np.transpose([numbers for _, numbers in named]).reshape(len(lines), -1)
    return pd.DataFrame(values, _stamps(stamps, lines), [heading for heading, _ in named])


def _before_the_first_date(grid: Grid, rows: Ints) -> Opening:
    """Any text may head a column, so the header is told by its place."""
    first = next((at for at, row in enumerate(rows.tolist()) if DATE.match(grid.columns[0][row] or "")), 0)
    if not first:
        raise InputError(NEEDS_A_HEADER)
    return Opening(first - 1)


def _stamps(column: Column, lines: Ints) -> Any:
    """On the local clock, so any offset from UTC is left out. Of an interval, its beginning counts."""
    given = pd.Series([column[row] or "" for row in range(len(column))])
    texts = given.str.replace(AFTER_THE_CLOCK, lambda found: found[1] or "", regex=True)
    order = order_in(texts)
    iso_day = cache(partial(as_date, order=order))
    normal = []
    for line, text in zip(lines, texts):
        with place(f"line {line}"):
            found = DATE.match(text)
            normal.append(f"{iso_day(found['date'])}{text[found.end('date') :]}" if found else "")
    iso = pd.Series(normal)
    stamps = pd.to_datetime(iso.str.replace(r"[T ]24:", " 00:", regex=True), format="mixed", errors="coerce")
    for row in np.flatnonzero(stamps.isna()):
        raise InputError(
            f"line {lines[row]}: expected a time stamp such as 2027-01-04 13:00, found {given[row][:40]!r}"
        )
    return pd.DatetimeIndex(stamps + pd.to_timedelta(iso.str.contains("[T ]24:").astype(int), "D"))


def _numbers(heading: str, column: Column, lines: Ints, mark: str | None) -> Floats:
    plain = column.plain_numbers(mark)
    if plain is not None and not np.isnan(plain).any():
        return plain
    values = []
    for row, line in enumerate(lines):
        try:
            values.append(parsing.as_number(column[row], mark))
        except InputError as error:
            raise InputError(f"line {line}, column {heading!r}: {error}") from None
    return np.array(values)
