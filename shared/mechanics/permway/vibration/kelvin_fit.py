"""The damping ratio and vibrating mass of a Kelvin foundation, from the phases of a shaker test.

The report matched curves by eye near resonance (El-Sibaie, section 3.3). This is unweighted least squares
on phase, started from the best cells of a wide grid.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from scipy.optimize.elementwise import find_root

from permway.errors import ConvergenceError, InputError
from permway.numerics.arrays import Array, Values
from permway.si_only import si_only
from permway.track.track import Track
from permway.vibration.kelvin import dynamic_stiffness

MOST_DAMPING = 10.0
_NOISE_DEG = 10.0
_STARTS = 5


@dataclass(frozen=True)
class KelvinFit:
    """The fit in SI. A standard error is None for a fixed mass, or where the data do not settle it.

    ``phase_deg`` holds the measurements as negative lags, and ``folded`` marks those that had the opposite
    sign to the rest. ``implied_damping_ratio`` fits each alone at the fitted mass; it is NaN if none does.
    """

    damping_ratio: float
    vibrating_mass_per_length: float
    damping_ratio_standard_error: float | None
    vibrating_mass_per_length_standard_error: float | None
    rms_error_deg: float
    phase_deg: Array
    fitted_phase_deg: Array
    implied_damping_ratio: Array
    folded: Array


@si_only
def kelvin_fit(
    track: Track,
    frame_mass: float,
    frequencies: Array,
    phase_deg: Array,
    vibrating_mass_per_length: float | None = None,
) -> KelvinFit:
    """The track's damping and vibrating mass from a shaker test. No starting guess is needed.

    Parameters:
        track: One rail on its supports, in SI.
        frame_mass: Clamped to the rail, kg.
        frequencies: In Hz.
        phase_deg: The lag at each, in degrees, with either sign or from 0 to 360.
        vibrating_mass_per_length: In kg/m, to hold it fixed.

    Returns:
        The fitted damping ratio and mass, kg/m, with the misfit.

    Range:
        The frequencies should reach the resonance.

    Reference:
        El-Sibaie (1990), AAR report R-753, section 3.3.

    >>> from permway import Rail, Spring, Track, kelvin_harmonic
    >>> track, hertz = Track(Rail(8.17e6, 67.4), 0.6, Spring(14e6)), np.arange(10.0, 80, 10)
    >>> lags = kelvin_harmonic(track, 500, 0.3, 90, hertz).phase_deg
    >>> kelvin_fit(track, 90, hertz, lags).damping_ratio  # doctest: +NUMBER
    0.300
    """
    hertz, fixed = np.asarray(frequencies, float), vibrating_mass_per_length
    unknowns = 2 if fixed is None else 1
    if len(hertz) <= unknowns or len(np.unique(hertz)) < unknowns:
        raise InputError("measurements", f"give at least {unknowns + 1}, at different frequencies")
    lags, folded = as_lags(np.asarray(phase_deg, float))

    def misfit(damping: Values, mass: Values, own: Array | slice = slice(None)) -> Array:
        stiffness = dynamic_stiffness(track, mass, damping, frame_mass, hertz[own])
        return np.asarray(-np.angle(stiffness, deg=True) - lags[own])

    # The masses that put the resonance anywhere from far below the measurements to far above them.
    lightest, heaviest = track.modulus / (2 * np.pi * np.array([30 * hertz.max(), hertz.min() / 30])) ** 2
    masses = np.geomspace(lightest, heaviest, 160) if fixed is None else np.array([fixed])
    ratios = np.geomspace(0.005, MOST_DAMPING / 2, 14)
    costs = np.array([np.square(misfit(ratio, masses[:, None])).sum(axis=1) for ratio in ratios])
    bounds = [0, math.log(lightest) - 1][:unknowns], [MOST_DAMPING, math.log(heaviest) + 1][:unknowns]
    trials = [
        least_squares(
            lambda p: misfit(p[0], fixed or math.exp(p[1])),
            [ratios[row], math.log(masses[costs[row].argmin()])][:unknowns],
            bounds=bounds,
            xtol=1e-12,
            ftol=1e-12,
        )
        for row in np.argsort(costs.min(axis=1))[:_STARTS]
    ]
    if not any(trial.success for trial in trials):
        raise ConvergenceError("the fit did not settle; these phases do not look like a Kelvin foundation's")
    best = min((trial for trial in trials if trial.success), key=lambda trial: trial.cost)
    mass, errors = fixed or math.exp(best.x[1]), _standard_errors(best.jac, best.fun)
    return KelvinFit(
        damping_ratio=float(best.x[0]),
        vibrating_mass_per_length=mass,
        damping_ratio_standard_error=errors[0] if errors else None,
        vibrating_mass_per_length_standard_error=mass * errors[1] if len(errors) == 2 else None,
        rms_error_deg=math.sqrt(np.mean(best.fun**2)),
        phase_deg=lags,
        fitted_phase_deg=lags + best.fun,
        implied_damping_ratio=_implied(lambda ratio, own: misfit(ratio, mass, own.astype(int)), len(hertz)),
        folded=folded,
    )


def as_lags(phase_deg: Array) -> tuple[Array, Array]:
    """Phases as negative lags, and which of them had the opposite sign to the rest.

    A track can only lag, so the sign is that of the series as a whole. A small lead is kept, as noise.
    """
    sign = -1 if np.sin(np.radians(phase_deg)).sum() > 0 else 1
    lags = (sign * phase_deg + 270) % 360 - 270
    folded = (lags > _NOISE_DEG) | (lags < -180 - _NOISE_DEG)
    return np.where(folded, -(lags % 360), lags), folded


def _standard_errors(jacobian: Array, residuals: Array) -> list[float]:
    _, sizes, directions = np.linalg.svd(jacobian, full_matrices=False)
    if sizes[-1] <= 1e-7 * sizes[0]:
        return []
    variance = residuals @ residuals / (len(residuals) - len(sizes))
    return [math.sqrt(variance * share) for share in np.square(directions.T / sizes).sum(axis=1)]


def _implied(misfit: Callable[[Array, Array], Array], count: int) -> Array:
    """The smallest damping ratio at which the misfit of each of so many measurements is zero, or NaN."""
    ratios, each = np.geomspace(1e-5, MOST_DAMPING, 120), np.arange(count)
    signs = np.sign(misfit(ratios[:, None], each))
    crossing = signs != signs[0]
    first = np.maximum(crossing.argmax(axis=0), 1)
    found = find_root(misfit, (ratios[first - 1], ratios[first]), args=(each,))
    return np.where(crossing.any(axis=0), found.x, np.nan)
