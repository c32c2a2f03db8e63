"""An instance from and to a path, whatever its form: JSON, a workbook, or a folder of tables."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from weakref import WeakSet

from maintenance.cells.workbook import Workbook, kind_of
from maintenance.cells.workbook_writing import write_workbook
from maintenance.challenge_json.reader import parse_json, reading_in_bulk
from maintenance.challenge_json.writer import write_json
from maintenance.errors import InputError, place
from maintenance.instance_tables.book import sources_of
from maintenance.instance_tables.folders import require_own_folder, sources_in, write_folder
from maintenance.instance_tables.reading import assemble
from maintenance.instance_tables.writing import tables_of
from maintenance.model import Instance, require_instance
from maintenance.storage import files
from maintenance.storage.overwriting import FileKind, Output, require_free, require_not_among

_as_read: WeakSet[Instance] = WeakSet()


def read(path: files.FilePath) -> Instance:
    """Read an instance.

    Parameters
    ----------
    path
        A JSON file, plain or compressed; a workbook; or a folder of CSV tables.

    Returns
    -------
    Instance
        It is named after the file.

    Raises
    ------
    InputError
        With the file, the place and the cause.
    """
    name = instance_name(path)
    with place(path), reading_in_bulk():
        if os.path.isdir(path):
            instance = assemble(sources_in(path), name)
        elif kind_of(path):
            instance = assemble(sources_of(Workbook(path)), name)
        else:
            instance = parse_json(files.load(path), name)
    _as_read.add(instance)
    return instance


def is_as_read(instance: Instance) -> bool:
    """Whether it is a file's instance, and not one derived from that."""
    return instance in _as_read


def instance_name(path: files.FilePath) -> str:
    name = Path(os.path.abspath(path)).name
    if re.search("[\udc80-\udcff]", name):  # bytes that are not UTF-8
        name = os.fsencode(name).decode("cp1252", errors="replace")
    return re.sub(r"(\.json|\.xls[xmb]?|\.ods)?(\.gz|\.xz)?$", "", name, count=1, flags=re.IGNORECASE)


def write(instance: Instance, path: files.FilePath) -> None:
    """Write an instance. A file is replaced whole or not at all.

    Parameters
    ----------
    instance
        The problem.
    path
        A JSON file, which is compressed if it ends in .gz or .xz; an .xlsx workbook; or a folder of CSV
        tables. It is a folder if it ends in a slash, or is one already.

    Raises
    ------
    InputError
        If the path cannot be written, holds something else, your own tables or a workbook that has been
        saved since we wrote it, or that form cannot hold the instance.
    """
    require_instance(instance)
    is_folder = files.names_a_folder(path)
    require_room_for_an_instance(path)
    with place(path):
        try:
            if is_folder:
                write_folder(path, tables_of(instance))
            elif _is_workbook(path):
                write_workbook(path, FileKind.INSTANCE_WORKBOOK, tables_of(instance))
            else:
                write_json(instance, path)
        except OSError as error:
            raise InputError(f"cannot be written: {error.strerror}") from None


def require_room_for_an_instance(path: files.FilePath, inputs: Iterable[files.FilePath | None] = ()) -> None:
    if not files.names_a_folder(path):
        return require_free([Output(path, instance_kind(path))], inputs)
    with place(path):
        require_not_among(path, inputs)
        require_own_folder(path)


def instance_kind(path: files.FilePath) -> FileKind:
    return FileKind.INSTANCE_WORKBOOK if _is_workbook(path) else FileKind.INSTANCE


def holds_tables(path: files.FilePath) -> bool:
    return files.names_a_folder(path) or _is_workbook(path)


def _is_workbook(path: files.FilePath) -> bool:
    return Path(path).suffix.lower() == ".xlsx"
