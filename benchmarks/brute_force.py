"""Every rule and cost of a tiny instance, stated again from its file's data, without the product."""

import copy
import itertools
import math
from collections.abc import Iterator
from typing import Any

from benchmarks.tiny_instances import Data

Schedule = dict[str, int]
Faults = dict[tuple[Any, ...], float]
"""(kind, *whom, *period) → by how much."""


class Rules:
    def __init__(self, data: Data, asked: dict[str, Any]) -> None:
        self.asked = asked
        self.now = asked.get("now", 1)
        self.plan = asked.get("initial", {})
        self.started = {name: start for name, start in self.plan.items() if start < self.now}
        self.data = copy.deepcopy(data)
        self.jobs, self.own = self.data["Interventions"], self.data.get("Hybrid", {})
        self.costs = {each["name"]: each for each in self.own.get("costs", [])}
        self.starts = {name: list(range(self.now, job["tmax"] + 1)) for name, job in self.jobs.items()}
        for name, start in self.started.items():
            self.starts[name] = [start]
            if start > self.jobs[name]["tmax"]:
                self._borrow(self.jobs[name], start)
        links = [
            ("precedence", *(each[key] for key in _LAGS), each.get("required", True))
            for each in self.own.get("precedences", [])
        ]
        links += [("together", *pair, 0, 0, False) for pair in self.own.get("together", [])]
        links += [("within", host, job, 0, 0, True) for job, host in self.own.get("within", [])]
        self.links = [link for link in links if not self._is_settled(link)]
        self.rows = list(map(self._row, self.own.get("constraints", [])))

    def _row(self, given: Data) -> tuple[str, dict[tuple[str, int], float], float, float]:
        """A bound gives way if the past has made it hopeless, with each waiting job at its best or out."""
        terms = {(name, start): value for name, start, value in given["coefficients"]}
        slack = 1e-6 * min(map(abs, terms.values()), default=1.0)
        bounds = []
        for sign, side in ((-1, "lower"), (1, "upper")):
            bound = sign * given.get(side, sign * math.inf)
            ever = still = 0.0
            for name, job in self.jobs.items():
                adds = {start: sign * terms.get((name, start), 0.0) for start in range(1, job["tmax"] + 1)}
                ever += min(
                    [0.0, *(adds[start] for start in adds if self._end(name, start) <= self.data["T"])]
                )
                left = [adds[start] for start in self.starts[name]]
                still += left[0] if name in self.started else min([0.0, *left])
            bounds.append(sign * ((still if ever <= bound + slack < still else bound) + slack))
        return given["name"], terms, *bounds

    def _borrow(self, job: Data, start: int) -> None:
        """Past its latest start, it runs as from there; in each period, as the last start that reaches it."""
        periods = self.data["T"]
        latest = job["tmax"]
        length = min(job["Delta"][latest - 1], periods + 1 - start)
        for period in range(start, start + length):
            reaching = [each for each in range(1, latest + 1) if period < each + job["Delta"][each - 1]]
            source = (period, reaching[-1]) if reaching else (latest + period - start, latest)
            is_as_wide = len({self.data["Scenarios_number"][each - 1] for each in (period, source[0])}) == 1
            for table in [*job["workload"].values(), *[job["risk"]] * is_as_wide]:
                if (value := table.get(str(source[0]), {}).get(str(source[1]))) is not None:
                    table.setdefault(str(period), {})[str(start)] = value
        job["Delta"][latest:start] = [periods + 1] * (start - latest - 1) + [length]
        job["tmax"] = start

    def _misses(self, link: tuple[Any, ...], schedule: Schedule) -> tuple[bool, bool]:
        """Whether `then` is too early, and whether it is too late."""
        kind, first, then, least, most, _ = link
        first_end = self._end(first, schedule[first])
        if kind == "within":
            return schedule[then] < schedule[first], self._end(then, schedule[then]) > first_end
        lag = schedule[then] - (first_end + 1 if kind == "precedence" else schedule[first])
        return lag < least, most is not None and lag > most

    def _is_settled(self, link: tuple[Any, ...]) -> bool:
        """Both have started; or one has, and it is too late for the other, which cannot just be deferred."""
        _, first, then, *_, required = link
        waiting = [name for name in (first, then) if name not in self.started]
        if len(waiting) != 1:
            return not waiting
        if self.is_optional(waiting[0]) and not (required and waiting == [first]):
            return False
        misses = [self._misses(link, self.started | {waiting[0]: start}) for start in self.starts[waiting[0]]]
        too_late = [each[waiting == [then]] for each in misses]
        return not misses or (any(too_late) and all(map(any, misses)))

    def _end(self, name: str, start: int) -> int:
        return start + self.jobs[name]["Delta"][start - 1] - 1

    def is_held(self, name: str) -> bool:
        return name in self.started or name in self.asked.get("pins", {})

    def is_optional(self, name: str) -> bool:
        return "deferral_cost" in self.costs.get(name, {})

    def is_needed(self, name: str) -> bool:
        return self.is_held(name) or not self.is_optional(name)

    def schedules(self, with_needed_absent: bool = False) -> Iterator[Schedule]:
        """All that leave the past as it is."""
        absent = {name: [None] * (with_needed_absent or not self.is_needed(name)) for name in self.jobs}
        for starts in itertools.product(*(self.starts[name] + absent[name] for name in self.jobs)):
            yield {name: start for name, start in zip(self.jobs, starts) if start}

    def moved(self, schedule: Schedule) -> list[str]:
        return [name for name, start in self.plan.items() if schedule.get(name) != start]

    def cost(self, schedule: Schedule) -> float:
        """What the total adds to the objective."""
        total = len(self.moved(schedule)) * self.asked.get("move_cost", 0)
        for name, costs in self.costs.items():
            if name not in schedule:
                total += costs["deferral_cost"]
                continue
            lateness = schedule[name] - costs.get("preferred_start", schedule[name])
            total += costs.get("late_cost", 0) * max(lateness, 0) + costs.get("early_cost", 0) * max(
                -lateness, 0
            )
            total += costs["start_cost"][schedule[name] - 1] if "start_cost" in costs else 0
        return total

    def faults(self, schedule: Schedule) -> Faults:
        faults: Faults = {}
        for name in self.jobs.keys() - schedule.keys():
            if name in self.started or not self.is_optional(name):
                faults["job", name] = 1
            elif self.is_held(name):
                faults["pin", name] = 1
        faults |= dict.fromkeys(self._barred(schedule), 1) | self._out_of_bounds(schedule)
        for *pair, season in self.data["Exclusions"].values():
            for period in self.data["Seasons"][season] if set(pair) <= schedule.keys() else ():
                if period >= self.now and all(
                    schedule[n] <= period <= self._end(n, schedule[n]) for n in pair
                ):
                    faults["exclusion", *sorted(pair)] = 1
        for link in self.links:
            _, first, then, *_, required = link
            if then in schedule and (any(self._misses(link, schedule)) if first in schedule else required):
                faults[link[:3]] = 1
        for name, terms, lower, upper in self.rows:
            if not lower <= sum(terms.get(option, 0.0) for option in schedule.items()) <= upper:
                faults["constraint", name] = 1
        if len(self.moved(schedule)) > self.asked.get("max_moves", math.inf):
            faults["moves",] = 1
        return faults

    def _barred(self, schedule: Schedule) -> Iterator[tuple[str, str]]:
        windows = {each["name"]: each for each in self.own.get("windows", [])}
        for name, start in schedule.items():
            if self.asked.get("pins", {}).get(name, start) != start:
                yield "pin", name
            if name in self.started:
                continue
            if start not in self.asked.get("allow", {}).get(name, [start]):
                yield "allow", name
            if name in windows and start < windows[name]["earliest_start"]:
                yield "earliest_start", name
            is_due = name in windows and (self.now <= windows[name]["latest_end"] or self.is_optional(name))
            if is_due and windows[name]["latest_end"] < self._end(name, start):
                yield "latest_end", name

    def _out_of_bounds(self, schedule: Schedule) -> Faults:
        """The loads are added in the official checker's order."""
        faults: Faults = {}
        future = range(self.now, self.data["T"] + 1)
        for (resource, bounds), period in itertools.product(self.data["Resources"].items(), future):
            used = 0.0
            for name, start in schedule.items():
                if start <= period <= self._end(name, start):
                    used += (
                        self.jobs[name]["workload"]
                        .get(resource, {})
                        .get(str(period), {})
                        .get(str(start), 0.0)
                    )
            if used < bounds["min"][period - 1] - 1e-5:
                faults["resource_min", resource, period] = bounds["min"][period - 1] - used
            if used > bounds["max"][period - 1] + 1e-5:
                faults["resource_max", resource, period] = used - bounds["max"][period - 1]
        return faults


_LAGS = ("first", "then", "min_lag", "max_lag")
