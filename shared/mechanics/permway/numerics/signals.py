"""Readings along a line: splines and filters. SciPy's parts for these load slowly, so import this late."""

import math

import numpy as np
from scipy import fft
from scipy.interpolate import CubicSpline

from permway.numerics.arrays import Array

_SPLINE_REACH = 30  # readings: the pull of one on a cubic spline falls by 0.27 with each
_RUN_OFF = 3.0  # m in which a slope dies away: as gentle as a wave of 20 m
_FILTER_ORDER = 4
_FILTER_REACH = 4  # of its longest wave: beyond this a filter feels nothing
_GAP, _GAP_READINGS = 8, 16  # usual steps that make a gap, and the readings that are put into one
_MOST_RESAMPLING = 4  # samples for each reading, however closely some of them crowd


def spline_at(position: Array, values: Array, x: Array) -> Array:
    """The cubic spline through readings at rising positions.

    Beyond each end the slope of the last two dies away, and the last value is kept: a kink would be a joint.
    """
    first, last = position.searchsorted([x.min(), x.max()])
    near = slice(max(first - _SPLINE_REACH, 0), last + _SPLINE_REACH)
    position, values = position[near], values[near]
    slopes = (values[[1, -1]] - values[[0, -2]]) / (position[[1, -1]] - position[[0, -2]])
    inside = np.clip(x, position[0], position[-1])
    found = CubicSpline(position, values, bc_type=[(1, slope) for slope in slopes])(inside)
    outside = np.flatnonzero(x != inside)
    beyond = x.flat[outside] - inside.flat[outside]
    found.flat[outside] += np.where(beyond < 0, *slopes) * beyond * np.exp(-np.abs(beyond) / _RUN_OFF)
    return np.asarray(found)


def evenly_spaced(position: Array, values: Array) -> tuple[Array, Array]:
    """The same readings at their usual step."""
    steps = round((position[-1] - position[0]) / np.median(np.diff(position)))
    even = np.linspace(position[0], position[-1], min(steps, _MOST_RESAMPLING * len(position)) + 1)
    return even, CubicSpline(position, values)(even)


def across_gaps(position: Array, values: Array) -> tuple[Array, Array]:
    """The readings, with more of them that lead gently across each gap, where a spline would swing far out."""
    steps = np.diff(position)
    usual = float(np.median(steps))
    gaps = np.flatnonzero(steps > _GAP * usual)[:, None]
    if not len(gaps):
        return position, values
    width, slopes = steps[gaps], np.diff(values) / steps
    share = np.geomspace(np.minimum(usual / width, 0.1)[:, 0], 0.45, _GAP_READINGS // 2, axis=1)
    share = np.hstack([share, 1 - share[:, ::-1]])
    y = values[gaps] + (values[gaps + 1] - values[gaps]) * share**2 * (3 - 2 * share)
    # The slope on each side is carried on, and dies away.
    fade = np.minimum(width / 8, _GAP * usual)
    for slope, run in (
        (slopes[np.maximum(gaps - 1, 0)], share * width),
        (-slopes[np.minimum(gaps + 1, len(steps) - 1)], (1 - share) * width),
    ):
        y += slope * run * np.exp(-run / fade)
    at = np.repeat(gaps + 1, _GAP_READINGS)
    return np.insert(position, at, np.ravel(position[gaps] + share * width)), np.insert(values, at, y.ravel())


def band_passed(values: Array, step: float, shortest: float, longest: float | None = None) -> Array:
    """Evenly spaced ``values`` with only the waves from ``shortest`` to ``longest``, and no shift of phase.

    The gain is that of a fourth-order Butterworth filter, 3 dB down at each edge, as in EN 13848-1.
    """
    pad = min(math.ceil(_FILTER_REACH * (longest or shortest) / step), _FILTER_REACH * len(values))
    padded = np.pad(values, pad, mode="reflect", reflect_type="odd")
    # Without the line between its ends, the record has no jump where the transform wraps it round.
    trend = np.linspace(padded[0], padded[-1], len(padded))
    size = fft.next_fast_len(len(padded), real=True)
    per_metre = fft.rfftfreq(size, step)
    gain = 1 / np.sqrt(1 + (per_metre * shortest) ** (2 * _FILTER_ORDER))
    if longest:
        gain *= (per_metre * longest) ** _FILTER_ORDER / np.sqrt(
            1 + (per_metre * longest) ** (2 * _FILTER_ORDER)
        )
    kept = fft.irfft(fft.rfft(padded - trend, size) * gain, size)[: len(padded)]
    return np.asarray((kept if longest else kept + trend)[pad:-pad])
