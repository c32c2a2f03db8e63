"""A grid and its profiles, from files."""

import csv
import io
import re
from pathlib import Path
from typing import Any

import pandapower
import pandas as pd

from maintenance import limits
from maintenance.arrays.dates import DATE, as_date, order_in
from maintenance.errors import InputError, place, warn
from maintenance.formats import files
from maintenance.formats.sheets import cells
from maintenance.formats.sheets.folders import SUFFIX

CLOCK = re.compile(r"[T ](\d\d?):(\d\d)(?::(\d\d))?[\d.]* ?([AP]M)?", re.IGNORECASE)


def read_net(path: files.FilePath) -> Any:
    """Read a grid.

    Parameters
    ----------
    path : str or Path
        A MATPOWER case (.m or .mat), or a net that pandapower has saved (.json or .xlsx).

    Returns
    -------
    pandapowerNet

    Raises
    ------
    InputError
        If pandapower cannot read it.
    """
    from pandapower.converter.matpower import from_mpc

    suffix = Path(path).suffix
    readers = {".m": from_mpc, ".mat": from_mpc, ".xlsx": pandapower.from_excel}
    with place(path):
        if suffix not in (*readers, ".json"):
            raise InputError("a grid is a MATPOWER case (.m or .mat), or a pandapower net (.json or .xlsx)")
        if not Path(path).is_file():
            raise InputError("cannot be read: there is no such file")
        text = files.read_text(path, limits.SHEET_BYTES) if suffix in (".m", ".json") else ""
        try:
            net = (
                pandapower.from_json_string(text, convert=True)
                if suffix == ".json"
                else readers[suffix](str(path))
            )
        except Exception as error:  # its parsers have many
            raise InputError(f"pandapower cannot read it ({type(error).__name__}: {error})") from None
        if not isinstance(net, pandapower.pandapowerNet) or not len(net.bus):
            raise InputError("it holds no pandapower net")
    if (
        suffix == ".m"
        and re.search(r"^\s*mpc\.dcline\s*=\s*\[\s*\d", text, re.MULTILINE)
        and not len(net.dcline)
    ):
        warn(f"{path}: pandapower's converter leaves out mpc.dcline, so its DC lines carry nothing here")
    return net


def read_profiles(folder: files.FilePath) -> dict[tuple[str, str], Any]:
    """Read a folder of profiles.

    Parameters
    ----------
    folder : str or Path
        It has CSV files such as ``load.p_mw.csv`` or ``load/p_mw.csv``. The first column of each has the
        time stamps, and each other column is headed by an element's index or name.

    Returns
    -------
    dict
        From (table, column) to a DataFrame, on the local clock.

    Raises
    ------
    InputError
        With the file, the line and the cause.
    """
    profiles = {}
    for path in sorted(Path(folder).rglob("[!.~]*")):
        if ".csv" in path.name.lower() and SUFFIX.search(path.name):
            with place(path):
                parts = re.split(r"[./]", SUFFIX.sub("", path.relative_to(folder).as_posix()).lower())
                if len(parts) != 2 or tuple(parts) in profiles:
                    raise InputError("a profile has one file, which is named as in load.p_mw.csv")
                profiles[parts[0], parts[1]] = _frame(files.read_text(path, limits.SHEET_BYTES))
    if not profiles:
        raise InputError(f"{folder}: expected a folder with files such as load.p_mw.csv")
    return profiles


def _frame(text: str) -> Any:
    """The header is the line before the first that begins with a date."""
    first = re.search(rf'^[ "]*(?:{DATE.pattern})', text, DATE.flags | re.MULTILINE)
    opening = re.search(r"[^\n]*[^\s;,][^\n]*(?=[\s;,]*\Z)", text[: first.start()]) if first else None
    if not opening:
        raise InputError(
            "expected a header, and then lines that begin with a time stamp such as 2027-01-04 13:00"
        )
    delimiter = max("\t;|,", key=opening[0].count)
    skipped = text.count("\n", 0, opening.start())
    headings = [
        each.strip() for each in next(csv.reader([opening[0]], delimiter=delimiter, skipinitialspace=True))
    ]
    try:
        frame = pd.read_csv(
            io.StringIO(text),
            sep=delimiter,
            header=None,
            names=range(len(headings)),
            skiprows=skipped + 1,
            dtype={0: str},
            skipinitialspace=True,
            skip_blank_lines=False,
            keep_default_na=False,
            na_values=[""],
            low_memory=False,
        )
    except ValueError as error:
        raise InputError(str(error).strip()) from None
    if not isinstance(frame.index, pd.RangeIndex):
        raise InputError(f"line {skipped + 2}: it has more cells than the header")
    frame.index += skipped + 2  # the lines
    frame = frame.dropna(how="all")
    order = order_in(frame[0])
    stamps = pd.DatetimeIndex([_stamp(line, str(cell).strip(), order) for line, cell in frame.pop(0).items()])
    texts = frame.select_dtypes(exclude="number").fillna("").astype(str)
    mark = cells.decimal_mark(texts.head(1000).to_numpy().ravel())
    for at in texts:
        frame[at] = [_number(line, headings[at], cell, mark) for line, cell in texts[at].items()]
    frame = frame[[at for at in frame if headings[at] or frame[at].notna().any()]]
    return frame.set_axis(stamps).set_axis([headings[at] for at in frame], axis=1)


def _stamp(line: int, text: str, order: str | None) -> Any:
    """On the local clock, so any offset from UTC is left out."""
    with place(f"line {line}"):
        if (day := as_date(text, order)) is None:
            raise InputError(f"expected a time stamp such as 2027-01-04 13:00, found {text[:40]!r}")
    hour, minute, second, half = found.groups("") if (found := CLOCK.search(text)) else ("0", "0", "", "")
    hours = int(hour) % 12 + 12 * (half.upper() == "PM") if half else int(hour)
    return pd.Timestamp(day) + pd.Timedelta(seconds=3600 * hours + 60 * int(minute) + int(second or 0))


def _number(line: int, heading: str, cell: str, mark: str | None) -> float:
    try:
        return cells.as_number(cell, mark)
    except InputError as error:
        raise InputError(f"line {line}, column {heading!r}: {error}") from None
