"""A run's time and cores."""

import math
import os
from contextlib import suppress

from maintenance.errors import checked_number, place
from maintenance.instance import Instance

DEFAULT_SECONDS = 60.0
MAX_WORKERS = 256


def available_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError), open("/sys/fs/cgroup/cpu.max") as file:  # a container's quota
        quota, period = map(int, file.read().split())
        cores = min(cores, math.ceil(quota / period))
    return min(cores, MAX_WORKERS)


def time_limit_for(instance: Instance, time_limit: float | None) -> float:
    if time_limit is None:
        return instance.time_limit or DEFAULT_SECONDS
    with place("time_limit"):
        return math.inf if time_limit == math.inf else float(checked_number(time_limit, False, 0))
