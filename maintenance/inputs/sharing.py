"""Tables of risks with spare rows at their ends, so that an instance with more jobs can share its parent's.

Spare rows take no memory until they are written, and a row is never written twice.
"""

import threading
import weakref

import numpy as np

from maintenance.arrays import Floats

SPARE_SHARE, SPARE_VALUES = 0.25, 2**17

_rows_written: dict[int, int] = {}  # by the id of the whole buffer
_lock = threading.Lock()


def new_table(rows: int, width: int) -> Floats:
    """Of zeros."""
    buffer = np.zeros((int(rows * (1 + SPARE_SHARE)) + SPARE_VALUES // width, width))
    _rows_written[id(buffer)] = rows
    weakref.finalize(buffer, _rows_written.pop, id(buffer))
    return buffer[:rows]


def extended(table: Floats, rows: Floats) -> Floats:
    """It begins with `table`, and ends with `rows`. Between them may lie rows of a sibling."""
    buffer = table.base
    with _lock:
        first = _rows_written.get(id(buffer))
        if buffer is not None and first is not None and first + len(rows) <= len(buffer):
            _rows_written[id(buffer)] = end = first + len(rows)
            buffer[first:end] = rows
            return buffer[:end]
    return np.concatenate([table, rows], out=new_table(len(table) + len(rows), table.shape[1]))
