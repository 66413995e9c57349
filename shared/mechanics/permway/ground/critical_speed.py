"""The speed at which a train catches up with the waves of its ground."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from permway.errors import InputError
from permway.ground.track_on_ground import Ground, Shape, TrackOnGround
from permway.numerics.arrays import Array
from permway.si_only import si_only
from permway.static.slab import equivalent_modulus
from permway.track.slab import Slab
from permway.track.track import Track, Wheel

FASTEST = 350.0  # m/s: the search ends here, at three times the speed of any train
SECONDS_A_VALUE = 6e-7  # for one layer at one pair of wavenumbers, measured
USUAL_SPEEDS = 45  # that a search takes
_SLOW = np.array([0.15, 0.3, 0.42, 0.52, 0.6])  # × the slowest shear wave: the first speeds
_STEP = 1.04  # from one speed to the next after those
_BEYOND = 1.25  # how far the curve goes on past its peak
_HALVINGS = 3  # of the step around the peak
_FINEST, _BUDGET = 4, 45.0  # levels; and s of estimated work beyond which no finer one is tried


@dataclass(frozen=True)
class CriticalSpeed:
    """All in SI. ``critical_speed`` is None if the deflection has no peak up to ``highest_speed``.

    ``curve`` has the speed, the largest deflection and the largest uplift. ``track_modulus`` gives the same static
    deflection under one wheel. The shapes are at rest, at the critical speed and at the line's.
    """

    critical_speed: float | None
    highest_speed: float
    track_modulus: float
    error_estimate: float
    curve: dict[str, Array] = field(repr=False)
    at_rest: Shape = field(repr=False)
    at_critical: Shape | None = field(repr=False)
    at_speed: Shape | None = field(repr=False)


@si_only
def critical_speed(
    track: Track,
    ground: Ground,
    wheels: Sequence[Wheel],
    speed: float | None = None,
    speeds: Array | None = None,
    slab: Slab | None = None,
    tolerance: float = 0.005,
    progress: Callable[[float | None], None] = lambda _share: None,
) -> CriticalSpeed:
    """The lowest speed at which the largest deflection under constant loads has a peak.

    Parameters:
        track: One rail on what lies above the ground, in SI.
        ground: Its layers, and the width that the track presses on.
        wheels: Their positions, m, and loads, N.
        speed: Of the line, m/s.
        speeds: For the curve, m/s. If left out, those of the search.
        slab: Under the supports.
        tolerance: The relative error to refine to.
        progress: Is told the share that is done.

    Returns:
        That speed, m/s, the deflection and uplift against speed, m, and the track modulus, N/m².

    Range:
        The soil is linear. Real soft soil softens under large strain, which lowers its critical speed.

    Reference:
        Sheng, Jones and Petyt (1999), Journal of Sound and Vibration 228, 129–156.

    >>> from permway import Rail, SoilLayer, Spring
    >>> clay = Ground([SoilLayer(None, 1800 * 90**2, 1800, 0.3)])
    >>> found = critical_speed(Track(Rail(6.38e6, 60.2), 0.6, Spring(1e8)), clay, [Wheel(0, 9e4)])
    >>> round(found.critical_speed / (0.927 * 90), 1)  # over Rayleigh's speed
    1.0
    """
    if not wheels:
        raise InputError("wheels", "give at least one wheel")
    model, level, extra = TrackOnGround(track, ground, wheels, slab), 0, 0 if speeds is None else len(speeds)

    @cache
    def peaks(speed: float, level: int) -> tuple[float, float]:
        shape = model.shape(speed, level)
        progress(1 - 0.5 ** (peaks.cache_info().currsize / (USUAL_SPEEDS + extra)))
        return shape.max_deflection, shape.max_uplift

    while True:
        searched, peak = _search(lambda v, level=level: peaks(v, level)[0], ground, speed or 0.0)  # type: ignore[misc]
        shown = searched if speeds is None else np.asarray(speeds, float)
        error = _change(
            peaks, level, peak, [0.0, speed or 0.0, *np.quantile(shown, [0.6, 0.8, 0.9, 1], method="nearest")]
        )
        work = (
            SECONDS_A_VALUE * (USUAL_SPEEDS + extra) * (model.values(level + 1) + model.values(level + 2) / 4)
        )
        if error <= tolerance or level == _FINEST or work > _BUDGET:
            break
        level += 1
    curve = dict(
        zip(
            ("max_deflection", "max_uplift"),
            np.array([peaks(v, level) for v in shown.tolist()]).T,
            strict=True,
        )
    )
    at_rest, at_critical, at_speed = (
        None if v is None else model.shape(v, level + 1) for v in (0.0, peak, speed)
    )
    assert at_rest
    modulus = equivalent_modulus(track.rail.bending_stiffness, 1 / at_rest.alone)
    return CriticalSpeed(
        peak, float(searched[-1]), modulus, error, {"speed": shown} | curve, at_rest, at_critical, at_speed
    )


def _search(
    deflection: Callable[[float], float], ground: Ground, at_least: float
) -> tuple[Array, float | None]:
    """The speeds that were tried, and the first peak."""
    slowest = min(*(layer.shear_wave_speed for layer in ground.layers), FASTEST / 2)
    speeds, peak = (slowest * _SLOW).tolist(), None
    while speeds[-1] < (max(_BEYOND * peak, at_least) if peak else FASTEST):
        speeds.append(speeds[-1] * _STEP)
        for three in zip(speeds, speeds[1:], speeds[2:], strict=False) if peak is None else ():
            before, own, after = map(deflection, three)
            if before < own >= after:
                peak, tried = _climbed(deflection, list(three))
                speeds = sorted({*speeds, *tried})
                break
    return np.array([0.0, *speeds]), peak


def _climbed(deflection: Callable[[float], float], tried: list[float]) -> tuple[float, list[float]]:
    three = list(tried)
    for _ in range(_HALVINGS):
        five = sorted([*three, (three[0] + three[1]) / 2, (three[1] + three[2]) / 2])
        best = 1 + int(np.argmax([deflection(speed) for speed in five[1:-1]]))
        three, tried = five[best - 1 : best + 2], tried + five
    return _vertex(deflection, three), tried


def _vertex(deflection: Callable[[float], float], three: Sequence[float]) -> float:
    bend, slope, _ = np.polyfit(np.subtract(three, three[1]), [deflection(speed) for speed in three], 2)
    return float(three[1] - slope / (2 * bend)) if bend < 0 else three[0]


def _change(
    peaks: Callable[[float, int], tuple[float, float]], level: int, peak: float | None, speeds: list[float]
) -> float:
    """On the next finer grid: of the deflection and the uplift at some speeds, and of the peak's speed."""
    around = [peak * share for share in (0.985, 1, 1.015)] if peak else []
    changes = [
        np.abs(np.subtract(peaks(speed, level + 1), peaks(speed, level))).max() / peaks(speed, level + 1)[0]
        for speed in map(float, [*speeds, *around])
    ]
    if peak:
        coarse, fine = (_vertex(lambda v, own=own: peaks(v, own)[0], around) for own in (level, level + 1))  # type: ignore[misc]
        changes.append(abs(fine - coarse) / peak)
    return float(max(changes))
