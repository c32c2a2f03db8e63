"""The files of pins, allowed starts and earlier plans. Each flag may come again, and all its files hold."""

from argparse import Namespace
from collections.abc import Sequence

from hybrid.conditions import Conditions
from maintenance import InputError, Instance, Schedule, read_allowed, read_schedule
from maintenance.errors import place


def conditions_from(args: Namespace, instance: Instance) -> Conditions:
    """Each file is tried on the instance here, so that an error can name it."""
    initial, max_moves, move_cost = (
        getattr(args, key, None) for key in ("initial", "max_moves", "move_cost")
    )
    for flag, value in (("--max-moves", max_moves), ("--move-cost", move_cost)):
        if value is not None and not initial:
            raise InputError(f"{flag} needs --initial, the plan from which moves are counted")
    allow: dict[str, list[int]] = {}
    narrowed = instance
    for path in args.allow:
        listed = read_allowed(path, instance)
        with place(path):
            narrowed = narrowed.restricted(listed)
        allow |= {
            name: sorted(set(each).intersection(allow.get(name, each))) for name, each in listed.items()
        }
    pins: Schedule = {}
    for path in args.pin:
        more = read_schedule(path, instance)
        with place(path):
            narrowed.pinned(more)
            pins = _joined(pins, more)
    return Conditions(
        pins or None, allow or None, earlier_plan(initial or (), instance), max_moves, move_cost
    )


def earlier_plan(paths: Sequence[str], instance: Instance) -> Schedule | None:
    plan: Schedule = {}
    for path in paths:
        more = read_schedule(path, instance, keep_cancelled=True)
        with place(path):
            plan = _joined(plan, more)
    return plan or None


def _joined(schedule: Schedule, more: Schedule) -> Schedule:
    for name, start in more.items():
        if schedule.get(name, start) != start:
            raise InputError(
                f"{name} starts in period {start} here, but in {schedule[name]} in an earlier file"
            )
    return schedule | more
