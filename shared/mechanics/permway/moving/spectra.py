"""From the spectrum at a sleeper to its history and true peaks.

Time is measured as the distance s = vt that the first wheel has run past the sleeper, and frequency
as the wavenumber k = ω/v, so that a history is f(s) = (1/π) Re ∫₀^∞ f̂(k) e^{iks} dk.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from permway.errors import InputError
from permway.numerics.arrays import Array
from permway.numerics.peaks import row_maxima
from permway.track.track import Wheel

# Samples of a history for each wavenumber, with which a parabola finds a peak to 0.01%. The ringing after a jump has
# far more in its top wavenumbers.
_SAMPLES, _SAMPLES_AT_BREAKS = 3, 8
_SHARPNESS = 1 / 8  # of the top wavenumber: a fitted break decays so slowly that its spectrum is a power
_FADED = 30  # decay lengths after which such a break is below rounding
_VISIBLE = 2e-3  # of a history's peak: less does not show on a plot


@dataclass(frozen=True)
class Grid:
    """``count`` wavenumbers for a window ``length`` m long that opens ``lead`` m before the first wheel.

    They are midpoints, (i + ½) 2π/length, which keeps them off k = 0, where the free rail is singular.
    """

    length: float
    count: int
    lead: float

    @property
    def step(self) -> float:
        return 2 * np.pi / self.length

    @cached_property
    def wavenumbers(self) -> Array:
        return (np.arange(self.count) + 0.5) * self.step


@dataclass(frozen=True)
class LoadPattern:
    """Wheel ``loads`` and their distances ``behind`` the first."""

    behind: Array
    loads: Array

    @classmethod
    def of(cls, wheels: Sequence[Wheel]) -> "LoadPattern":
        if not wheels:
            raise InputError("wheels", "give at least one wheel")
        positions, together = np.unique([wheel.position for wheel in wheels], return_inverse=True)
        loads = np.bincount(together, [wheel.load for wheel in wheels])
        return cls((positions[-1] - positions)[::-1], loads[::-1])

    def spectrum(self, wavenumbers: Array) -> Array:
        """Σ Pⱼ e^{−ikDⱼ}: the factor that turns the spectrum of one unit wheel into the train's."""
        total = np.zeros(len(wavenumbers), complex)
        for behind, load in zip(self.behind, self.loads, strict=True):
            total += load * np.exp(-1j * behind * wavenumbers)
        return total


ONE_WHEEL = LoadPattern(np.zeros(1), np.ones(1))


@dataclass(frozen=True)
class TimeHistory:
    """Rows of ``values`` against ``distance``, and their values on both sides of any breaks."""

    distance: Array
    values: Array
    at_breaks: Array
    smooth: Array | None

    def highest(self) -> Array:
        between = row_maxima(self.values, self.smooth)
        return np.asarray(np.maximum(between, self.at_breaks.max(axis=1, initial=-np.inf)))

    def lowest(self) -> Array:
        return -TimeHistory(self.distance, -self.values, -self.at_breaks, self.smooth).highest()

    def rows(self, chosen: slice) -> "TimeHistory":
        return TimeHistory(self.distance, self.values[chosen], self.at_breaks[chosen], self.smooth)

    def outline(self, count: int) -> slice:
        """About ``count`` evenly spaced samples across the part of the window where something happens."""
        size = np.abs(self.values)
        active = np.flatnonzero((size > _VISIBLE * size.max(axis=1, keepdims=True)).any(axis=0))
        first, last = (active[0], active[-1]) if len(active) else (0, len(self.distance) - 1)
        stride = (last - first) // count + 1
        # Keep the sample at which the first wheel is over the sleeper.
        zero = int(np.abs(self.distance).argmin())
        return slice(first + (zero - first) % stride, last + 1, stride)


class Synthesis:
    """Turns one unit wheel's spectra on ``grid`` into the histories under ``train``.

    Set ``breaks`` for a rail that shears. It has a kink under each wheel, so the deflection at a sleeper
    has a kink as a wheel passes, and the force in a damped pad a jump. A cut-off spectrum rings at both.
    They are therefore fitted to the top of the spectrum, taken out of it, and added back in closed form.
    """

    def __init__(self, grid: Grid, train: LoadPattern, breaks: bool) -> None:
        self.grid, self.train, self.breaks = grid, train, breaks
        self.samples = int(fft.next_fast_len((_SAMPLES_AT_BREAKS if breaks else _SAMPLES) * grid.count))
        run = np.arange(self.samples) * (grid.length / self.samples)
        self.distance = run - grid.lead
        self.train_spectrum = train.spectrum(grid.wavenumbers)
        self._forward = self.train_spectrum * np.exp(-1j * grid.lead * grid.wavenumbers) * (grid.step / np.pi)
        self._half_step = _turns(0.5 * grid.step * run[1], self.samples)
        self._decay = max(grid.count * grid.step * _SHARPNESS, _FADED / grid.lead)

    def history(self, spectra: Array) -> TimeHistory:
        """One history for each row of ``spectra``."""
        if not self.breaks:
            return TimeHistory(self.distance, self._invert(spectra), np.empty((len(spectra), 0)), None)
        k, a = self.grid.wavenumbers, self._decay
        # The spectra of e^{−a|s|} and, over i, of sign(s) e^{−a|s|}.
        even, odd = 2 * a / (a**2 + k**2), -2 * k / (a**2 + k**2)
        weight = top_half(len(k))
        kink = (spectra.real @ (weight / even))[:, None]
        jump = (spectra.imag @ (weight / odd))[:, None]
        rest = spectra - kink * even - 1j * jump * odd

        cusps, steps = self._sampled_shapes
        values = self._invert(rest) + kink * cusps + jump * steps
        cusps, steps = self._shapes(self.train.behind)
        middle = (rest @ self._to_wheels).real
        middle += kink * cusps + jump * steps
        sides = np.hstack([middle - jump * self.train.loads, middle + jump * self.train.loads])

        smooth = np.ones(self.samples, bool)
        following = np.searchsorted(self.distance, self.train.behind)
        smooth[(following[:, None] + np.arange(-2, 2)) % self.samples] = False
        return TimeHistory(self.distance, values, sides, smooth)

    @cached_property
    def _sampled_shapes(self) -> tuple[Array, Array]:
        return self._shapes(self.distance)

    @cached_property
    def _to_wheels(self) -> Array:
        """Takes a spectrum to its history at the moments when the wheels pass."""
        waves = np.exp(1j * np.outer(self.grid.wavenumbers, self.train.behind))
        return np.asarray(waves * (self.train_spectrum * (self.grid.step / np.pi))[:, None])

    def _invert(self, spectra: Array) -> Array:
        waves = fft.ifft(spectra * self._forward, self.samples, norm="forward")
        return np.asarray(waves.real * self._half_step.real - waves.imag * self._half_step.imag)

    def _shapes(self, distance: Array) -> tuple[Array, Array]:
        cusps, steps = np.zeros(len(distance)), np.zeros(len(distance))
        for behind, load in zip(self.train.behind, self.train.loads, strict=True):
            near = np.flatnonzero(np.abs(distance - behind) * self._decay < _FADED)
            cusp = load * np.exp(-self._decay * np.abs(distance[near] - behind))
            cusps[near] += cusp
            steps[near] += cusp * np.sign(distance[near] - behind)
        return cusps, steps


def _turns(angle: float, count: int) -> Array:
    """e^{i × angle × n} for n = 0…``count`` − 1, from two short lists of exponentials."""
    width = math.isqrt(count) + 1
    return np.outer(
        np.exp(1j * angle * width * np.arange(width)), np.exp(1j * angle * np.arange(width))
    ).ravel()[:count]


def top_half(count: int) -> Array:
    """Weights that average over the top half of a spectrum, tapered so that ripples cancel."""
    weight = np.sin(2 * np.pi * np.maximum((np.arange(count) + 0.5) / count - 0.5, 0)) ** 2
    return np.asarray(weight / weight.sum())
