"""Annealing on the serial schedule generation scheme of project scheduling.

A *pass* takes the jobs in the order of their starts, and gives each the earliest start at which it fits
beside those before it. A backward pass is the mirror image. So no upper bound or exclusion is ever broken.
Instead a job may run past its allowed starts, into the margins of a horizon that is widened for this.

A job that a maximum lag forces to move again is unscheduled, as by Franck, Neumann and Schwindt (2001).
"""

from dataclasses import dataclass

import numpy as np

from alns.kernels import work_costs
from alns.kernels.bundle import Bundle
from alns.kernels.jit import inline, kernel, routine
from alns.kernels.lanes import RESOURCE_LANES, least, load, minimum, splat, store
from alns.kernels.pairs import partners_shift, periods_broken
from alns.kernels.problem import Problem, Records
from alns.kernels.state import random_below, random_share
from maintenance.model import Flags, Floats, Ints

FORWARD = 1
BACKWARD = -1
PASSES = 3  # at most, for one move
PATIENCE = 10  # times that a pass unschedules one job, and periods of added lateness before it gives up

CHAIN = np.dtype([("lateness", "f8"), ("cost", "f8"), ("best_cost", "f8"), ("work", "i8"), ("random", "u8")])
JOB = np.dtype(
    [
        ("first", "i8"),  # allowed start
        ("last", "i8"),
        ("start", "i8"),  # until the job is placed, the bound from which its start is sought
        ("priority", "f8"),
        ("position", "i8"),  # in the pass's order
        ("unscheduled", "i8"),  # how often, in this pass
        ("is_placed", "i8"),
    ]
)


@dataclass(frozen=True, eq=False)
class Scheme(Bundle):
    chain: Records  # [1] CHAIN
    jobs: Records  # [job] JOB
    current: Ints  # [job] the starts that were accepted last
    best: Ints  # [job] the cheapest without lateness
    room: Floats  # [period, resource] that the placed jobs leave
    orders: Ints  # [2, position] of the last pass in each direction, which leaves little to sort
    stack: Ints  # [k] jobs whose links are yet to be followed
    is_stacked: Flags  # [job]


@routine
def set_placed(problem: Problem, scheme: Scheme, job: int, is_placed: int) -> None:
    record = scheme.jobs[job]
    if record.is_placed == is_placed:
        return
    record.is_placed = is_placed
    option = problem.options[job, record.start]
    sign = splat(1.0 if is_placed else -1.0)
    for offset in range(option.duration):
        period = record.start + offset
        row = problem.cells[option.first_cell + offset].load
        for column in range(0, scheme.room.shape[1], RESOURCE_LANES):
            room = load(scheme.room, period, column) - sign * load(problem.loads, row, column)
            store(scheme.room, period, column, room)
    scheme.chain[0].work += work_costs.place_serially(option.duration)


@inline
def steps_to_fit(problem: Problem, scheme: Scheme, job: int, start: int, direction: int) -> int:
    """0 if the job fits there. Else by how many periods it must move, to get past what is in its way."""
    option = problem.options[job, start]
    scheme.chain[0].work += work_costs.TRY_A_FIT
    for steps in range(option.duration, 0, -1):
        offset = steps - 1 if direction == FORWARD else option.duration - steps
        row = problem.cells[option.first_cell + offset].load
        left = splat(0.0)
        for column in range(0, scheme.room.shape[1], RESOURCE_LANES):
            left = minimum(left, load(scheme.room, start + offset, column) - load(problem.loads, row, column))
        if least(left) < 0:
            return steps
    for entry in range(problem.first_partner[job], problem.first_link[job]):
        other = problem.partners[entry].intervention
        pair = problem.partners[entry].pair
        partner = scheme.jobs[other]
        if partner.is_placed and periods_broken(problem, pair, job, start, other, partner.start):
            return 1
    return int(option.duration == 0)


@routine
def push_linked(problem: Problem, scheme: Scheme, job: int, direction: int) -> int:
    """Move on whoever must, to keep the links. Returns the first position that this has unscheduled."""
    jobs = scheme.jobs
    rewound = len(scheme.jobs)
    scheme.stack[0] = job
    height = 1
    while height:
        height -= 1
        job = scheme.stack[height]
        scheme.is_stacked[job] = False
        scheme.chain[0].work += work_costs.push_links(
            problem.first_partner[job + 1] - problem.first_link[job]
        )
        for entry in range(problem.first_link[job], problem.first_partner[job + 1]):
            other = problem.partners[entry].intervention
            pair = problem.partners[entry].pair
            partner = jobs[other]
            shift = partners_shift(problem, pair, job, jobs[job].start, other, partner.start)
            if shift * direction <= 0 or not 0 <= partner.start + shift < len(scheme.room):
                continue
            if partner.is_placed:
                if partner.unscheduled == PATIENCE:
                    continue
                set_placed(problem, scheme, other, 0)
                partner.unscheduled += 1
                rewound = min(rewound, partner.position)
            partner.start += shift
            if not scheme.is_stacked[other]:
                scheme.is_stacked[other] = True
                scheme.stack[height] = other
                height += 1
    return rewound


@routine
def sort_jobs(problem: Problem, scheme: Scheme, direction: int, favourite: int) -> None:
    """By start, or backward by end. The `favourite` may overtake those that it nearly follows."""
    jobs = scheme.jobs
    order = scheme.orders[int(direction == FORWARD)]
    for job in range(len(jobs)):
        start = jobs[job].start
        duration = problem.options[job, start].duration
        jobs[job].priority = (start if direction == FORWARD else -start - duration) + random_share(
            scheme.chain
        )
        if job == favourite:
            jobs[job].priority -= 1 + duration * random_share(scheme.chain)
    for position in range(1, len(order)):
        job = order[position]
        while position > 0 and jobs[order[position - 1]].priority > jobs[job].priority:
            order[position] = order[position - 1]
            position -= 1
        order[position] = job
    for position in range(len(order)):
        jobs[order[position]].position = position
    scheme.chain[0].work += work_costs.SORT_A_JOB * len(jobs)


@inline
def periods_outside(scheme: Scheme, job: int) -> int:
    record = scheme.jobs[job]
    return max(record.start - record.last, record.first - record.start, 0)


@routine
def lateness(problem: Problem, scheme: Scheme) -> float:
    """The periods by which jobs miss their allowed starts, and by which links are missed."""
    total = 0
    for job in range(len(scheme.jobs)):
        total += periods_outside(scheme, job)
    for number in range(len(problem.links)):
        first = problem.links[number].first
        then = problem.links[number].then
        pair = len(problem.forbidden_before) + number
        total += periods_broken(problem, pair, first, scheme.jobs[first].start, then, scheme.jobs[then].start)
    return float(total)


@routine
def serial_pass(problem: Problem, scheme: Scheme, direction: int, favourite: int) -> float:
    """Returns the lateness, or inf. From a schedule without any, jobs move no further than they must."""
    jobs = scheme.jobs
    order = scheme.orders[int(direction == FORWARD)]
    present = scheme.chain[0].lateness
    sort_jobs(problem, scheme, direction, favourite)
    for job in order:
        set_placed(problem, scheme, job, 0)
        edge = jobs[job].first if direction == FORWARD else jobs[job].last
        if present > 0 or (edge - jobs[job].start) * direction > 0:
            jobs[job].start = edge
        jobs[job].unscheduled = 0
    for job in order:
        push_linked(problem, scheme, job, direction)
    position = 0
    while position < len(order):
        job = order[position]
        position += 1
        if jobs[job].is_placed:
            continue
        start = jobs[job].start
        steps = 1
        while steps:
            steps = steps_to_fit(problem, scheme, job, start, direction)
            start += direction * steps
            if not 0 <= start < len(scheme.room):
                return np.inf
        is_delayed = start != jobs[job].start
        jobs[job].start = start
        set_placed(problem, scheme, job, 1)
        if periods_outside(scheme, job) > present + PATIENCE:
            return np.inf
        if is_delayed:
            position = min(position, push_linked(problem, scheme, job, direction))
    return lateness(problem, scheme)


@routine
def cheapen(problem: Problem, scheme: Scheme, direction: int) -> None:
    """Each job in turn, the foremost first, takes the cheapest start in that direction at which it fits."""
    sort_jobs(problem, scheme, -direction, -1)
    for job in scheme.orders[int(direction == BACKWARD)]:
        record = scheme.jobs[job]
        furthest = record.last if direction == FORWARD else record.first
        for entry in range(problem.first_link[job], problem.first_partner[job + 1]):
            other = problem.partners[entry].intervention
            pair = problem.partners[entry].pair
            shift = partners_shift(problem, pair, other, scheme.jobs[other].start, job, furthest)
            if shift * direction < 0:
                furthest = min(max(furthest + shift, record.first), record.last)
        start = record.start + direction
        scheme.chain[0].work += work_costs.cheapen(abs(furthest - start))
        while (furthest - start) * direction >= 0:
            steps = 1
            if problem.options[job, start].mean_cost < problem.options[job, record.start].mean_cost:
                set_placed(problem, scheme, job, 0)
                steps = steps_to_fit(problem, scheme, job, start, direction)
                if steps == 0:
                    record.start = start
            start += direction * max(steps, 1)
        set_placed(problem, scheme, job, 1)


@inline
def propose(problem: Problem, scheme: Scheme) -> float:
    """Send a random job to a random start, and mend the schedule by passes. Returns the lateness."""
    jobs = scheme.jobs
    for job in range(len(jobs)):
        set_placed(problem, scheme, job, 0)
        jobs[job].start = scheme.current[job]
    job = random_below(scheme.chain, len(jobs))
    jobs[job].start = jobs[job].first + random_below(scheme.chain, jobs[job].last - jobs[job].first + 1)
    push_linked(problem, scheme, job, FORWARD if jobs[job].start > scheme.current[job] else BACKWARD)
    direction = FORWARD if random_below(scheme.chain, 2) else BACKWARD
    late = np.inf
    for number in range(PASSES):
        direction = -direction
        late = serial_pass(problem, scheme, direction, -1 if number else job)
        if late == 0 or late == np.inf:
            break
    if late == 0 or (late < np.inf and scheme.chain[0].cost < np.inf):
        cheapen(problem, scheme, direction)
        cheapen(problem, scheme, -direction)
        return lateness(problem, scheme)
    return late


@kernel
def anneal(problem: Problem, scheme: Scheme, temperature: float, weight: float, work_limit: int) -> None:
    """The energy is cost / temperature + weight × lateness. Costs count from the first timely schedule."""
    chain = scheme.chain[0]
    jobs = scheme.jobs
    while chain.work < work_limit:
        late = propose(problem, scheme)
        if late == np.inf:
            continue
        cost = 0.0
        for job in range(len(jobs)):
            cost += problem.options[job, jobs[job].start].mean_cost
        if late == 0 and cost < chain.best_cost:
            chain.best_cost = cost
            for job in range(len(jobs)):
                scheme.best[job] = jobs[job].start
        counts_costs = late == 0 or chain.cost < np.inf
        rise = weight * (late - chain.lateness) + ((cost - chain.cost) / temperature if counts_costs else 0.0)
        if rise < -np.log(random_share(scheme.chain)):
            chain.lateness = late
            chain.cost = cost if counts_costs else np.inf
            for job in range(len(jobs)):
                scheme.current[job] = jobs[job].start
