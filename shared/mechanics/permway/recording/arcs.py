"""The curves and their circular arcs in a curvature or a cant. Places are the numbers of evenly spaced readings."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from permway.numerics.arrays import Array
from permway.numerics.noise import SIGNIFICANT, deviation
from permway.numerics.polyline import corners, polyline
from permway.numerics.runs import run_ends, runs

STEP = 2.0  # m between those readings
_LONGEST_BUMP = 30.0  # m: what comes and goes within this was not designed
LONG_WAVES = 150.0  # m: in an arc, nor was what comes and goes within half of this
SHORTEST_ARC = 10.0  # m
_ONE_ARC = 60.0  # m: arcs of one radius that are this near are one, with a defect between them
# An arc keeps within this share of its curve's largest value, or within its wander.
_LEVEL = 0.02
# Where the wander is this share of a curve, its arcs are sought in a running mean, which wanders so many times less.
_ROUGH, _CALMED = 0.1, 2.0
_ON_LEVEL = 0.3  # of that, at the ends of an arc
# × that tolerance: a slow transition seems to pause on a long wave, but changes by less around such a place.
_SHELF = 8.0
_TOE = 0.1  # of the least value that makes a curve: where its transitions end
# A polyline draws a step out over about this many metres. That length then has this share of the change over twice it.
_STRETCHED, _ABRUPT = 24.0, 0.75
_CLEAR_STEP = 10.0  # × the noise
_STEEPEST_DEFECT = 0.02  # rad off its line. A crossover also heads as before, but turns five times as far


class Span(NamedTuple):
    first: int
    last: int

    @property
    def own(self) -> slice:
        return slice(self.first, self.last + 1)

    def is_at_an_end(self, values: Array) -> bool:
        """It may then go on beyond the run, however little of it was recorded."""
        return self.first == 0 or self.last == len(values) - 1


def steps(length: float) -> int:
    return round(length / STEP)


def median(values: Array) -> float:
    """NumPy's own takes five times as long on the few readings of an arc."""
    ordered = np.sort(values)
    return float(ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2


def running_median(values: Array, length: float) -> Array:
    """It keeps every ramp and both ends as they are."""
    from scipy.ndimage import median_filter

    return np.asarray(median_filter(values, min(steps(length), len(values)) // 2 * 2 + 1, mode="nearest"))


def _noise_of(values: Array, least: float) -> float:
    if len(values) <= 2 * (apart := steps(SHORTEST_ARC)):
        return least
    bends = values[2 * apart :] - 2 * values[apart:-apart] + values[: -2 * apart]
    return max(deviation(bends) / 6**0.5, least)


def as_designed(values: Array, least_noise: float) -> Array:
    return _straight_pieces(values, _noise_of(values, least_noise))


def _straight_pieces(values: Array, noise: float) -> Array:
    return polyline(values, steps(_LONGEST_BUMP), noise / 2)


def designed_curvature(values: Array, least_noise: float, least_turn: float) -> Array:
    """Unlike a cant it may be abrupt, and its shortest curves still turn the track, by at least ``least_turn``, rad."""
    noise = _noise_of(values, least_noise)
    fit = _sharpened(_straight_pieces(values, noise), values, noise)
    by_chance = SIGNIFICANT * noise * STEP * steps(_LONGEST_BUMP) ** 0.5
    return _true_to_heading(fit, values, max(least_turn, by_chance))


def _true_to_heading(fit: Array, values: Array, least_turn: float) -> Array:
    """A curve turns the track for good, and after a defect it heads as before, however long that was.

    So a ``fit`` that turns too little has cut a short curve, and one that turns for nothing has followed a defect.
    """
    from scipy.ndimage import maximum_filter1d

    heading = running_median(STEP * np.cumsum(values - fit), 2 * _LONGEST_BUMP)
    near, far = (_change(heading, length) > least_turn for length in (_LONGEST_BUMP, 3 * _LONGEST_BUMP))
    if not (near | far).any():
        return fit
    lasting, close, fit = running_median(fit, LONG_WAVES), running_median(values, SHORTEST_ARC), fit.copy()
    for around in runs(far | maximum_filter1d(near, 2 * steps(_LONGEST_BUMP) + 1)):
        read, fitted = (np.abs(STEP * np.cumsum(one[around] - lasting[around])) for one in (values, fit))
        if read[-1] > fitted[-1] or read.max() > _STEEPEST_DEFECT:
            fit[around] = np.where(near[around], close[around], fit[around])
        elif 2 * read[-1] < fitted[-1]:
            fit[around] = lasting[around]
    return fit


def _change(values: Array, length: float) -> Array:
    """Its size over this ``length`` around each place."""
    padded = np.pad(values, half := steps(length / 2), mode="edge")
    return np.asarray(np.abs(padded[2 * half :] - padded[: -2 * half]))


def _sharpened(fit: Array, values: Array, noise: float) -> Array:
    from scipy.ndimage import maximum_filter1d

    near = _change(fit, _STRETCHED)
    abrupt = (near > _ABRUPT * _change(fit, 2 * _STRETCHED)) & (near > _CLEAR_STEP * noise)
    around = maximum_filter1d(abrupt, steps(_STRETCHED) | 1)
    return np.where(around, running_median(values, _LONGEST_BUMP), fit) if abrupt.any() else fit


def wander_of(fit: Array) -> float:
    """The most by which long waves move a polyline off its design."""
    moved = fit - running_median(fit, LONG_WAVES)
    return SIGNIFICANT * deviation(moved[moved != 0]) if moved.any() else 0.0


def curved(fit: Array, least: float) -> list[Span]:
    """Each stretch to one side that passes ``least``, out to where it no longer falls toward zero."""
    found: list[Span] = []
    for size in (fit, -fit):
        slope, some = np.diff(size), size > _TOE * least
        rising, falling = np.append(slope > 0, False) & some, np.append(False, slope < 0) & some
        starts, stops = run_ends(size > least)
        before, after = np.flatnonzero(np.append(True, ~rising)), np.flatnonzero(np.append(~falling, True))
        first, stop = before[before.searchsorted(starts, "right") - 1], after[after.searchsorted(stops)]
        found += map(Span, first.tolist(), (stop - 1).tolist())
    return sorted(found)


def arcs_in(fit: Array, curve: Span, wander: float, least: float) -> list[Span]:
    """Where it is level, by chainage. A curve whose transitions meet has an arc of next to no length there."""
    size = np.abs(fit[curve.own])
    if wander > _ROUGH * size.max():
        from scipy.ndimage import uniform_filter1d

        size, wander = uniform_filter1d(size, steps(LONG_WAVES / 2) | 1, mode="nearest"), wander / _CALMED
    tolerance = max(_LEVEL * size.max(), wander, _TOE * least)
    knots = corners(size, tolerance)
    heights = [0.0, *size[knots].tolist(), 0.0]
    seeds = [
        Span(knot, knot) for at, knot in enumerate(knots) if heights[at] < heights[at + 1] >= heights[at + 2]
    ]
    seeds += [
        Span(first, last)
        for first, last in pairwise(knots)
        if abs(size[first] - size[last]) <= 2 * tolerance and last - first >= steps(SHORTEST_ARC)
    ]
    arcs: list[tuple[Span, float]] = []
    for seed in sorted(seeds, key=lambda seed: seed.first - seed.last):
        if not any(arc.first <= (seed.first + seed.last) / 2 <= arc.last for arc, _ in arcs):
            arcs.append(_grown(size, seed, tolerance))
    least = min(max(least, 2 * tolerance), max(least, size.max() / 2))
    real = [
        (arc, level) for arc, level in arcs if level > least and not _is_shelf(size, arc, level, tolerance)
    ]
    return [Span(curve.first + first, curve.first + last) for first, last in _joined(real, tolerance)]


def _is_shelf(size: Array, arc: Span, level: float, tolerance: float) -> bool:
    reach = steps(_ONE_ARC)
    if arc.last - arc.first >= reach or level >= size.max() - tolerance:
        return False
    around = size[max(arc.first - reach // 2, 0) : arc.last + reach // 2 + 1]
    wider = size[max(arc.first - 2 * reach, 0) : arc.last + 2 * reach + 1]
    return bool(np.ptp(around) < _SHELF * tolerance and wider.max() > level + tolerance)


def _grown(size: Array, arc: Span, tolerance: float) -> tuple[Span, float]:
    """As far as the ``size`` keeps to its level, with that level."""
    middle = (arc.first + arc.last) // 2
    for _ in range(2):
        level = float(size[arc.own].mean())
        off = np.flatnonzero(np.abs(size - level) > max(tolerance, abs(size[middle] - level)))
        at = int(off.searchsorted(middle))
        arc = Span(int(off[at - 1]) + 1 if at else 0, int(off[at]) - 1 if at < len(off) else len(size) - 1)
    # Its ends are on the transitions, which come that near before they reach it.
    away = np.abs(size[arc.own] - (level := median(size[arc.own])))
    first, last = arc.first + np.flatnonzero(away <= max(_ON_LEVEL * tolerance, away.min()))[[0, -1]]
    return Span(int(first), int(last)), level


def _joined(arcs: list[tuple[Span, float]], tolerance: float) -> list[Span]:
    """A long wave or a defect may part an arc, and may stand out of it as a short one of its own."""

    def is_parted(one: Span, other: Span, level: float) -> bool:
        """By a sharper arc, which must not be lost."""
        first, last = min(one.last, other.last), max(one.first, other.first)
        return any(first < arc.last and arc.first < last and own > level + 2 * tolerance for arc, own in arcs)

    kept: list[tuple[Span, float]] = []
    for arc, level in sorted(arcs, key=lambda one: one[0].first - one[0].last):
        for at, (host, own) in enumerate(kept):
            apart, short = (
                max(arc.first - host.last, host.first - arc.last),
                arc.last - arc.first < steps(_ONE_ARC),
            )
            alike = apart <= steps(_ONE_ARC) * (1 + short) and abs(level - own) <= tolerance * (1 + short)
            if apart < 0 or (alike and not is_parted(arc, host, own)):
                kept[at] = Span(min(arc.first, host.first), max(arc.last, host.last)), own
                break
        else:
            kept.append((arc, level))
    return [arc for arc, _ in sorted(kept)] if len(kept) == len(arcs) else _joined(kept, tolerance)
