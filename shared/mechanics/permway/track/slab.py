"""A second beam under the supports, and the supports as a chain that may stand on it or on the ground."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from permway.errors import InputError
from permway.numerics.arrays import Array, Values
from permway.track.flexibility import TRACE_LOSS
from permway.track.track import Track

LIMPEST = 1e-9  # of the rail's bending stiffness: a slab keeps this much, so that its waves exist
_SEEN = 0.1  # of the largest wave's amplitude in the rail: a fainter one does not set the decay rate


@dataclass(frozen=True)
class Slab:
    """Per rail: EI in N·m², mass in kg/m, and its bed's modulus, N/m², and damping, N·s/m². On a ground it needs
    no bed."""

    bending_stiffness: float
    mass_per_length: float = 0.0
    bed_modulus: float | None = None
    bed_damping: float = 0.0
    bed_loss_factor: float = 0.0

    def bed(self, omega: Values) -> Array:
        if not self.bed_modulus:
            raise InputError("slab.bed_modulus", "is required, as there is no ground under the slab")
        return np.asarray(self.bed_modulus * (1 + 1j * self.bed_loss_factor) + 1j * self.bed_damping * omega)

    def beam(self, wavenumber: Values, omega: Values) -> Array:
        """EI k⁴ − m ω²."""
        return np.asarray(
            self.bending_stiffness * np.power(wavenumber, 4) - self.mass_per_length * np.square(omega)
        )


class Chain(NamedTuple):
    """The supports, smeared. From the deflection w and the force per length f at their foot, those at their head are
    a w + b f and c w + d f."""

    a: Array
    b: Array
    c: Array
    d: Array

    @classmethod
    def of(cls, track: Track, omega: Array) -> "Chain":
        a, b, c, d = np.ones(1), np.zeros(1), np.zeros(1), np.ones(1)
        for layer in reversed(track.support.layers):
            spring, inertia = layer.spring(omega), layer.mass * omega**2
            a, b = a + c * track.sleeper_spacing / spring, b + d * track.sleeper_spacing / spring
            c, d = c - a * inertia / track.sleeper_spacing, d - b * inertia / track.sleeper_spacing
        return cls(a, b, c, d)

    def stiffness(self, give: Values) -> Array:
        """At the head, per length, on a base that yields by ``give`` under a unit force per length."""
        return np.asarray((self.c * give + self.d) / (self.a * give + self.b))

    def passed_on(self, give: Values) -> Array:
        """The force at the foot over that at the head."""
        return np.asarray(1 / (self.c * give + self.d))


def slab_flexibility(track: Track, slab: Slab, omega: Array, distance: float = 0.0) -> tuple[Array, Array]:
    """Receptance (m/N) at a ``distance`` from the force, and slowest decay (1/m), of a rail on a slab.

    The supports are smeared. Its flexibility is a ratio of polynomials in k², so the integral over k is a sum of
    residues at four waves.
    """
    rail, (a, b, c, d), square = track.rail, Chain.of(track, omega), np.square(omega)
    loss = 1 + 1j * (rail.loss_factor + TRACE_LOSS)
    bending = rail.bending_stiffness * loss
    shearing = 1 / rail.shear_stiffness / loss
    turning = rail.rotary_inertia * square
    beam = max(slab.bending_stiffness, LIMPEST * rail.bending_stiffness) * (1 + 1j * TRACE_LOSS)
    base = slab.bed(omega) * (1 + 1j * TRACE_LOSS) - slab.mass_per_length * square
    # Coefficients of rising powers of k². The free rail's flexibility is t / free, and the supports' stiffness is
    # force / give.
    t: list[Any] = [1 - turning * shearing, bending * shearing]
    free = [-rail.mass_per_length * square * t[0], -turning - rail.mass_per_length * square * t[1], bending]
    give, force = [a + b * base, 0, b * beam], [c + d * base, 0, d * beam]
    above, below = _product(t, give), _product(free, give) + _product([*t, 0], force)
    companion = np.zeros((*np.shape(omega), 4, 4), complex) + np.eye(4, k=-1)
    companion[..., -1] = np.moveaxis(-below[:-1] / below[-1], 0, -1)
    roots, value = np.moveaxis(np.linalg.eigvals(companion), -1, 0), np.polynomial.polynomial.polyval
    slope = np.polynomial.polynomial.polyder(below)
    roots = roots - value(roots, below, tensor=False) / value(roots, slope, tensor=False)
    outgoing = np.where(np.sqrt(roots).imag > 0, -np.sqrt(roots), np.sqrt(roots))
    waves = -0.5j * value(roots, above, tensor=False) / value(roots, slope, tensor=False) / outgoing
    seen = np.abs(waves) >= _SEEN * np.abs(waves).max(axis=0)
    there = waves * np.exp(-1j * outgoing * abs(distance))
    return there.sum(axis=0), np.where(seen, -outgoing.imag, np.inf).min(axis=0)


def _product(first: list[Any], second: list[Any]) -> Array:
    terms: list[Any] = [0] * (len(first) + len(second) - 1)
    for i, one in enumerate(first):
        for j, other in enumerate(second):
            terms[i + j] = terms[i + j] + one * other
    return np.array(np.broadcast_arrays(*terms))
