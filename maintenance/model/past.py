"""A plan that is under way. What has started stays, and what is already broken cannot be mended."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from maintenance.arrays import Flags, Ints
from maintenance.arrays.timing import Window
from maintenance.errors import InputError
from maintenance.model import timing
from maintenance.model.evaluation import evaluate_starts, resource_gaps
from maintenance.model.instance import UNSCHEDULED, Instance


def fixed(instance: Instance, started: Mapping[str, int], now: int) -> Instance:
    """With what has started pinned, and no other start before period `now` (from 1)."""
    duration = instance.pinned(started).duration.copy()
    duration[instance.to_starts(started) == UNSCHEDULED, : now - 1] = 0
    for at in np.flatnonzero(~duration.any(axis=1)):
        latest = np.flatnonzero(instance.duration[at])[-1] + 1
        raise InputError(
            f"{instance.interventions[at]} has not started by period {now}, and its latest start is "
            f"{latest}; give it a start in the plan, or take it out of the instance"
        )
    return replace(instance, duration=duration)


def forgiven(instance: Instance, started: Mapping[str, int], now: int) -> tuple[Instance, list[str]]:
    """Without the rules that were broken before period `now`; and a message for each of those."""
    starts, past = instance.to_starts(started), now - 1
    scored, is_past = evaluate_starts(instance, starts), np.arange(instance.num_periods) < past
    under, over = (is_past[:, None] & (gaps > 0) for gaps in resource_gaps(instance, scored.usage))
    is_lost = _lost_links(instance, starts, past)
    windows = {each: _left_of(each, instance, started, now) for each in instance.windows}
    faults = [each.message for each in scored.violations if each.period and each.period < now]
    faults += [f"this rule is broken: {link}" for link, lost in zip(instance.links, is_lost) if lost]
    faults += [
        f"{old.name} misses its {key.replace('_', ' ')}, {end}"
        for old, new in windows.items()
        for key, end, left in zip(Window._fields, old, new)
        if end != left
    ]
    left = replace(
        instance,
        lower=np.where(under, scored.usage, instance.lower),
        upper=np.where(over, scored.usage, instance.upper),
        pair_periods=instance.pair_periods & ~is_past,
        links=tuple(link for link, lost in zip(instance.links, is_lost) if not lost),
        windows=tuple(windows.values()),
    )
    return left, faults


def _lost_links(instance: Instance, starts: Ints, past: int) -> Flags:
    """[link] Those that would be broken even if the horizon had no end."""
    links = instance.link_arrays
    has_first, has_then = starts[links.first] != UNSCHEDULED, starts[links.then] != UNSCHEDULED
    lag = timing.lags(instance, np.where(starts == UNSCHEDULED, min(past, instance.num_periods - 1), starts))
    is_too_late = has_first & ~has_then & (lag > links.most)
    is_too_early = has_then & ~has_first & (lag < links.least)
    return (timing.misses(instance, starts) > 0) | is_too_late | is_too_early


def _left_of(window: Window, instance: Instance, started: Mapping[str, int], now: int) -> Window:
    name, earliest, latest = window
    if name not in started:
        return window if latest is None or latest >= now else window._replace(latest_end=None)
    end = started[name] + instance.duration[instance.index[name], started[name] - 1] - 1
    return Window(
        name,
        earliest if earliest is not None and earliest <= started[name] else None,
        latest if latest is not None and end <= latest else None,
    )
