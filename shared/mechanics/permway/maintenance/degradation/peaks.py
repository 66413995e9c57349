"""The forecast of single defects: peaks that were followed from run to run."""

import math
from bisect import bisect_right
from dataclasses import dataclass, replace

import numpy as np

from permway.line.stretches import Stretches
from permway.maintenance.degradation.changes import Change, came_back, change_of, is_below
from permway.maintenance.degradation.cycles import around_runs, find_cycles
from permway.maintenance.degradation.forecast import USUAL_RATE, Degradation, is_short
from permway.maintenance.degradation.outlook import Outlook
from permway.maintenance.degradation.peak_series import PeakSeries
from permway.maintenance.degradation.trend import Rate, Trend
from permway.maintenance.plan.problem import YEAR, Tamping
from permway.numerics.arrays import Array
from permway.numerics.steps import Each
from permway.quality.defect import Defect
from permway.recording.parameters import RAILS

LISTED_YEARS = 5.0
_PEAK_NOISE = 0.3e-3  # m between runs, at one place
_PEAK_RATE = 4.0  # a peak is about this many deviations, and grows as many times faster
_ONE_PLACE, _HALF_LENGTH = 12.5, 3.0  # m


@dataclass(frozen=True)
class Growth:
    """A defect's history. ``size`` is the present one, m, ``rate`` that of its size, m/s, and ``history`` has its
    value at each run. ``came_back`` is as for a section."""

    size: float
    rate: float
    short_history: bool
    history: Array
    due: float | None
    due_earliest: float | None
    due_latest: float | None
    last_reading: float
    change: Change | None = None
    came_back: float | None = None


def growing_defects(
    time: Array,
    series: PeakSeries,
    sizes: Array,
    line: Degradation,
    works: Stretches[float],
    each: Each,
) -> list[tuple[Defect, Growth]]:
    """Those past the alert limit, or that would reach the limit for work within five years.

    The peaks of the ``series`` have these ``sizes``, and the ``line`` is the forecast of their parameter.
    """
    bounds, row = series.bounds(series.speed.at(series.places[:, 0])), series.limit.on
    years, starts = time / YEAR, [section.start for section in line.sections]
    spots = _HALF_LENGTH * (works.start == works.end)
    works = Stretches(works.start - spots, works.end + spots, works.values)
    repaired: dict[float, list[float]] = {}
    for repair in line.repairs:
        repaired.setdefault(repair.start, []).append((repair.earliest + repair.latest) / 2 / YEAR)

    def growth_of(at: int) -> Growth | None:
        (place, _, sign), (alert, limit), read = (
            series.places[at].tolist(),
            bounds[at].tolist(),
            sizes[at] > 0,
        )
        section = line.sections[max(bisect_right(starts, place) - 1, 0)]
        times, values = years[read], sizes[at, read]
        known = around_runs(times, values, _PEAK_NOISE, sorted(set(works.touching(place, place))))
        cycles = find_cycles(times, values, _PEAK_NOISE, [*repaired.get(section.start, ()), *known])
        times_rougher = cycles.value[-1] / (section.level_deviation or math.inf)
        # A gauge or a twist holds a long part, or a designed one, that is not in its deviation.
        times_rougher = times_rougher if row.measured_on == "waves" else min(times_rougher, _PEAK_RATE)
        like_its_section = section.rate * YEAR * times_rougher
        trend = Trend.of(cycles, Rate(like_its_section, _PEAK_RATE * USUAL_RATE.error))
        for when in (when for when in known if when >= cycles.time[-1]):
            trend = trend.moved_to(when).repaired(Tamping().share_left * trend.value, trend.value / 4)
        mended = max(known, default=-math.inf) >= times[-1]
        outlook = Outlook(trend.moved_to(max(trend.time, years[-1])), times[-1], float(values[-1]), mended)
        trend = outlook.believed(alert)
        short = is_short(cycles, _PEAK_RATE * USUAL_RATE.mean)
        size, due = (
            float(trend.at(np.array([trend.time]))[0, 0]),
            replace(outlook, trend=trend).due(limit, short),
        )
        # Of a peak that has only just come up, the earlier readings say nothing.
        if len(values) > 1 and values[-1] > alert and not mended and is_below(2 * values[-2], values[-1]):
            short, due = (
                True,
                due if outlook.is_past(limit) else dict.fromkeys(due) | {"due_earliest": float(time[-1])},
            )
        soon = (due["due"] or math.inf) < time[-1] + LISTED_YEARS * YEAR
        if not (max(size, outlook.reading) > alert or soon):
            return None
        return Growth(
            size,
            trend.rate / YEAR,
            short,
            sign * sizes[at],
            last_reading=sign * outlook.reading,
            change=change_of(times, values, cycles, trend.rate, alert) if read[-1] else None,
            came_back=(undone := came_back(cycles)) and undone * YEAR,
            **due,
        )

    found, suspects = [], np.flatnonzero(_may_matter(years, sizes, bounds)).tolist()
    for at, growth in zip(suspects, each(growth_of, suspects, Growth), strict=True):
        if growth:
            place, side, sign = series.places[at].tolist()
            where = place - _HALF_LENGTH, place + _HALF_LENGTH, place, RAILS[int(side)]
            what = series.limit.parameter, series.limit.measure, sign * growth.size, bounds[at, 1]
            found.append((Defect(*where, *what), growth))
    return found


def _may_matter(years: Array, sizes: Array, bounds: Array) -> Array:
    """A cheap and generous test that spares most peaks their fit: twice the fastest growth over half a year or more."""
    latest = sizes[np.arange(len(sizes)), len(years) - 1 - (sizes[:, ::-1] > 0).argmax(axis=1)]
    largest = np.fmax.reduce(sizes[:, years > years[-1] - 1], axis=1, initial=0)
    growth = np.fmax.reduce((latest[:, None] - sizes) / np.maximum(years[-1] - years, 0.5), axis=1, initial=0)
    reached = np.fmax(largest, latest) + 2 * _PEAK_NOISE
    return np.asarray((reached > bounds[:, 0]) | (reached + 2 * LISTED_YEARS * growth > bounds[:, 1]))


def by_place(found: list[tuple[Defect, Growth]]) -> list[tuple[Defect, Growth]]:
    """Soonest first. That of a place takes in the other rail's peak of the same kind, and its own echoes."""
    kept: dict[tuple[str, int], tuple[Defect, Growth]] = {}
    for one, growth in sorted(found, key=lambda pair: (pair[1].due or math.inf, -pair[0].urgency[1])):
        cell = one.parameter, math.floor(one.chainage / _ONE_PLACE)
        near = (n for step in (0, -1, 1) if (n := (cell[0], cell[1] + step)) in kept)
        host = next((n for n in near if abs(kept[n][0].chainage - one.chainage) <= _ONE_PLACE), None)
        if host is None:
            kept[cell] = one.with_rail_of(one), growth
        elif one.rail != kept[host][0].rail:
            first, own = kept[host]
            # It has grown if either rail has.
            grew = growth.change in ("new", "growing") and own.change in ("steady", "shrinking")
            kept[host] = (
                replace(first.with_rail_of(one), rail="both"),
                replace(own, change="growing") if grew else own,
            )
    return list(kept.values())
