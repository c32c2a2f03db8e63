"""The files of pins, allowed starts and earlier plans. Each flag may come again, and all its files hold."""

from argparse import Namespace
from collections.abc import Sequence

from hybrid.conditions import Conditions
from maintenance import InputError, Instance, Schedule, read_allowed, read_schedule
from maintenance.arrays.dates import as_period
from maintenance.errors import checked_number, place


def conditions_from(args: Namespace, instance: Instance) -> Conditions:
    """Each file is tried on the instance here, so that an error can name it."""
    initial, max_moves, move_cost = (
        getattr(args, key, None) for key in ("initial", "max_moves", "move_cost")
    )
    for flag, value in (("--max-moves", max_moves), ("--move-cost", move_cost), ("--now", args.now)):
        if value is not None and initial == []:
            raise InputError(f"{flag} needs --initial, the plan that is being changed")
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
    plan = earlier_plan(initial or (), instance)
    return Conditions(pins or None, allow or None, plan, max_moves, move_cost, _now(args.now, instance))


def _now(text: str | None, instance: Instance) -> int | None:
    if text is None:
        return None
    with place("--now"):
        period = int(text) if text.strip().isdecimal() else as_period(text, instance.calendar)
        if isinstance(period, str):
            raise InputError(f"expected a period, or a date such as 2027-06-14, not {text!r}")
        return int(checked_number(period, True, 1, 1e9))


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
