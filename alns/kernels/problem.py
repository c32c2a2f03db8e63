"""The instance laid out for the kernels. One read-only copy serves every worker."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from alns.kernels.bundle import Bundle
from alns.kernels.lanes import padded
from maintenance.model import UNSCHEDULED, Floats, Instance, Ints
from maintenance.model.instance import LinkArrays

Records = NDArray[Any]

RESOURCE_BITS = 63  # of an int64

# What is read together is stored together: a move is bound by memory more than by arithmetic.
OPTION = np.dtype([("mean_cost", "f8"), ("first_cell", "i4"), ("duration", "i4")])  # with all cost terms
CELL = np.dtype([("load", "i4"), ("risk", "i4")])
PARTNER = np.dtype([("intervention", "i4"), ("pair", "i4")])
SPAN = np.dtype([("lead", "i4"), ("trail", "i4")])  # ticks from its periods' begin, and from their end
TERM = np.dtype([("coefficient", "f8"), ("row", "i8")])
ROW = np.dtype([(name, "f8") for name in ("lower", "upper", "tolerance", "usual")])
LINK = np.dtype([(name, "i4") for name in LinkArrays._fields])


@dataclass(frozen=True, eq=False)
class Problem(Bundle):
    options: Records  # [intervention, start] OPTION; duration is 0 where the start is not allowed
    cells: Records  # [cell] CELL; risk is 0 for a row that is equal in all scenarios
    starts: Ints  # [intervention, k] the allowed starts, in order
    start_count: Ints  # [intervention]
    demand: Floats  # [intervention, start] summed over resources and periods
    loads: Floats  # [row, resource]
    resources: float  # how many there are; rows by resource are padded past that
    uses: Ints  # [intervention] its resources as bits; past 63 resources, several share a bit
    lower: Floats  # [period, resource]
    upper: Floats  # [period, resource]
    deviations: Floats  # [row, scenario] risk less its mean, in float32
    scenarios: Ints  # [period]
    tail: Ints  # [period] scenarios at or above the quantile
    first_partner: Ints  # [intervention + 1] into `partners`
    first_link: Ints  # [intervention] likewise: its partners by exclusion come first, and then by link
    partners: Records  # PARTNER; the pairs of the links are numbered after the excluded ones
    links: Records  # [link] LINK
    ticks: float  # in a period
    spans: Records  # [intervention, start] SPAN; empty where the jobs fill their periods
    rigid_links: float  # how many there are
    forbidden_before: Ints  # [pair, period + 1] forbidden periods before this one
    exclusion_count: Ints  # [intervention] the paper's |Exc_i|
    excess_weight: float  # 0 if the objective is linear
    initial: Ints  # [intervention] its start in the plan being changed; UNSCHEDULED if it has no such choice
    has_initial: float  # 1 or 0
    rows: Records  # [row] ROW: the linear rules
    terms: Records  # TERM, by intervention and start
    first_term: Ints  # [intervention, start + 1] into `terms`; empty without any
    spare_cell: float  # the one cell of every deferral, or -1


def lay_out(instance: Instance) -> Problem:
    options = np.zeros(instance.duration.shape, OPTION)
    options["mean_cost"] = instance.start_cost
    options["first_cell"] = instance.first_cell
    options["duration"] = instance.duration
    deviations, has_spread = _deviations(instance)
    cells = np.zeros(len(instance.cell_risk), CELL)
    cells["load"] = instance.cell_load
    cells["risk"] = instance.cell_risk * has_spread[instance.cell_risk]
    allowed = instance.duration > 0
    links = np.zeros(len(instance.links), LINK)
    for name, values in instance.link_arrays._asdict().items():
        links[name] = values
    pairs = np.concatenate([instance.pairs, np.column_stack([links["first"], links["then"]])])
    owners = pairs.ravel()
    excluded = instance.pairs.ravel()
    order = np.argsort(owners, kind="stable")
    partners = np.zeros(len(owners), PARTNER)
    partners["intervention"] = pairs[:, ::-1].ravel()[order]
    partners["pair"] = order // 2
    forbidden_before = np.pad(instance.pair_periods.cumsum(axis=1), ((0, 0), (1, 0))).astype(np.int16)
    exclusion_count = np.bincount(excluded, np.repeat(forbidden_before[:, -1], 2), instance.num_interventions)
    first_partner = np.searchsorted(owners[order], np.arange(instance.num_interventions + 1))
    initial = _initial_starts(instance)
    return Problem(
        options=options,
        cells=cells,
        starts=np.argsort(~allowed, axis=1, kind="stable").astype(np.int16),
        start_count=allowed.sum(axis=1, dtype=np.int64),
        # Rounded, so that equal demands tie whatever the order of their sums.
        demand=instance.sum_by_start(instance.loads.sum(axis=1)[instance.cell_load]).round(9),
        loads=_by_resource(instance.loads),
        resources=float(len(instance.resources)),
        uses=_resource_bits(instance),
        lower=_by_resource(instance.lower),
        upper=_by_resource(instance.upper),
        deviations=deviations,
        scenarios=instance.scenarios.astype(np.int64),
        tail=instance.tail.astype(np.int64),
        first_partner=first_partner,
        first_link=first_partner[:-1] + np.bincount(excluded, minlength=instance.num_interventions),
        partners=partners,
        links=links,
        ticks=float(instance.clock.ticks),
        spans=_spans(instance),
        rigid_links=float(instance.link_arrays.is_rigid.sum()),
        forbidden_before=np.ascontiguousarray(forbidden_before),
        exclusion_count=exclusion_count.astype(np.int64),
        excess_weight=0.0 if instance.is_linear else float(instance.excess_weight),
        initial=initial,
        has_initial=float(instance.initial is not None),
        **_linear_rules(instance),
        spare_cell=float(instance.first_cell[0, -1] if instance.has_spare_period else -1),
    )


def _linear_rules(instance: Instance) -> dict[str, Any]:
    """What a job adds to a row at every start goes into the bounds, so it counts while the job is out too."""
    rules = instance.linear_rules
    count, periods = instance.duration.shape
    pairs, pair, sizes = np.unique(
        rules.row * np.int64(count) + rules.job, return_inverse=True, return_counts=True
    )
    certain = np.full(len(pairs), np.inf)
    np.minimum.at(certain, pair, rules.coefficient)
    certain[sizes < np.count_nonzero(instance.duration, axis=1)[pairs % count]] = 0.0
    rows = np.zeros(len(rules.upper), ROW)
    for name in ROW.names or ():
        rows[name] = getattr(rules, name)
    for side in ("lower", "upper"):
        rows[side] -= np.bincount(pairs // count, certain, len(rows))
    terms = np.zeros(len(pair), TERM)
    terms["coefficient"] = rules.coefficient - certain[pair]
    terms["row"] = rules.row
    options = np.arange(count if len(terms) else 0)[:, None] * periods + np.arange(periods + 1)
    first_term = np.searchsorted(rules.job * np.int64(periods) + rules.start, options)
    return {"rows": rows, "terms": terms, "first_term": first_term}


def _spans(instance: Instance) -> Records:
    ticks = instance.clock.ticks
    if not instance.links or (ticks == 1 and not instance.days.runs):
        return np.zeros((0, 0), SPAN)
    spans = np.zeros(instance.duration.shape, SPAN)
    starts = np.arange(instance.num_periods)
    spans["lead"] = instance.spans[0] - ticks * starts
    spans["trail"] = instance.spans[1] - ticks * (starts + instance.duration)
    return spans


def _initial_starts(instance: Instance) -> Ints:
    stays = (instance.duration > 0) & ~instance.is_move
    has_home = stays.any(axis=1) & instance.is_move.any(axis=1)
    return np.where(has_home, stays.argmax(axis=1), UNSCHEDULED).astype(np.int32)


def _resource_bits(instance: Instance) -> Ints:
    bits = 1 << np.arange(len(instance.resources)) % RESOURCE_BITS
    by_row = np.bitwise_or.reduce(np.where(instance.loads > 0, bits, 0), axis=1)
    by_job = np.zeros(instance.num_interventions, np.int64)
    for job, durations in enumerate(instance.duration):
        offsets = np.arange(durations.max())
        cells = (instance.first_cell[job, :, None] + offsets)[offsets < durations[:, None]]
        by_job[job] = np.bitwise_or.reduce(by_row[instance.cell_load[cells]])
    return by_job


def _by_resource(values: Floats) -> Floats:
    table = padded((len(values), values.shape[1]), np.float64)
    table[:, : values.shape[1]] = values
    return table


def _deviations(instance: Instance) -> tuple[Floats, NDArray[np.bool_]]:
    """Without its mean, a sum keeps more digits in float32, and its quantile is the excess itself."""
    rows, width = instance.risks.shape
    if instance.is_linear:
        return padded((1, width), np.float32), np.zeros(rows, dtype=bool)
    table = padded((rows, width), np.float32)
    np.subtract(instance.risks, instance.mean_risks[:, None], out=table[:, :width], casting="same_kind")
    # Past its period's scenarios a row holds 0, so there it deviates by exactly minus its mean.
    level = instance.risks[:, :1]
    flat = ((instance.risks == level) | (instance.risks == 0)).all(axis=1)
    return table, ~(flat & np.isclose(level[:, 0], instance.mean_risks, rtol=1e-12, atol=0))
