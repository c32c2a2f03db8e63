"""How bad input is reported."""

import difflib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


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
