"""How bad input is reported."""

import difflib
import math
import unicodedata
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from numbers import Integral, Real
from typing import Any


class InputError(ValueError):
    """A file or argument that cannot be used. The message names the file, the place and the cause."""


class InputWarning(UserWarning):
    """Input that was usable, but deserves a look."""


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)


@contextmanager
def place(name: object) -> Iterator[None]:
    """Put `name` in front of any InputError raised inside, so that nested places form a path."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def unknown(kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that does not exist, suggesting the nearest one that does."""
    by_lower_case = {option.lower(): option for option in known}
    nearest = difflib.get_close_matches(name.lower(), by_lower_case, n=1, cutoff=0.5)
    if nearest:
        return InputError(f"unknown {kind} {name!r}; did you mean {by_lower_case[nearest[0]]!r}?")
    choices = f"; choose from {', '.join(by_lower_case.values())}" if 0 < len(by_lower_case) <= 30 else ""
    return InputError(f"unknown {kind} {name!r}{choices}")


def find(kind: str, name: str, known: Collection[str]) -> str:
    """The known name that `name` means. An accent may be one character in one, and two in the other."""
    for spelling in (name, unicodedata.normalize("NFC", name), unicodedata.normalize("NFD", name)):
        if spelling in known:
            return spelling
    raise unknown(kind, name, known)


def checked_number(value: Any, whole: bool, least: float, most: float = math.inf) -> Any:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"must be a number, not {value!r}")
    if not least <= value <= most or value == math.inf:  # type: ignore[operator]
        limits = f"between {least:g} and {most:g}" if most < math.inf else f"at least {least:g}"
        raise InputError(f"must be {limits}, not {value}")
    if whole and not isinstance(value, Integral) and not float(value).is_integer():
        raise InputError(f"must be a whole number, not {value}")
    return int(value) if whole else float(value)  # type: ignore[call-overload]
