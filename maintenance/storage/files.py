"""Bytes in and out: compression, encodings, and writes that are whole or absent."""

import codecs
import gzip
import io
import lzma
import math
import mmap
import os
import re
import shutil
import tempfile
import uuid
import zlib
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

import charset_normalizer

from maintenance import limits
from maintenance.errors import InputError

FilePath = str | os.PathLike[str]
Content = bytes | mmap.mmap

CHUNK = 2**18
AS_WRITTEN: dict[str, Any] = {"newline": "", "errors": "replace"}  # a file's name need not be Unicode
UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"\xfd7zXZ\x00": lzma.open}
IMPOSTORS = {
    b"version https://git-lfs": "this is a Git LFS pointer, not the file itself; run `git lfs pull`",
    b"7z\xbc\xaf\x27\x1c": "this is a .7z archive; unpack it first, with `7z x`",
    b"PK\x03\x04": "this is a .zip archive, or a damaged or packed workbook; unpack it first",
    b"\xd0\xcf\x11\xe0": "this is a workbook; give it by its name, and not packed or through a pipe",
    b"{\\rtf": "this is rich text (RTF); save it as plain text",
}
ENCODINGS = ["utf_8", "utf_16", "cp1252"]


def load(path: FilePath, limit: int = limits.UNPACKED_BYTES) -> Content:
    """A file's bytes, unpacked. Large files are mapped."""
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            limits.require_at_most(size, limit, "bytes")
            if size > limits.TEXT_BYTES:  # cutting a mapped file short would kill us, so small ones are read
                content: Content = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
            else:  # also a pipe, whose size is not known
                content = _gather(iter(lambda: file.read(CHUNK), b""), limit)
        content = _unpack(content, limit)
        for magic, cause in IMPOSTORS.items():
            if content[: len(magic)] == magic:
                raise InputError(cause)
        return content
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}") from None


def _unpack(content: Content, limit: int) -> Content:
    for magic, unpacker in UNPACKERS.items():
        if content[: len(magic)] == magic:
            plausible = limits.most_unpacked(len(content))
            try:
                with unpacker(io.BytesIO(content) if isinstance(content, bytes) else content) as file:
                    return _gather(iter(lambda: file.read(CHUNK), b""), min(limit, plausible))
            except (EOFError, lzma.LZMAError, zlib.error, gzip.BadGzipFile) as error:
                raise InputError(f"the compressed file is truncated or damaged ({error})") from None
    return content


def _gather(chunks: Iterable[bytes], limit: int) -> Content:
    """Join chunks: in memory while they are small, else in a temporary file."""
    with tempfile.SpooledTemporaryFile(limits.TEXT_BYTES) as spool:
        for chunk in chunks:
            limits.require_at_most(spool.tell() + len(chunk), limit, "bytes of unpacked size")
            spool.write(chunk)
        large = spool.tell() > limits.TEXT_BYTES
        spool.seek(0)
        return mmap.mmap(spool.fileno(), 0, access=mmap.ACCESS_READ) if large else spool.read()


def decoded(content: bytes) -> str:
    """Without byte-order marks, DOS's end mark and padding."""
    matches = charset_normalizer.from_bytes(
        content, cp_isolation=ENCODINGS, threshold=math.inf, preemptive_behaviour=False
    )
    # Its own ranking goes by how a text looks, and takes "n°3" in UTF-8 for "nÂ°3".
    match = min(matches, key=lambda match: match.encoding != "utf_8", default=None)
    text = "" if match is None else str(match).rstrip("\x1a\0")
    if match is None or "\0" in text:
        raise InputError("this is not a text file in UTF-8, Windows-1252, or UTF-16 with a byte-order mark")
    return text.replace("\ufeff", "")


def in_utf8(content: Content) -> memoryview:
    """A mapped file is too large to recode."""
    if isinstance(content, bytes):
        return memoryview(decoded(content).encode())
    try:
        deque(
            codecs.iterdecode((content[at : at + CHUNK] for at in range(0, len(content), CHUNK)), "utf-8"), 0
        )
    except UnicodeDecodeError as error:
        raise InputError(f"so large a file must be in UTF-8 ({error.reason})") from None
    begin = len(codecs.BOM_UTF8) if content[:3] == codecs.BOM_UTF8 else 0
    return memoryview(content)[begin : -1 if content[-1:] == b"\x1a" else None]


def release(content: Content) -> None:
    """Hand a mapped file's pages back, so that they do not count as our memory."""
    if isinstance(content, mmap.mmap) and hasattr(mmap, "MADV_DONTNEED"):
        content.madvise(mmap.MADV_DONTNEED)


def read_text(path: FilePath, limit: int = limits.TEXT_BYTES) -> str:
    """A small text file in any usual encoding, with plain line ends."""
    return decoded(bytes(load(path, limit))).replace("\r\n", "\n").replace("\r", "\n")


@contextmanager
def replacing(path: FilePath, encoding: str = "utf-8") -> Iterator[TextIO]:
    """Write a text file that takes the place of `path` only once it is whole and on disk."""
    if is_stream(path):
        descriptor = descriptor_of(path)  # opening it by name would erase a log that it is appending to
        with open(
            path if descriptor is None else os.dup(descriptor), "w", encoding=encoding, **AS_WRITTEN
        ) as file:
            yield file
        return
    target = Path(path).resolve()
    draft = draft_beside(target)
    try:
        with open(draft, "x", encoding=encoding, **AS_WRITTEN) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def draft_beside(target: Path) -> Path:
    """A new name. On Windows, `tempfile` would try for hours in a folder that it may not write."""
    return target.with_name(f".{uuid.uuid4().hex}.part")


def require_writable_beside(target: Path) -> None:
    """Raises the system's error, if its folder takes no new file."""
    draft = draft_beside(target)
    draft.touch(exist_ok=False)
    draft.unlink()


def write_text(path: FilePath, text: str, encoding: str = "utf-8") -> None:
    with replacing(path, encoding) as file:
        file.write(text)


def descriptor_of(path: FilePath) -> int | None:
    """The number of the open stream that `path` names."""
    name = Path(path).as_posix()
    numbered = re.fullmatch(r"/(?:dev|proc/self)/fd/(\d{1,9})", name)
    return int(numbered[1]) if numbered else {"/dev/stdout": 1, "/dev/stderr": 2}.get(name)


def is_stream(path: FilePath) -> bool:
    """Whether `path` is a device or a pipe, which must be written to and never replaced."""
    if descriptor_of(path) is not None:  # it may lead to a file
        return True
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def names_a_folder(path: FilePath) -> bool:
    return os.path.isdir(path) or os.fspath(path).endswith(("/", os.sep))
