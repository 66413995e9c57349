"""How much of a wheel's dynamic force comes from the short waves of a recorded level, which are partly noise."""

import numpy as np
from scipy import fft

from permway.moving.train.irregularities import MeasuredLevel
from permway.moving.train.vehicles import Train
from permway.numerics.arrays import Array
from permway.track.flexibility import continuous_flexibility
from permway.track.track import Track, contact_stiffness

SHORT = 3.0  # m: where band D1 of EN 13848 ends, and with it what a recording car must measure truly
_MOST, _NOTABLE_FORCE = 0.5, 0.03  # of the dynamic force's variance, and of the wheel load
_BANDS = 400  # wavelengths at which the wheel's response is evaluated


def short_wave_force(track: Track, train: Train, speed: float, level: MeasuredLevel) -> tuple[float, float]:
    """The standard deviation of the dynamic force, N, from the waves below 3 m and from all of them."""
    short, whole = force_below(track, train, speed, level, np.array([SHORT, np.inf])).tolist()
    return short, whole


def force_below(track: Track, train: Train, speed: float, level: MeasuredLevel, wavelengths: Array) -> Array:
    """The standard deviation of the dynamic force, N, from the waves below each of ``wavelengths``.

    It is a linear estimate for the heaviest wheel alone: F = level / (track + contact spring + wheel), as receptances.
    """
    from permway.numerics.signals import band_passed, evenly_spaced

    x, values = evenly_spaced(level.position, level.level)
    step = x[1] - x[0]
    if level.shortest_wavelength:
        values = band_passed(values, step, level.shortest_wavelength)
    # The second difference has no trend to leak into the short waves, and the wheel's inertia acts on it.
    curvature = np.diff(values, 2)
    if len(curvature) < 8:
        return np.zeros(len(wavelengths))
    per_metre = fft.rfftfreq(len(curvature), step)[1:]
    power = (
        2
        * np.abs(fft.rfft(curvature)[1:] / len(curvature)) ** 2
        / (2 * np.sin(np.pi * per_metre * step)) ** 4
    )
    probes = np.geomspace(per_metre[0], per_metre[-1], _BANDS)
    omega, wheel = 2 * np.pi * speed * probes, train.masses.argmax()
    receptance = continuous_flexibility(track, omega)[0] + 1 / contact_stiffness(train.loads[wheel])
    stiffness = 1 / np.abs(receptance - 1 / (train.masses[wheel] * omega**2))
    variance = power * np.exp(2 * np.interp(np.log(per_metre), np.log(probes), np.log(stiffness)))
    return np.sqrt([variance[per_metre > 1 / length].sum() for length in wavelengths])


def short_wave_share(track: Track, train: Train, speed: float, level: MeasuredLevel) -> float:
    """The share of the dynamic force's variance from waves below 3 m, if that is most of it and matters; or else 0."""
    if (level.shortest_wavelength or 0) >= SHORT:
        return 0.0
    short, whole = short_wave_force(track, train, speed, level)
    matters = short**2 > _MOST * whole**2 and short >= _NOTABLE_FORCE * train.loads.max()
    return (short / whole) ** 2 if matters else 0.0
