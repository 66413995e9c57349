"""Whether a logged work did any good, from the roughness of its own stretch in each run."""

from collections.abc import Iterable
from typing import Any, Literal, NamedTuple

import numpy as np

from permway.line.sections import SECTION
from permway.line.stretches import Stretches
from permway.maintenance.degradation.cycles import around_runs
from permway.numerics.arrays import Array
from permway.recording.channel import Channel

_SHORTEST = 10.0  # m: the repair of a spot is judged on this much track around it
_COVERED = 0.8  # of what the fullest run read of a stretch, for another to compare with it
_CLEAR = 2.0  # × the noise between runs
_LEAST_GAIN = 0.1  # of the roughness counts as any good
_USUAL_GAIN = 0.3  # of it is what a poor tamping gains
_FORGOTTEN = 1.0  # years between two runs, beyond which what a work gained may be lost again unseen
_RATE_READINGS = 4


class Effect(NamedTuple):
    """With the roughness, m, in the runs ``before`` and ``after`` the work."""

    effect: Literal["improved", "none", "unknown"] = "unknown"
    before: float | None = None
    after: float | None = None


def widened(works: Stretches[Any]) -> Stretches[Any]:
    more = np.maximum(_SHORTEST - (works.end - works.start), 0) / 2
    return Stretches(works.start - more, works.end + more, works.values)


def roughness_of(rails: Iterable[Channel], stretches: Stretches[Any]) -> Array:
    """The worse rail's root mean square in each, and the length that the rails read of it together."""
    worse, length = np.zeros((2, len(stretches.values)))
    for rail in rails if stretches.values else ():
        first, stop = rail.chainage.searchsorted([stretches.start, stretches.end])
        squares = np.append(0, np.cumsum(rail.values**2))
        worse = np.maximum(worse, np.sqrt((squares[stop] - squares[first]) / np.maximum(stop - first, 1)))
        length += (stop - first) * rail.step * (1 if rail.rail else 2)
    return np.array([worse, length])


def comparable(roughness: Array, length: Array) -> Array:
    """With NaN for the runs, along the last axis, that read too little of a stretch."""
    enough = (length > 0) & (length >= _COVERED * length.max(axis=-1, keepdims=True))
    return np.where(enough, roughness, np.nan)


def effect_of(
    time: Array, roughness: Array, done: float, noise: float, length: float = SECTION, share: float = 1.0
) -> Effect:
    """Of a work that was ``done`` on a ``share`` of a stretch of this ``length``, m. Times are in years.

    ``noise`` is that of a section. It has no effect only where any would have shown.

    >>> years = np.arange(4) / 4
    >>> [effect_of(years, 1e-3 * np.array([1.5, 1.6, now, now]), 0.4, 5e-5).effect for now in (0.9, 1.7)]
    ['improved', 'none']
    """
    time, roughness = time[roughness > 0], roughness[roughness > 0]
    if len(time) < 2:
        return Effect()
    noise *= max(SECTION / length, 1) ** 0.5
    at = int(time.searchsorted(around_runs(time, roughness, noise, [done])[0], "right"))
    if not 0 < at < len(time):
        return Effect()
    before, after = roughness[at - 1 : at + 1].tolist()
    least, between = max(_CLEAR * noise, _LEAST_GAIN * share * before), time[at] - time[at - 1]
    if before - after > least:
        return Effect("improved", before, after)
    own = slice(max(at - _RATE_READINGS, 0), at)
    growth = max(np.polyfit(time[own] - done, roughness[own], 1)[0], 0) * between if at > 1 else 0.0
    hidden = between > _FORGOTTEN or before + growth - after > least or _USUAL_GAIN * share * before < least
    return Effect("unknown" if hidden else "none", before, after)
