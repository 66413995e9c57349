"""An endless Euler rail on a foundation whose modulus u and bending stiffness EI change in steps.

The state (w, θ, M, V) obeys w′ = θ, θ′ = −M/EI, M′ = V, V′ = u w, and is continuous at every step. All the
track to one side of a section acts there as an impedance Z, with (M, V) = Z (w, θ). Z is carried exactly
from zone to zone, so no length overflows and a zone may have no foundation at all.
"""

import math
from collections.abc import Sequence

import numpy as np

from permway.numerics.arrays import Array

_FORGOTTEN = 16  # λ × the distance at which Z is that of a half-infinite zone, to the last digit
_SERIES = np.array([[1 / math.factorial(4 * n + j) for j in range(4)] for n in range(22)])
_MIRROR = np.array([[1, -1], [-1, 1]])


class ZonedRail:
    """``boundaries`` rise, and each of the other two sequences has one more entry than they have."""

    def __init__(
        self, boundaries: Sequence[float], bending_stiffness: Sequence[float], modulus: Sequence[float]
    ) -> None:
        self.boundaries = np.array(boundaries, float)
        bending, moduli = np.array(bending_stiffness, float), np.array(modulus, float)
        self._bending, self.wavenumbers = bending, (moduli / (4 * bending)) ** 0.25
        self._behind = _Side(self.boundaries, bending, moduli)
        self._ahead = _Side(-self.boundaries[::-1], bending[::-1], moduli[::-1])

    def under_load(self, x: Array) -> tuple[Array, Array]:
        """For a unit load at each x: the state just behind it, and the curvature of its path.

        The path is g(x) = G(x, x), so by reciprocity g′ = 2θ and g″ = 2 (rotation per moment − M/EI).
        """
        zone = self.boundaries.searchsorted(x, "right")
        behind = self._behind.impedance(x, zone)
        flexibility = np.linalg.inv(behind - _MIRROR * self._ahead.impedance(-x, len(self.boundaries) - zone))
        motion = flexibility[:, :, 1:]
        state = np.hstack([motion, behind @ motion])[..., 0].T
        return state, -2 * (flexibility[:, 1, 0] + state[2] / self._bending[zone])


def transfer(bending: Array | float, modulus: Array | float, distance: Array) -> Array:
    """The matrices that carry the state over each ``distance``, made of Krylov's four functions."""
    ratio = np.broadcast_to(modulus / bending, distance.shape)
    series = np.vander(-ratio * distance**4, len(_SERIES), increasing=True) @ _SERIES
    a, b, c, d = (series * np.vander(distance, 4, increasing=True)).T
    rows = [
        [a, b, -c / bending, -d / bending],
        [-ratio * d, a, -b / bending, -c / bending],
        [modulus * c, modulus * d, a, b],
        [modulus * b, modulus * c, -ratio * d, a],
    ]
    return np.array(rows).transpose(2, 0, 1)


class _Side:
    """The impedance of everything toward negative x."""

    def __init__(self, boundaries: Array, bending: Array, moduli: Array) -> None:
        self._bending, self._moduli = bending, moduli
        wavenumbers = (moduli / (4 * bending)) ** 0.25
        self._memory = _FORGOTTEN / np.maximum(wavenumbers, 1e-300)
        self._memory[0] = 0
        self._starts = np.concatenate([[-np.inf], boundaries])
        k = wavenumbers[0]
        self._entering = np.empty((len(moduli), 2, 2))
        self._entering[0] = 2 * bending[0] * k * np.array([[k, -1], [2 * k * k, -k]])
        for zone in range(len(boundaries)):
            self._entering[zone + 1] = self.impedance(boundaries[zone : zone + 1], np.array([zone]))[0]

    def impedance(self, x: Array, zone: Array) -> Array:
        distance = np.minimum(x - self._starts[zone], self._memory[zone])
        matrices = transfer(self._bending[zone], self._moduli[zone], distance)
        states = matrices[:, :, :2] + matrices[:, :, 2:] @ self._entering[zone]
        return np.asarray(states[:, 2:] @ np.linalg.inv(states[:, :2]))
