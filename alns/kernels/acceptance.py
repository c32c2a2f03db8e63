"""The named acceptance rules. Each gives the cost that a candidate must stay below, before it is priced."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from alns.kernels.bundle import Bundle
from alns.kernels.jit import kernel
from alns.kernels.problem import Records
from maintenance.model import Floats


class AcceptKind(IntEnum):
    METROPOLIS = 0
    HILL_CLIMBING = 1
    ALWAYS = 2
    RECORD_TO_RECORD = 3
    GREAT_DELUGE = 4
    LATE_ACCEPTANCE = 5
    IN_PYTHON = 6  # a batch pauses, and asks


RULE = np.dtype([("kind", "i8"), ("share", "f8"), ("rate", "f8"), ("level", "f8"), ("calls", "i8")])


@dataclass(frozen=True, eq=False)
class AcceptRule(Bundle):
    memory: Records  # [1] RULE
    costs: Floats  # [k] the latest current costs, in a ring


@kernel
def threshold(rule: AcceptRule, current: float, temperature: float, draw: float) -> float:
    """`draw` is uniform in (0, 1]."""
    memory = rule.memory[0]
    if memory.kind == AcceptKind.METROPOLIS.value:
        return current - temperature * np.log(draw)
    if memory.kind == AcceptKind.HILL_CLIMBING.value:
        return np.nextafter(current, np.inf)
    if memory.kind == AcceptKind.RECORD_TO_RECORD.value:
        memory.level = min(memory.level, current)
        return max(current, np.nextafter(memory.level + memory.share * abs(memory.level), np.inf))
    if memory.kind == AcceptKind.GREAT_DELUGE.value:
        memory.level = min(memory.level, current + memory.share * abs(current))
        memory.level -= memory.rate * max(memory.level - current, 0.0)
        return max(current, memory.level)
    if memory.kind == AcceptKind.LATE_ACCEPTANCE.value:
        rule.costs[memory.calls % len(rule.costs)] = current
        memory.calls += 1
        return max(current, rule.costs[max(memory.calls, len(rule.costs)) % len(rule.costs)])
    return np.inf
