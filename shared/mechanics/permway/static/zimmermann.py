"""Wheels standing on a rail with a continuous elastic foundation (Natoni 2024, sections 3 to 6).

One wheel gives w = (Pλ/2u) e^{−λx}(cos λx + sin λx) and M = (P/4λ) e^{−λx}(cos λx − sin λx). With
μ = λ(−1 + i) and z = Σ Pⱼ e^{μ|x − xⱼ|}, any set of wheels gives

    w = (λ/2u) Re (1 − i) z        M = Re (1 + i) z / 4λ
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from permway.errors import InputError
from permway.numerics.arrays import Array
from permway.numerics.grids import steps_near
from permway.si_only import si_only
from permway.track.track import Track, Wheel

# In units of 1/λ. Past this, a wheel's pressure adds up to less than a millionth of its load.
_REACH = 4.5 * math.pi
_SHOWN, _SHOWN_STEP = 2 * math.pi, 1 / 12
_GUESSES = np.linspace(-1.25 * math.pi, 1.25 * math.pi, 21)
_SHAPES = np.array([[1 - 1j], [1 + 1j]])


class _Waves:
    """z as the part from the wheels behind x and the part from those ahead, each summed once."""

    def __init__(self, wavenumber: float, wheels: Sequence[Wheel]) -> None:
        places, loads = zip(*sorted((wheel.position, wheel.load) for wheel in wheels), strict=True)
        self.mu = wavenumber * (-1 + 1j)
        decays = [cmath.exp(self.mu * (b - a)) for a, b in pairwise(places)]
        behind, ahead = [0, *loads], [*loads, 0]
        for j, decay in enumerate(decays):
            behind[j + 2] += behind[j + 1] * decay
        for j, decay in reversed(list(enumerate(decays))):
            ahead[j] += ahead[j + 1] * decay
        self.places, self.passed = np.array(places), np.array([0, *loads]).cumsum()
        self._sums = np.array([behind, ahead], complex)
        self._origins = np.array([(places[0], *places), (*places, places[-1])])

    def at(self, x: Array) -> tuple[Array, Array, Array]:
        """z, z′/μ and the number of wheels at or behind each x."""
        count = self.places.searchsorted(x, "right")
        distance = np.abs(x - self._origins.take(count, axis=1))
        behind, ahead = self._sums.take(count, axis=1) * np.exp(self.mu * distance)
        return behind + ahead, behind - ahead, count

    def carried(self, x: Array) -> Array:
        """The pressure up to x carries the wheels behind x and the shear there."""
        _, slope, count = self.at(x)
        return np.asarray(self.passed.take(count) - slope.real / 2)


@dataclass(frozen=True)
class Zimmermann:
    """The response in SI. ``sleepers`` holds the position and the load of each sleeper within reach.

    ``max_rail_seat_load`` is the peak pressure times the spacing, and ``max_sleeper_load`` the pressure
    integrated over a sleeper's bay. ``uplift_pressure`` is the largest pull on the foundation, N/m.
    """

    track: Track
    max_deflection: float
    min_deflection: float
    max_moment: float
    min_moment: float
    max_stress: float | None
    max_rail_seat_load: float
    max_sleeper_load: float
    specific_work: float
    uplift_pressure: float
    sleepers: dict[str, Array] = field(repr=False)
    _waves: _Waves = field(repr=False)

    def peak(self, name: str) -> float:
        """The largest ``deflection`` or ``moment``."""
        return float(getattr(self, f"max_{name}"))

    def carried(self, x: Array) -> Array:
        """The pressure up to each x, N."""
        return self._waves.carried(x)

    def profile(self, x: Array | None = None) -> dict[str, Array]:
        """Deflection, moment, shear and pressure at ``x``, or around the wheels and on both sides of each."""
        wavenumber, places = self.track.wavenumber, self._waves.places
        if x is None:
            step = _SHOWN_STEP / wavenumber
            around = steps_near(places.tolist(), _SHOWN / wavenumber, step) * step
            x = np.unique(np.concatenate([around, places, places - 1e-6 * step]))
        z, slope, _ = self._waves.at(x)
        pressure = (z.real + z.imag) * (wavenumber / 2)
        return {
            "x": x,
            "deflection": pressure / self.track.modulus,
            "moment": (z.real - z.imag) / (4 * wavenumber),
            "shear": slope.real / -2,
            "pressure": pressure,
        }


@si_only
def zimmermann(track: Track, wheels: Sequence[Wheel]) -> Zimmermann:
    """Wheels on an endless Euler rail, with its supports smeared into a foundation that can also pull.

    Parameters:
        track: One rail on its supports, in SI.
        wheels: Their positions, m, and loads, N.

    Returns:
        The peaks of deflection, m, moment, N·m, and seat load, N, with their curves.

    Range:
        It stands in well for real sleepers while λ × spacing is below about 1.5.

    Reference:
        Natoni (2024), Calculation of the track, Ingegneria Ferroviaria.

    >>> from permway import Rail, Spring, Track, Wheel
    >>> track = Track(Rail(6415500, 60.34), 0.6, Spring(6.6e6))
    >>> zimmermann(track, [Wheel(position=0, load=100e3)]).max_deflection  # doctest: +NUMBER
    0.003678
    """
    if not wheels:
        raise InputError("wheels", "give at least one wheel")
    wavenumber, modulus, spacing = track.wavenumber, track.modulus, track.sleeper_spacing
    waves = _Waves(wavenumber, wheels)
    shapes = _stationary_values(waves, wavenumber)
    (top, sagging), (bottom, hogging) = shapes.max(axis=1).tolist(), shapes.min(axis=1).tolist()
    pressure, moment = top * wavenumber / 2, sagging / (4 * wavenumber)

    positions = steps_near(waves.places.tolist(), _REACH / wavenumber, spacing) * spacing
    before, after = waves.carried(np.add.outer((-spacing / 2, spacing / 2), positions))
    loads = after - before
    return Zimmermann(
        track,
        max_deflection=pressure / modulus,
        min_deflection=bottom * wavenumber / (2 * modulus),
        max_moment=moment,
        min_moment=hogging / (4 * wavenumber),
        max_stress=track.rail.stress(moment),
        max_rail_seat_load=pressure * spacing,
        max_sleeper_load=float(loads.max()),
        specific_work=pressure**2 / (2 * modulus),
        uplift_pressure=-bottom * wavenumber / 2,
        sleepers={"position": positions, "load": loads},
        _waves=waves,
    )


def sleepers_in_reach(track: Track, wheels: int) -> float:
    """About how many sleepers this many wheels load at most, to estimate the work with."""
    return wheels * 2 * _REACH / (track.wavenumber * track.sleeper_spacing)


def first_zeros(track: Track) -> dict[str, float]:
    """How far from a single wheel each of its influence lines first passes through zero, m (table 1)."""
    quarter = math.pi / (4 * track.wavenumber)
    return {"moment": quarter, "shear": 2 * quarter, "deflection": 3 * quarter, "rotation": 4 * quarter}


def _stationary_values(waves: _Waves, wavenumber: float) -> Array:
    """Re (1 ∓ i) z, in two rows, under each wheel and along Newton's way to every crest and trough."""
    guesses = np.add.outer(waves.places, _GUESSES / wavenumber).ravel()
    x, limit, values = np.array([guesses, guesses]), 0.4 / wavenumber, []
    slopes, curvatures = _SHAPES * waves.mu, _SHAPES * waves.mu**2
    for _ in range(3):
        z, slope, _count = waves.at(x)
        values.append((_SHAPES * z).real)
        curvature = (curvatures * z).real
        step = (slopes * slope).real / (curvature + (curvature == 0))
        x = x - np.minimum(np.maximum(step, -limit), limit)
    return np.concatenate([*values, (_SHAPES * waves.at(x)[0]).real], axis=1)
