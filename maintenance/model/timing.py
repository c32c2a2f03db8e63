"""By how much schedules miss the timing rules, and which starts those rules leave."""

from collections.abc import Iterator

import numpy as np

from maintenance.arrays import Flags, Floats, Ints
from maintenance.model.instance import Instance, LinkArrays
from maintenance.model.phrases import day_of

MOST_NAMED = 12  # rules in one message


def lags(instance: Instance, starts: Ints) -> Ints:
    """[link] Of a schedule, or of each of several."""
    links = instance.link_arrays
    first = starts[..., links.first]
    return starts[..., links.then] - first - links.from_end * instance.duration[links.first, first]


def misses(instance: Instance, starts: Ints) -> Ints:
    """[link] In periods; 0 while either intervention is unscheduled or deferred."""
    links = instance.link_arrays
    is_planned = instance.is_planned(starts)
    binds = is_planned[..., links.first] & is_planned[..., links.then]
    return np.abs(_surplus_lag(links, lags(instance, starts))) * binds


def lapsed_links(instance: Instance, starts: Ints) -> list[str]:
    """A remark on each planned job that should follow a deferred one, or start with it."""
    links = instance.link_arrays
    remarks = []
    is_deferred = starts[[links.first, links.then]] == instance.horizon
    for number in np.flatnonzero(is_deferred[0] != is_deferred[1]):
        link = instance.links[number]
        deferred, planned = (link.first, link.then) if is_deferred[0, number] else (link.then, link.first)
        if deferred == link.first or link.kind == "together":
            remarks.append(f"{planned} is planned without the deferred {deferred}, though {link}")
    return remarks[:MOST_NAMED] + [f"and {len(remarks) - MOST_NAMED} more such"] * (len(remarks) > MOST_NAMED)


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


def anchors(instance: Instance, links: LinkArrays) -> Ints:
    """[link, start] From where the lag runs, for each start of the first intervention."""
    return np.arange(instance.num_periods) + links.from_end[:, None] * instance.duration[links.first]


def lateness_by_start(instance: Instance, starts: Ints) -> Iterator[tuple[Ints, Ints, Ints]]:
    """For either side of the links: [link] whose it is, and whose the other is.

    And [link, start] by how much it would be too late for the link if it alone moved; negative if too early.
    """
    links = instance.link_arrays
    periods = np.arange(instance.num_periods)
    anchor = anchors(instance, links)
    present = anchor[np.arange(len(anchor)), starts[links.first]]
    for own, other, lateness in (
        (links.first, links.then, -_surplus_lag(links, starts[links.then] - anchor.T)),
        (links.then, links.first, _surplus_lag(links, periods[:, None] - present)),
    ):
        binds = instance.is_planned(starts[other]) & instance.is_planned(periods[:, None])
        yield own, other, (lateness * binds).T


def miss_costs(instance: Instance, starts: Ints, price: Floats) -> Floats:
    """[intervention, start] What it would pay for the rules that it misses beside the scheduled ones."""
    costs = np.zeros(instance.duration.shape)
    for own, _, lateness in lateness_by_start(instance, starts):
        np.add.at(costs, own, price[:, None] * np.abs(lateness))
    return costs


def _surplus_lag(links: LinkArrays, lag: Ints) -> Ints:
    """Negative where it is too short."""
    return lag - np.clip(lag, links.least, links.most)


def consistent(instance: Instance, allowed: Flags, links: LinkArrays) -> Flags:
    """[intervention, start] Those of `allowed` for which each link leaves its other intervention a start."""
    allowed = allowed.copy()
    anchor = anchors(instance, links)
    least = links.least[:, None]
    most = links.most[:, None]
    periods = np.arange(instance.num_periods)
    count = -1
    while count != (count := int(np.count_nonzero(allowed))) and allowed.any(axis=1).all():
        real = allowed[:, : instance.horizon]
        may_defer = allowed[:, instance.horizon :].sum(axis=1) > 0
        is_anchor = np.zeros((len(anchor), len(periods) + 1), dtype=bool)
        link, start = np.nonzero(real[links.first])
        is_anchor[link, anchor[link, start]] = True
        for own, other, is_met in (
            (links.first, links.then, _any_between(real[links.then], anchor + least, anchor + most)),
            (links.then, links.first, _any_between(is_anchor, periods - most, periods - least)),
        ):
            link, start = np.nonzero(~is_met[:, : instance.horizon] & ~may_defer[other, None])
            allowed[own[link], start] = False
    return allowed


def _any_between(flags: Flags, first: Ints, last: Ints) -> Flags:
    before = np.pad(flags.cumsum(axis=1, dtype=np.int32), ((0, 0), (1, 0)))
    low, high = (np.take_along_axis(before, at.clip(0, flags.shape[1]), 1) for at in (first, last + 1))
    return high > low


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
    more = f"; and {len(chosen) - len(named)} more" * (len(chosen) > len(named))
    return (
        f"these timing rules contradict each other, or the allowed starts: {rules}{more} "
        f"({'; '.join(_reach(instance, name) for name in jobs)})"
    )


def _reach(instance: Instance, name: str) -> str:
    duration = instance.duration[instance.index[name]]
    starts = np.flatnonzero(duration)
    ends = starts + duration[starts]
    first = day_of(instance.calendar, starts[0] + 1)
    last = day_of(instance.calendar, ends.max(), is_an_end=True)
    return f"{name} lasts {duration[starts].min()}, within the periods {first} to {last}"
