"""Where a line was read, and where it was not. Every function here takes rising chainages, m."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from permway.numerics.arrays import Array

_BEYOND_MOST = 1.5  # × the step that nine in ten are within: a missing reading is a gap, and rounding none
BEYOND_USUAL = 4.0  # × the median step: this is a gap even where over a tenth of the steps are as long
_FINE = 0.75  # m, a quarter of the shortest wave of D1: a stretch of steps up to this long has no gaps
LONG_GAP = 8  # usual steps, across which a spline would swing far out
_EVEN = 1e-9  # m: steps that differ by less are one, and need no median, which is slow to find
_BREAK = 25.0  # m: the two sides of a long gap that is also longer than this say nothing of each other


def usual_step(chainage: Array) -> float:
    if len(chainage) < 2:
        return 1.0
    steps = np.diff(chainage)
    return float(steps[len(steps) // 2] if np.ptp(steps) <= _EVEN else np.median(steps))


def is_gap(chainage: Array, steps: float = 0.0, length: float = 0.0) -> Array:
    """Whether each step between two readings is a gap, and longer than so many usual ``steps`` and ``length``, m.

    Any ``steps`` are at least BEYOND_USUAL, and so beyond the widest step.

    >>> is_gap(np.array([0, 1, 2, 4, 5, 6.0])).tolist()
    [False, False, True, False, False]
    """
    own = np.diff(chainage)
    if not len(own) or own.max() <= _BEYOND_MOST * own.min():
        return np.zeros(len(own), bool)
    gaps = own > max(steps * usual_step(chainage) if steps else widest_step(chainage), length)
    at = np.flatnonzero(gaps[1:-1]) + 1
    gaps[at] = own[at] > np.minimum(_BEYOND_MOST * np.minimum(own[at - 1], own[at + 1]), _FINE)
    return gaps


def widest_step(chainage: Array) -> float:
    """That is no gap wherever it lies."""
    if len(chainage) < 2:
        return 0.0
    median, most = np.quantile(np.diff(chainage), [0.5, 0.9], method="lower")
    return float(min(_BEYOND_MOST * most, BEYOND_USUAL * median))


def was_read(chainage: Array, places: Array) -> Array:
    """Whether each of ``places`` lies at a reading, or between two with no gap."""
    gaps, near = is_gap(chainage), usual_step(chainage) / 4
    if not gaps.any():
        return np.asarray((chainage[0] - places <= near) & (places - chainage[-1] <= near))
    after = np.clip(chainage.searchsorted(places), 1, len(chainage) - 1)
    behind, ahead = places - chainage[after - 1], chainage[after] - places
    inside = (behind >= 0) & (ahead >= 0) & ~gaps[after - 1]
    return np.asarray(inside | (np.minimum(np.abs(behind), np.abs(ahead)) <= near))


def length_read(chainage: Array) -> float:
    """A gap counts for one usual step, as the readings beside it stand for that much."""
    if not (gaps := is_gap(chainage)).any():
        return float(np.ptp(chainage[[0, -1]])) if len(chainage) else 0.0
    return float(np.where(gaps, usual_step(chainage), np.diff(chainage)).sum())


def unbroken(chainage: Array) -> Iterator[slice]:
    """The readings between the breaks, where there are at least two."""
    breaks = np.flatnonzero(is_gap(chainage, LONG_GAP, _BREAK)) + 1
    ends = pairwise([0, *breaks.tolist(), len(chainage)])
    return (slice(start, stop) for start, stop in ends if stop - start > 1)
