"""A plan that was made before some interventions were cancelled, or added."""

import difflib
import re
from collections.abc import Collection, Mapping

from maintenance.errors import InputError, warn
from maintenance.model.instance import Instance
from maintenance.model.phrases import some_of

NEAR = 0.7  # difflib's ratio; two swapped letters in four give 0.75


def cancelled_and_new(
    instance: Instance, names: Collection[str], places: Mapping[str, str] | None = None
) -> tuple[list[str], list[str]]:
    """The plan's names that the instance lacks, and the reverse. A near miss between them is an error."""
    cancelled = [name for name in names if name not in instance.index]
    new = [name for name in instance.interventions if name not in names]
    for name in (name for name in cancelled if name not in instance.annotations.cancelled):
        fault = f"{places[name] if places else ''}unknown intervention {name!r}"
        for meant in (other for other in new if _is_near(name, other)):
            raise InputError(f"{fault}; did you mean {meant!r}? If it is cancelled, take it out of the plan")
        if len(cancelled) == len(names):
            raise InputError(f"{fault}, and the plan has no known one; is it for another instance?")
    return cancelled, new


def warn_of_cancelled(instance: Instance, plan: Mapping[str, int], what: str) -> None:
    cancelled, new = cancelled_and_new(instance, plan)
    if cancelled := [name for name in cancelled if name not in instance.annotations.cancelled]:
        lacks = f"; taken as new: {some_of(new, 10)}" if new else ""
        warn(f"{what} lists {some_of(cancelled, 10)}, which the instance lacks, taken as cancelled{lacks}")


def _is_near(name: str, other: str) -> bool:
    """Numbered names are all alike, so there only a digit that is dropped, added or swapped is a slip."""
    if re.sub(r"\d+", "0", name) != re.sub(r"\d+", "0", other):
        return difflib.SequenceMatcher(None, name.lower()[:200], other.lower()[:200]).ratio() >= NEAR
    short, long = sorted((re.sub(r"\D", "", each) for each in (name, other)), key=len)
    return sorted(short) == sorted(long) or any(long[:k] + long[k + 1 :] == short for k in range(len(long)))
