"""The free rail's Hₙ(k) on a grid, and fast sums of them over n and over k.

Only k > 0 is kept, with the even and odd parts Eₙ, Oₙ = Hₙ ± H₋ₙ, which are real. They have poles near k = 2πn/ℓ and
are smooth far from it. So the grid is cut into blocks: each keeps the harmonics near it point by point, and all the
others at a few Chebyshev nodes. Time and memory then grow about as the number of harmonics, and not as its square.
"""

import math
from functools import lru_cache

import numpy as np

from permway.moving.spectra import Grid
from permway.numerics.arrays import Array
from permway.track.lattice import Lattice, versine
from permway.track.rail import Rail

# Periods 2π/ℓ of the grid in a block. Short blocks have fewer near harmonics, and long ones fewer nodes in all.
_SHORT_BLOCK, _LONG_BLOCK, _LONG_FROM = 4, 8, 250
_GAIN = 5.8  # by which each node cuts the error of the harmonics whose poles lie a block's length away
_WHOLE = 26  # harmonics up to which one block is quicker
_VALUES_AT_ONCE = 2**14  # which then stay in the processor's cache
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_ON_POLE, _OFF_POLE = 1e-6, 2e-5  # relative: a point this near to a pole is moved this far in frequency


class Waves:
    """For ``harmonics`` terms at one speed and a window of ``bays``. The sums are good to ``accuracy``."""

    def __init__(
        self, rail: Rail, spacing: float, speed: float, harmonics: int, bays: int, accuracy: float
    ) -> None:
        self.spacing, self.harmonics, self.bays = spacing, harmonics, bays
        self._rail, self._speed = rail, speed
        spare = _spare_periods(rail, spacing, speed, harmonics)
        length = _LONG_BLOCK if harmonics > _LONG_FROM else _SHORT_BLOCK
        blocks = 1 if harmonics <= _WHOLE + 2 * spare else math.ceil((harmonics + spare) / length)
        periods = harmonics + spare if blocks == 1 else blocks * length
        self.grid = Grid(bays * spacing, periods * bays, lead=bays * spacing / 2)
        self.frequencies = np.arange(1, harmonics + 1) * (2 * np.pi * speed / spacing)
        self.omega, self.lattice_sum = _off_the_poles(rail, spacing, self.grid.wavenumbers * speed, bays)

        width = min(3 * length + 2 * spare, harmonics + 1) if blocks > 1 else harmonics + 1
        first = np.clip((np.arange(blocks) - 1) * length - spare, 0, harmonics + 1 - width)
        self.near = first[:, None] + np.arange(width)
        steps = np.arange(self.grid.count).reshape(blocks, 1, -1) + 0.5
        self.near_parts = np.empty((2, blocks, width, steps.shape[2]))
        at_once = max(_VALUES_AT_ONCE // self.near_parts[0, 0].size, 1)
        omega = self.omega.reshape(blocks, 1, -1)
        for some in (slice(start, start + at_once) for start in range(0, blocks, at_once)):
            self.near_parts[0, some], self.near_parts[1, some] = self._parts(
                self.near[some, :, None], steps[some], omega[some]
            )
        self._far_parts: Array | None = None
        if blocks > 1:
            nodes, self._spread = _chebyshev(
                steps.shape[2], max(math.ceil(-math.log(accuracy / 10, _GAIN)), 4)
            )
            at = np.ravel(steps[:, :, 0] + nodes)
            self._far_parts = np.empty((2, harmonics + 1, len(at)))
            at_once = max(_VALUES_AT_ONCE // len(at), 1)
            for some in (slice(start, start + at_once) for start in range(0, harmonics + 1, at_once)):
                with np.errstate(all="ignore"):
                    self._far_parts[:, some] = self._parts(
                        np.arange(harmonics + 1)[some, None], at, at * (self.grid.step * speed)
                    )
            for part in self._far_parts:
                part.reshape(harmonics + 1, blocks, -1)[self.near, np.arange(blocks)[:, None]] = 0

        own = self._over_k(np.ones((1, self.grid.count)), 0)[0] * self.grid.step + self._beyond_grid()
        self.own_integrals = np.concatenate([2 * own[:1], own[1:], own[1:]])

    def summed(self, force: Array) -> Array:
        """Σ Fₙ Hₙ(k) for each row of ``force``."""
        size, total = self.harmonics + 1, np.empty((len(force), self.grid.count), complex)
        sines = np.column_stack([np.zeros(len(force)), force[:, size:]])
        total.real, total.imag = self._over_n(force[:, :size], 0), self._over_n(sines, 1)
        return total

    def integrated(self, spectra: Array) -> Array:
        """∫ Hₘ × each row of ``spectra`` dk, laid out as a force is."""
        parts = (
            self._over_k(np.ascontiguousarray(spectra.real), 0),
            self._over_k(np.ascontiguousarray(spectra.imag), 1),
        )
        return np.asarray(np.hstack([parts[0], parts[1][:, 1:]]) * self.grid.step)

    def integrated_mean(self, spectra: Array) -> Array:
        """The first column of :meth:`integrated`."""
        return np.asarray(spectra.real @ self._over_n(np.eye(1, self.harmonics + 1), 0)[0] * self.grid.step)

    def integrated_squares(self, spectra: Array) -> Array:
        """About ∫ Hₙ² × each row of ``spectra`` dk for n = 0…N: from where Hₙ is near, and so large."""
        squares = np.square(np.add(*self.near_parts) / 2)
        total = np.zeros((len(spectra), self.harmonics + 1), complex)
        blocks = spectra.reshape(len(spectra), len(self.near), -1).swapaxes(0, 1)
        real, imaginary = (
            np.ascontiguousarray(part) @ squares.swapaxes(1, 2) for part in (blocks.real, blocks.imag)
        )
        # The harmonic that runs the other way meets the conjugate of the spectrum.
        behind = np.square((self.near_parts[0][0] - self.near_parts[1][0]) / 2)
        total[:, : len(behind)] += blocks[0].conj() @ behind.T
        for first, part in zip(self.near[:, 0].tolist(), real + 1j * imaginary, strict=True):
            total[:, first : first + part.shape[1]] += part
        return total * self.grid.step

    def _over_n(self, rows: Array, odd: int) -> Array:
        if self._far_parts is None:
            return np.asarray(rows @ self.near_parts[odd][0])
        total = (rows @ self._far_parts[odd]).reshape(-1, len(self._spread)) @ self._spread
        blocks = total.reshape(len(rows), len(self.near), -1).swapaxes(0, 1)
        blocks += np.ascontiguousarray(rows[:, self.near].swapaxes(0, 1)) @ self.near_parts[odd]
        return np.asarray(total).reshape(len(rows), -1)

    def _over_k(self, rows: Array, odd: int) -> Array:
        if self._far_parts is None:
            return np.asarray(rows @ self.near_parts[odd][0].T)
        blocks = rows.reshape(len(rows), len(self.near), -1)
        total = (blocks.reshape(-1, blocks.shape[2]) @ self._spread.T).reshape(
            len(rows), -1
        ) @ self._far_parts[odd].T
        near = blocks.swapaxes(0, 1) @ self.near_parts[odd].swapaxes(1, 2)
        for first, part in zip(self.near[:, 0].tolist(), near, strict=True):
            total[:, first : first + part.shape[1]] += part
        return np.asarray(total)

    def _parts(self, harmonic: Array, steps: Array, omega: Array) -> tuple[Array, Array]:
        # Subtracting whole steps keeps k − kₙ exact, which the cancellation of the poles relies on.
        ahead, behind = (
            self._rail.flexibility((steps + side * self.bays * harmonic) * self.grid.step, omega)
            for side in (-1, 1)
        )
        return ahead + behind, np.subtract(ahead, behind, out=ahead)

    def _beyond_grid(self) -> Array:
        """∫ Eₙ dk from the grid's end on, where Hₙ falls only as 1/k², by substituting k − kₙ = (end − kₙ)/u."""
        centres = np.arange(-self.harmonics, self.harmonics + 1)[:, None] * (2 * np.pi / self.spacing)
        u = (_NODES + 1) / 2
        distance = (self.grid.count * self.grid.step - centres) / u
        tail = (
            (self._rail.flexibility(distance, (distance + centres) * self._speed) * distance / u)
            @ _WEIGHTS
            / 2
        )
        return np.asarray(tail[self.harmonics :] + tail[self.harmonics :: -1])


def _spare_periods(rail: Rail, spacing: float, speed: float, harmonics: int) -> int:
    """How many periods 2π/ℓ the grid runs past the last harmonic, to clear that harmonic's free waves."""
    period, spare = 2 * np.pi / spacing, 2
    for _ in range(3):
        wavenumbers, _residues = rail.free_waves((harmonics + spare) * period * speed)
        before, spare = spare, 2 + math.ceil(1.5 * np.abs(wavenumbers).max() / period)
        if spare == before:
            break
    return spare


def _off_the_poles(rail: Rail, spacing: float, omega: Array, bays: int) -> tuple[Array, Array]:
    """The frequencies and S there. The two terms of wₘ have poles at the free waves that cancel only in their sum."""
    y = np.tile(versine((np.arange(bays) + 0.5) * (2 * np.pi / bays)), len(omega) // bays)
    lattice = Lattice.of(rail, spacing, omega)
    on_pole = (np.abs(y - lattice.poles) < _ON_POLE * y).any(axis=0)
    if on_pole.any():
        omega = omega * (1 + _OFF_POLE * on_pole)
        lattice = Lattice.of(rail, spacing, omega)
    return omega, (lattice.numerator(y) / lattice.denominator(y)).real


@lru_cache(maxsize=32)
def _chebyshev(points: int, count: int) -> tuple[Array, Array]:
    """Nodes among the whole numbers 0…``points`` − 1, and the matrix that takes values there to those numbers."""
    nodes, vander = np.polynomial.chebyshev.chebpts1(count), np.polynomial.chebyshev.chebvander
    spread = np.linalg.solve(vander(nodes, count - 1).T, vander(np.linspace(-1, 1, points), count - 1).T)
    return (nodes + 1) * (points - 1) / 2, spread
