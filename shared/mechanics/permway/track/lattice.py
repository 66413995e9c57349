"""The rail as its sleepers see it: the lattice sum, and the Bloch waves of the supported rail.

Everything is written in y = 1 − cos kℓ = 2 sin²(kℓ/2), which keeps its digits near k = 0.
"""

from dataclasses import dataclass

import numpy as np

from permway.numerics.arrays import Array, Values
from permway.track.rail import Rail, quadratic_roots


def versine(phase: Values) -> Array:
    """y = 1 − cos(phase)."""
    return np.asarray(2 * np.square(np.sin(phase / 2)))


@dataclass(frozen=True)
class Lattice:
    """S(k, ω) = (1/ℓ) Σₙ H(k + 2πn/ℓ, ω) = Σⱼ aⱼ / (y − yⱼ) = N(y)/D(y), at given frequencies.

    S is the deflection at a sleeper when every sleeper pushes with a unit force of phase e^{ikx}.
    """

    wavenumbers: Array
    residues: Array
    poles: Array
    weights: Array

    @classmethod
    def of(cls, rail: Rail, spacing: float, omega: Values) -> "Lattice":
        wavenumbers, residues = rail.free_waves(omega)
        return cls(
            wavenumbers, residues, versine(wavenumbers * spacing), _reach(wavenumbers, residues, spacing)
        )

    def reach(self, length: float) -> Array:
        """rⱼ sin(kⱼ length) / 2kⱼ for each free wave. Over a whole bay these are the weights aⱼ."""
        return _reach(self.wavenumbers, self.residues, length)

    def numerator(self, y: Array) -> Array:
        return np.asarray(self.weights[0] * (y - self.poles[1]) + self.weights[1] * (y - self.poles[0]))

    def denominator(self, y: Array) -> Array:
        return np.asarray((y - self.poles[0]) * (y - self.poles[1]))

    def coefficients(self) -> tuple[Array, Array, Array, Array]:
        """n₁, n₀, d₁, d₀ in N = n₁y + n₀ and D = y² + d₁y + d₀."""
        (a1, a2), (y1, y2) = self.weights, self.poles
        return a1 + a2, -(a1 * y2 + a2 * y1), -(y1 + y2), y1 * y2

    def bloch_waves(self, support_stiffness: Array) -> tuple[Array, Array]:
        """The two roots y of 1 + G S = 0, and the factor z, |z| ≤ 1, by which each wave changes per bay."""
        n1, n0, d1, d0 = self.coefficients()
        y = quadratic_roots(-(d1 + support_stiffness * n1), d0 + support_stiffness * n0)
        # cos kℓ + √(cos kℓ − 1) √(cos kℓ + 1) is the growing root on the principal branches.
        return y, 1 / (1 - y + np.sqrt(-y) * np.sqrt(-(y - 2)))


def _reach(wavenumbers: Array, residues: Array, length: float) -> Array:
    return np.asarray(residues * (length / 2) * np.sinc(wavenumbers * (length / np.pi)))
