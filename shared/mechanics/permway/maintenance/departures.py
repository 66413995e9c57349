"""The places where a survey departs from its own surroundings by more than its own noise.

A place must pass two tests. It differs by enough to matter, and by more than noise would make it.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from permway.numerics.arrays import Array

Cause = Literal["void", "soft", "stiff", "step", "geometry"]

SIGNIFICANT = 4.5  # standard deviations: Gaussian noise passes this once in 150,000 readings
_NOISE_QUANTILE, _IN_DEVIATIONS = 0.4, 0.5244  # below the median, so that half a survey may be defects
_LEAST_VOID = 2e-4  # m: a quarter of what a sleeper sinks under a wheel
_VOID_BRIDGE = 3  # sound sleepers that may lie inside one group of voids
# The shortest and the longest wave of each band of level, m, and the least defect in it that matters.
# The second is band D1 of EN 13848. Dipped joints and welds show in the first.
_BANDS = ((0.0, 3.0, 3e-4), (3.0, 25.0, 1.5e-3))
_NEIGHBOURHOOD = 1000.0  # m of level whose roughness is the usual one for a place
_ECHO = 0.6  # of a band's longest wave: its filter rings this far from a defect
_ROUGH_PATCH, _ROUGH = 100.0, 2.0  # defects this near, m, are one if the level between is this much rougher


@dataclass(frozen=True)
class Departure:
    """From ``start`` to ``end``, m. ``size`` is the departure over the least one that is reported."""

    start: float
    end: float
    cause: Cause
    size: float
    single_reading: bool = False


def deviation(residuals: Array) -> float:
    """The standard deviation of noise about zero, whatever defects are among it."""
    return float(np.quantile(np.abs(residuals), _NOISE_QUANTILE)) / _IN_DEVIATIONS


def local_deviation(residuals: Array, width: int) -> Array:
    """The same over ``width`` values around each, since one kind of track is noisier than another."""
    from scipy.ndimage import percentile_filter

    width = min(width, len(residuals)) | 1
    return np.asarray(percentile_filter(np.abs(residuals), 100 * _NOISE_QUANTILE, width) / _IN_DEVIATIONS)


def runs(flags: Array, bridge: int = 0) -> list[slice]:
    """Each run of true values. Up to ``bridge`` false ones do not end a run."""
    found = np.flatnonzero(flags)
    groups = np.split(found, np.flatnonzero(np.diff(found) > bridge + 1) + 1) if len(found) else []
    return [slice(int(group[0]), int(group[-1]) + 1) for group in groups]


def void_departures(chainage: Array, void: Array, sleepers: Array) -> list[Departure]:
    """Groups of ``sleepers`` that hang by more than the usual of the line. All three are in metres.

    >>> x = np.arange(50) * 0.6
    >>> [(d.start, d.single_reading) for d in void_departures(x, 1e-3 * (x == 6), x)]
    [(6.0, True)]
    """
    under = np.interp(sleepers, chainage, void)
    usual = float(np.median(under))
    least = usual + max(_LEAST_VOID, SIGNIFICANT * _void_noise(under, usual))
    found = []
    for run in runs(under >= least, _VOID_BRIDGE):
        start, end = float(sleepers[run][0]), float(sleepers[run][-1])
        near = void[max(chainage.searchsorted(start) - 1, 0) : chainage.searchsorted(end, "right") + 1]
        size = float(under[run].max()) / _LEAST_VOID
        found.append(Departure(start, end, "void", size, int(np.count_nonzero(near >= least)) <= 1))
    return found


def _void_noise(void: Array, usual: float) -> float:
    """A recording cuts its noise off at zero, so only the upper half shows how large that is."""
    upper = void[void > usual] - usual
    return deviation(upper) if len(upper) > len(void) / 3 else 0.0


def level_departures(chainage: Array, level: Array, shortest: float | None = None) -> list[Departure]:
    """Dips and humps in a recorded ``level``, m, without its waves below ``shortest``."""
    from permway.numerics.signals import band_passed, evenly_spaced

    x, values = evenly_spaced(chainage, level)
    step, found = float(x[1] - x[0]), []
    for lowest, longest, least in _BANDS:
        lowest = max(lowest, shortest or 0.0)
        if max(lowest, 2 * step) >= longest:
            continue
        band = band_passed(values, step, lowest, longest)
        noise = np.maximum(deviation(band), local_deviation(band, round(_NEIGHBOURHOOD / step)))
        outliers = np.abs(band) >= np.maximum(SIGNIFICANT * noise, least)
        for run in _patches(runs(outliers, round(_ECHO * longest / step)), band, noise, step):
            size = float(np.abs(band[run]).max())
            worst = x[run][np.abs(band[run]).argmax()]
            alone = _is_spike(chainage, level, worst, size)
            found.append(Departure(float(x[run][0]), float(x[run][-1]), "geometry", size / least, alone))
    return found


def _patches(defects: list[slice], band: Array, noise: Array, step: float) -> list[slice]:
    joined = defects[:1]
    for defect in defects[1:]:
        between = band[joined[-1].stop : defect.start]
        rough = np.sqrt(np.mean(between**2)) > _ROUGH * noise[defect.start]
        if len(between) * step < _ROUGH_PATCH and rough and deviation(between) > 1e-4:
            joined[-1] = slice(joined[-1].start, defect.stop)
        else:
            joined.append(defect)
    return joined


def _is_spike(chainage: Array, level: Array, place: float, size: float) -> bool:
    """Whether one reading stands out by ``size`` from the curve through the four around it, and those do not."""
    nearest = int(chainage.searchsorted(place))
    around = level[max(nearest - 5, 0) : nearest + 5]
    if len(around) < 7:
        return False
    misfit = np.abs(np.diff(around, 4)) / 6
    worst = int(misfit.argmax()) + 2
    mended = around.copy()
    mended[worst] = (4 * (around[worst - 1] + around[worst + 1]) - around[worst - 2] - around[worst + 2]) / 6
    return bool(misfit.max() > 0.7 * size and np.abs(np.diff(mended, 2)).max() < misfit.max() / 2)
