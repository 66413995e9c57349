"""Whether a level shows its sensor's noise in its short waves."""

import numpy as np

from permway.numerics.arrays import Array
from permway.numerics.noise import SIGNIFICANT, deviation

_SEGMENT = 256  # readings in one spectrum
_FLOOR = 1.5e-5  # m of white noise: five times what rounding to 0.01 mm gives
_FLATTER = 4.0  # × the shortest waves of a rail, whose spectrum falls as the fourth power of the wavenumber
_JUMP, _ALONE = 2e-4, 0.2  # m in one step, while the steps around it are within this share of that
_JUMPS_A_METRE, _LEAST_JUMPS = 0.003, 3


def shows_noise(chainage: Array, level: Array) -> bool:
    """By a floor down to its shortest waves, or by jumps. Dipped joints and corrugation are neither."""
    return len(level) >= _SEGMENT and (_has_floor(level) or _jumps(chainage, level))


def _has_floor(level: Array) -> bool:
    if deviation(np.diff(level, 4)) / np.sqrt(70) < _FLOOR:
        return False
    curvature = np.diff(level, 2)
    segments = curvature[: len(curvature) // _SEGMENT * _SEGMENT].reshape(-1, _SEGMENT)
    if not len(segments):
        return False
    window, cycles = np.hanning(_SEGMENT), np.fft.rfftfreq(_SEGMENT)[1:]
    power = np.median(np.abs(np.fft.rfft(segments * window)[:, 1:]) ** 2, axis=0) / np.sum(window**2)
    power /= (2 * np.sin(np.pi * cycles)) ** 4
    short, longer = cycles >= 1 / 4, (cycles >= 1 / 24) & (cycles <= 1 / 12)
    flattened = power * cycles**4
    return bool(
        np.median(power[short]) >= _FLOOR**2 / 2
        and np.median(flattened[short]) > _FLATTER * np.median(flattened[longer])
    )


def _jumps(chainage: Array, level: Array) -> bool:
    from scipy.ndimage import median_filter

    changes = np.diff(level)
    changes -= median_filter(changes, 9, mode="mirror")
    before2, before, own, after, after2 = np.lib.stride_tricks.sliding_window_view(changes, 5).T
    size, sides = np.abs(own), np.abs([before2, before, after2]).max(axis=0)
    steps = np.maximum(sides, np.abs(after)) < _ALONE * size
    # One reading that stands above its neighbours is no joint, since joints dip.
    spikes = (own > 0) & (np.maximum(sides, np.abs(own + after)) < _ALONE * size)
    count = np.count_nonzero((size >= max(_JUMP, SIGNIFICANT * deviation(changes))) & (steps | spikes))
    return bool(count >= max(_LEAST_JUMPS, _JUMPS_A_METRE * (chainage[-1] - chainage[0])))
