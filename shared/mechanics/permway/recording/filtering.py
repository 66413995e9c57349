"""A channel as a recorder with another filter would show it. SciPy's filters load slowly, and so late."""

from dataclasses import replace
from functools import partial

import numpy as np

from permway.line.gaps import usual_step, was_read
from permway.numerics.arrays import Array
from permway.recording.channel import Channel, Series, bridged
from permway.recording.filters import ROUGHNESS, SAME, Band, Base, Chord, Filter, Mean, same

_RAMP = 40.0  # m: a twist that lasts for over half of this is the designed ramp of a transition curve
_TIE_BREAK = 1e-8  # a warp is as large at both its ends, and is placed at the one that stands out


def filtered(channel: Channel, wanted: Filter) -> Channel:
    """Nothing is filtered twice.

    >>> x = np.arange(0, 600, 0.25)
    >>> level = Channel("level", x, np.sin(2 * np.pi * x / 10) + 0.01 * x)
    >>> float(filtered(level, Chord(5, 5)).values.max().round(3))
    2.0
    >>> float(filtered(Channel("cross_level", x, 0.002 * x), Base(3)).values[0].round(6))
    0.006
    """
    if wanted is None or same(channel.filter, wanted):
        return channel
    if isinstance(wanted, Base):
        return channel.measured(wanted, partial(_warp if wanted.warp else _difference, wanted.length))
    if isinstance(wanted, Mean):
        return channel.measured(wanted, partial(_mean, wanted.length))
    if isinstance(wanted, Chord) and not isinstance(channel.filter, Chord):
        return channel.measured(wanted, partial(_chord_offset, wanted))
    return channel.measured(wanted, partial(_by_waves, channel.filter, wanted))


def _by_waves(held: Filter, wanted: Band | Chord, x: Array, z: Array) -> Series:
    from permway.numerics.signals import band_gain, evenly_spaced, with_gain

    band = ROUGHNESS if isinstance(wanted, Chord) else wanted
    edges = held if isinstance(held, Band) else Band(0, np.inf)
    shortest = band.shortest if edges.shortest < band.shortest * (1 - SAME) else 0.0
    longest = band.longest if edges.longest > band.longest * (1 + SAME) else None

    def gain(per_metre: Array) -> Array:
        shown = (
            wanted.gain(per_metre) if isinstance(wanted, Chord) else band_gain(per_metre, shortest, longest)
        )
        return shown * held.inverse(per_metre) if isinstance(held, Chord) else shown

    even, values = evenly_spaced(*bridged(x, z))
    shown, read = with_gain(values, float(even[1] - even[0]), gain, band.longest), was_read(x, even)
    # Channels that were read all along share one chainage in memory.
    return (even, shown) if read.all() else (even[read], shown[read])


def _chord_offset(chord: Chord, x: Array, z: Array) -> Series:
    from scipy.interpolate import CubicSpline

    fits, rail = was_read(x, x - chord.behind) & was_read(x, x + chord.ahead), CubicSpline(x, z)
    string = chord.ahead * rail(x[fits] - chord.behind) + chord.behind * rail(x[fits] + chord.ahead)
    return x[fits], z[fits] - string / chord.length


def _difference(base: float, x: Array, z: Array) -> Series:
    """Over ``base``, at the middle of that base."""
    own = was_read(x, x + base)
    return x[own] + base / 2, np.interp(x[own] + base, x, z) - z[own]


def _mean(length: float, x: Array, z: Array) -> Series:
    """Of the readings within half of ``length``, where all of that lies on the run."""
    own = x[(x - length / 2 >= x[0]) & (x + length / 2 <= x[-1])]
    first, stop = x.searchsorted(own - length / 2), x.searchsorted(own + length / 2, "right")
    sums = np.append(0, np.cumsum(z - z[0]))
    return own, z[0] + (sums[stop] - sums[first]) / (stop - first)


def _warp(within: float, x: Array, z: Array) -> Series:
    """The largest difference between each place and any other less than ``within`` away."""
    from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d

    count = min(round((x[-1] - x[0]) / usual_step(x)), 100 * len(x))
    even, step = np.linspace(x[0], x[-1], count + 1, retstep=True)
    z, width = np.interp(even, x, z), 2 * int(within / step - 1e-6) + 1
    largest = np.maximum(z - minimum_filter1d(z, width), maximum_filter1d(z, width) - z)
    read = was_read(x, even)
    return even[read], (largest + _TIE_BREAK * np.abs(z - uniform_filter1d(z, width)))[read]


def from_uniformity(offsets: Channel) -> Channel:
    """Each offset from a chord less the mean of the nine around it, a quarter of a chord apart: 49 CFR 213.327(a).

    Near an end or a gap it is the mean of those that were read.
    """
    assert isinstance(offsets.filter, Chord)
    x, total, count = offsets.chainage, offsets.values.copy(), np.ones(len(offsets.values))
    for quarters in (-4, -3, -2, -1, 1, 2, 3, 4) if len(x) > 1 else ():
        read = was_read(x, places := x + quarters * offsets.filter.length / 4)
        total, count = total + read * np.interp(places, x, offsets.values), count + read
    return replace(offsets, values=offsets.values - total / count)


def without_ramps(channel: Channel) -> Channel:
    """Less what was designed, such as the twist of a ramp of cant."""
    from scipy.ndimage import median_filter

    width = min(round(_RAMP / channel.step), len(channel.values)) | 1
    return replace(channel, values=channel.values - median_filter(channel.values, width, mode="mirror"))
