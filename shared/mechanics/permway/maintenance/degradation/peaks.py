"""The forecast of single defects: peaks of the level that were followed from run to run."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from permway.maintenance.degradation.cycles import find_cycles
from permway.maintenance.degradation.forecast import USUAL_RATE, Degradation, KnownWork, due_times, is_short
from permway.maintenance.degradation.trend import Rate, Trend
from permway.maintenance.plan.problem import YEAR, Tamping
from permway.numerics.arrays import Array

LISTED_YEARS = 5.0
LEAST_PEAK = 0.3  # of the limit: a smaller peak would have to grow many times faster than its track
_PEAK_NOISE = 0.3e-3  # m between runs, at one place
_PEAK_RATE = 4.0  # a peak is about this many deviations, and grows as many times faster
_ONE_PLACE, _HALF_LENGTH = 12.5, 3.0  # m


@dataclass(frozen=True)
class GrowingDefect:
    """A dip's ``value`` is negative. ``rate`` is that of its size, m/s, and ``history`` has its value at each run."""

    start: float
    end: float
    chainage: float
    rail: str
    value: float
    rate: float
    limit: float
    short_history: bool
    history: Array
    due: float | None
    due_earliest: float | None
    due_latest: float | None


def growing_defects(
    time: Array, peaks: Array, sizes: Array, bounds: Array, line: Degradation, works: Sequence[KnownWork]
) -> list[GrowingDefect]:
    """Those past the alert limit, or that would reach the limit for work within five years; soonest first.

    ``peaks`` and their ``sizes`` are those of a RunSeries, and ``bounds`` has each one's two limits.
    """
    years, starts, found = time / YEAR, [section.start for section in line.sections], []
    repaired: dict[float, list[float]] = {}
    for repair in line.repairs:
        repaired.setdefault(repair.start, []).append((repair.earliest + repair.latest) / 2 / YEAR)
    for at in np.flatnonzero(_may_matter(years, sizes, bounds)):
        (place, side, sign), (alert, limit), read = peaks[at].tolist(), bounds[at].tolist(), sizes[at] > 0
        section = line.sections[max(bisect_right(starts, place) - 1, 0)]
        known = sorted(work.time / YEAR for work in works if work.start <= place <= work.end)
        cycles = find_cycles(
            years[read], sizes[at, read], _PEAK_NOISE, [*repaired.get(section.start, ()), *known]
        )
        like_its_section = section.rate * YEAR * cycles.value[-1] / (section.level_deviation or math.inf)
        trend = Trend.of(cycles, Rate(like_its_section, _PEAK_RATE * USUAL_RATE.error))
        for when in (when for when in known if when >= cycles.time[-1]):
            trend = trend.moved_to(when).repaired(Tamping().share_left * trend.value, trend.value / 4)
        trend = trend.moved_to(max(trend.time, years[-1]))
        short = is_short(cycles, _PEAK_RATE * USUAL_RATE.mean)
        value, due = float(trend.at(np.array([trend.time]))[0, 0]), due_times(trend, limit, short)
        if value > alert or (due["due"] or math.inf) < time[-1] + LISTED_YEARS * YEAR:
            ends, rail = (place - _HALF_LENGTH, place + _HALF_LENGTH), ("left", "right")[int(side)]
            rate, history = trend.rate / YEAR, sign * sizes[at]
            found.append(
                GrowingDefect(*ends, place, rail, sign * value, rate, limit, short, history, *due.values())
            )
    return _by_place(sorted(found, key=lambda one: (one.due or math.inf, -abs(one.value) / one.limit)))


def _may_matter(years: Array, sizes: Array, bounds: Array) -> Array:
    """A cheap and generous test that spares most peaks their fit: twice the fastest growth over half a year or more."""
    latest = sizes[np.arange(len(sizes)), len(years) - 1 - (sizes[:, ::-1] > 0).argmax(axis=1)]
    largest = np.fmax.reduce(sizes[:, years > years[-1] - 1], axis=1, initial=0)
    growth = np.fmax.reduce((latest[:, None] - sizes) / np.maximum(years[-1] - years, 0.5), axis=1, initial=0)
    reached = np.fmax(largest, latest) + 2 * _PEAK_NOISE
    return np.asarray((reached > bounds[:, 0]) | (reached + 2 * LISTED_YEARS * growth > bounds[:, 1]))


def _by_place(defects: list[GrowingDefect]) -> list[GrowingDefect]:
    """The first of a place takes in the other rail's peak, and its own echoes."""
    kept: list[GrowingDefect] = []
    places: dict[int, int] = {}
    for one in defects:
        cell = math.floor(one.chainage / _ONE_PLACE)
        near = (places[n] for n in (cell, cell - 1, cell + 1) if n in places)
        host = next((at for at in near if abs(kept[at].chainage - one.chainage) <= _ONE_PLACE), None)
        if host is None:
            places[cell] = len(kept)
            kept.append(one)
        elif one.rail != kept[host].rail:
            kept[host] = replace(kept[host], rail="both")
    return kept
