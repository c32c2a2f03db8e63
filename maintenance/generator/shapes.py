"""The sizes of the synthetic instances."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from maintenance import limits
from maintenance.errors import InputError

FILL = 0.82  # mean use of the shared resource over its mean bound, as in the real instances


class Lengths(NamedTuple):
    """Of the jobs, as shares of the horizon."""

    shortest: float
    mean: float


@dataclass(frozen=True)
class Shape:
    """The size and tightness of a synthetic instance.

    Attributes
    ----------
    interventions
        How many there are.
    periods
        How many there are.
    scenarios
        Each period has within 10% of this many.
    quantile
        The quantile that makes the excess.
    exclusions
        The most that there are.
    length
        The median length of a job, in periods.
    slack
        The upper bounds, over the usual load of a hidden feasible schedule.
    floor
        The lower bound on all work, as a share of that schedule's.
    """

    interventions: int
    periods: int
    scenarios: int
    quantile: float
    exclusions: int
    length: float
    slack: float
    floor: float

    def __post_init__(self) -> None:
        ranges: dict[str, tuple[float, float]] = {
            "interventions": (1, limits.INTERVENTIONS),
            "periods": (1, limits.PERIODS),
            "scenarios": (1, limits.SCENARIOS // 2),
            "quantile": (1e-9, 1),
            "exclusions": (0, 1_000_000),
            "length": (1e-9, limits.PERIODS),
            "slack": (0, 1e6),
            "floor": (0, 1),
        }
        self._require(ranges)
        widest = max(self.interventions, 1.1 * self.scenarios)
        limits.require_at_most(widest * self.periods, limits.GRID, "periods times interventions or scenarios")

    def _require(self, ranges: dict[str, tuple[float, float]]) -> None:
        for name, (least, most) in ranges.items():
            if not least <= getattr(self, name) <= most:
                raise InputError(f"{name} must be between {least:g} and {most:g}, not {getattr(self, name)}")


@dataclass(frozen=True)
class FinalShape(Shape):
    """Like the challenge's sets B, C and X. Here `length` is the mean, and `slack` the shared resource's."""

    shortest: float  # job, as a share of `length`
    partial: bool = False  # a job fills only some sevenths of its last period, in risk and in workload
    uneven: float = 0.0  # σ of the logarithm of a job's level of risk
    brief: float = 0.0  # share of the jobs that last only a period or two
    ageing: float = 0.0  # a job's risk grows by up to this share while it runs, each scenario at its own rate
    crew_floor: float = 0.0  # the crews' lower bounds, as a share of the hidden schedule's use

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require({"uneven": (0, 5), "brief": (0, 1), "ageing": (0, 1e3), "crew_floor": (0, 1)})


def _final(
    interventions: int, periods: int, scenarios: int, quantile: float, exclusions: int, lengths: Lengths
) -> FinalShape:
    sizes = interventions, periods, scenarios, quantile, exclusions
    return FinalShape(*sizes, lengths.mean * periods, 1 / FILL, 0.0, lengths.shortest / lengths.mean)


BROAD = _final(280, 53, 191, 0.8, 183, Lengths(0.1, 0.17))

SHAPES: dict[str, Shape] = {  # each with the real instances whose size it has
    "tiny": Shape(6, 7, 9, 0.8, 3, 0.6, 1.3, 0.3),
    "example": Shape(60, 53, 120, 0.95, 24, 0.7, 1.6, 0.0),
    "single": Shape(180, 182, 1, 0.95, 87, 2.5, 1.3, 0.0),  # A_06
    "tail": Shape(108, 53, 160, 0.95, 22, 0.4, 3.0, 0.0),  # A_14
    "deep": Shape(54, 53, 640, 0.95, 4, 0.4, 4.0, 0.0),  # A_11
    "tight": Shape(120, 53, 190, 0.9, 54, 0.7, 1.25, 0.3),  # C_01, with lower bounds added
    "crowded": Shape(706, 53, 63, 0.85, 1223, 0.5, 1.3, 0.0),  # C_03
    "year": Shape(706, 365, 1, 0.95, 1377, 2.5, 1.4, 0.0),  # A_04
    "large": Shape(522, 102, 63, 0.95, 705, 2.5, 1.5, 0.0),  # C_10
    "huge": Shape(528, 300, 51, 0.95, 624, 9.0, 1.5, 0.0),  # C_15
    "c_small": _final(120, 53, 191, 0.95, 54, Lengths(0.1, 0.2)),  # C_01
    "c_broad": BROAD,  # C_06
    "c_crowd": _final(706, 53, 63, 0.9, 1194, Lengths(0.1, 0.18)),  # C_04
    "c_short": _final(706, 53, 63, 0.95, 1377, Lengths(0.005, 0.015)),  # C_05
    "c_long": _final(522, 131, 63, 0.95, 723, Lengths(0.1, 0.26)),  # X_12
    "c_huge": _final(528, 300, 51, 0.95, 624, Lengths(0.1, 0.26)),  # C_15
    # These add traits that the real files have, or that the format allows.
    "c_weekly": replace(BROAD, partial=True),
    "c_uneven": replace(BROAD, uneven=1.2),
    "c_ageing": replace(BROAD, ageing=0.3),
    "c_mixed": replace(
        _final(706, 53, 63, 0.9, 1194, Lengths(0.1, 0.16)), partial=True, uneven=1.2, brief=0.6
    ),
    "c_full": replace(_final(400, 53, 63, 0.9, 900, Lengths(0.1, 0.2)), slack=1 / 0.97, crew_floor=0.7),
}
