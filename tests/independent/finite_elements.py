"""A plain finite-element model of the track, to check the frequency-domain solvers against.

It shares no code with them: beam elements, a spring and a damper for each pad and ballast bed, a mass
for each sleeper, and Newmark's average acceleration in time.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.linalg import spsolve

POINTS, WEIGHTS = np.polynomial.legendre.leggauss(4)


@dataclass
class Passage:
    """Histories, one row a time step. The columns of the two-dimensional ones are sleepers."""

    position: np.ndarray
    contact_force: np.ndarray
    under_wheel: np.ndarray
    rail: np.ndarray
    pad_force: np.ndarray
    ballast_energy: np.ndarray


class Model:
    """A rail with free ends on ``supports``: two-layer supports, or None for a missing sleeper."""

    def __init__(self, rail, spacing, supports, per_bay):
        self.rail, self.supports, self.h = rail, supports, spacing / per_bay
        self.phi = 12 * rail.bending_stiffness / (rail.shear_stiffness * self.h**2)
        nodes = np.arange((len(supports) - 1) * per_bay + 1)
        # Each sleeper's freedom follows those of the node above it, which keeps the matrices banded.
        first = 2 * nodes + (nodes + per_bay - 1) // per_bay
        self.seats = first[::per_bay]
        self.sleepers = self.seats + 2
        self.elements = np.column_stack([first[:-1], first[:-1] + 1, first[1:], first[1:] + 1])
        self.size = self.sleepers[-1] + 1

        h, phi = self.h, self.phi
        stiffness = np.array(
            [
                [12, 6 * h, -12, 6 * h],
                [6 * h, (4 + phi) * h * h, -6 * h, (2 - phi) * h * h],
                [-12, -6 * h, 12, -6 * h],
                [6 * h, (2 - phi) * h * h, -6 * h, (4 + phi) * h * h],
            ]
        ) * (rail.bending_stiffness / (h**3 * (1 + phi)))
        w, turn = self.shapes((POINTS + 1) / 2), self.turns((POINTS + 1) / 2)
        mass = rail.mass_per_length * (w.T * WEIGHTS) @ w + rail.rotary_inertia * (turn.T * WEIGHTS) @ turn

        self.pad_k, self.pad_c = self.values("pad_stiffness"), self.values("pad_damping")
        self.ballast_c = self.values("ballast_damping")
        pads, beds = np.column_stack([self.seats, self.sleepers]), self.sleepers[:, None]
        link = np.array([[1, -1], [-1, 1]])
        self.K = (
            self.spread(self.elements, stiffness)
            + self.spread(pads, self.pad_k[:, None, None] * link)
            + self.spread(beds, self.values("ballast_stiffness", 1.0)[:, None, None])
        )
        self.C = self.spread(pads, self.pad_c[:, None, None] * link) + self.spread(
            beds, self.ballast_c[:, None, None]
        )
        self.M = self.spread(self.elements, mass * h / 2) + self.spread(
            beds, self.values("sleeper_mass", 1.0)[:, None, None]
        )

    def values(self, name, missing=0.0):
        return np.array(
            [missing if support is None else getattr(support, name) for support in self.supports], float
        )

    def spread(self, freedoms, blocks):
        blocks = np.broadcast_to(blocks, (len(freedoms), freedoms.shape[1], freedoms.shape[1]))
        rows, columns = np.broadcast_arrays(freedoms[:, :, None], freedoms[:, None, :])
        return sparse.csr_array((blocks.ravel(), (rows.ravel(), columns.ravel())), (self.size, self.size))

    def shapes(self, s):
        h, phi = self.h, self.phi
        return np.column_stack(
            [
                1 - 3 * s**2 + 2 * s**3 + phi * (1 - s),
                h * (s - 2 * s**2 + s**3 + phi * (s - s**2) / 2),
                3 * s**2 - 2 * s**3 + phi * s,
                h * (s**3 - s**2 - phi * (s - s**2) / 2),
            ]
        ) / (1 + phi)

    def turns(self, s):
        h, phi = self.h, self.phi
        slope = 6 * (s**2 - s) / h
        return np.column_stack(
            [slope, 1 - 4 * s + 3 * s**2 + phi * (1 - s), -slope, 3 * s**2 - 2 * s + phi * s]
        ) / (1 + phi)

    def locate(self, x):
        """The freedoms and shape values at each x, and the sag of the clamped element under a unit load there."""
        element = np.clip((x // self.h).astype(int), 0, len(self.elements) - 1)
        s = x / self.h - element
        p, phi = s * (1 - s), self.phi
        sag = (
            self.h**3
            / self.rail.bending_stiffness
            * p
            * (4 * p**2 + phi * (1 + p) + phi**2)
            / (12 * (1 + phi))
        )
        return self.elements[element], self.shapes(s), sag

    def receptance(self, x, frequency):
        (freedoms,), (shape,), (sag,) = self.locate(np.array([x]))
        omega = 2 * np.pi * frequency
        force = np.zeros(self.size, complex)
        force[freedoms] = shape
        return shape @ spsolve(self.K + 1j * omega * self.C - omega**2 * self.M, force)[freedoms] + sag

    def roll(self, wheels, speed, start, stop, step, unsprung_mass=None, contact_stiffness=None):
        """Run ``wheels`` from ``start`` to ``stop``. With a mass, there is one wheel, on a contact spring."""
        position = np.arange(start, stop + step / 2, step)
        dt = step / speed
        paths = [(wheel.load, *self.locate(position + wheel.position)) for wheel in wheels]
        effective = (self.K + 2 / dt * self.C + 4 / dt**2 * self.M).todia()
        band = np.array([np.pad(effective.diagonal(k), (k, 0)) for k in range(4, -1, -1)])
        factor, _ = lapack.dpbtrf(band)
        # The state is displacement, velocity and acceleration, end to end.
        carry = sparse.hstack(
            [4 / dt**2 * self.M + 2 / dt * self.C, 4 / dt * self.M + self.C, self.M]
        ).tocsr()

        def loads(n):
            force = np.zeros(self.size)
            for load, freedoms, shapes, _ in paths:
                force[freedoms[n]] += load * shapes[n]
            return force

        state = np.zeros((3, self.size))
        state[0] = spsolve(self.K, loads(0))
        load, freedoms, shapes, sag = paths[0]
        contact, under = np.full(len(position), load), np.zeros(len(position))
        kept = np.zeros((len(position), 2, 2, len(self.seats)))
        watched = np.stack([self.seats, self.sleepers])
        if unsprung_mass:
            wheel = np.array(
                [shapes[0] @ state[0, freedoms[0]] + load * (sag[0] + 1 / contact_stiffness), 0, 0]
            )
        for n in range(1, len(position)):
            if unsprung_mass:
                both, _ = lapack.dpbtrs(factor, np.column_stack([carry @ state.ravel(), loads(n) / load]))
                free, unit = shapes[n] @ both[freedoms[n]]
                inertia = 4 * unsprung_mass / dt**2
                falling = wheel[0] + dt * wheel[1] + dt**2 / 4 * wheel[2] + load / inertia
                contact[n] = (falling - free) / (unit + sag[n] + 1 / contact_stiffness + 1 / inertia)
                newmark(wheel, falling - contact[n] / inertia, dt)
                displacement = both[:, 0] + contact[n] * both[:, 1]
            else:
                displacement, _ = lapack.dpbtrs(factor, carry @ state.ravel() + loads(n))
            newmark(state, displacement, dt)
            under[n] = shapes[n] @ displacement[freedoms[n]] + contact[n] * sag[n]
            kept[n] = state[:2, watched]
        squeeze = kept[:, :, 0] - kept[:, :, 1]
        pad_force = self.pad_k * squeeze[:, 0] + self.pad_c * squeeze[:, 1]
        energy = self.ballast_c * (kept[:, 1, 1] ** 2).sum(axis=0) * dt
        return Passage(position, contact, under, kept[:, 0, 0], pad_force, energy)


def newmark(state, displacement, dt):
    velocity = 2 / dt * (displacement - state[0]) - state[1]
    state[2] = 2 / dt * (velocity - state[1]) - state[2]
    state[1], state[0] = velocity, displacement
