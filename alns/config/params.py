"""The search's parameters."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields
from typing import Any

from alns.config.catalogue import DESTROY, LOCAL_SEARCH, REPAIR
from alns.heuristics.related import RELATIONS, Relation
from alns.loop.operators import Destroy, LocalSearch, Repair, require_signature
from alns.paper.destroy import PAPER_DESTROY
from alns.paper.repair import PAPER_REPAIR
from alns.rules.accept import ACCEPT, Accept
from alns.rules.by_name import make_rule
from alns.rules.select import SELECT, Select
from alns.rules.stop import STOP, Stop
from maintenance.errors import InputError, checked_number, place, unknown


def ranged(default: Any, least: float, most: float = math.inf) -> Any:
    return field(default=default, metadata={"range": (least, most)})


@dataclass(frozen=True, kw_only=True)
class SearchParams:
    """docs/configuration.md describes each field. An operator is a name or a function."""

    construction: str | Repair = "RND/noisy"
    destroy: tuple[str | Destroy, ...] = tuple(PAPER_DESTROY)
    repair: tuple[str | Repair, ...] = tuple(PAPER_REPAIR)
    local_search: tuple[str | LocalSearch, ...] = tuple(LOCAL_SEARCH)
    two_shift_limit: int = ranged(2, 0)
    depth: float = ranged(0.62, 0, 1)
    max_removed: int = ranged(10, 0)  # 0: no cap beyond `depth`
    candidates: int = ranged(3, 0)  # times `max_removed`; 0: all
    restart_ratio: float = ranged(89.57, 0)
    decay: float = ranged(0.95, 0, 1)
    reward_best: float = ranged(72.96, 0)
    reward_better: float = ranged(53.83, 0)
    reward_other: float = ranged(6.92, 0)
    reward_per_work: bool = False
    beta_under: float = ranged(1000.0, 1e-9, 1e12)
    beta_over: float = ranged(1000.0, 1e-9, 1e12)
    gamma: float = ranged(1000.0, 1e-9, 1e12)
    adaptive_penalties: bool = True
    presolve: bool = True
    anneal: bool = True
    batches: bool | None = None  # None: as `anneal`
    serial_scheme: bool | None = None  # likewise
    hot: float = ranged(1.0, 1e-9, 1e9)
    cold: float = ranged(0.003, 1e-9, 1e9)
    cycle: float = ranged(10_000.0, 1)
    reheat: float = ranged(0.05, 0, 1)
    burst: int = ranged(1600, 0, 100_000)
    select: str | Callable[[int], Select] | None = None
    accept: str | Accept | None = None
    stop: str | Stop | None = None
    window_members: str | Relation | None = None

    def __post_init__(self) -> None:
        for spec in fields(self):
            with place(spec.name):
                object.__setattr__(self, spec.name, self._checked(spec, getattr(self, spec.name)))
        if not self.reward_best >= self.reward_better >= self.reward_other:
            raise InputError("the rewards must satisfy reward_best >= reward_better >= reward_other")
        if self.cold > self.hot:
            raise InputError(f"cold ({self.cold:g}) must not be above hot ({self.hot:g})")

    @staticmethod
    def _checked(spec: Any, value: Any) -> Any:
        if spec.name == "construction":
            return _operator(value, REPAIR, spec.name)
        if spec.name in TABLES:
            listed = value if type(value) in (list, tuple) else [value]
            if not listed and spec.name != "local_search":
                raise InputError("needs at least one operator")
            return tuple(_operator(operator, TABLES[spec.name], spec.name) for operator in listed)
        if value is None and spec.default is None:
            return None
        if "range" in spec.metadata:
            with suppress(ValueError):
                value = float(value) if isinstance(value, str) else value  # a number in quotes
            return checked_number(value, spec.type not in (float, float | None), *spec.metadata["range"])
        if spec.name == "window_members":
            return _operator(value, RELATIONS, spec.name)
        if spec.type not in (bool, bool | None):
            return _rule(value, spec.name)
        if not isinstance(value, bool):
            raise InputError(f"must be true or false, not {value!r}")
        return value


TABLES: dict[str, Mapping[str, Any]] = {"destroy": DESTROY, "repair": REPAIR, "local_search": LOCAL_SEARCH}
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
EXTRAS = {"window_members": ("reduced_cost", "windows")}  # that such a function may ask for by name


def _rule(rule: Any, kind: str) -> Any:
    if callable(rule):
        require_signature(rule, SIGNATURES[kind])
    elif not isinstance(rule, str):
        raise InputError(f"must be a rule's name or a Python function, not {rule!r}")
    elif kind == "select":
        make_rule(rule, SELECT, 1)
    else:
        make_rule(rule, ACCEPT if kind == "accept" else STOP)
    return rule


def _operator(operator: Any, table: Mapping[str, Any], kind: str) -> Any:
    if callable(operator):
        require_signature(operator, SIGNATURES[kind], EXTRAS.get(kind, ()))
        return operator
    by_lower_case = {name.lower(): name for name in table}
    if str(operator).strip().lower() not in by_lower_case:
        raise unknown("operator", str(operator), table)
    return by_lower_case[operator.strip().lower()]
