"""A dict with a pandas DataFrame for each table."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from maintenance.cells.csv_writing import Rows
from maintenance.cells.grid import Column, Grid
from maintenance.errors import InputError, place
from maintenance.extras import require
from maintenance.inputs.arguments import by_text
from maintenance.instance_tables.book import Source
from maintenance.instance_tables.reading import assemble
from maintenance.instance_tables.writing import RISK_HEADINGS, tables_of
from maintenance.model import Instance, require_instance


def to_tables(instance: Instance) -> dict[str, Any]:
    """Give an instance as a planner's tables.

    Parameters
    ----------
    instance
        The problem.

    Returns
    -------
    dict
        From each table's name to a tidy DataFrame. An empty period, start or scenario stands for all.
    """
    require_instance(instance)
    tables = tables_of(instance)
    return {name: frame_of(rows) if name != "risks" else _tidy_risks(rows) for name, rows in tables.items()}


def frame_of(rows: Rows) -> Any:
    """Whole numbers stay whole beside empty cells."""
    pandas = require("pandas", "tables")
    padded = [row + [None] * (len(rows[0]) - len(row)) for row in rows[1:]]
    frame = pandas.DataFrame(padded, columns=rows[0], dtype=object)
    for column in frame:
        kind = pandas.api.types.infer_dtype(frame[column])
        if kind == "date":
            frame[column] = np.array(frame[column].tolist(), dtype="datetime64[s]")  # nanoseconds end in 2262
        elif kind in ("integer", "floating"):
            frame[column] = frame[column].astype("Int64" if kind == "integer" else float)
    return frame


def _tidy_risks(rows: Rows) -> Any:
    named = len(RISK_HEADINGS) - 1
    values = [row[named:] if len(row) == named + 1 else row[named + 1 :] for row in rows[1:]]
    counts = np.array(list(map(len, values)), dtype=np.int64)
    frame = frame_of([row[:named] for row in rows]).iloc[np.repeat(np.arange(len(counts)), counts)]
    frame = frame.reset_index(drop=True)
    frame["scenario"] = np.arange(len(frame)) - np.repeat(np.cumsum(counts) - counts, counts) + 1
    frame["scenario"] = frame["scenario"].astype("Int64").mask(np.repeat(counts == 1, counts))
    frame["risk"] = np.concatenate([np.zeros(0), *values])
    return frame


def from_tables(tables: Mapping[str, Any], name: str = "instance") -> Instance:
    """Make an instance from a planner's tables.

    Parameters
    ----------
    tables
        From each table's name to a DataFrame, or to whatever makes one.
    name
        The instance's name.

    Returns
    -------
    Instance
        The instance.

    Raises
    ------
    InputError
        With the table, the row (from 1), the column and the cause.
    """
    with place(name):
        given = by_text(tables, "the tables' names to DataFrames")
        return assemble(
            [Source(title, partial(_grid, title, table)) for title, table in given.items()], str(name)
        )


def _grid(title: str, table: Any) -> Grid:
    pandas = require("pandas", "tables")
    try:
        is_one_row = isinstance(table, Mapping) and not any(
            map(pandas.api.types.is_list_like, table.values())
        )
        frame = pandas.DataFrame([table] if is_one_row else table)
        own_levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
        frame = frame.reset_index(own_levels) if own_levels else frame
    except (ValueError, TypeError) as error:
        raise InputError(f"{title}: expected a DataFrame ({error})") from None
    columns = []
    for heading, column in frame.items():
        with place(f"{title}: column {heading!r}"):
            values = column.astype(object).where(column.notna(), None).tolist()
            if not set(map(type, values)) <= {float, int, type(None)}:
                values = [_cell(pandas, value) for value in values]
        text = " ".join(map(str, heading)) if isinstance(heading, tuple) else str(heading)
        columns.append(Column([text, *values]))
    return Grid(title, columns, np.arange(len(frame) + 1))


def _cell(pandas: Any, value: Any) -> Any:
    if isinstance(value, list | dict | set | np.ndarray):
        raise InputError(f"a cell holds a {type(value).__name__}; give each value a row")
    if isinstance(value, pandas.Period):
        if value.freqstr == "W-SUN":
            return value.start_time.strftime("%G-W%V")
        return value.start_time.date() if value.start_time.date() == value.end_time.date() else str(value)
    if isinstance(value, str):
        return value if value.strip() else None
    return value.item() if isinstance(value, np.number | np.bool_) else value
