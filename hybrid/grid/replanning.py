"""Planning again without the groups of outages that the joint check finds worst."""

from collections.abc import Mapping
from typing import Any

from hybrid.grid.exclusions import forbidding
from hybrid.grid.joint import Checker, JointCheck
from hybrid.grid.profiles import Profiles
from hybrid.solver import solve
from maintenance.arrays.dates import When
from maintenance.errors import checked_number, place, warn
from maintenance.model import Instance

PERIODS_A_ROUND = 10  # whose worst group is forbidden


def replan(
    instance: Instance,
    schedule: Mapping[str, When],
    net: Any,
    profiles: Profiles,
    time_limit: float | None = None,
    *,
    rounds: int = 3,
    **options: Any,
) -> JointCheck:
    """Check a plan, forbid its worst groups of outages, and plan again; and so on, for some rounds.

    Parameters
    ----------
    instance : Instance
        From `make_instance`.
    schedule, net, profiles
        As for `joint_check`.
    time_limit : float, optional
        Of each round's search, in seconds.
    rounds : int
        The most searches.
    **options
        For `hybrid.solve`, such as ``seed`` or ``conditions``.

    Returns
    -------
    JointCheck
        Of the plan with the fewest splits, and then the least joint risk. That may be the given one.
        Its ``instance`` has the rules under which that plan was made.

    Raises
    ------
    InputError
        As `joint_check` and `hybrid.solve` do.
    """
    with place("rounds"):
        checked_number(rounds, True, 1)
    checker = Checker(instance, net, profiles)
    checks = [checker.check(instance, schedule)]
    has_own_plan = "initial" in options or getattr(options.get("conditions"), "initial", None) is not None
    while len(checks) <= rounds and (groups := checker.worst_groups(checks[-1], PERIODS_A_ROUND)):
        instance = forbidding(instance, groups)
        result = solve(
            instance, time_limit, **options if has_own_plan else options | {"initial": checks[-1].schedule}
        )
        if not result.feasible:
            warn(
                f"round {len(checks)} found no feasible plan without its {len(groups)} group(s), "
                "so it was the last"
            )
            break
        checks.append(checker.check(instance, result.schedule))
    return min(checks, key=lambda check: (len(check.splits), check.joint_objective))
