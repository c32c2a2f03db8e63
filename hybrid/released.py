"""What earlier configurations meant, so that their files, campaigns and studies still do."""

import inspect
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

Settings = TypeVar("Settings", bound=Any)  # `Params`, which imports this module

# The fields that came with version 2, at the values that turn them off.
ADDED_FIELDS: dict[str, Any] = {
    "candidates": 0,
    "sweeps": False,
    "lp_core": False,
    "stop": None,
    "window_members": None,
}
# The fields that came later still, at the values that leave a configuration as it was.
OPTIONAL_FIELDS: dict[str, Any] = dict.fromkeys(
    [
        *("batches", "serial_scheme", "window_every"),
        *("window_starts", "window_nodes", "window_seconds", "window_form", "window_solver", "window_model"),
    ]
)
# The fields whose default was another.
FIRST_DEFAULTS: dict[str, Any] = {
    "destroy": ("RND", "TIME", "EXCLUSION", "RESOURCE", "EXCESS", "VIOLATION"),
    "repair": ("RND", "RND/noisy", "REGRET", "HRD"),
    "local_search": (),
    "two_shift_limit": 6,
    **ADDED_FIELDS,
}


def with_first_defaults(params: Settings) -> Settings:
    """What the call that gives `params` gave with the default preset of format version 1."""
    default = type(params)()
    unchanged = [name for name in FIRST_DEFAULTS if getattr(params, name) == getattr(default, name)]
    return replace(params, **{name: FIRST_DEFAULTS[name] for name in unchanged})


def shallow_description(part: Any) -> Any:
    """A user's functions in the first three releases' digests: by their source and their plain values."""
    if isinstance(part, list | tuple):
        return list(map(shallow_description, part))
    if isinstance(part, dict):
        return {str(key): shallow_description(value) for key, value in part.items()}
    if isinstance(part, partial):
        return shallow_description([part.func, part.args, part.keywords])
    return part if isinstance(part, str | int | float | None) else _source_and_values(part)


def _source_and_values(function: Any) -> Any:
    held = [cell.cell_contents for cell in getattr(function, "__closure__", None) or ()]
    held += getattr(function, "__defaults__", None) or ()
    held += getattr(function, "__dict__", {}).values()
    text = type(function).__qualname__
    if code := getattr(function, "__code__", None):
        held += [getattr(function, "__globals__", {}).get(name) for name in code.co_names]
        held += code.co_consts
        text = code.co_code.hex() + str(code.co_names)
    with suppress(OSError, TypeError):
        has_source = inspect.isroutine(function) or inspect.isclass(function)
        text = inspect.getsource(function if has_source else type(function))
    return text, [value for value in held if isinstance(value, str | int | float)]
