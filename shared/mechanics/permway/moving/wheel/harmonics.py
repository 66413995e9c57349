"""A wheel on endless two-layer track at one truncation (Sadri and Steenbergen, section 2.1).

The contact force repeats every bay: F(x) = Σ Fₙ e^{2πinx/ℓ}, F₀ = P. With Hₙ = H(k − 2πn/ℓ, kv) and
T = 1/(1/G + S), the deflection under the wheel has the harmonics wₘ = Σₙ θₘₙ Fₙ, where

    θₘₙ = (1/2π) ∫ (δₘₙ Hₙ − Hₘ Hₙ T/ℓ) dk

and the wheel demands wₘ + (1/k_H − 1/(m_w ωₘ²)) Fₘ = 0 for m ≠ 0.

F is real, so the unknowns are (P/2, Re F₁…, Im F₁…), and only k > 0 is integrated, against the even and
odd parts Eₙ, Oₙ = Hₙ ± H₋ₙ. Those are real and do not depend on the support, so all the points of a
batch share them. Array fields of the support and the wheel are columns, one row a point.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from permway.moving.spectra import Grid
from permway.numerics.arrays import Array, Values
from permway.numerics.low_rank import low_rank
from permway.track.lattice import Lattice, versine
from permway.track.rail import Rail
from permway.track.support import TwoLayer

_BLOCK = 2**18  # values of Hₙ(k) held at a time
_SYSTEMS = 2**18  # matrix entries solved at a time
_FEW = 4  # points that are solved without any shortcut
_SINGLE_PRECISION = 2e-4  # the finest accuracy for which it will do
_UNIT = 2.0**-30  # brings flexibilities near one, so that their products stay in single precision's range
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)


@dataclass(frozen=True)
class RollingWheel:
    load: Values
    unsprung_mass: Values
    contact_stiffness: Values


@dataclass(frozen=True)
class Harmonics:
    """Harmonics 0…N of contact force and rail deflection, and the spectra at a sleeper, one row a point."""

    force: Array
    deflection: Array
    grid: Grid
    seat_force: Array
    sleeper_deflection: Array


class Truncation:
    """The rail's part of the problem at one speed, for ``harmonics`` terms and a window of ``bays``."""

    def __init__(self, rail: Rail, spacing: float, speed: float, harmonics: int, bays: int) -> None:
        self.rail, self.spacing, self.speed = rail, spacing, speed
        self.harmonics, self.bays = harmonics, bays
        zones = harmonics + spare_zones(rail, spacing, speed, harmonics)
        self.grid = Grid(bays * spacing, zones * bays, lead=bays * spacing / 2)
        self.omega = self.grid.wavenumbers * speed

        y = np.tile(versine((np.arange(bays) + 0.5) * (2 * np.pi / bays)), zones)
        lattice = Lattice.of(rail, spacing, self.omega)
        # The two terms of θ have poles at the free waves that cancel only in their sum, so step off them.
        on_pole = (np.abs(y - lattice.poles) < 1e-6 * y).any(axis=0)
        if on_pole.any():
            self.omega[on_pole] *= 1 + 2e-5
            lattice = Lattice.of(rail, spacing, self.omega)
        self.lattice_sum = (lattice.numerator(y) / lattice.denominator(y)).real
        self._kept: list[tuple[slice, Array, Array]] = []

    def solve(
        self, support: TwoLayer, wheel: RollingWheel, points: int, accuracy: float, counts: Sequence[int] = ()
    ) -> Iterator[Harmonics]:
        """Solve every point with all the harmonics, then with each smaller number in ``counts``.

        θ is built once, exact to ``accuracy`` relative to the flexibility of the track.
        """
        bed_flexibility = np.reciprocal(support.bed(self.omega))
        transfer = np.atleast_2d(
            np.reciprocal(1 / support.pad(self.omega) + self.lattice_sum + bed_flexibility)
        )
        shares, basis = self._compress(transfer, accuracy)
        shares = np.broadcast_to(shares, (points, len(basis)))
        whole = self._theta(basis, accuracy if points > _FEW else 0.0)

        for count in (self.harmonics, *counts):
            kept = np.r_[: count + 1, self.harmonics + 1 : self.harmonics + 1 + count]
            theta = whole if count == self.harmonics else whole[:, kept[:, None], kept]
            frequencies = np.arange(1, count + 1) * (2 * np.pi * self.speed / self.spacing)
            wheel_flexibility = np.broadcast_to(
                1 / wheel.contact_stiffness - 1 / (wheel.unsprung_mass * frequencies**2), (points, count)
            )
            unknowns = _unit_force(shares, theta, wheel_flexibility) * wheel.load
            cosines, sines = unknowns[:, : count + 1], unknowns[:, count + 1 :]
            dynamic = cosines[:, 1:] + 1j * sines
            mean_deflection = ((shares @ theta[:, 0]) * unknowns).sum(axis=1)

            grid = replace(self.grid, count=self.grid.count - (self.harmonics - count) * self.bays)
            seat_force = self._excitation(cosines, sines)[:, : grid.count] * transfer[:, : grid.count]
            yield Harmonics(
                force=np.column_stack([2 * cosines[:, 0], dynamic]),
                deflection=np.column_stack([mean_deflection, -wheel_flexibility * dynamic]),
                grid=grid,
                seat_force=seat_force,
                sleeper_deflection=seat_force * bed_flexibility[..., : grid.count],
            )

    def _excitation(self, cosines: Array, sines: Array) -> Array:
        """Σ Fₙ Hₙ, which T turns into the seat force."""
        count = sines.shape[1]
        total = np.empty((len(sines), self.grid.count), complex)
        for block, even, odd in self._waves():
            total.real[:, block], total.imag[:, block] = cosines @ even[: count + 1], sines @ odd[:count]
        return total

    def _compress(self, transfer: Array, accuracy: float) -> tuple[Array, Array]:
        """T of every point as a mix of the first point's T and a few corrections.

        The corrections vanish twice over at the poles of H, so no mix of them upsets the cancellation.
        """
        first = transfer[:1]
        if len(transfer) <= _FEW:
            shares = np.eye(len(transfer))
            shares[:, 0] = 1
            return shares, np.vstack([first, transfer[1:] - first])
        # Σ Hₙ² weighs an error in T by its effect on θ. One term leads the sum, so it is close to (ℓS)².
        weight = self.lattice_sum**2 + np.abs(self.lattice_sum).min() ** 2
        scale = float(np.abs(1 / (1 / transfer[:, 0] - self.lattice_sum[0])).max()) ** -1
        shares, corrections = low_rank(transfer - first, weight, accuracy * scale)
        return np.column_stack([np.ones(len(transfer)), shares]), np.vstack([first, corrections])

    def _theta(self, basis: Array, accuracy: float) -> Array:
        """θ for each T in ``basis``. The first is a whole T, so it alone gets the free rail's diagonal."""
        size = self.harmonics + 1
        theta = np.zeros((len(basis), 2 * size - 1, 2 * size - 1))
        diagonal = self._tail()
        scaled = basis * (-self.grid.step / (2 * np.pi * self.spacing))
        # Only a whole T must cancel the poles of H to many digits. Single precision is twice as fast.
        precision = np.float32 if accuracy >= _SINGLE_PRECISION else np.float64
        for block, even, odd in self._waves():
            diagonal += even.sum(axis=1) * self.grid.step
            _integrate(theta[:1], scaled[:1, block], even, odd, np.float64)
            _integrate(theta[1:], scaled[1:, block], even, odd, precision)
        theta[:, :size, size:] = -theta[:, size:, :size].swapaxes(1, 2)
        diagonal = np.concatenate([2 * diagonal[:1], diagonal[1:], diagonal[1:]]) / (2 * np.pi)
        theta[0][np.diag_indices(len(diagonal))] += diagonal
        return theta

    def _tail(self) -> Array:
        """∫ Eₙ dk beyond the grid, where Hₙ falls only as 1/k², by substituting k − kₙ = (edge − kₙ)/u."""
        centres = np.arange(-self.harmonics, self.harmonics + 1)[:, None] * (2 * np.pi / self.spacing)
        u = (_NODES + 1) / 2
        distance = (self.grid.count * self.grid.step - centres) / u
        values = self.rail.flexibility(distance, (distance + centres) * self.speed) * distance / u
        tail = values @ _WEIGHTS / 2
        return np.asarray(tail[self.harmonics :] + tail[self.harmonics :: -1])

    def _waves(self) -> Iterator[tuple[slice, Array, Array]]:
        """E₀…E_N and O₁…O_N, a block of the grid at a time. They are kept while they are small."""
        if self._kept:
            yield from self._kept
            return
        centres = np.arange(self.harmonics + 1)[:, None] * self.bays
        width = max(_BLOCK // len(centres), 1)
        blocks = []
        for start in range(0, self.grid.count, width):
            block = slice(start, min(start + width, self.grid.count))
            # Subtracting whole steps keeps k − kₙ exact, which the cancellation of the poles relies on.
            steps = np.arange(block.start, block.stop) + 0.5
            ahead = self.rail.flexibility((steps - centres) * self.grid.step, self.omega[block])
            behind = self.rail.flexibility((steps + centres) * self.grid.step, self.omega[block])
            waves = block, ahead + behind, ahead[1:] - behind[1:]
            if self.grid.count <= 4 * width:
                blocks.append(waves)
            yield waves
        self._kept = blocks


def spare_zones(rail: Rail, spacing: float, speed: float, harmonics: int) -> int:
    """How many periods 2π/ℓ the grid runs past the last harmonic, to clear that harmonic's free waves."""
    period, spare = 2 * np.pi / spacing, 2
    for _ in range(3):
        wavenumbers, _residues = rail.free_waves((harmonics + spare) * period * speed)
        spare = 2 + math.ceil(1.5 * np.abs(wavenumbers).max() / period)
    return spare


def _integrate(theta: Array, transfers: Array, even: Array, odd: Array, precision: type) -> None:
    """Adds the even, odd and mixed parts of ∫ Hₘ Hₙ T to the matrix of each T."""
    size = len(even)
    even, odd = (np.multiply(part, 1 / _UNIT, dtype=precision) for part in (even, odd))
    real, imaginary = ((part * _UNIT).astype(precision) for part in (transfers.real, transfers.imag))
    for matrix, re, im in zip(theta, real, imaginary, strict=True):
        matrix[:size, :size] += (even * re) @ even.T * _UNIT
        matrix[size:, size:] += (odd * re) @ odd.T * _UNIT
        matrix[size:, :size] += (odd * im) @ even.T * _UNIT


def _unit_force(shares: Array, theta: Array, wheel_flexibility: Array) -> Array:
    """The unknowns of every point under a unit wheel load."""
    size = theta.shape[1] - 1
    coupling, forcing = theta[:, 1:, 1:].reshape(len(theta), -1), shares @ theta[:, 1:, 0] / -2
    unknowns = np.full((len(shares), size + 1), 0.5)
    at_once = max(_SYSTEMS // size**2, 1)
    for start in range(0, len(shares), at_once):
        rows = slice(start, start + at_once)
        systems = shares[rows] @ coupling
        systems[:, :: size + 1] += np.tile(wheel_flexibility[rows], 2)
        unknowns[rows, 1:] = np.linalg.solve(systems.reshape(-1, size, size), forcing[rows, :, None])[..., 0]
    return unknowns
