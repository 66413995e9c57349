"""A train on uniform track as a linear system: what one wave of the level does, by its wavenumber κ.

The supports are smeared, and the contact springs are their tangents. Depths and forces are positive downward.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from permway.moving.train.vehicles import Train, Vehicle, wheels_of
from permway.numerics.arrays import Array
from permway.track.track import Track, contact_stiffness

_STEP, _SAMPLES = 0.03, 1024  # of the track's response along it: m, and enough for 15 m to each side
_REACH = 12.0  # m: beyond this a wheel moves nothing, at the frequencies for which smeared supports will do
_WAVES = 160  # wavenumbers at which the track is solved: its response is smooth between them


def suspension(vehicle: Vehicle, omega: Array) -> tuple[Array, Array]:
    """For one rail, by frequency: the dynamic stiffness at its wheels, and how each moves each body's middle."""
    secondary, primary = vehicle.links()
    upper, lower = (
        (stiffness + 1j * omega * damping)[:, None, None] / 2
        for stiffness, damping in (
            (vehicle.secondary_stiffness, vehicle.secondary_damping),
            (vehicle.primary_stiffness, vehicle.primary_damping),
        )
    )
    inertia = np.multiply.outer(omega**2, np.diag(vehicle.inertias / 2))
    moved = np.linalg.solve(
        vehicle.secondary_share * upper * (secondary.T @ secondary) + lower * (primary.T @ primary) - inertia,
        lower * primary.T,
    )
    return lower * (np.eye(len(primary)) - primary @ moved), moved[:, : 2 * vehicle.bodies : 2]


@dataclass(frozen=True)
class MovingResponse:
    """What a unit force e^{iκvt} that moves at v does at a distance ahead of it. ``curves`` are by κ and distance."""

    wavenumbers: Array
    curves: dict[str, Array]

    @classmethod
    def of(cls, track: Track, speed: float, highest: float) -> "MovingResponse":
        support, rail = track.support, track.rail
        wavenumbers = highest * np.linspace(0, 1, _WAVES) ** 1.5
        k = 2 * np.pi * fft.fftfreq(_SAMPLES, _STEP)
        omega = speed * (wavenumbers[:, None] - k)
        turning = rail.bending_stiffness * k**2 - rail.rotary_inertia * omega**2
        shearing, pad = 1 + turning / rail.shear_stiffness, support.pad(omega)
        seat = support.dynamic_stiffness(omega)
        deflection = 1 / (
            k**2 * turning / shearing - rail.mass_per_length * omega**2 + seat / track.sleeper_spacing
        )
        squeeze = deflection * pad / (pad + support.bed(omega)) * support.ballast_share(omega)
        spectra = {
            "deflection": deflection,
            "reaction": seat * deflection,
            "ballast": support.ballast(omega) * squeeze,
            "squeezing": 1j * omega * squeeze,
            "moment": rail.bending_stiffness * k**2 * deflection / shearing,
        }
        return cls(
            wavenumbers, {name: fft.fftshift(fft.ifft(one), axes=1) / _STEP for name, one in spectra.items()}
        )

    def at(self, name: str, wavenumbers: Array, distances: Array) -> Array:
        """A row for each wavenumber, and a column for each distance within reach."""
        place = distances / _STEP + _SAMPLES // 2
        row = np.interp(wavenumbers, self.wavenumbers, np.arange(_WAVES))
        before, below, curves = place.astype(int), np.minimum(row.astype(int), _WAVES - 2), self.curves[name]
        values = curves[:, before] + (place - before) * (curves[:, before + 1] - curves[:, before])
        return np.asarray(values[below] + (row - below)[:, None] * np.diff(values, axis=0)[below])

    def under(self, name: str, train: Train, wavenumbers: Array, forces: Array, passed: Array) -> Array:
        """At a sleeper that the leading wheel has ``passed`` by so much, a row each, under each wheel's ``forces``."""
        found = np.zeros((len(passed), len(wavenumbers)), complex)
        for behind, force in zip(train.behind, forces.T, strict=True):
            near = np.flatnonzero(np.abs(behind - passed) < _REACH)
            found[near] += self.at(name, wavenumbers, behind - passed[near]).T * force
        return np.asarray(found * np.exp(1j * np.outer(passed, wavenumbers)))


def contact_forces(
    track: MovingResponse, train: Train, speed: float, wavenumbers: Array
) -> tuple[Array, Array]:
    """Each wheel's force and each body's acceleration, for a depth e^{iκx} under the leading wheel at x.

    With D the train's dynamic stiffness at its wheels, and C the receptance of rail and contact: (I + D C) F = −D r.
    """
    omega, count = speed * wavenumbers, len(train.loads)
    stiffness = -np.multiply.outer(omega**2, np.diag(train.masses)) + 0j
    bodies = np.zeros((len(omega), len(train.middles), count), complex)
    sprung = {vehicle: suspension(vehicle, omega) for vehicle in set(train.vehicles)}
    wheels = own = slice(0, 0)
    for vehicle, size in zip(train.vehicles, wheels_of(train.vehicles), strict=True):
        wheels, own = slice(wheels.stop, wheels.stop + size), slice(own.stop, own.stop + vehicle.bodies)
        stiffness[:, wheels, wheels] += sprung[vehicle][0]
        bodies[:, own, wheels] = -(omega**2)[:, None, None] * sprung[vehicle][1]
    apart = train.behind - train.behind[:, None]
    receptance = np.zeros_like(stiffness) + np.diag(1 / contact_stiffness(train.loads))
    receptance[:, np.abs(apart) < _REACH] += track.at(
        "deflection", wavenumbers, apart[np.abs(apart) < _REACH]
    )
    depth = np.exp(-1j * np.outer(wavenumbers, train.behind))[..., None]
    forces = np.linalg.solve(np.eye(count) + stiffness @ receptance, -stiffness @ depth)
    return forces[..., 0], (bodies @ (depth + receptance @ forces))[..., 0]
