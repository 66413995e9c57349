"""A rough inverse of the wheel's equations, which turns a misfit into the force that nearly mends it.

It is exact for one point and its near harmonics. Other points differ from that one mostly on the diagonal, where the
wheel resonates on the track, so each gets its own diagonal.
"""

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy.linalg import lapack

from permway.moving.wheel.waves import Waves
from permway.numerics.arrays import Array

_DENSE = 150  # harmonics up to which a whole inverse is quicker than a banded solve


def diagonal(waves: Waves, transfer: Array, flexibility: Array) -> Array:
    """How harmonics 1…N of the misfit answer to the same ones of the force, as complex numbers, one row a point."""
    own = (
        waves.own_integrals[1 : waves.harmonics + 1]
        - waves.integrated_squares(transfer)[:, 1:] / waves.spacing
    )
    return np.asarray(own / (2 * np.pi) + flexibility[:, : waves.harmonics])


class RoughInverse:
    """Of the point with this ``transfer`` and wheel ``flexibility``. Forces are rows of complex harmonics 1…N."""

    def __init__(self, waves: Waves, transfer: Array, flexibility: Array) -> None:
        (even, odd), (blocks, width), size = waves.near_parts, waves.near.shape, 2 * waves.harmonics + 2
        scaled = transfer.reshape(blocks, 1, -1) * (-waves.grid.step / (2 * np.pi * waves.spacing))
        # Re Fₙ and Im Fₙ lie side by side here, which makes the matrix banded.
        local = np.empty((blocks, 2 * width, 2 * width))
        local[:, ::2, ::2] = (even * scaled.real) @ even.swapaxes(1, 2)
        local[:, 1::2, 1::2] = (odd * scaled.real) @ odd.swapaxes(1, 2)
        local[:, 1::2, ::2] = (odd * scaled.imag) @ even.swapaxes(1, 2)
        local[:, ::2, 1::2] = -local[:, 1::2, ::2].swapaxes(1, 2)
        self._reach, dense = 2 * width - 1, waves.harmonics <= _DENSE
        if dense:
            matrix = np.zeros((size, size))
        else:
            # LAPACK's band, seen as the square matrix whose band it is.
            band = np.zeros((3 * self._reach + 1, size), order="F")
            matrix = as_strided(
                band[2 * self._reach :], (size, size), (band.itemsize, band.strides[1] - band.itemsize)
            )
        for first, part in zip((2 * waves.near[:, 0]).tolist(), local, strict=True):
            matrix[first : first + 2 * width, first : first + 2 * width] += part
        dynamic = np.arange(2, size)
        matrix[dynamic, dynamic] += (
            (waves.own_integrals[1:] / (2 * np.pi) + flexibility).reshape(2, -1).T.ravel()
        )
        self._inverse = np.linalg.inv(matrix[2:, 2:]).T if dense else None
        if not dense:
            self._factors, self._pivots, _ = lapack.dgbtrf(band[:, 2:], self._reach, self._reach)

    def __call__(self, misfit: Array) -> Array:
        paired = misfit.view(float)
        if self._inverse is not None:
            return np.asarray(paired @ self._inverse).view(complex)
        mended = lapack.dgbtrs(self._factors, self._reach, self._reach, paired.T, self._pivots)[0]
        return np.ascontiguousarray(mended.T).view(complex)
