"""The steady deflection of a rail under constant loads, with its track on a strip of layered ground.

Both rails press evenly on a strip of width B, and the track follows the strip's mean deflection:

    H(k) = (1/π) ∫₀^∞ Q(√(k² + q²), ω = kv) (sin(qB/2) / (qB/2))² dq
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.special import erfc

from permway.ground.soil import SoilLayer, surface_flexibility
from permway.numerics.arrays import Array
from permway.numerics.peaks import row_maxima
from permway.track.slab import Chain, Slab
from permway.track.track import Track, Wheel

# These are for the coarsest grid, and double with each finer one.
_ALONG, _ACROSS, _WINDOW = 48, 56, 500.0  # wavenumbers k and q; and m of track beyond the train
_CROWDED = (0.03, 2.0)  # rad/m between which the layers resonate, and most wavenumbers k lie
_SHORTEST = 14.0  # × λ: the highest wavenumber, beyond which bending leaves 0.05% of the deflection
_SMOOTHED, _FADING = 14.0, 5.0  # qB from which the strip's ripple is replaced by its mean, and how gradually
_WIDEST = 60.0  # × the larger of k and 1/B: the highest q
_SAMPLES = 3  # of the rail's shape in its shortest half wave
_AT_ONCE = 4096  # values, which then stay in the processor's cache


@dataclass(frozen=True)
class Ground:
    """``layers`` from the top down, under a strip of ``width``, m. If the last has a thickness, it lies on rock."""

    layers: Sequence[SoilLayer]
    width: float = 3.0

    def strip_flexibility(self, k: Array, speed: float, count: int) -> Array:
        """H, m²/N, from ``count`` values of q. They are even in asinh(q/a), where the integrand is smooth."""
        k, scale = k[:, None], k[:, None] / (1 + k[:, None] * self.width)
        top = np.arcsinh(_WIDEST * np.maximum(k, 1 / self.width) / scale)
        # They crowd toward q = 0, where the ground's waves travel.
        t = (np.arange(count) + 0.5) / count
        u, step = top * t * (1 + t**2) / 2, top * (1 + 3 * t**2) / (2 * count)
        q = scale * np.sinh(u)
        across, wavenumber = q * self.width, np.hypot(k, q)
        strip = (
            2
            * (1 - np.cos(across) * erfc((across - _SMOOTHED) / _FADING) / erfc(-_SMOOTHED / _FADING))
            / across**2
        )
        strip = np.where(across < 1, np.sinc(across / (2 * np.pi)) ** 2, strip)
        rows = np.array_split(np.arange(len(k)), wavenumber.size // _AT_ONCE + 1)
        surface = [
            surface_flexibility(self.layers, wavenumber[own], speed * k[own] / wavenumber[own], speed > 0)
            for own in rows
            if len(own)
        ]
        return np.asarray((np.vstack(surface) * strip * scale * np.cosh(u) * step).sum(axis=1) / np.pi)


@dataclass(frozen=True)
class Shape:
    """The rail's ``deflection`` at ``x``, m, by the wheels' own positions. ``alone`` is that under one wheel of 1 N."""

    x: Array
    deflection: Array
    alone: float

    @property
    def max_deflection(self) -> float:
        return float(row_maxima(self.deflection[None])[0])

    @property
    def max_uplift(self) -> float:
        return max(float(row_maxima(-self.deflection[None])[0]), 0.0)


@dataclass(frozen=True)
class TrackOnGround:
    track: Track
    ground: Ground
    wheels: Sequence[Wheel]
    slab: Slab | None = None

    def values(self, level: int) -> int:
        """How many times a layer is evaluated for one speed."""
        return int(_ALONG * _ACROSS * 4**level * len(self.ground.layers))

    def _length(self, level: int) -> float:
        return float(2 * np.ptp([wheel.position for wheel in self.wheels]) + _WINDOW * 2**level)

    def wavenumbers(self, level: int) -> int:
        """Of the rail's shape."""
        return math.ceil(
            max(_SHORTEST * self.track.wavenumber, 2 * _CROWDED[1]) * self._length(level) / (2 * np.pi)
        )

    def shape(self, speed: float, level: int) -> Shape:
        """On a grid that is ``level`` times twice as fine as the coarsest. At rest nothing is damped."""
        from scipy.interpolate import CubicSpline

        places, loads = np.array([(wheel.position, wheel.load) for wheel in self.wheels]).T
        length = self._length(level)
        step = 2 * np.pi / length
        k = step * (np.arange(self.wavenumbers(level)) + 0.5)
        # H grows as a logarithm toward k = 0, and this place gives its mean over the first step.
        sampled = np.append(step / np.e, k[1:])
        low, high = np.log(_CROWDED)
        ends = np.array([np.log(sampled[0]), low, high, max(np.log(k[-1]), high + 1)])
        nodes = np.interp(np.linspace(0, 1, _ALONG * 2**level), [0, 0.1, 0.88, 1], ends)
        strip = self.ground.strip_flexibility(np.exp(nodes), speed, _ACROSS * 2**level)
        spectrum = self._flexibility(
            k, speed, 2 * np.exp(CubicSpline(nodes, _logarithm(strip))(np.log(sampled)))
        )

        start, count = places.mean() - length / 2, fft.next_fast_len(2 * _SAMPLES * len(k))
        train = sum(
            load * np.exp(1j * k * (place - start)) for place, load in zip(places, loads, strict=True)
        )
        x = np.arange(count) * (length / count)
        waves = fft.fft(spectrum * train, count) * np.exp(-0.5j * step * x)
        return Shape(start + x, waves.real * step / np.pi, float(spectrum.real.sum() * step / np.pi))

    def _flexibility(self, k: Array, speed: float, give: Array) -> Array:
        """Of the rail, on a ground that yields by ``give`` under one rail's force per length."""
        omega, rail, damped = k * speed, self.track.rail, speed > 0
        if slab := self.slab:
            bed = slab.bed(omega) if slab.bed_modulus else np.full(len(k), np.inf)
            give = 1 / (slab.beam(k, omega) + 1 / (give + 1 / (bed if damped else bed.real)))
        foundation = (
            Chain.of(self.track, omega).stiffness(give) if damped else 1 / (give + 1 / self.track.modulus)
        )
        bending = rail.bending_stiffness * (1 + 1j * rail.loss_factor * damped)
        return np.asarray(1 / (bending * k**4 - rail.mass_per_length * omega**2 + foundation))


def _logarithm(values: Array) -> Array:
    """Ground only takes in energy, so its flexibility lags by 0 to π, and its logarithm has no jump."""
    return np.asarray(np.log(np.abs(values)) - 1j * np.abs(np.angle(values)))
