"""Every built-in operator, by the name that a configuration gives it."""

from collections.abc import Callable

from alns.heuristics.added import ADDED_DESTROY, ADDED_REPAIR
from alns.loop.operators import LocalSearch
from alns.paper.destroy import PAPER_DESTROY
from alns.paper.local_search import ExclusionTwoShift, RandomTwoShift, one_shift
from alns.paper.repair import PAPER_REPAIR

DESTROY = PAPER_DESTROY | ADDED_DESTROY
REPAIR = PAPER_REPAIR | ADDED_REPAIR
LOCAL_SEARCH: dict[str, Callable[[int], LocalSearch]] = {  # made from the paper's 2_SHIFT_LIMIT
    "1SH": lambda _limit: one_shift,
    "2SH-R": RandomTwoShift,
    "2SH-E": ExclusionTwoShift,
}
