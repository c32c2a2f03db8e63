"""A run's time and cores."""

import itertools
import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

from maintenance.errors import checked_number, place
from maintenance.model import Instance

DEFAULT_SECONDS = 60.0
MAX_WORKERS = 256
CGROUPS, OWN_GROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
VERSION_1_FILES = ("cpu.cfs_quota_us", "cpu.cfs_period_us")
QUOTA_FILES = {"": ("cpu.max",), "cpu": VERSION_1_FILES, "cpu,cpuacct": VERSION_1_FILES}  # by mount


def available_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(cores, MAX_WORKERS, *_quotas()))


def _quotas() -> Iterator[float]:
    """In cores, of our control groups and those above them. A container may show its own as the root."""
    groups = [PurePosixPath("/")]
    with suppress(OSError):
        lines = (line.split(":", 2) for line in OWN_GROUPS.read_text().splitlines())
        groups += [PurePosixPath(path) for _, kinds, path in lines if {"", "cpu"} & set(kinds.split(","))]
    folders = {folder.relative_to("/") for group in groups for folder in (group, *group.parents)}
    for folder, (mount, names) in itertools.product(folders, QUOTA_FILES.items()):
        with suppress(OSError, ValueError):  # no such file, or "max"
            quota, period = map(
                int, " ".join((CGROUPS / mount / folder / name).read_text() for name in names).split()
            )
            if quota > 0:
                yield quota / period


def time_limit_for(instance: Instance, time_limit: float | None) -> float:
    if time_limit is None:
        return instance.time_limit or DEFAULT_SECONDS
    with place("time_limit"):
        return math.inf if time_limit == math.inf else float(checked_number(time_limit, False, 0))
