"""Readings along a line: splines and filters. SciPy's parts for these load slowly, so import this late."""

import math
from collections.abc import Callable

import numpy as np
from scipy import fft
from scipy.interpolate import CubicSpline

from permway.numerics.arrays import Array

_SPLINE_REACH = 30  # readings: the pull of one on a cubic spline falls by 0.27 with each
_RUN_OFF = 3.0  # m in which a slope dies away: as gentle as a wave of 20 m
_FILTER_ORDER = 4
_FILTER_REACH = 4  # of its longest wave: beyond this a filter feels nothing
_GAP_READINGS = 24  # that are put into a gap
_CARRIED = 10.0  # m into a gap for which the rail keeps something of its own slope
_NEAR, _FAR = 2.0, 70.0  # m before an end that give the rail's own slope there, and that of the design
_CURVE = 100.0  # m before an end that give the curvature of the design
_MOST_RESAMPLING = 4  # samples for each reading, however closely some of them crowd


def spline_at(position: Array, values: Array, x: Array, gradients: tuple[float, float] = (0, 0)) -> Array:
    """The cubic spline through readings at rising positions.

    Beyond each end the slope of the last two gives way smoothly to that end's gradient: a kink would be a joint.
    """
    first, last = position.searchsorted([x.min(), x.max()])
    near = slice(max(first - _SPLINE_REACH, 0), last + _SPLINE_REACH)
    position, values = position[near], values[near]
    slopes = (values[[1, -1]] - values[[0, -2]]) / (position[[1, -1]] - position[[0, -2]])
    inside = np.clip(x, position[0], position[-1])
    found = CubicSpline(position, values, bc_type=[(1, slope) for slope in slopes])(inside)
    outside = np.flatnonzero(x != inside)
    beyond = x.flat[outside] - inside.flat[outside]
    own, kept = np.where(beyond < 0, *slopes), np.where(beyond < 0, *gradients)
    found.flat[outside] += beyond * (kept + (own - kept) * np.exp(-np.abs(beyond) / _RUN_OFF))
    return np.asarray(found)


def evenly_spaced(position: Array, values: Array) -> tuple[Array, Array]:
    """The same readings at their usual step."""
    steps = np.diff(position)
    if np.ptp(steps) <= 1e-5 * steps[0]:
        return position, values
    usual = float(np.quantile(steps, 0.5, method="lower"))
    # A chainage that is written with few digits has steps of two sizes, and neither is the true one.
    count = round((position[-1] - position[0]) / steps[np.abs(steps - usual) < usual / 2].mean())
    even = np.linspace(position[0], position[-1], min(count, _MOST_RESAMPLING * len(position)) + 1)
    return even, CubicSpline(position, values)(even)


def end_slopes(position: Array, values: Array) -> tuple[float, float]:
    """At the first of these readings: the rail's own slope, and the gradient on which it was laid.

    The gradient is what both the nearest metres and the far ones show, so roughness alone gives next to none.
    The positions may fall, for the last end of a line.
    """
    distance = np.abs(position - position[0])

    def slope(reach: float) -> float:
        count = max(int(distance.searchsorted(reach, "right")), 2)
        x, y = position[:count] - position[0], values[:count] - values[0]
        return float(np.polynomial.polynomial.polyfit(x, y, 2 if count > 3 else 1)[1])

    own, far = slope(_NEAR), slope(_FAR)
    return own, far if abs(own - far) < abs(far) / 2 else float(np.median([0, own, far]))


def across_gaps(position: Array, values: Array, gaps: Array) -> tuple[Array, Array]:
    """The readings, with more of them that lead gently across the steps with the numbers ``gaps``."""
    steps = np.diff(position)
    usual = float(np.median(steps))
    ends, reach, added = np.concatenate([[-1], gaps, [len(steps)]]), math.ceil(_FAR / usual) + 1, []
    for before, gap, after in zip(ends[:-2], gaps, ends[2:], strict=True):
        width = steps[gap]
        share = np.geomspace(min(usual / width, 0.1), 0.45, _GAP_READINGS // 2)
        share = np.concatenate([share, 1 - share[::-1]])
        y = values[gap] + (values[gap + 1] - values[gap]) * share**2 * (3 - 2 * share)
        sides = np.arange(gap, max(before, gap - reach), -1), np.arange(gap + 1, min(after, gap + reach) + 1)
        for side, run, sign in zip(sides, (share * width, (1 - share) * width), (1, -1), strict=True):
            if len(side) > 1:
                own, gradient = end_slopes(position[side], values[side])
                fading = np.maximum(1 - run / min(width, _CARRIED), 0) ** 2
                y += sign * run * (gradient * (1 - run / width) ** 2 + (own - gradient) * fading)
        added.append([position[gap] + share * width, y])
    at, (x, y) = np.repeat(gaps + 1, _GAP_READINGS), np.hstack(added)
    return np.insert(position, at, x), np.insert(values, at, y)


def band_gain(per_metre: Array, shortest: float, longest: float | None = None) -> Array:
    """That of a fourth-order Butterworth filter, 3 dB down at each edge, as in EN 13848-1."""
    falling = _to_order(per_metre * shortest)
    gain = 1 / np.sqrt(1 + falling**2)
    if longest:
        rising = _to_order(per_metre * longest)
        gain *= rising / np.sqrt(1 + rising**2)
    return np.asarray(gain)


def _to_order(ratio: Array) -> Array:
    """Multiplying is ten times as fast as a power."""
    return np.asarray(math.prod([ratio] * _FILTER_ORDER))


def with_gain(values: Array, step: float, gain: Callable[[Array], Array], longest: float) -> Array:
    """Evenly spaced ``values`` with each wave times its ``gain``, a function of waves a metre.

    ``longest`` is the wavelength of the filter's lowest edge. Beyond each end the values go on as their own image
    turned upside down, and a vertical curve goes on as it was.
    """
    pad = min(math.ceil(_FILTER_REACH * longest / step), _FILTER_REACH * len(values))
    padded = np.pad(values, pad, mode="reflect", reflect_type="odd")
    if pad < len(values) and (count := round(_CURVE / step)) < len(values) and count > 3:
        beyond = np.arange(1, pad + 1) ** 2.0
        first, last = (np.polyfit(np.arange(count), end[:count], 2)[0] for end in (values, values[::-1]))
        padded[:pad] += 2 * first * beyond[::-1]
        padded[-pad:] += 2 * last * beyond
    # Without the line between its ends, the record has no jump where the transform wraps it round.
    trend = np.linspace(padded[0], padded[-1], len(padded))
    padded -= trend
    size = fft.next_fast_len(len(padded), real=True)
    gains = gain(fft.rfftfreq(size, step))
    kept = fft.irfft(fft.rfft(padded, size) * gains, size)[pad : pad + len(values)]
    return np.asarray(kept + gains[0].real * trend[pad:-pad])


def band_passed(values: Array, step: float, shortest: float, longest: float | None = None) -> Array:
    """Evenly spaced ``values`` with only the waves from ``shortest`` to ``longest``, and no shift of phase."""
    return with_gain(
        values, step, lambda per_metre: band_gain(per_metre, shortest, longest), longest or shortest
    )
