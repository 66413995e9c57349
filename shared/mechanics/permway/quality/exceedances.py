"""The places where a recording is past a limit. One place is one defect, whichever rails and measures show it."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from permway.numerics.arrays import Array
from permway.quality import curves, measures
from permway.quality.defect import Defect
from permway.quality.limits import EQUAL, GRADES, GeometryLimits, Limit, LineSpeed, grades_passed
from permway.recording.channel import Channel
from permway.recording.filters import Band, Base, Mean
from permway.recording.recording import Recording

_ECHO = 0.5  # of a band's longest wave, or of a chord: a dip shows as humps this far to each side
_ONE_PEAK = 2  # steps: a single reading within the limit does not end a peak


def find_defects(
    recording: Recording, limits: GeometryLimits, speed: LineSpeed, judged: Iterable[Limit]
) -> list[Defect]:
    """Those past any of the ``judged`` limits on peaks, by grade and then by value over limit."""
    peaks: dict[str, list[tuple[Defect, float]]] = {}
    for limit in (one for one in judged if one.on_peaks):
        echo = max(limit.on.echo, _echo_of(limit))
        for channel in measures.measured(recording, limits, limit, speed).values():
            found: Iterable[Defect] = _peaks(recording, channel, limit, limits, speed)
            if limit.on.describes_line:
                found = (curves.of_its_curve(one, recording.design, limits, speed) for one in found)
            peaks.setdefault(limit.parameter, []).extend((peak, echo) for peak in found)
    defects = [defect for some in peaks.values() for defect in _by_place(some)]
    return sorted(defects, key=lambda defect: defect.urgency, reverse=True)


def _echo_of(limit: Limit) -> float:
    """How far from a defect its filter shows it too, m."""
    if isinstance(own := limit.filter, Band):
        return _ECHO * own.longest
    return own.length * (1 if isinstance(own, Base | Mean) else _ECHO) if own else 0.0


def _peaks(
    recording: Recording, channel: Channel, limit: Limit, limits: GeometryLimits, speed: LineSpeed
) -> Iterator[Defect]:
    """One for each run of readings past the limit."""
    if not len(channel.values):
        return
    plain = measures.without_design(recording, limit, channel).values
    near = np.flatnonzero(np.maximum(np.abs(channel.values), np.abs(plain)) > limit.table.min())
    if not len(near):
        return
    near = near[measures.holds(recording, limit, channel.part(near))]
    x, ramp_free = channel.chainage[near], np.isin(GRADES, limit.without_ramp)
    values, speeds = np.where(ramp_free, plain[near, None], channel.values[near, None]), speed.at(x)
    rows = limits.rows_at(speeds)
    grades = grades_passed(np.abs(values), limit.table[rows])
    x, values, speeds, rows, grades = (column[grades >= 0] for column in (x, values, speeds, rows, grades))
    if not len(x):
        return
    value, bound = values[np.arange(len(x)), grades], limit.table[rows, grades]
    permitted = _permitted_rows(np.abs(values[:, -1]), rows, limit)
    allowed = np.append(limits.speeds, 0.0)[permitted]
    if limit.stop:
        past = np.abs(values[:, -1:]) > np.column_stack([limit.table[:, -1], limit.stop])[rows] + EQUAL
        allowed = np.select([past[:, 1], past[:, 0]], [0.0, limit.slow_speed], allowed)
    begins = np.append(True, (np.diff(x) > _ONE_PEAK * channel.step) | (value[1:] * value[:-1] < 0))
    starts = np.flatnonzero(begins)
    lasts = np.append(starts[1:], len(x)) - 1
    worst = np.lexsort((np.abs(value) / bound, grades, begins.cumsum()))[lasts]
    lowest = np.minimum.reduceat(permitted, starts), np.minimum.reduceat(allowed, starts)
    by_speed = len(limits.speeds) > 1 or (limits.restricts and speed.speed > 0)
    for first, last, at, row, highest in zip(starts, lasts, worst, *lowest, strict=True):
        yield Defect(
            start=float(x[first]),
            end=float(x[last]),
            chainage=float(x[at]),
            rail=(channel.rail or None) if limit.on.by_rail else "both",
            parameter=limit.parameter,
            measured_on=limit.measure,
            value=float(abs(value[at]) if isinstance(limit.filter, Base) else value[at]),
            limit=float(bound[at]),
            grade=GRADES[grades[at]],
            speed=float(speeds[at]),
            permitted_speed=float(min(highest, speeds[at])) if by_speed else None,
            permitted_class=int(row) + 1 if limits.classes else None,
        )


def _permitted_rows(sizes: Array, rows: Array, limit: Limit) -> Array:
    """The highest row, up to its own, whose immediate limit each size is within; −1 if there is none."""
    permitted = np.full(len(sizes), -1)
    for row, bound in enumerate(limit.table[:, -1]):
        permitted[(row <= rows) & (sizes <= bound + EQUAL)] = row
    return permitted


def _by_place(peaks: list[tuple[Defect, float]]) -> list[Defect]:
    """The worst peak takes in the lesser ones within its echo. Those take in no more, so rough track is not one."""
    places: list[float] = []
    mains: list[tuple[Defect, float]] = []
    defects: list[Defect] = []
    for peak, echo in sorted(peaks, key=lambda pair: pair[0].urgency, reverse=True):
        after = bisect_left(places, peak.chainage)
        hosts = [
            (apart, at)
            for at in range(max(after - 1, 0), min(after + 1, len(places)))
            for main, reach in [mains[at]]
            if (apart := max(main.start - peak.end, peak.start - main.end)) <= reach
        ]
        if hosts:
            at = min(hosts)[1]
            defects[at] = _joined(defects[at], peak)
        else:
            places.insert(after, peak.chainage)
            mains.insert(after, (peak, echo))
            defects.insert(after, peak.with_rail_of(peak))
    return defects


def _joined(main: Defect, other: Defect) -> Defect:
    slower = min(main, other, key=lambda one: (one.permitted_speed or 0, one.permitted_class or 0))
    # A lesser peak in a slow zone next door does not slow this place.
    binding = slower if (slower.permitted_speed or 0) < slower.speed else main
    return replace(
        main.with_rail_of(other),
        start=min(main.start, other.start),
        end=max(main.end, other.end),
        rail=main.rail if other.rail in (main.rail, None) else "both",
        permitted_speed=binding.permitted_speed,
        permitted_class=binding.permitted_class,
    )
