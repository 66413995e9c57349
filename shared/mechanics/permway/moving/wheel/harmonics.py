"""A wheel on endless track (Sadri and Steenbergen, section 2.1): what is solved.

The contact force repeats every bay: F(x) = Σ Fₙ e^{2πinx/ℓ}, F₀ = P. With Hₙ = H(k − 2πn/ℓ, kv), the free rail's
flexibility, and T = 1/(1/G + S), a seat's force has the spectrum T Σ Fₙ Hₙ. The deflection under the wheel then has
the harmonics

    wₘ = (1/2π) ∫ Hₘ (Fₘ − T Σₙ Fₙ Hₙ / ℓ) dk

and the wheel demands wₘ + (1/k_H − 1/(m_w ωₘ²)) Fₘ = 0 for m ≠ 0.

F is real, so a force is the row (P/2, Re F₁…, Im F₁…), and only k > 0 is integrated. Array fields of the support
and the wheel are columns, one row a point. ``waves`` makes the sums over n and k fast, and ``iteration`` the solving.
"""

from dataclasses import dataclass

import numpy as np

from permway.moving.spectra import Grid
from permway.moving.wheel.waves import Waves
from permway.numerics.arrays import Array, Values
from permway.track.support import Support


@dataclass(frozen=True)
class RollingWheel:
    load: Values
    unsprung_mass: Values
    contact_stiffness: Values

    def flexibility(self, omega: Array) -> Array:
        """Of the contact spring and the mass in series."""
        return np.asarray(1 / self.contact_stiffness - 1 / (self.unsprung_mass * omega**2))


@dataclass(frozen=True)
class Harmonics:
    """Harmonics 0…N of contact force and rail deflection, and the spectra at a sleeper, one row a point.

    ``bed_flexibility`` turns the seat's force into the deflection under the top layer. ``lacking`` is about how far the
    force may be from solving its equations, over the load.
    """

    force: Array
    deflection: Array
    grid: Grid
    seat_force: Array
    bed_flexibility: Array
    lacking: Array


def transfer(waves: Waves, support: Support) -> tuple[Array, Array]:
    """T, and the flexibility under the top layer, which is a part of 1/G."""
    bed = np.reciprocal(support.bed(waves.omega))
    return np.atleast_2d(np.reciprocal(1 / support.pad(waves.omega) + waves.lattice_sum + bed)), bed


def response(waves: Waves, transfer: Array, force: Array) -> tuple[Array, Array]:
    """The spectrum of a seat's force, and the harmonics wₘ of the rail under the wheel."""
    seat_force = waves.summed(force)
    seat_force *= transfer
    return seat_force, (waves.own_integrals * force - waves.integrated(seat_force) / waves.spacing) / (
        2 * np.pi
    )


def misfit(deflection: Array, force: Array, wheel_flexibility: Array) -> Array:
    """What is left of the wheel's demand, for m ≠ 0."""
    return np.asarray(deflection[:, 1:] + wheel_flexibility * force[:, 1:])
