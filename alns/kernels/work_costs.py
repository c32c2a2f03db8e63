"""What each step of the search is charged, in *work*.

A unit of work is about 10 ns. Unlike time it is the same on every run, so a run by iterations repeats.
A change here changes those runs, and the paper's preset must not change. HiGHS's own work is counted in
`milp/solvers/highs.py`.
"""

from alns.kernels.jit import inline

PER_SECOND = 1e8

# In Python.
CALL_AN_OPERATOR = 3_000
ITERATE_IN_PYTHON = 15_000  # around one iteration of a batch
ASK_FOR_ACCEPTANCE = 600  # a rule in Python, from a batch
CALL_THE_SOLVER = 2_000_000  # to cut out a model, to send it, and to build it
REWEIGHT_A_COLUMN = 30  # in one step

# In the kernels. A plain pass over some candidates or starts is charged 1 for each.
RESOURCES_OF_A_PERIOD = 2
EXCLUSIONS_OF_A_JOB = 4
UPDATE_A_PERIOD = 8
COPY_A_PERIOD = 2
COPY_A_RISK = 2
DRAW_A_CANDIDATE = 3
PROPOSE_A_MOVE = 8
TRY_A_FIT = 2
SORT_A_JOB = 3
STARTS_FILTERED = 2  # for one unit
JOBS_SCANNED = 4  # for one unit


@inline
def reprice(periods: int, jobs: int) -> int:
    return 2 * periods + 4 * jobs


@inline
def quantile_with_a_row(scenarios: int) -> int:
    return 24 + scenarios // 5


@inline
def sum_refunds(periods: int) -> int:
    return 8 + periods


@inline
def list_edits(duration: int) -> int:
    return 2 + duration


@inline
def bracket_quantile(scenarios: int, edits: int) -> int:
    return (2 + scenarios // 32) * (1 + edits)


@inline
def exact_quantile(scenarios: int) -> int:
    return 8 + scenarios // 12


@inline
def surrogate_resources(rows: int) -> int:
    return 5 + rows


@inline
def toggle(values: int) -> int:
    return 12 + values // 32


@inline
def price_starts(blocks: int, slots: int) -> int:
    return 12 + blocks * (3 + slots // 4)


@inline
def bound_overloads(blocks: int, resources: int) -> int:
    return blocks * (2 + resources // 2)


@inline
def removal_cost(duration: int) -> int:
    return 8 + duration // 2


@inline
def find_a_scenario(scenarios: int) -> int:
    return 4 + scenarios // 4


@inline
def place_serially(duration: int) -> int:
    return 1 + duration // 4


@inline
def push_links(links: int) -> int:
    return (1 + links) // 2


@inline
def cheapen(starts: int) -> int:
    return 2 + starts // 8
