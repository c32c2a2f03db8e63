"""Linear lower bounds on a period's quantile. docs/exact.md says why they are valid.

Give each scenario a weight. A row's *trimmed mean* is its least weighted mean once tail - 1 scenarios are
left out. The quantile of a sum of rows is at least the sum of their trimmed means. That loses a little for
each row, so a cut takes the likely rows as one sum, its *centre*, and counts those only when they are absent.
"""

import math
from typing import NamedTuple

import numpy as np

from maintenance.model import Flags, Floats, Ints

WIDTHS = (2.0, 1.0, 1.15, 1.3, 1.6, 3.0, 5.0)  # in tails: how many of the highest scenarios a first guess has
FAINTEST = 1e-3  # a smaller weight is dropped
RATE = 0.5  # the most that one step changes a weight's logarithm
LEAST_SHARE = 0.01  # rows with less do not steer the weights
ROUGH_PASSES = 2  # of Dinkelbach's method, where the means only rank guesses


class Cut(NamedTuple):
    """excess >= constant + coefficients @ the shares of a period's rows."""

    period: int
    constant: float
    coefficients: Floats

    def at(self, shares: Floats) -> float:
        return float(self.constant + self.coefficients @ shares)


def trimmed_means(rows: Floats, weights: Floats, tail: int) -> Floats:
    """[row] At least `tail` weights must be above 0."""
    used = np.flatnonzero(weights)
    return _trim(rows[:, used], weights[used], tail - 1)[0]


def _trim(rows: Floats, weights: Floats, spared: int, passes: float = math.inf) -> tuple[Floats, Floats]:
    """The trimmed means, and the weights [row, scenario] that attain them. Dinkelbach's method finds them.

    With few `passes` they may be too high, which will do to steer by.
    """
    means, kept = _leave_out(rows, weights, spared, rows @ weights / weights.sum())
    moving: Ints = np.arange(len(rows))
    while len(moving) and (passes := passes - 1):
        lower, rest = _leave_out(rows[moving], weights, spared, means[moving])
        falls = lower < means[moving]
        moving = moving[falls]
        means[moving], kept[moving] = lower[falls], rest[falls]
    return means, kept


def _leave_out(rows: Floats, weights: Floats, spared: int, levels: Floats) -> tuple[Floats, Floats]:
    """Each row's mean and weights without the scenarios that weigh most above its level."""
    kept = np.tile(weights, (len(rows), 1))
    if spared:
        out = np.argpartition(weights * (levels[:, None] - rows), spared - 1, axis=1)[:, :spared]
        np.put_along_axis(kept, out, 0.0, axis=1)
    return np.einsum("rs,rs->r", kept, rows) / kept.sum(axis=1), kept


def cut_around(period: int, rows: Floats, centre: Flags, weights: Floats, tail: int) -> Cut:
    """Valid for any centre, and for any weights of which at least `tail` are above 0."""
    means = trimmed_means(_seen_from(centre, rows), weights, tail)
    of_centre, of_rows = means[0], means[1:]
    return Cut(period, float(of_centre + of_rows[centre].sum()), np.where(centre, -of_rows, of_rows))


def _seen_from(centre: Flags, rows: Floats) -> Floats:
    """The centre's sum, and then what each row's presence, or else its absence, adds to that."""
    return np.vstack([rows[centre].sum(axis=0), np.where(centre[:, None], -rows, rows)])


class Separator:
    """Finds deep cuts for one period. Each search for weights goes on from the last."""

    def __init__(self, period: int, tail: int) -> None:
        self.period, self.tail = period, tail
        self.weights: Floats | None = None
        self.calls = 0

    def cut_at(self, rows: Floats, shares: Floats, steps: int) -> Cut:
        """A cut that is high at these shares of the rows."""
        is_used = shares > LEAST_SHARE
        guesses = self._guesses(shares[is_used] @ rows[is_used])
        centre = np.zeros(len(rows), dtype=bool)
        centre[is_used] = _cheaper_when_absent(rows[is_used], shares[is_used], guesses[0], self.tail)
        parts = _seen_from(centre[is_used], rows[is_used])
        part_shares = np.append(1.0, np.where(centre, 1 - shares, shares)[is_used])
        weights = guesses[0]
        if len(guesses) > 1:
            weights = max(guesses, key=lambda guess: part_shares @ _rough_means(parts, guess, self.tail))
        self.weights = _ascend(parts, part_shares, weights, self.tail, steps)
        self.calls += 1
        return cut_around(self.period, rows, centre, self.weights, self.tail)

    def _guesses(self, total: Floats) -> list[Floats]:
        """The last weights, and now and then equal weights on the highest scenarios."""
        last = [] if self.weights is None else [self.weights]
        if self.calls.bit_count() > 1:
            return last
        rank = np.argsort(np.argsort(-total, kind="stable"))
        sizes = dict.fromkeys(round(width * self.tail) for width in WIDTHS)
        return last + [(rank < size).astype(float) for size in sizes]


def _rough_means(rows: Floats, weights: Floats, tail: int) -> Floats:
    used = np.flatnonzero(weights)
    return _trim(rows[:, used], weights[used], tail - 1, ROUGH_PASSES)[0]


def _cheaper_when_absent(rows: Floats, shares: Floats, weights: Floats, tail: int) -> Flags:
    """The rows for the centre: a cut would lose less by their absences than by their presences."""
    used = np.flatnonzero(weights)
    rows, weights = rows[:, used], weights[used]
    kept = _trim((shares @ rows)[None], weights, tail - 1)[1][0]
    fair = rows @ kept / kept.sum()
    if_present = fair - _rough_means(rows, weights, tail)
    if_absent = -_rough_means(-rows, weights, tail) - fair
    return (1 - shares) * if_absent < shares * if_present


def _ascend(rows: Floats, shares: Floats, weights: Floats, tail: int, steps: int) -> Floats:
    """[scenario] The weights, after gradient steps on `shares @ trimmed_means`."""
    best, depth, rate = weights, -np.inf, RATE
    means = _rough_means(rows, weights, tail)
    for _ in range(steps + 1):
        used = np.flatnonzero(weights)
        means, kept = _leave_out(rows[:, used], weights[used], tail - 1, means)
        reached = float(shares @ means)
        if reached > depth:
            best, depth = weights, reached
        else:
            rate /= 1.5
        is_in = np.ones(rows.shape, dtype=bool)
        is_in[:, used] = kept > 0
        slope = (shares / kept.sum(axis=1)) @ ((rows - means[:, None]) * is_in)
        weights = _stepped(weights, slope, rate, tail)
    return best


def _stepped(weights: Floats, slope: Floats, rate: float, tail: int) -> Floats:
    """A step in the logarithms. A scenario without weight enters if it would help."""
    steepest = np.abs(slope[weights > 0]).mean()
    if not steepest:
        return weights
    stepped = np.where(slope > 0, np.maximum(weights, 20 * FAINTEST), weights)
    stepped = stepped * np.exp(rate * np.tanh(slope / steepest))
    stepped /= stepped.max()
    stepped[stepped < FAINTEST] = 0.0
    return stepped if np.count_nonzero(stepped) >= tail else weights
