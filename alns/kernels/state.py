"""A schedule with its running sums. Each search has its own."""

from dataclasses import dataclass

import numpy as np

from alns.kernels.bundle import Bundle
from alns.kernels.jit import inline
from alns.kernels.lanes import padded
from alns.kernels.problem import Problem, Records
from maintenance.model import UNSCHEDULED, Floats, Ints

MOVE_SIZE = 32  # the most interventions that one move changes, besides those that rigid links tie to them
MEMO_SIZE = 8  # risk rows remembered per period; an intervention has about three there
HISTORY_SIZE = 32  # recent starts of an intervention: one cache line

ENTRIES_EACH = 4  # on average

SCALARS = np.dtype(
    [
        ("cost", "f8"),  # the augmented objective
        ("best_cost", "f8"),  # of `best_start`
        ("slack", "f8"),  # by how much a resource bound may be missed
        ("pull", "f8"),  # batches and bursts add this many times a start's reduced cost to its price
        ("focus", "f8"),  # the odds that a move begins with an intervention that overloads a resource
        ("candidates", "i8"),  # how many there are
        ("unscheduled", "i8"),
        ("overloaded", "i8"),  # periods with a resource out of bounds
        ("clashes", "i8"),  # the paper's e_pen, and the periods by which links are missed
        ("broken_rows", "i8"),  # of the linear rules
        ("work", "i8"),  # a count of steps, each some nanoseconds, that is the same on every run
        ("commits", "i8"),  # since the sums were rebuilt
        ("random", "u8"),
        ("touched", "i8"),  # periods that the priced move changes
        ("clash_change", "i8"),  # of the priced move
        ("key_random", "u8"),  # a user's key has a stream of its own, so that it leaves the search's as it is
        ("failed_job", "i8"),  # for which a user's key gave no number, or UNSCHEDULED
        ("failed_start", "i8"),
    ]
)
PERIOD = np.dtype(
    [
        ("penalty", "f8"),  # for resources out of bounds
        ("excess", "f8"),  # its share of the objective
        ("new_penalty", "f8"),  # after the priced move
        ("quantile", "f4"),  # of the summed deviations
        ("new_quantile", "f4"),
        ("new_ceiling", "f4"),  # `new_quantile` is a lower bound until the two are equal
        ("edits", "i4"),
        ("running", "i4"),
    ]
)
ROW_STATE = np.dtype([("level", "f8"), ("pending", "f8"), ("weight", "f8")])
CHANGE = np.dtype([("intervention", "i4"), ("start", "i4"), ("old_start", "i4")])
EDIT = np.dtype([("load", "i4"), ("risk", "i4"), ("sign", "f4")])
MEMO = np.dtype([("risk", "i4"), ("quantile", "f4")])


@dataclass(frozen=True, eq=False)
class State(Bundle):
    scalars: Records  # [1] SCALARS: totals, settings and the random generator
    start: Ints  # [intervention] or UNSCHEDULED
    best_start: Ints  # [intervention] the best whole schedule without violations met so far
    removals: Ints  # [intervention] the paper's removed_i
    candidates: Ints  # [k] the interventions that a removal or a shift may take
    draw_table: Ints  # [k] a burst draws its interventions from these, among which some come often
    choices: Ints  # [intervention, k] the starts that the heuristics try, in order: the core's, or all
    choice_count: Ints  # [intervention]
    reduced_cost: Floats  # [intervention, start] by the LP, or 0
    periods: Records  # [period] PERIOD
    running: Ints  # [period, k] who is under way
    slot: Ints  # [intervention, period] its k in `running`
    usage: Floats  # [period, resource]
    spread: Floats  # [period, scenario] summed deviations; -inf past the period's scenarios
    is_above: Floats  # [period, scenario] 1 for those above the quantile, exactly tail - 1 of them
    under_weight: Floats  # [period, resource] β1
    over_weight: Floats  # [period, resource] β2
    charge: Floats  # [1, resource] added to the amount of each violation
    pair_weight: Floats  # [pair] γ
    rows: Records  # [row] ROW_STATE
    history: Ints  # [intervention, k] starts that it had lately
    memo: Records  # [period, k] MEMO: the quantile with one more risk row
    move: Records  # [k] CHANGE: the move to price
    touched: Ints  # [k] the periods that it changes
    edits: Records  # [period, k] EDIT: the cells that it adds there, or removes
    new_spread: Floats  # [period, scenario] after the priced move
    refund_before: Floats  # [period + 1] scratch: cumulative penalty and excess


def empty_state(problem: Problem, seed: int) -> State:
    """Nothing scheduled, and all weights 1. `rebuild` must follow."""
    count, periods = problem.options.shape
    scenarios = periods, problem.deviations.shape[1]
    resources = periods, problem.loads.shape[1]
    move_size = MOVE_SIZE + int(problem.rigid_links)
    scalars = np.zeros(1, SCALARS)
    scalars["best_cost"] = np.inf
    scalars["random"] = seed
    scalars["key_random"] = ~scalars["random"]
    scalars["failed_job"] = UNSCHEDULED
    scalars["candidates"] = count
    return State(
        scalars=scalars,
        start=np.full(count, UNSCHEDULED, np.int32),
        best_start=np.full(count, UNSCHEDULED, np.int32),
        removals=np.zeros(count, np.int64),
        candidates=np.arange(count),
        draw_table=np.arange(ENTRIES_EACH * count) % count,
        choices=problem.starts.copy(),
        choice_count=problem.start_count.copy(),
        reduced_cost=padded((count, periods), np.float32),
        periods=np.zeros(periods, PERIOD),
        running=np.zeros((periods, count), np.int16),
        slot=np.zeros((count, periods), np.int16),
        usage=padded(resources, np.float64),
        spread=padded(scenarios, np.float32),
        is_above=padded(scenarios, np.float32),
        under_weight=padded(resources, np.float64, 1.0),
        over_weight=padded(resources, np.float64, 1.0),
        charge=padded((1, resources[1]), np.float64),
        pair_weight=np.ones(len(problem.partners) // 2),
        rows=np.array([(0.0, 0.0, 1.0)] * len(problem.rows), ROW_STATE),
        history=np.repeat(problem.starts[:, :1], HISTORY_SIZE, axis=1).astype(np.int16),
        memo=np.zeros((periods, MEMO_SIZE), MEMO),
        move=np.zeros(move_size, CHANGE),
        touched=np.zeros(periods, np.int32),
        edits=np.zeros((periods, 2 * move_size), EDIT),
        new_spread=padded(scenarios, np.float32),
        refund_before=np.zeros(periods + 1),
    )


@inline
def random_bits(scalars: Records) -> int:
    """32 bits of Steele, Lea and Flood's SplitMix64. numba's own generator is per thread, not per search."""
    scalars[0].random += np.uint64(0x9E3779B97F4A7C15)
    bits = scalars[0].random
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits >> np.uint64(32))  # type: ignore[return-value]


@inline
def random_below(scalars: Records, count: int) -> int:
    return (random_bits(scalars) * count) >> 32


@inline
def random_share(scalars: Records) -> float:
    """Uniform in (0, 1)."""
    return (random_bits(scalars) + 0.5) / 4294967296.0
