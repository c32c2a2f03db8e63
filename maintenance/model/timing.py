"""By how much schedules miss the timing rules, and which starts those rules leave."""

from collections.abc import Iterator
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from maintenance.arrays import Flags, Floats, Ints
from maintenance.model.instance import Instance, LinkArrays
from maintenance.model.phrases import first_day, last_day, ticks_of

MOST_NAMED = 12  # rules in one message


def times(instance: Instance, links: LinkArrays) -> Ints:
    """[limit, side, link, start] For `least` and for `most`: a tick of `first`, and one of `then`.

    The limit is kept if the tick of `then` is no earlier than that of `first`; or for `most`, no later.
    """
    begin, end = instance.spans
    anchor = np.where(links.from_end[:, None], end[links.first], begin[links.first])
    by_ends = links.by_ends[:, None]
    latest = np.where(by_ends, end[links.first], anchor) + links.most[:, None]
    closing = np.where(by_ends, end[links.then], begin[links.then])
    return np.array([[anchor + links.least[:, None], begin[links.then]], [latest, closing]])


_times: WeakKeyDictionary[Instance, Ints] = WeakKeyDictionary()


def _misses(instance: Instance, first: Ints, then: Ints) -> tuple[Ints, Ints]:
    """[..., link] By how many ticks `then` is too early, and too late, at these starts of the two.

    A job that is planned without its prerequisite is too early by one.
    """
    links = instance.link_arrays
    if instance not in _times:
        _times[instance] = times(instance, links)
    (earliest, opening), (latest, closing) = _times[instance]
    link = np.arange(len(links.first))
    binds = instance.is_planned(first) & instance.is_planned(then)
    lacks_its_prerequisite = links.required & (first == instance.horizon) & instance.is_planned(then)
    early = (earliest[link, first] - opening[link, then]).clip(0)
    late = (closing[link, then] - latest[link, first]).clip(0)
    return early * binds + lacks_its_prerequisite, late * binds


def misses(instance: Instance, starts: Ints) -> Ints:
    """[link] In ticks, of a schedule or of each of several; 0 while either intervention is unscheduled."""
    links = instance.link_arrays
    if not instance.links:
        return np.zeros((*starts.shape[:-1], 0), np.int64)
    return np.add(*_misses(instance, starts[..., links.first], starts[..., links.then]))


def tied_groups(instance: Instance) -> Ints:
    """[intervention] The first of those to which rigid links tie it."""
    links = instance.link_arrays
    groups = np.arange(instance.num_interventions)
    first = links.first[links.is_rigid]
    then = links.then[links.is_rigid]
    while (groups[first] != groups[then]).any():
        lower = np.minimum(groups[first], groups[then])
        np.minimum.at(groups, first, lower)
        np.minimum.at(groups, then, lower)
    return groups


def misses_by_start(instance: Instance, starts: Ints) -> Iterator[tuple[Ints, Ints, Ints, Ints]]:
    """For either side of the links: [link] whose it is, and whose the other is.

    And [link, start] by how much it would be too early for the link if it alone moved, and too late.
    """
    links = instance.link_arrays
    periods = np.arange(instance.num_periods)[:, None]
    late, early = _misses(instance, periods, starts[links.then])
    yield links.first, links.then, early.T, late.T
    early, late = _misses(instance, starts[links.first], periods)
    yield links.then, links.first, early.T, late.T


def miss_costs(instance: Instance, starts: Ints, price: Floats) -> Floats:
    """[intervention, start] What it would pay for the rules that it misses beside the scheduled ones."""
    costs = np.zeros(instance.duration.shape)
    for own, _, early, late in misses_by_start(instance, starts):
        np.add.at(costs, own, price[:, None] * (early + late))
    return costs


def with_prerequisites(instance: Instance) -> Instance:
    """A job that cannot be deferred keeps its prerequisites, where those have a start."""
    links = instance.link_arrays
    duration = instance.duration.copy()
    may_defer = duration[:, instance.horizon :].sum(axis=1) > 0
    has_a_start = duration[:, : instance.horizon].sum(axis=1) > 0
    while (kept := links.required & ~may_defer[links.then] & (may_defer & has_a_start)[links.first]).any():
        may_defer[links.first[kept]] = False
    duration[~may_defer, instance.horizon :] = 0
    return replace(instance, duration=duration)


def consistent(instance: Instance, allowed: Flags, links: LinkArrays) -> Flags:
    """[intervention, start] Those of `allowed` for which each link leaves its other intervention a start."""
    allowed = allowed.copy()
    if not len(links.first):
        return allowed
    real = allowed[:, : instance.horizon]
    (earliest, opening), (latest, closing) = times(instance, links)[..., : instance.horizon]
    most = links.most[:, None]
    count = -1
    while count != np.count_nonzero(allowed) and allowed.any(axis=1).all():
        count = int(np.count_nonzero(allowed))
        may_defer = allowed[:, instance.horizon :].sum(axis=1) > 0
        firsts, thens = real[links.first], real[links.then]
        first_is_met = _any_between(thens, opening, closing, earliest, latest)
        then_is_met = _any_between(firsts, latest - most, earliest, closing - most, opening)
        for own, is_met, can_do_without in (
            (links.first, first_is_met, may_defer[links.then]),
            (links.then, then_is_met, may_defer[links.first] & ~links.required),
        ):
            link, start = np.nonzero(~is_met & ~can_do_without[:, None])
            real[own[link], start] = False
        allowed[links.first[links.required & ~may_defer[links.then]], instance.horizon :] = False
    return allowed


def _any_between(is_left: Flags, one: Ints, other: Ints, least: Ints, most: Ints) -> Flags:
    """[link, start] Whether the partner has a start left at which `one` >= least, and `other` <= most."""
    origin = one.min()
    lowest = np.full((len(one), one.max() - origin + 2), np.iinfo(np.int64).max)  # of `other`, by `one`
    link, start = np.nonzero(is_left)
    np.minimum.at(lowest.ravel(), link * lowest.shape[1] + one[link, start] - origin, other[link, start])
    lowest_from = np.minimum.accumulate(lowest[:, ::-1], axis=1)[:, ::-1]
    return np.take_along_axis(lowest_from, (least - origin).clip(0, lowest.shape[1] - 1), axis=1) <= most


def is_contradiction(instance: Instance, links: LinkArrays) -> bool:
    return len(links.first) > 0 and not consistent(instance, instance.duration > 0, links).any(axis=1).all()


def contradiction(instance: Instance) -> str | None:
    """Names links that leave some intervention no start, and of which none can be spared."""
    if not is_contradiction(instance, instance.link_arrays):
        return None
    chosen = list(range(len(instance.links)))
    for halvings in range(len(chosen).bit_length() - 1, -1, -1):
        for at in reversed(range(0, len(chosen), 2**halvings)):
            rest = chosen[:at] + chosen[at + 2**halvings :]
            links = LinkArrays(*(each[rest] for each in instance.link_arrays))
            chosen = rest if is_contradiction(instance, links) else chosen
        if len(chosen) > 4 * MOST_NAMED * 2**halvings:  # too many to be read
            break
    named = [instance.links[at] for at in chosen[:MOST_NAMED]]
    jobs = dict.fromkeys(name for link in named for name in (link.first, link.then))
    rules = "; ".join(map(str, named))
    more = f"; and {len(chosen) - len(named)} more" if len(chosen) > len(named) else ""
    return (
        f"these timing rules contradict each other, or the allowed starts: {rules}{more} "
        f"({'; '.join(_reach(instance, name) for name in jobs)})"
    )


def _reach(instance: Instance, name: str) -> str:
    starts = np.flatnonzero(instance.duration[instance.index[name], : instance.horizon])
    if not len(starts):
        return f"{name} has no start left"
    begin, end = instance.spans[:, instance.index[name], starts]
    first = first_day(instance.calendar, instance.clock.period_at(begin[0]))
    last = last_day(instance.calendar, instance.clock.period_at(end.max() - 1))
    return f"{name} lasts {ticks_of((end - begin).min(), instance.calendar)}, between {first} and {last}"
