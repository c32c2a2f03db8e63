"""The largest input that we take. Each limit is checked before the memory is allocated."""

from maintenance.errors import InputError

PERIODS = 10_000
INTERVENTIONS = 20_000
SCENARIOS = 20_000  # in one period
RESOURCES = 500
GRID = 20_000_000  # periods times interventions, scenarios or excluded pairs
LINK_GRID = 2_000_000  # periods times the timing rules between two interventions
CELLS = 100_000_000  # durations, summed over every start of every intervention
TABLE_VALUES = 1_000_000_000  # numbers in the distinct risk rows, or workload rows
MAGNITUDE = 1e15  # of a risk or workload: sums must stay finite in the search's float32
UNPACKED_BYTES = 16 * 2**30
TEXT_BYTES = 64 * 2**20  # a schedule or a result
CONFIGURATION_BYTES = 2**20
KEY_PARTS = 20  # in a configuration's dotted key; the parser's memory grows with their square
LINES = 100_000  # of a table, that are not blank
SHEET_ROWS, SHEET_BYTES = 5_000_000, 512 * 2**20  # of one of an instance's tables
SHEET_CELLS = 50_000_000  # of a sheet, the empty ones among them
COLUMNS = 30_000  # of a CSV file
LINE_LENGTH = 1_000_000  # characters
MEMBERS = 1_000_000  # of one JSON list or object
PACKING_RATIO = 900  # judged past TEXT_BYTES; real instances pack about 30 to 1


def most_unpacked(packed_bytes: int) -> int:
    return max(TEXT_BYTES, PACKING_RATIO * packed_bytes)


def require_at_most(amount: float, limit: float, what: str) -> None:
    if amount > limit:
        raise InputError(f"{amount:,.0f} {what} is past the limit of {limit:,.0f}")
