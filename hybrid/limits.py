"""A run's time and cores."""

import math

import joblib

from maintenance.errors import checked_number, place
from maintenance.model import Instance

DEFAULT_SECONDS = 60.0
MAX_WORKERS = 256


def available_cores() -> int:
    """Within this process's affinity, and its container's quota."""
    return min(int(joblib.cpu_count()), MAX_WORKERS)


def time_limit_for(instance: Instance, time_limit: float | None) -> float:
    if time_limit is None:
        return instance.time_limit or DEFAULT_SECONDS
    with place("time_limit"):
        return math.inf if time_limit == math.inf else float(checked_number(time_limit, False, 0))
