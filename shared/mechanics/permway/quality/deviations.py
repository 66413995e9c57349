"""Track quality by section: the standard deviation of the level in band D1 of EN 13848."""

import math
from dataclasses import dataclass

import numpy as np

from permway.numerics.arrays import Array
from permway.recording.filters import D1, Trace
from permway.recording.recording import Recording

SECTION = 200.0  # m
LEAST_READ = 0.25  # of a section, for it to have figures
_LEAST_SECTION = 1.0  # m: what is left over beyond this is a section of its own


@dataclass(frozen=True)
class Section:
    """Standard deviations in band D1, the worse rail's, and the largest departure from the mean: m."""

    start: float
    end: float
    deviation_left: float | None
    deviation_right: float | None
    level_deviation: float | None
    max_level_defect: float | None


def round_edges(first: float, last: float, length: float) -> Array:
    """The multiples of ``length`` that cover a line."""
    low = math.floor(first / length + 1e-9)
    return np.asarray(np.arange(low, max(math.ceil(last / length - 1e-9), low + 1) + 1) * length)


def edges_from(first: float, last: float) -> Array:
    """Every 200 m from the start of a line, and its end."""
    count = max(math.ceil((last - first - _LEAST_SECTION) / SECTION), 1)
    return np.append(first + SECTION * np.arange(count), last)


def deviations(trace: Trace, edges: Array, least_read: float = LEAST_READ) -> tuple[Array, Array]:
    """Each section's standard deviation and its largest departure from the mean. NaN with too few readings."""
    cuts = trace.chainage.searchsorted(np.append(edges[:-1] - 1e-6, edges[-1] + 1e-6))
    counts, values = np.diff(cuts), trace.values[cuts[0] : cuts[-1]]
    spread, largest = np.full((2, len(counts)), np.nan)
    if (some := counts > 0).any():
        starts = cuts[:-1][some] - cuts[0]
        centred = values - np.repeat(np.add.reduceat(values, starts) / counts[some], counts[some])
        spread[some] = np.sqrt(np.add.reduceat(centred**2, starts) / counts[some])
        largest[some] = np.maximum.reduceat(np.abs(centred), starts)
    few = (counts < 2) | (counts * trace.step < least_read * np.diff(edges) - 1e-6)
    spread[few] = largest[few] = np.nan
    return spread, largest


def level_sections(recording: Recording, edges: Array, least_read: float = LEAST_READ) -> list[Section]:
    """The sections between ``edges``, m. There are none if the recording lacks band D1.

    >>> x = np.arange(0, 600, 0.25)
    >>> run = Recording.of(x, 2e-3 * np.sin(2 * np.pi * x / 10))
    >>> round(1e3 * level_sections(run, round_edges(0, 600, 200))[1].level_deviation, 2)  # mm
    1.41
    """
    rails = {rail: deviations(trace, edges, least_read) for rail, trace in recording.traces(D1).items()}
    if not rails:
        return []
    none = np.full((2, len(edges) - 1), np.nan)
    worse = np.fmax.reduce(np.array(list(rails.values())))
    rows = np.array([rails.get("left", none)[0], rails.get("right", none)[0], *worse]).T.tolist()
    return [
        Section(start, end, *(None if math.isnan(value) else value for value in row))
        for start, end, row in zip(edges[:-1].tolist(), edges[1:].tolist(), rows, strict=True)
    ]
