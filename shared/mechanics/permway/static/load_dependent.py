"""Supports whose stiffness depends on their load, such as a pad that stiffens (Giannakos, section 4)."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import brentq

from permway.si_only import si_only
from permway.track.track import Track

_TRIALS = 40


@si_only
def settled_track(
    track_at: Callable[[float], Track], seat_load: Callable[[Track], float], loads: Sequence[float]
) -> Track:
    """The track whose secant stiffness agrees with the seat load that it draws.

    Parameters:
        track_at: Gives the track at a seat load in N.
        seat_load: Gives the load on a track, N.
        loads: At which the stiffness changes slope, rising, N. It is level beyond the last.

    Returns:
        That track.

    Range:
        A steep curve can agree at several loads. The largest is taken, as the safe side for the sleeper.

    Reference:
        Giannakos (2014), Actions on a railway track, due to an isolated defect.

    >>> from permway import Rail, Spring, Track
    >>> def track_at(load):
    ...     return Track(Rail(6.4e6, 60), 0.6, Spring(np.interp(load, [0, 100e3], [20e6, 60e6])))
    >>> track = settled_track(track_at, lambda track: 100e3 * track.reaction_coefficient, [0, 100e3])
    >>> round(track.support.stiffness / 1e6, 1) == round(20 + 40 * track.reaction_coefficient, 1)
    np.True_
    """

    def excess(load: float) -> float:
        return seat_load(track_at(load)) - load

    above = loads[-1] if loads else 0.0
    if not loads or excess(above) >= 0:
        return track_at(above)
    for below in np.quantile([0.0, *loads], np.linspace(1, 0, _TRIALS)[1:]):
        if excess(below) >= 0:
            break
        above = below
    return track_at(brentq(excess, below, above, xtol=1e-12, rtol=1e-12))
