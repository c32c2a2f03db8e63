"""Pieces of a JSON document, decoded on demand, with errors that say where and why."""

import itertools
import math
import re
from collections.abc import Collection, Mapping
from contextlib import nullcontext
from typing import Any

import msgspec
import numpy as np
from msgspec import Raw

from maintenance import limits
from maintenance.errors import InputError, place
from maintenance.model import Floats, Ints
from maintenance.storage.files import CHUNK

Fields = dict[str, Raw]

EMPTY = Raw(b"null")
KEY_OR_BRACE = re.compile(rb'("(?:[^"\\]|\\.)*")\s*(:?)|[{}]')


class UniqueKey:
    """A key that equals only itself, so that a repeated name is not silently dropped."""

    def __init__(self, text: str) -> None:
        self.text = text


class _TooManyKeysError(Exception):
    """No ValueError, which msgspec would take for a fault in one value."""


def decode(raw: Any, kind: Any, expected: str) -> Any:
    keys = itertools.count(1)

    def counted_key(_type: type, text: str) -> UniqueKey:
        if next(keys) > limits.MEMBERS:
            raise _TooManyKeysError
        return UniqueKey(text)

    try:
        return msgspec.json.decode(raw, type=kind, strict=False, dec_hook=counted_key)
    except _TooManyKeysError:
        raise InputError(f"the number of keys is past the limit of {limits.MEMBERS:,}") from None
    except msgspec.ValidationError as error:
        shown = bytes(memoryview(raw)[:200]).decode(errors="replace")
        raise InputError(f"expected {expected}, found {' '.join(shown.split())[:40]} ({error})") from None


def count_marks(raw: Any, mark: bytes) -> int:
    text = np.frombuffer(raw, np.uint8)
    return sum(int(np.count_nonzero(text[at : at + CHUNK] == ord(mark))) for at in range(0, len(text), CHUNK))


def require_few_values(raw: Any, most: int, where: str) -> None:
    """Count a list's commas, before any of its values is made."""
    if len(raw) > 2 * most:
        limits.require_at_most(count_marks(raw, b",") + 1, most, f"values in a {where}")


def offset_in(document: memoryview, raw: Raw) -> int:
    """A Raw is a view of its document."""
    return int(np.frombuffer(raw, np.uint8).ctypes.data - np.frombuffer(document, np.uint8).ctypes.data)


def members(raw: Any, kind: str = "key") -> Fields:
    """An object's members, still undecoded. null and [] count as empty, as some exporters write them."""
    return by_name(decode(raw, dict[UniqueKey, Raw] | tuple[()] | None, "an object") or {}, kind)


def by_name(found: Mapping[UniqueKey, Any], kind: str) -> dict[str, Any]:
    named: dict[str, Any] = {}
    for key, value in found.items():
        if key.text in named:
            raise InputError(f"duplicate {kind} {key.text!r}")
        named[key.text] = value
    return named


def fields(found: Fields, required: Collection[str], optional: Collection[str] = ()) -> Fields:
    """An object's members, with EMPTY for absent optional ones. Extra keys are allowed."""
    for key in (*required, *optional):
        if key not in found:
            for other in found:
                if other.strip().lower().rstrip("s") == key.lower().rstrip("s"):
                    raise InputError(f"the key {other!r} must be spelled {key!r}")
            if key in required:
                raise InputError(f"the key {key!r} is missing")
    return dict.fromkeys(optional, EMPTY) | found


def number(raw: Raw) -> float:
    value: float = decode(raw, float, "a number")
    if not math.isfinite(value):
        raise InputError(f"{value} is not a finite number")
    return value


def numbers(raw: Raw, length: int | None = None) -> Floats:
    require_few_values(raw, limits.MEMBERS, "list")
    values = np.array(decode(raw, list[float] | None, "a list of numbers") or [], dtype=np.float64)
    if length is not None and len(values) != length:
        raise InputError(f"has {len(values)} values, but T is {length}")
    for position in np.flatnonzero(~np.isfinite(values)):
        raise InputError(f"value {position + 1} is {values[position]}, not a finite number")
    return values


def counting(values: Floats | float, what: str) -> Ints:
    """Whole numbers from 1. Any too large for an integer are clipped, still far past every limit."""
    array = np.atleast_1d(values)
    for position in np.flatnonzero(~(array >= 1) | (array != np.floor(array))):
        with place(f"value {position + 1}") if np.ndim(values) else nullcontext():
            raise InputError(f"{what} must be a whole number of at least 1, not {array[position]:g}")
    return np.minimum(array, 2.0**53).astype(np.int64)


def syntax_error(document: memoryview, error: msgspec.DecodeError) -> InputError:
    """The parser's complaint, with the line, the column and the keys that lead there."""
    offset = re.search(r"\(byte (\d+)\)", str(error))
    if not offset:
        return InputError(f"the file is truncated: the JSON breaks off after {len(document):,} bytes")
    at = int(offset[1])
    line, line_start = 1, 0
    for newline in re.finditer(rb"\n", document[:at]):
        line, line_start = line + 1, newline.end()
    near = bytes(document[max(at - 1, 0) : at + 20]).decode(errors="replace")
    special = re.match(r".?(NaN|-?Inf(inity)?)", near, re.IGNORECASE | re.DOTALL)
    cause = f"{special[1]} is not a finite number" if special else f"{error}, near {near!r}"
    return InputError(
        ": ".join([*_keys_at(document, at), f"line {line}, column {at - line_start + 1}", cause])
    )


def _keys_at(document: memoryview, at: int) -> list[str]:
    path = [b""]
    for token in KEY_OR_BRACE.finditer(document[:at]):
        if token[0] == b"{":
            path.append(b"")
        elif token[0] == b"}":
            path = path[:-1] or [b""]
        elif token[2]:
            path[-1] = token[1]
    return [key[1:-1].decode(errors="replace") for key in path[:8] if key]
