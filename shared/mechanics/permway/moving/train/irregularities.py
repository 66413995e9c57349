"""The shapes of a rail's running surface. Each gives its ``depth_at`` positions: m, positive downward.

``span`` is the stretch that a shape covers, or None if it has no ends. ``detail`` is the shortest wave in it.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import fft

from permway.moving.train.wheel_path import wheel_path
from permway.numerics.arrays import Array

Span = tuple[float, float] | None

CONTACT_PATCH = 0.02  # m of rail on which a wheel stands
_KINK = 0.1  # m: a kink has waves of every length, and those as short as this still move a wheel
RANDOM_PERIOD = 8192.0  # m: a random level repeats after this, which is longer than any site
_RUN_OFF = 50.0  # m beyond the ends of a recording, where nothing is left of its slope
_SAMPLES_PER_WAVE = 16  # of a random level's shortest wave, which a cubic spline then follows to 0.01%


@dataclass(frozen=True)
class Dip:
    """A cosine hollow centred on ``position``. A negative ``depth`` is a hump.

    >>> Dip(position=5, length=1, depth=1e-3).depth_at(np.array([4.5, 4.75, 5])).round(6)
    array([0.    , 0.0005, 0.001 ])
    """

    position: float
    length: float
    depth: float

    @property
    def span(self) -> Span:
        return self.position - self.length / 2, self.position + self.length / 2

    @property
    def detail(self) -> float:
        return self.length

    def depth_at(self, x: Array) -> Array:
        along = np.clip((x - self.position) / self.length, -0.5, 0.5)
        return np.asarray(self.depth / 2 * (1 + np.cos(2 * np.pi * along)))


@dataclass(frozen=True)
class Joint:
    """Two parabolas that meet at ``position`` in a kink. ``angle`` is the whole kink 2α, in radians."""

    position: float
    angle: float
    length: float = 1.0

    @property
    def span(self) -> Span:
        return self.position - self.length / 2, self.position + self.length / 2

    @property
    def detail(self) -> float:
        return min(self.length, _KINK)

    def depth_at(self, x: Array) -> Array:
        closeness = np.maximum(1 - 2 * np.abs(x - self.position) / self.length, 0)
        return np.asarray(self.angle * self.length / 8 * closeness**2)


@dataclass(frozen=True)
class Corrugation:
    """A sine from ``start`` to ``end``, faded in and out over one wavelength."""

    start: float
    end: float
    wavelength: float
    amplitude: float

    @property
    def span(self) -> Span:
        return self.start, self.end

    @property
    def detail(self) -> float:
        return self.wavelength

    def depth_at(self, x: Array) -> Array:
        inside = np.clip(np.minimum(x - self.start, self.end - x) / self.wavelength, 0, 1)
        wave = np.sin(2 * np.pi * (x - self.start) / self.wavelength)
        return np.asarray(self.amplitude * np.sin(np.pi / 2 * inside) ** 2 * wave)


@dataclass(frozen=True, eq=False)
class MeasuredLevel:
    """Readings of ``level``, positive upward, at rising positions.

    A cubic spline joins them, since straight lines would put a joint at every reading. Beyond each end the
    level runs off smoothly to that of the last reading, or else into that end's own of the ``gradients``.
    Waves below ``shortest_wavelength`` are filtered out.

    Corner points are joined ``linear``, and two at one position are a step. With a ``wheel_diameter`` the shape is
    the path of the wheel's centre, which meets a step early and bridges a narrow gap.
    """

    position: Array
    level: Array
    shortest_wavelength: float | None = None
    gradients: tuple[float, float] = (0.0, 0.0)
    linear: bool = False
    wheel_diameter: float | None = None

    @property
    def span(self) -> Span:
        if any(self.gradients):
            return None
        return float(self.position[0]) - _RUN_OFF, float(self.position[-1]) + _RUN_OFF

    @property
    def detail(self) -> float:
        if self.linear:
            steps, rises = np.diff(self.position), np.abs(np.diff(self.level))
            climbs = np.maximum(steps, np.sqrt(rises * (self.wheel_diameter or 0)))[rises > 0]
            return float(np.clip(2 * climbs.min(initial=_KINK), CONTACT_PATCH, _KINK))
        return max(2 * float(np.median(np.diff(self.position))), self.shortest_wavelength or 0)

    def depth_at(self, x: Array) -> Array:
        from permway.numerics.signals import spline_at

        level = (
            np.interp(x, *self._readings) if self.linear else spline_at(*self._readings, x, self.gradients)
        )
        if self.wheel_diameter and (corners := self._corners):
            level = np.maximum(level, wheel_path(*corners, self.wheel_diameter, x))
        return np.asarray(-level)

    @cached_property
    def _corners(self) -> tuple[Array, Array] | None:
        """The shape as straight lines, if a wheel cannot follow every hollow of it."""
        from permway.numerics.signals import spline_at

        if self.linear:
            return self._readings
        position = self._readings[0]
        fine = np.interp(np.arange(4 * len(position) - 3) / 4, np.arange(len(position)), position)
        level = spline_at(*self._readings, fine)
        curvature = np.diff(np.diff(level) / np.diff(fine)) / np.diff(fine)[1:]
        return (fine, level) if curvature.max() > 2 / (self.wheel_diameter or 1) else None

    @cached_property
    def _readings(self) -> tuple[Array, Array]:
        from permway.numerics.signals import band_passed, evenly_spaced

        position, level = np.asarray(self.position, float), np.asarray(self.level, float)
        if self.shortest_wavelength:
            position, level = evenly_spaced(position, level)
            level = band_passed(level, position[1] - position[0], self.shortest_wavelength)
        return position, level


@dataclass(frozen=True)
class Spectrum:
    """S(Ω) = A Ω_c² / ((Ω² + Ω_r²)(Ω² + Ω_c²)): one-sided, with Ω in rad/m and A in m²·rad/m.

    This is the German form. The FRA's is the same with Ω_r = 0 and a quarter of its own A.
    """

    roughness: float
    low_corner: float
    high_corner: float

    def density(self, wavenumber: Array) -> Array:
        square, high = np.square(wavenumber), self.high_corner**2
        return np.asarray(self.roughness * high / ((square + self.low_corner**2) * (square + high)))


@dataclass(frozen=True)
class RandomLevel:
    """A sum of cosines of amplitude √(2 S ΔΩ), whose phases follow from the ``seed`` alone."""

    spectrum: Spectrum
    seed: int = 0
    shortest_wavelength: float = 1.5
    longest_wavelength: float = 70.0

    @property
    def span(self) -> Span:
        return None

    @property
    def detail(self) -> float:
        return self.shortest_wavelength

    def depth_at(self, x: Array) -> Array:
        from permway.numerics.signals import spline_at

        period = _one_period(self)
        step = RANDOM_PERIOD / len(period)
        near = np.arange(
            math.floor(x.min() / step) - _SAMPLES_PER_WAVE, x.max() / step + _SAMPLES_PER_WAVE, dtype=int
        )
        return spline_at(near * step, period.take(near, mode="wrap"), x)


@lru_cache(maxsize=2)
def _one_period(level: RandomLevel) -> Array:
    count, step = math.floor(RANDOM_PERIOD / level.shortest_wavelength), 2 * np.pi / RANDOM_PERIOD
    wavenumbers = np.arange(1, count + 1) * step
    amplitudes = np.sqrt(2 * level.spectrum.density(wavenumbers) * step)
    amplitudes[wavenumbers < 2 * np.pi / level.longest_wavelength] = 0
    waves = amplitudes / 2 * np.exp(2j * np.pi * np.random.default_rng(level.seed).random(count))
    samples = fft.next_fast_len(_SAMPLES_PER_WAVE * count, real=True)
    return np.asarray(fft.irfft(np.concatenate([[0], waves]), samples, norm="forward"))


Irregularity = Dip | Joint | Corrugation | MeasuredLevel | RandomLevel
