"""Twist and warp, from the cross level."""

import numpy as np

from permway.numerics.arrays import Array
from permway.recording.filters import Trace, by_stretches, usual_step, was_read

_RAMP = 40.0  # m: a twist that lasts for over half of this is the designed ramp of a transition curve
_TIE_BREAK = 1e-8  # a warp is as large at both its ends, and is placed at the one that stands out


def twist(chainage: Array, cross_level: Array, base: float) -> Trace:
    """The difference of cross level over ``base``, at the middle of that base. All is in metres.

    >>> x = np.arange(0, 50, 0.25)
    >>> float(twist(x, 0.002 * x, base=3).values[0].round(6))
    0.006
    """

    def measured(x: Array, cant: Array) -> tuple[Array, Array]:
        own = was_read(x, x + base)
        return x[own] + base / 2, np.interp(x[own] + base, x, cant) - cant[own]

    return by_stretches(chainage, cross_level, measured)


def warp(chainage: Array, cross_level: Array, within: float) -> Trace:
    """The largest difference of cross level between each place and any other less than ``within`` away."""
    from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d

    def measured(x: Array, cant: Array) -> tuple[Array, Array]:
        step = usual_step(x)
        count = min(round((x[-1] - x[0]) / step), 100 * len(x))
        even, step = np.linspace(x[0], x[-1], count + 1, retstep=True)
        cant, width = np.interp(even, x, cant), 2 * int(within / step - 1e-6) + 1
        largest = np.maximum(cant - minimum_filter1d(cant, width), maximum_filter1d(cant, width) - cant)
        read = was_read(x, even)
        return even[read], (largest + _TIE_BREAK * np.abs(cant - uniform_filter1d(cant, width)))[read]

    return by_stretches(chainage, cross_level, measured)


def without_ramps(trace: Trace) -> Array:
    """A twist less that of the designed cant."""
    from scipy.ndimage import median_filter

    width = min(round(_RAMP / trace.step), len(trace.values)) | 1
    return np.asarray(trace.values - median_filter(trace.values, width, mode="mirror"))
