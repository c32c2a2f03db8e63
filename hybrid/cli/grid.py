"""The command risks, and check --grid."""

from argparse import Namespace
from dataclasses import asdict
from typing import Any

import hybrid
from hybrid import grid
from hybrid.cli.conditions import inputs_of
from hybrid.cli.output import emit
from hybrid.cli.progress import progress_display
from hybrid.presentation import table_text
from maintenance.formats.instances.writer import require_room_for_an_instance
from maintenance.formats.tables.schedule import read_entries


def risks(args: Namespace) -> int:
    require_room_for_an_instance(args.output, inputs_of(args))
    given = hybrid.read(args.instance)
    net = grid.read_net(args.grid)
    profiles = grid.read_profiles(args.profiles)
    with progress_display(line_every=10) as show:
        instance = grid.make_instance(
            given,
            net,
            profiles,
            exclude_above=args.exclude_above or None,
            on_progress=lambda done: show(done, "risks"),
        )
    hybrid.write(instance, args.output)
    reasons = instance.annotations.reasons.items()
    new = [
        f"{first} and {second}: {why}"
        for (first, second), why in reasons
        if (first, second) not in given.annotations.reasons
    ]
    scenarios = f"{instance.scenarios.min()} to {instance.scenarios.max()} time stamps in a period"
    emit(
        table_text(
            [*(("exclusion", text) for text in new), ("scenarios", scenarios), ("written to", args.output)]
        )
    )
    return 0


def joint_check(args: Namespace, instance: hybrid.Instance) -> grid.JointCheck:
    """Of the entries that the instance allows. The others are among the violations."""
    entries = reversed(read_entries(args.solution, instance))
    usable = {
        name: start
        for _, name, start in entries
        if name in instance.index and not instance.start_fault(name, start)
    }
    return grid.joint_check(instance, usable, grid.read_net(args.grid), grid.read_profiles(args.profiles))


def as_json(check: grid.JointCheck) -> dict[str, Any]:
    means = check.branches.mean()
    return {
        "joint_objective": check.joint_objective,
        "summed_objective": check.summed_objective,
        "periods": check.periods.reset_index().to_dict("records"),
        "branches": means[means > 0].sort_values(ascending=False).to_dict(),
        "splits": list(map(asdict, check.splits)),
    }
