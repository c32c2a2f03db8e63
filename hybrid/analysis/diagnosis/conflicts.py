"""A small part of a problem that cannot hold, by the deletion filter of Chinneck and Dravnieks (1991)."""

from itertools import accumulate

from hybrid.analysis.diagnosis.deciding import Deadline, decide
from hybrid.analysis.diagnosis.requirements import Requirement, Requirements
from hybrid.analysis.diagnosis.result import Conflict
from maintenance.model import Instance
from maintenance.model.phrases import MOST_LISTED, listed
from maintenance.model.shortages import Shortage, shortages

ONE_TRIAL = 0.25  # of the time that is left


class ConflictSearch:
    """`jobs` and `rules` always are a proven conflict, and only ever shrink."""

    def __init__(self, requirements: Requirements) -> None:
        self.requirements = requirements
        self.jobs = list(requirements.jobs)
        self.rules = list(requirements.rules)
        self.is_minimal = False

    def run(self, deadline: Deadline) -> None:
        """The jobs go first, under all rules. So without any one of them the others fit those too."""
        suspects = self._begin_at_a_shortage()
        are_jobs_needed = self._filter(self.jobs, self.rules, deadline.share(0.6))
        if suspects and self._holds(self.jobs + suspects, deadline) is False:
            self.rules = suspects
        self.is_minimal = self._filter(self.rules, self.jobs, deadline) and are_jobs_needed

    def _begin_at_a_shortage(self) -> list[Requirement]:
        """Keeps the heaviest jobs that make one up, and returns the rules that do."""
        found = _shortages(self.requirements.without(), fewest_jobs=True)
        if not found:
            return []
        base = self.requirements.base
        shortage = min(found, key=lambda each: len(each.jobs))
        spare = sum(lighter < shortage.amount / 1.001 for lighter in accumulate(reversed(shortage.needs)))
        jobs = [Requirement("job", base.index[name]) for name in shortage.jobs[::-1]]
        if _shortages(self.requirements.instance_of(jobs[spare:] + self.rules)):
            jobs = jobs[spare:]
        self.jobs = jobs
        numbers = {job.number for job in jobs}
        periods = range(shortage.first - 1, shortage.last)
        bounds = {Requirement("resource_max", shortage.column, period) for period in periods}
        bars = {bar for bar in self.requirements.bars if bar.number in numbers}
        return [rule for rule in self.rules if rule in bounds or rule in bars]

    def _holds(self, chosen: list[Requirement], deadline: Deadline) -> bool | None:
        verdict = decide(self.requirements.instance_of(chosen), deadline.share(ONE_TRIAL))
        return False if verdict.is_infeasible else True if verdict.starts is not None else None

    def _filter(self, kept: list[Requirement], others: list[Requirement], deadline: Deadline) -> bool:
        """Delete from `kept` by halves, quarters and so on. Returns whether the rest are all needed."""
        size = len(kept)
        while True:
            size = (size + 1) // 2
            position = 0
            are_needed = True
            while position < len(kept):
                if not deadline.left:
                    return False
                holds = self._holds(kept[:position] + kept[position + size :] + others, deadline)
                if holds is False:
                    del kept[position : position + size]
                else:
                    position += size
                    are_needed &= holds is True
            if size <= 1:
                return are_needed

    def conflict(self) -> Conflict:
        requirements = self.requirements
        jobs = tuple(requirements.base.interventions[job.number] for job in sorted(self.jobs))
        if found := _shortages(requirements.instance_of(self.jobs + self.rules)):
            message = found[0].message
        elif not jobs:
            message = "these rules cannot be kept, whichever jobs run"
        elif not self.rules:
            message = f"{listed(jobs)} has no start left"
        else:
            message = f"{listed(jobs)} cannot {'all be' if len(jobs) > 1 else 'be'} done under these rules"
        fixed = requirements.base.days.dates.get("fixed_start", {})
        for name in [name for name in jobs if name in fixed][:MOST_LISTED]:
            message += f"; {name} is fixed on {fixed[name]}"
        return Conflict(jobs, tuple(requirements.in_words(self.rules)), self.is_minimal, message)


def _shortages(instance: Instance, fewest_jobs: bool = False) -> list[Shortage]:
    return list(shortages(instance, fewest_jobs=fewest_jobs))
