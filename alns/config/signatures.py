"""A user's function is checked when it is given, and not deep inside a run."""

import inspect
from collections.abc import Callable

from alns.framework.operators import name_of
from maintenance.errors import InputError

SIGNATURES = {
    "construction": "solution, rng",
    "destroy": "solution, count, rng",
    "repair": "solution, rng",
    "local_search": "solution, rng",
    "window_members": "solution, count, rng",
    "accept": "current_cost, candidate_cost, temperature, rng",
    "select": "count",
    "stop": "status",
}


def require_signature(function: Callable[..., object], kind: str) -> None:
    try:
        signature = inspect.signature(function, follow_wrapped=False)
    except (TypeError, ValueError):  # compiled code may not tell
        return
    try:
        signature.bind(*SIGNATURES[kind].split(","))
    except TypeError:
        has = ", ".join(signature.parameters)
        raise InputError(f"{name_of(function)} takes ({has}), but must take ({SIGNATURES[kind]})") from None
