"""A dict with a pandas DataFrame for each table."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from maintenance.arrays.arguments import by_text
from maintenance.errors import InputError, place
from maintenance.extras import require
from maintenance.formats.sheets.reading import assemble, tables_among
from maintenance.formats.sheets.sheet import Cells
from maintenance.formats.sheets.writing import RISK_HEADINGS, tables_of
from maintenance.formats.tables.writing import Rows
from maintenance.model import Instance, require_instance


def to_tables(instance: Instance) -> dict[str, Any]:
    """Tidy DataFrames, by the tables' names. An empty period, start or scenario stands for all."""
    require_instance(instance)
    tables = tables_of(instance)
    return {name: frame_of(rows) if name != "risks" else _tidy_risks(rows) for name, rows in tables.items()}


def frame_of(rows: Rows) -> Any:
    """Whole numbers stay whole beside empty cells."""
    pandas = require("pandas", "tables")
    frame = pandas.DataFrame(rows[1:], columns=rows[0], dtype=object)
    for column in frame:
        kind = pandas.api.types.infer_dtype(frame[column])
        if kind == "date":
            frame[column] = pandas.to_datetime(frame[column])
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
    """An instance from DataFrames, or from whatever makes one. An error counts their rows from 1."""
    with place(name):
        given = by_text(tables, "the tables' names to DataFrames")
        titles = tables_among(given, str(name))
        return assemble({table: _cells(title, given[title]) for table, title in titles.items()}, str(name))


def _cells(title: str, table: Any) -> Cells:
    pandas = require("pandas", "tables")
    try:
        is_one_row = isinstance(table, Mapping) and not any(
            map(pandas.api.types.is_list_like, table.values())
        )
        frame = pandas.DataFrame([table] if is_one_row else table)
        frame = frame.reset_index() if any(frame.index.names) else frame
    except (ValueError, TypeError) as error:
        raise InputError(f"{title}: expected a DataFrame ({error})") from None
    columns = [column.astype(object).where(column.notna(), None).tolist() for _, column in frame.items()]
    for heading, column in zip(frame.columns, columns):
        for kind in set(map(type, column)) & {list, dict, set, np.ndarray}:
            raise InputError(
                f"{title}: column {heading!r}: a cell holds a {kind.__name__}; give each value a row"
            )
    return Cells(title, range(len(frame) + 1), [tuple(map(str, frame.columns)), *zip(*columns)])
