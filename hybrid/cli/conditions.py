"""The files of pins, allowed starts and earlier plans. Each flag may come again, and all its files hold."""

from argparse import Namespace
from collections.abc import Sequence

from maintenance import Conditions, InputError, Instance, Schedule, read_allowed, read_schedule
from maintenance.errors import place
from maintenance.model.phrases import when
from maintenance.replanning.conditions import checked_now
from maintenance.time.dates import as_date

INPUT_FILES = ("instance", "solution", "grid", "profiles")
INPUT_LISTS = ("instances", "pin", "allow", "initial", "compare", "config")


def inputs_of(args: Namespace) -> list[str]:
    """Every file and folder that the command reads."""
    given = vars(args)
    paths = [*map(given.get, INPUT_FILES), *(path for flag in INPUT_LISTS for path in given.get(flag, ()))]
    return list(filter(None, paths))


def conditions_from(args: Namespace, instance: Instance, *, without_a_plan: Sequence[str] = ()) -> Conditions:
    """Each file is tried on the instance here, so that an error can name it.

    without_a_plan  the conditions that need no --initial in this command
    """
    for name in ("max_moves", "move_cost", "now"):
        if getattr(args, name) is not None and not args.initial and name not in without_a_plan:
            raise InputError(f"--{name.replace('_', '-')} needs --initial, the plan that is being changed")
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
            pins = _joined(pins, more, instance)
    return Conditions(
        pins=pins,
        allow=allow,
        initial=earlier_plan(args.initial, instance),
        max_moves=args.max_moves,
        move_cost=args.move_cost,
        now=_now(args.now, instance),
    )


def _now(text: str | None, instance: Instance) -> int | None:
    if text is None:
        return None
    with place("--now"):
        when = int(text) if text.strip().isdecimal() else as_date(text)
        if when is None:
            raise InputError(f"expected a period, or a date such as 2027-06-14, not {text!r}")
        return checked_now(when, instance)


def earlier_plan(paths: Sequence[str], instance: Instance) -> Schedule | None:
    plan: Schedule = {}
    for path in paths:
        more = read_schedule(path, instance, keep_cancelled=True)
        with place(path):
            plan = _joined(plan, more, instance)
    return plan if paths else None


def _joined(schedule: Schedule, more: Schedule, instance: Instance) -> Schedule:
    for name, start in more.items():
        if instance.clock.first_tick(schedule.get(name, start)) != instance.clock.first_tick(start):
            here, earlier = (when(instance.calendar, each) for each in (start, schedule[name]))
            raise InputError(f"{name} starts {here} here, but {earlier} in an earlier file")
    return schedule | more
