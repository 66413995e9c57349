"""How the rail couples unequal supports under a moving unit load, at each wavenumber k = ω/v.

With each support's time counted from the load's arrival, the deflections w over the supports obey

    w + C (G ∘ w) = H(k, ω)                                   (Tran et al. 2022, eqs. 24 and 25, corrected)

C has the eigenvalues S = N(y)/D(y) of the lattice sum. y stands for the operator
w_p − (e^{−ikℓ} w_{p+1} + e^{ikℓ} w_{p−1})/2, so multiplying through by D leaves five diagonals:

    D(y) w + N(y) (G ∘ w) = D H

Arrays have one row a wavenumber and one column a support.
"""

import numpy as np
from scipy import fft
from scipy.linalg import lapack

from permway.errors import ConvergenceError
from permway.numerics.arrays import Array
from permway.numerics.gmres import gmres
from permway.track.lattice import Lattice, versine
from permway.track.track import Track

_OUTER = 3  # supports added beyond each end of a line, on which the waves are purely outgoing


class Coupling:
    def __init__(self, track: Track, speed: float, wavenumbers: Array) -> None:
        k = wavenumbers[:, None]
        self.omega, self._phase = wavenumbers * speed, k * track.sleeper_spacing
        self.lattice = Lattice.of(track.rail, track.sleeper_spacing, k * speed)
        y = versine(self._phase)
        self._numerator, self._denominator = self.lattice.numerator(y), self.lattice.denominator(y)
        self._forcing = track.rail.flexibility(k, k * speed) * self._denominator

    def uniform(self, stiffness: Array) -> Array:
        """w where every support has the dynamic stiffness in this column."""
        return np.asarray(self._forcing / (self._denominator + stiffness * self._numerator))

    def ring_flexibility(self, stiffness: Array, count: int) -> Array:
        """The eigenvalues of (1 + G C)⁻¹ C for a period of ``count`` equal supports, in the FFT's order."""
        half = np.pi * np.arange(count) / count
        y = 2 * np.square(np.sin(self._phase / 2) * np.cos(half) - np.cos(self._phase / 2) * np.sin(half))
        numerator = self.lattice.numerator(y)
        return np.asarray(numerator / (self.lattice.denominator(y) + stiffness * numerator))

    def ring(self, stiffness: Array) -> Array:
        """w for a period of at least five supports. Taking them from both ends in turn keeps it banded."""
        rows, count = stiffness.shape
        index = np.arange(count)
        place = np.minimum(2 * index, 2 * (count - index) - 1)
        band = np.zeros((rows, count, 13), complex)
        for offset, diagonal in self._diagonals(stiffness).items():
            band[:, place, 8 + np.roll(place, offset) - place] = diagonal
        return _solve(band, np.repeat(self._forcing, count, axis=1))[:, place]

    def line(self, stiffness: Array) -> Array:
        """w for a row of supports that goes on for ever beyond each end as it is there."""
        padded = np.pad(stiffness, ((0, 0), (_OUTER, _OUTER)), mode="edge")
        rows, count = padded.shape
        band, right = np.zeros((rows, count, 7), complex), np.repeat(self._forcing, count, axis=1)
        for offset, diagonal in self._diagonals(padded).items():
            band[:, :, 4 - offset] = diagonal
        for outward, end in ((-1, 0), (1, count - 1)):
            # What the unevenness adds to the uniform response leaves as two Bloch waves, z₁ and z₂ a bay.
            beyond = padded[:, [end]]
            z1, z2 = self.lattice.bloch_waves(beyond)[1] * np.exp(1j * outward * self._phase)
            recurrence = np.hstack([np.ones_like(z1), -(z1 + z2), z1 * z2])
            for row in (end, end - outward):
                for inward in range(-2, 3):
                    if 0 <= (column := row - outward * inward) < count:
                        band[:, column, 4 + row - column] = recurrence[:, inward] if inward >= 0 else 0
                right[:, [row]] = recurrence.sum(axis=1, keepdims=True) * self.uniform(beyond)
            # Each wavenumber's system stands alone, so nothing may reach past its end.
            band[:, end, 4 + outward] = band[:, end, 4 + 2 * outward] = 0
            band[:, end - outward, 4 + 2 * outward] = 0
        return _solve(band, right)[:, _OUTER:-_OUTER]

    def _diagonals(self, stiffness: Array) -> dict[int, Array]:
        """For each offset d, the entry that column p has in row p − d."""
        n1, n0, d1, d0 = self.lattice.coefficients()
        shift, beside = np.exp(-1j * self._phase), -1 - d1 / 2 - n1 / 2 * stiffness
        return {
            -2: shift.conj() ** 2 / 4,
            -1: shift.conj() * beside,
            0: 1.5 + d1 + d0 + (n1 + n0) * stiffness,
            1: shift * beside,
            2: shift**2 / 4,
        }


def spread(flexibility: Array, changed: Array, forces: Array) -> Array:
    """The deflections of a uniform period under ``forces`` at its ``changed`` supports, by FFT."""
    everywhere = np.zeros(flexibility.shape, complex)
    everywhere[:, changed] = forces
    return np.asarray(fft.ifft(flexibility * fft.fft(everywhere, overwrite_x=True), overwrite_x=True))


def woodbury(flexibility: Array, changed: Array, excess: Array, uniform: Array) -> Array:
    """w at the ``changed`` supports alone, which are stiffer than the rest by ``excess``."""
    influence = fft.ifft(flexibility)[:, changed[:, None] - changed]
    system = np.eye(len(changed)) + influence * excess[:, None]
    return np.asarray(np.linalg.solve(system, np.ones((len(changed), 1)))[..., 0] * uniform)


def iterate(
    flexibility: Array, changed: Array, excess: Array, uniform: Array, tolerance: float, most: int
) -> tuple[Array, int]:
    """The same by GMRES. The paper's FFT step, which can diverge by itself, is the preconditioner."""

    def apply(w: Array, rows: Array) -> Array:
        return np.asarray(w + spread(flexibility[rows], changed, excess[rows] * w)[:, changed])

    return gmres(apply, np.repeat(uniform, len(changed), axis=1), tolerance, most)


def _solve(band: Array, right: Array) -> Array:
    """All the rows as one banded system. ``band[row, column]`` is a column of LAPACK's band storage."""
    width = band.shape[2] // 3
    *_, solution, failed = lapack.zgbsv(
        width, width, band.reshape(-1, band.shape[2]).T, right.ravel(), overwrite_ab=True, overwrite_b=True
    )
    if failed:
        raise ConvergenceError("the supports do not hold the rail")
    return np.asarray(solution.reshape(right.shape))
