"""The places where a survey departs from its own surroundings by more than its own noise.

A place must pass two tests. It differs by enough to matter, and by more than noise would make it.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from permway.line.gaps import unbroken
from permway.numerics.arrays import Array
from permway.numerics.noise import SIGNIFICANT, deviation, local_deviation
from permway.numerics.runs import runs
from permway.quality.defect import Defect
from permway.recording.channel import Channel
from permway.recording.channels import Channels, filter_of
from permway.recording.filters import D1, Band

_LEAST_VOID = 2e-4  # m: a quarter of what a sleeper sinks under a wheel
_VOID_BRIDGE = 3  # sound sleepers that may lie inside one group of voids
SHORT_WAVES = Band(0.0, D1.shortest)  # in which dipped joints and welds show
_LEAST_DEFECTS = {SHORT_WAVES: 3e-4, D1: 1.5e-3}  # m: the least that matters in each band
_NEIGHBOURHOOD = 1000.0  # m of level whose roughness is the usual one for a place
_ECHO = 0.6  # of a band's longest wave: its filter rings this far from a defect
_ROUGH_PATCH, _ROUGH = 100.0, 2.0  # defects this near, m, are one if the level between is this much rougher


def sized(defect: Defect) -> Defect:
    """One that is past a limit, with its size as a departure of the level."""
    return replace(defect, size=abs(defect.value) / _LEAST_DEFECTS[D1])


def void_departures(chainage: Array, void: Array, sleepers: Array) -> list[Defect]:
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
        found.append(Defect.of_support(start, end, "void", size, int(np.count_nonzero(near >= least)) <= 1))
    return found


def _void_noise(void: Array, usual: float) -> float:
    """A recording cuts its noise off at zero, so only the upper half shows how large that is."""
    upper = void[void > usual] - usual
    return deviation(upper) if len(upper) > len(void) / 3 else 0.0


def level_departures(
    recording: Channels, band: Band, shortest: float | None = None, patches: bool = True
) -> list[Defect]:
    """Dips and humps of each rail in ``band``, D1 or the short waves, without the waves below ``shortest``, m.

    With ``patches``, those that rough track joins are one.
    """
    wanted, found = Band(max(band.shortest, shortest or 0.0), band.longest), []
    source = recording.best("level", wanted) if wanted.shortest < wanted.longest else {}
    if not source or (isinstance(held := filter_of(source), Band) and held.shortest >= band.longest):
        return []
    for rail, level in recording.filtered("level", wanted).items():
        for run, height in _outliers(level, band, patches) if 2 * level.step < band.longest else ():
            x = level.chainage[run].tolist()
            worst = x[np.abs(level.values[run]).argmax()]
            peak = Defect(x[0], x[-1], worst, rail or None, "level", str(wanted), height, band=band)
            alone = _is_spike(*source[rail].series, worst, abs(height))
            found.append(replace(peak, size=abs(height) / _LEAST_DEFECTS[band], single_reading=alone))
    return found


def _outliers(level: Channel, band: Band, patches: bool) -> Iterator[tuple[slice, float]]:
    """Each run of readings that stand out, with the height of its peak."""
    if len(level.values) < 2:
        return
    noise = np.maximum(
        deviation(level.values), local_deviation(level.values, round(_NEIGHBOURHOOD / level.step))
    )
    outliers = np.abs(level.values) >= np.maximum(SIGNIFICANT * noise, _LEAST_DEFECTS[band])
    for own in unbroken(level.chainage):
        values, echo = level.values[own], round(_ECHO * band.longest / level.step)
        found = runs(outliers[own], echo)
        for run in _patches(found, values, noise[own], level.step) if patches else found:
            yield (
                slice(own.start + run.start, own.start + run.stop),
                float(values[run][np.abs(values[run]).argmax()]),
            )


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
