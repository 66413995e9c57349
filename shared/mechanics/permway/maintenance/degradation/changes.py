"""How a place has changed from run to run. Times are in years, and sizes in m."""

from typing import Literal

import numpy as np

from permway.maintenance.degradation.cycles import RepairCycles
from permway.maintenance.degradation.trend import cycle_rates
from permway.numerics.arrays import Array
from permway.quality.limits import EQUAL

Change = Literal["new", "growing", "steady", "shrinking"]

LASTS = 2.0  # years: a repair that is undone sooner does not last
# Two runs read one peak within 1 mm or a tenth of each other, 49 times in 50.
_SAME_PEAK, _SAME_SHARE = 1e-3, 0.1
_GROWING = 1e-3  # m a year
_CLEAR = 3.0  # standard errors of a rate
_GAIN = 0.03  # the scatter of a car's gain from run to run
_MENDED, _BACK = 0.8, 0.9  # of the reading before a repair: at most what it left, and at least what came back


def is_below(size: float, other: float) -> bool:
    """Whether one reading of a peak is smaller than another, by more than runs differ."""
    return other - size > max(_SAME_PEAK, _SAME_SHARE * other)


def change_of(time: Array, size: Array, cycles: RepairCycles, rate: float, limit: float) -> Change | None:
    """Of a peak at its last reading, where its trend has this ``rate``.

    It is new when it has just passed ``limit``, and did not merely hover at it.
    """
    if len(size) < 2:
        return None
    before, last = size[-2:].tolist()
    past, rose = size > limit + EQUAL, is_below(before, last)
    if past[-1] and not past[-2] and (rose or not past[:-1].any()):
        return "new"
    if is_below(last, before):
        return "shrinking"
    seen = cycle_rates(cycles)[-1]
    error = seen.error * max(_GAIN * last / cycles.noise, 1)
    lasting = min(seen.mean, rate) > _GROWING and seen.mean > _CLEAR * error
    return "growing" if lasting or (rose and last - before > _GROWING * (time[-1] - time[-2])) else "steady"


def came_back(cycles: RepairCycles) -> float | None:
    """The time of the first run after the latest repair that worked, if the readings were back within LASTS."""
    time, value = cycles.time, cycles.value
    for at in reversed(cycles.repairs):
        since = value[at:][time[at:] <= time[at] + LASTS]
        if value[at] < _MENDED * value[at - 1]:
            if np.any(since > _BACK * value[at - 1]):
                return float(time[at])
            if time[-1] - time[at] > LASTS:
                return None
    return None
