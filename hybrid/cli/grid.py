"""The command risks, and the flags --grid and --profiles of the others."""

import time
from argparse import Namespace
from collections.abc import Callable, Iterable
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import hybrid
from hybrid import grid
from hybrid.cli.conditions import conditions_from, inputs_of
from hybrid.cli.output import emit
from hybrid.cli.progress import progress_display
from hybrid.grid import replanning
from hybrid.grid.instances import instance_of, risk_by_scenario, with_risks
from hybrid.grid.joint import check_plan
from hybrid.grid.study import Study
from hybrid.presentation import table_text
from maintenance import Conditions, Instance
from maintenance.instance_files import require_room_for_an_instance
from maintenance.replanning.conditioned import Conditioned, usable_entries

if TYPE_CHECKING:
    from hybrid import Result


def _study(args: Namespace, instance: Instance) -> Study:
    return Study(instance, grid.read_net(args.grid), grid.read_profiles(args.profiles))


def risks(args: Namespace) -> int:
    require_room_for_an_instance(args.output, inputs_of(args))
    given = hybrid.read(args.instance)
    study = _study(args, given)
    with progress_display(line_every=10) as show:
        instance = instance_of(study, args.exclude_above or None, lambda done: show(done, "risks"))
    hybrid.write(instance, args.output)
    reasons = instance.annotations.reasons.items()
    new = [f"{' and '.join(pair)}: {why}" for pair, why in reasons if pair not in given.annotations.reasons]
    scenarios = f"{instance.scenarios.min()} to {instance.scenarios.max()} time stamps in a period"
    rows = [*(("exclusion", text) for text in new), *study.remarks(), ("scenarios", scenarios)]
    emit(table_text([*rows, ("written to", args.output)]))
    return 0


class OnGrid:
    """An instance with the grid's risks and rules. The time that those take does not count towards -t."""

    def __init__(self, args: Namespace, given: Instance) -> None:
        self.study = _study(args, given)
        self.instance = self.study.with_rules(given)
        conditions_from(args, self.instance, without_a_plan=["now"])  # a slip there should not take a minute
        if args.run.endswith("solve") or not risk_by_scenario(given):
            with progress_display(line_every=10) as show:
                self.instance = with_risks(self.study, lambda done: show(done, "risks"))
        args.began = time.monotonic()

    def plan(
        self,
        seconds: float,
        conditions: Conditions,
        search: Callable[..., "Result"],
        on_move: Callable[..., None],
    ) -> "Result":
        return replanning.plan(self.study, self.instance, seconds, conditions, search, on_move)

    def check(self, entries: Iterable[tuple[str, int]], conditions: Conditions) -> grid.JointCheck:
        """Of the entries that the instance or the past allows. The others are among the violations."""
        plan = dict(reversed(list(entries)))
        stated = Conditioned(self.instance, conditions, plan).stated
        return check_plan(self.study, self.instance, usable_entries(stated, plan.items()), conditions)

    def as_json(self, check: grid.JointCheck) -> dict[str, Any]:
        means = check.branches.mean()
        headings = check.security.headings
        return {
            "joint_objective": check.joint_objective,
            "summed_objective": check.summed_objective,
            "periods": check.periods.reset_index().to_dict("records"),
            "branches": means[means > 0].sort_values(ascending=False).to_dict(),
            "splits": list(map(asdict, check.splits)),
            "security": [
                dict(zip(headings, (*row[:2], str(row[2]), *row[3:]))) for row in check.security.rows
            ],
            "cut_off_alone": self.study.cut_off_alone(),
            "unbundled": [each._asdict() for each in self.study.unbundled()],
        }
