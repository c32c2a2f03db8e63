"""Whether a candidate replaces the current solution. A named rule is made anew at each restart.

The choice of rules follows Wouda and Lan's ALNS package.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.random import Generator as Random

from alns.kernels.acceptance import RULE, AcceptKind, AcceptRule, threshold
from alns.rules.by_name import Rules
from maintenance.errors import checked_number

Accept = Callable[[float, float, float, Random], bool]
"""`accept(current_cost, candidate_cost, temperature, rng)`."""

LONGEST_MEMORY = 2**24  # iterations; more than a cycle has


class CompiledAccept:
    """A rule that batches can apply too. `alns/kernels/acceptance.py` has the formulas."""

    def __init__(self, kind: AcceptKind, share: float = 0.0, rate: float = 0.0, memory: int = 0) -> None:
        self.kind = kind
        self.rule = AcceptRule(np.array([(kind, share, rate, math.inf, 0)], RULE), np.zeros(memory + 1))

    def __call__(self, current: float, candidate: float, temperature: float, rng: Random) -> bool:
        is_random = self.kind == AcceptKind.METROPOLIS and temperature > 0
        draw = 1 - rng.random() if is_random else 1.0
        return candidate < threshold(self.rule, float(current), float(temperature), draw)


def metropolis() -> Accept:
    """Annealed acceptance. At temperature 0 it is the paper's rule: only a better candidate."""
    return CompiledAccept(AcceptKind.METROPOLIS)


def record_to_record(deviation: float = 0.001) -> Accept:
    """Dueck's rule: any candidate within a share `deviation` of the best so far."""
    return CompiledAccept(AcceptKind.RECORD_TO_RECORD, checked_number(deviation, False, 0))


def great_deluge(headroom: float = 0.01, rate: float = 0.01) -> Accept:
    """Dueck's rule: any candidate under a level, which sinks by a share `rate` towards the current."""
    headroom, rate = checked_number(headroom, False, 0), checked_number(rate, False, 0, 1)
    return CompiledAccept(AcceptKind.GREAT_DELUGE, headroom, rate)


def late_acceptance(lookback: int = 50) -> Accept:
    """Burke and Bykov's rule: any candidate better than the current one was `lookback` iterations ago."""
    memory = min(checked_number(lookback, True, 0, 1e9), LONGEST_MEMORY)
    return CompiledAccept(AcceptKind.LATE_ACCEPTANCE, memory=memory)


ACCEPT: Rules = {
    "metropolis": metropolis,
    "hill_climbing": lambda: CompiledAccept(AcceptKind.HILL_CLIMBING),
    "always": lambda: CompiledAccept(AcceptKind.ALWAYS),
    "record_to_record": record_to_record,
    "great_deluge": great_deluge,
    "late_acceptance": late_acceptance,
}
