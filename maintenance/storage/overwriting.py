"""The one check of every path that we write: nothing of the user's is replaced."""

import errno
import os
import re
import zipfile
import zlib
from collections.abc import Iterable, Sequence
from contextlib import suppress
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

from maintenance.errors import InputError, place
from maintenance.storage import files

HEAD = 2**16  # bytes, by which a file's kind is told
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")


class FileKind(StrEnum):
    """What a file holds."""

    SCHEDULE = "a schedule"
    PLAN_WORKBOOK = "a plan's workbook"
    PLAN_TABLE = "a plan's table"
    PAGE = "a report"
    INSTANCE = "an instance"
    INSTANCE_WORKBOOK = "an instance's workbook"
    RESULT = "a saved result"
    CAMPAIGN_TABLE = "a campaign's table"
    STUDY = "a study"
    TEXT = "a text"
    USERS_WORKBOOK = "a workbook that may hold your own work"
    USERS = "a file that we did not write"


OPENINGS = {  # the first that matches counts
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": FileKind.USERS_WORKBOOK,
    rb'\{"format": "hybrid-result"': FileKind.RESULT,
    rb'\x1f\x8b|\xfd7zXZ|\s*\{.*"(Interventions|Scenarios_number|Resources)"': FileKind.INSTANCE,
    rb"<!doctype html>.*: outage schedule</title>": FileKind.PAGE,
    rb"name,start,end,duration\b": FileKind.PLAN_TABLE,
    rb"instance,(configuration|first)\b": FileKind.CAMPAIGN_TABLE,
    rb"SQLite format 3": FileKind.STUDY,
    rb"\s*[{<]|.*\0": FileKind.USERS,
}
SCHEDULE_LINE = re.compile(rb"# every intervention is deferred|[^\t]+ (-?\d+|\d{4}-\d\d-\d\d)|")


class Output(NamedTuple):
    path: files.FilePath
    kind: FileKind
    is_derived: bool = False  # the user has not named this path, so not even a plain text may go
    may_resume: Sequence[files.FilePath] = ()  # inputs that it may replace, being of its own kind


def require_free(outputs: Sequence[Output], inputs: Iterable[files.FilePath | None] = ()) -> None:
    """Refuse a path that cannot be written, is an input or another output, or holds something else."""
    sources = list(filter(None, inputs))
    for number, output in enumerate(outputs):
        with place(output.path):
            _require_writable(output.path)
            if files.is_stream(output.path):
                continue
            if any(_are_the_same(output.path, other.path) for other in outputs[:number]):
                raise InputError("two outputs would go to this one file; choose another path for one")
            others = list(sources)
            for resumed in output.may_resume:
                others.remove(resumed)
            require_not_among(output.path, others)
            is_resumed = any(_are_the_same(output.path, each) for each in output.may_resume)
            _require_own_kind(output, is_strict=output.is_derived or is_resumed)


def require_not_among(path: files.FilePath, inputs: Iterable[files.FilePath | None]) -> None:
    target = Path(os.path.realpath(path))
    if os.path.exists(target) and any(_is_part_of(target, each) for each in inputs if each):
        raise InputError("the output would overwrite an input file; choose another path")


def stamp(kind: FileKind, workbook: zipfile.ZipFile) -> bytes:
    """The comment of a workbook's archive. It no longer fits once any other program has saved that."""
    parts = repr([(part.filename, part.CRC) for part in workbook.infolist()])
    return f"hybrid {kind.name.lower()} {zlib.crc32(parts.encode()):08x}".encode()


def _are_the_same(one: files.FilePath, other: files.FilePath) -> bool:
    with suppress(OSError):
        return os.path.samefile(one, other)
    return os.path.normcase(os.path.realpath(one)) == os.path.normcase(os.path.realpath(other))


def _is_part_of(target: Path, source: files.FilePath) -> bool:
    """Whether it is that file or folder, or a table in that folder."""
    if os.path.isdir(source) and not target.is_dir():
        return target.is_relative_to(os.path.realpath(source)) and target.suffix.lower() in (".csv", ".tsv")
    return os.path.exists(source) and target.samefile(source)


def _require_writable(path: files.FilePath) -> None:
    try:
        descriptor = files.descriptor_of(path)
        if descriptor is not None:
            os.fstat(descriptor)
        target = Path(path).resolve()
        if files.names_a_folder(path):
            raise OSError(errno.EISDIR, "it is a folder")
        if target.exists() and not os.access(target, os.W_OK):
            raise OSError(errno.EACCES, "it is read-only")
        if not files.is_stream(path):
            files.require_writable_beside(target)
    except (OSError, RuntimeError) as error:  # RuntimeError: a loop of links
        raise InputError(f"cannot be written: {getattr(error, 'strerror', error)}") from None


def _require_own_kind(output: Output, is_strict: bool) -> None:
    suffix = Path(output.path).suffix.lower()
    is_a_workbook = output.kind in (FileKind.PLAN_WORKBOOK, FileKind.INSTANCE_WORKBOOK)
    if suffix in WORKBOOK_SUFFIXES[1:]:
        raise InputError(f"{suffix} files are only read; write an .xlsx workbook")
    if suffix == ".xlsx" and not is_a_workbook:
        raise InputError(f"{output.kind} is not written as a workbook; choose another suffix")
    found = _kind_of(output.path)
    if found not in (None, output.kind) and (is_strict or found != FileKind.TEXT):
        raise InputError(
            f"it is {found}, and would be replaced by {output.kind}; choose another path, or delete it"
        )


def _kind_of(path: files.FilePath) -> FileKind | None:
    """None if there is nothing to lose."""
    if not os.path.isfile(path):
        return None
    with open(path, "rb") as file:
        head = file.read(HEAD).removeprefix(b"\xef\xbb\xbf")
    if not head.strip():
        return None
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as workbook:
        for kind in (FileKind.PLAN_WORKBOOK, FileKind.INSTANCE_WORKBOOK):
            if workbook.comment == stamp(kind, workbook):
                return kind
    for opening, kind in OPENINGS.items():
        if re.match(opening, head, re.DOTALL):
            return kind
    lines = head.splitlines()
    if all(map(SCHEDULE_LINE.fullmatch, lines if len(head) < HEAD - 3 else lines[:-1])):
        return FileKind.SCHEDULE
    return FileKind.USERS if Path(path).suffix.lower() in (".csv", ".tsv", ".m", ".py") else FileKind.TEXT
