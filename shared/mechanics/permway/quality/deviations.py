"""Track quality by section: standard deviations in band D1 of EN 13848."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, make_dataclass, replace
from functools import reduce
from typing import Any

import numpy as np

from permway.numerics.arrays import Array, Values
from permway.quality.defect import Defect
from permway.quality.limits import GRADES, GeometryLimits, Limit, LineSpeed, grades_passed
from permway.quality.measures import roughness
from permway.recording.channel import Channel
from permway.recording.faults import STILL
from permway.recording.parameters import Parameter, with_deviations
from permway.recording.recording import Recording

LEAST_READ = 0.25  # of a section, for it to have figures

_FIGURES = [name for row in with_deviations() for name in (*row.deviation_fields.values(), row.largest_field)]
Section: Any = make_dataclass("Section", ["start", "end", *_FIGURES], frozen=True)
"""Each parameter's standard deviations and its largest departure from the mean, m. None with too few readings."""
Section.__module__ = __name__


def deviations(channel: Channel, edges: Array, least_read: float = LEAST_READ) -> tuple[Array, Array]:
    """Each section's standard deviation and its largest departure from the mean. NaN with too few readings."""
    cuts = _cuts(channel, edges)
    counts, values = np.diff(cuts), channel.values[cuts[0] : cuts[-1]]
    spread, largest = np.full((2, len(counts)), np.nan)
    if (some := counts > 0).any():
        starts = cuts[:-1][some] - cuts[0]
        centred = values - np.repeat(np.add.reduceat(values, starts) / counts[some], counts[some])
        spread[some] = np.sqrt(np.add.reduceat(centred**2, starts) / counts[some])
        largest[some] = np.maximum.reduceat(np.abs(centred), starts)
    few = _too_few(channel, edges, least_read)
    spread[few] = largest[few] = np.nan
    return spread, largest


def _cuts(channel: Channel, edges: Array) -> Array:
    return channel.chainage.searchsorted(np.append(edges[:-1] - 1e-6, edges[-1] + 1e-6))


def _too_few(channel: Channel, edges: Array, least_read: Values) -> Array:
    """Whether each section has readings for less than that share of it."""
    counts = np.diff(_cuts(channel, edges))
    return (counts < 2) | (counts * channel.step < least_read * np.diff(edges) - 1e-6)


def sections_of(
    recording: Recording, edges: Array, least_read: float = LEAST_READ, rows: Iterable[Parameter] = ()
) -> list[Section]:
    """The sections between ``edges``, m, with the figures of these ``rows`` or of all. There are none without any.

    >>> x = np.arange(0, 600, 0.25)
    >>> run = Recording.of(x, 2e-3 * np.sin(2 * np.pi * x / 10))
    >>> round(1e3 * sections_of(run, np.array([200.0, 400]))[0].level_deviation, 2)  # mm
    1.41
    """
    columns: dict[str, Array] = {}
    for row in rows or with_deviations():
        channels = roughness(recording, row)
        if rails := {rail: deviations(one, edges, least_read) for rail, one in channels.items()}:
            worse, columns[row.largest_field] = np.fmax.reduce(np.array(list(rails.values())))
            spreads = {rail: spread for rail, (spread, _) in rails.items()} | {"": worse}
            columns |= {name: spreads[rail] for rail, name in row.deviation_fields.items() if rail in spreads}
    none = np.full(len(edges) - 1, np.nan)
    figures = np.array([edges[:-1], edges[1:], *(columns.get(name, none) for name in _FIGURES)]).T.tolist()
    return [Section(*(None if math.isnan(value) else value for value in own)) for own in figures if columns]


@dataclass(frozen=True)
class Grading:
    """Each section's grade, and the ``poor`` ones, which are past a limit, worst first.

    ``doubtful`` are those with too few readings for a grade, although what was read of them is past a limit.
    """

    grades: list[str | None]
    poor: list[Defect]
    doubtful: list[Defect]


def graded(
    recording: Recording, edges: Array, limits: GeometryLimits, speed: LineSpeed, judged: Iterable[Limit]
) -> Grading:
    """The sections between ``edges``, at the highest speed in each, against those ``judged`` limits that are on them.

    One rail can fail a section. It is within its limits, "none", only if every rail was read.
    """
    on_sections, lengths = [limit for limit in judged if not limit.on_peaks], np.diff(edges)
    if not (len(lengths) and on_sections):
        return Grading([None] * len(lengths), [], [])
    speeds = speed.highest(edges)
    highest, read = np.full(len(lengths), -1), np.ones(len(lengths), bool)
    poor: list[Defect] = []
    doubtful: list[Defect] = []
    for limit in on_sections:
        table = limit.table[limits.rows_at(speeds)]
        rails: dict[int, list[Defect]] = {}
        for rail, channel in roughness(recording, limit.on, limit.filter).items():
            sizes = deviations(channel, edges, 0)[0]
            # A line's last section may be short, so the quarter that must be read is of the first.
            enough = (sizes > STILL) & ~_too_few(channel, edges, LEAST_READ * lengths[0] / lengths)
            passed = grades_passed(sizes[:, None], table)
            highest = np.maximum(highest, np.where(enough, passed, -1))
            read &= enough & np.isfinite(table).any(axis=1)
            for at in np.flatnonzero(passed >= 0).tolist():
                (start, end), grade = edges[at : at + 2].tolist(), int(passed[at])
                where = start, end, (start + end) / 2, rail or None, limit.parameter, limit.measure
                found = Defect(
                    *where, float(sizes[at]), float(table[at, grade]), GRADES[grade], float(speeds[at])
                )
                (rails.setdefault(at, []) if enough[at] else doubtful).append(found)
        poor += map(_of_both, rails.values())
    grades = [
        GRADES[at] if at >= 0 else "none" if own else None for at, own in zip(highest, read, strict=True)
    ]
    return Grading(grades, sorted(poor, key=lambda one: one.urgency, reverse=True), doubtful)


def _of_both(rails: list[Defect]) -> Defect:
    worse = max(rails, key=lambda one: one.urgency)
    both = reduce(Defect.with_rail_of, rails, worse)
    return replace(both, rail="both") if len(rails) > 1 else both
