"""An Euler rail on a Kelvin foundation: springs u and dampers C = 2β√(um) (El-Sibaie, AAR report R-753).

m is the mass per length that vibrates with the rail, and β the damping ratio.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import brentq

from permway.errors import InputError
from permway.numerics.arrays import Array, Values
from permway.numerics.oscillator import free_motion
from permway.numerics.peaks import maximum
from permway.si_only import si_only
from permway.track.track import Track


@dataclass(frozen=True)
class KelvinResistance:
    """The steady response in SI. ``profile()`` moves with the wheel, and x is the distance ahead of it.

    ``series_factor`` is None on undamped track above the critical speed: its resistance is all wave drag.
    """

    critical_speed: float
    speed_ratio: float
    series_factor: float | None
    resistance: float
    resistance_simplified: float
    power: float
    deflection: float
    max_deflection: float
    profile: Callable[[], dict[str, Array]] = field(repr=False)


@dataclass(frozen=True)
class KelvinHarmonic:
    """Deflection per force at the loaded point. The phase is negative, as deflection lags force."""

    frequency: Array
    magnitude: Array
    phase_deg: Array
    natural_frequency: float


@si_only
def kelvin_resistance(
    track: Track, vibrating_mass_per_length: float, damping_ratio: float, load: float, speed: float
) -> KelvinResistance:
    """The force (P²λ²/2u) α β S that the track's damping takes from a wheel, at any speed (eqs. 13 and 14).

    In s = λx, and in units of the static deflection, w⁗ + 4α²w″ − 8αβw′ + 4w = 8δ(s). The operator is
    (p² + 2bp + c₁)(p² − 2bp + c₂), one factor for each side of the wheel, which sums the report's series
    in closed form. The resistance is the load times the slope that the wheel climbs. The simplified form
    (eq. 16) sets S = 1 and holds for α ≤ 0.1 and β ≤ 1.

    Parameters:
        track: One rail on its supports, in SI.
        vibrating_mass_per_length: Of rail, half sleepers and some ballast, kg/m.
        damping_ratio: As a share of the critical damping.
        load: Of the wheel, N.
        speed: In m/s.

    Returns:
        The resistance, N, exact and simplified.

    Range:
        The exact form holds at any speed.

    Reference:
        El-Sibaie (1990), AAR report R-753, equations 13 to 16.

    >>> from permway import Rail, Spring, Track
    >>> track = Track(Rail(8.17e6, 67.4), 0.6, Spring(4.137e6))
    >>> kelvin_resistance(track, 178.6, 0.25, load=144.6e3, speed=22.35).resistance  # doctest: +NUMBER
    13.5
    """
    wavenumber, static = track.wavenumber, load / track.stiffness
    critical = (4 * track.modulus * track.rail.bending_stiffness) ** 0.25 / math.sqrt(
        vibrating_mass_per_length
    )
    alpha, beta = speed / critical, damping_ratio
    if beta == 0 and math.isclose(alpha, 1, rel_tol=1e-9):
        raise InputError(
            "speed", "is the critical speed, where undamped track has no steady state; add damping"
        )
    b = math.sqrt(_decay_squared(alpha, beta))
    total = 4 * (alpha**2 + b * b)  # c₁ + c₂; their product is 4
    gap = 4 * alpha * beta / b if alpha < 1 else math.sqrt(4 * (alpha**2 - 1 + b * b) * (total + 4))
    scale = 8 / (8 * b * b * total + gap**2)
    under, slope, ahead = 4 * b * scale, -gap * scale, (total + gap) / 2

    def shape(s: Array) -> Array:
        front, _ = free_motion(b, ahead, under, slope, np.abs(s))
        back, _ = free_motion(b, 4 / ahead, under, -slope, np.abs(s))
        return static * np.where(s > 0, front, back)

    behind, before = (np.linspace(0, _extent(b, c), 301) for c in (4 / ahead, ahead))
    s, unit = np.concatenate([-behind[:0:-1], before]), load * static * wavenumber
    return KelvinResistance(
        critical_speed=critical,
        speed_ratio=alpha,
        series_factor=under / b**2 if b else None,
        resistance=-slope * unit,
        resistance_simplified=alpha * beta * unit,
        power=-slope * unit * speed,
        deflection=under * static,
        max_deflection=maximum(shape, s),
        profile=lambda: {"x": s / wavenumber, "deflection": shape(s)},
    )


@si_only
def kelvin_harmonic(
    track: Track,
    vibrating_mass_per_length: float,
    damping_ratio: float,
    frame_mass: float,
    frequencies: Array,
) -> KelvinHarmonic:
    """The response of a rail on springs and dampers to a harmonic force.

    Parameters:
        track: One rail on its supports, in SI.
        vibrating_mass_per_length: Of rail, half sleepers and some ballast, kg/m.
        damping_ratio: As a share of the critical damping.
        frame_mass: Clamped to the rail, kg.
        frequencies: In Hz.

    Returns:
        Its magnitude, m/N, and its phase in degrees.

    Range:
        An Euler rail on a continuous foundation, so well below the frequency at which the rail bounces on its pads.

    Reference:
        El-Sibaie (1990), AAR report R-753, section 3.1.

    >>> from permway import Rail, Spring, Track
    >>> track = Track(Rail(8.17e6, 67.4), 0.6, Spring(14.48e6))
    >>> kelvin_harmonic(track, 540, 0.25, 90.7, np.array([35.0])).phase_deg.round()
    array([-82.])
    """
    parts = track, vibrating_mass_per_length, damping_ratio, frame_mass
    frequencies = np.asarray(frequencies, float)
    stiffness = dynamic_stiffness(*parts, frequencies)
    # Without a frame the phase passes −90° where z stands at 120°. A frame can only lower that frequency.
    lean = damping_ratio / math.sqrt(3)
    highest = (
        math.sqrt(track.modulus / vibrating_mass_per_length) * (lean + math.hypot(lean, 1)) / (2 * math.pi)
    )
    natural = brentq(lambda f: float(dynamic_stiffness(*parts, f).real), 0, highest * (1 + 1e-9), xtol=1e-300)
    return KelvinHarmonic(frequencies, 1 / np.abs(stiffness), 0.0 - np.angle(stiffness, deg=True), natural)


def dynamic_stiffness(
    track: Track, mass: Values, damping_ratio: Values, frame_mass: float, hertz: Values
) -> Array:
    """8EI (z/4EI)^¾ − Mω², with z = u − mω² + iωC. It replaces the report's eqs. 26 to 32."""
    omega, bending = 2 * np.pi * np.asarray(hertz), track.rail.bending_stiffness
    z = track.modulus - mass * omega**2 + 2j * omega * damping_ratio * np.sqrt(track.modulus * mass)
    return np.asarray(8 * bending * (z / (4 * bending)) ** 0.75 - frame_mass * omega**2)


def _decay_squared(alpha: float, beta: float) -> float:
    """The largest root q = b² of q³ + 2α²q² + (α⁴ − 1)q = α²β²."""
    a2, c = alpha**2, (alpha * beta) ** 2
    # The left side is factorised, so that it is exactly 0 at the root without damping.
    undamped = max(1 - a2, 0.0)
    ends = undamped, 2 + math.cbrt(c)
    return float(brentq(lambda q: q * (q - (1 - a2)) * (q + 1 + a2) - c, *ends, xtol=1e-300, maxiter=2000))


def _extent(b: float, c: float) -> float:
    """How far to show one side: until it has died away, or for six waves."""
    if c <= b * b:
        return 7 * (b + math.sqrt(b * b - c)) / c
    return 7 / max(b, 7 * math.sqrt(c - b * b) / (12 * math.pi))
