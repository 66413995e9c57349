"""Deflection of the endless track under a harmonic point force, from its waves."""

from dataclasses import replace

import numpy as np

from permway.numerics.arrays import Array, Values
from permway.track.lattice import Lattice
from permway.track.track import Track

# An undamped wave neither grows nor decays. This trace of loss picks the one that travels outward.
TRACE_LOSS = 1e-11
# The closed forms are 0/0 at rest, so the rail keeps this much inertia, as a share of the support stiffness.
TRACE_INERTIA = 1e-10


def discrete_flexibility(
    track: Track, omega: Values, position: float = 0.0, distance: float = 0.0
) -> tuple[Array, Array]:
    """Receptance (m/N) to a force at ``position`` metres from a sleeper, at a ``distance`` beyond that force, and the
    slowest decay along the rail (1/m).

    With Sₓ the lattice sum seen from x, the receptance is the mean over kℓ of S − Sₓ S₋ₓ / (1/G + S).
    That is rational in cos kℓ, so the mean is the sum of its residues at the two Bloch waves.
    """
    spacing = track.sleeper_spacing
    # A rail for standing wheels may have no mass, and any will do there.
    mass = track.rail.mass_per_length or 1.0
    slowest = np.sqrt(TRACE_INERTIA * track.support.static_stiffness / (mass * spacing))
    rail = replace(track.rail, mass_per_length=mass, loss_factor=track.rail.loss_factor + TRACE_LOSS)
    stiffness = track.support.dynamic_stiffness(omega) * (1 + 1j * TRACE_LOSS)
    lattice = Lattice.of(rail, spacing, np.broadcast_to(np.maximum(omega, slowest), stiffness.shape))
    behind = (position + min(distance, 0)) % spacing
    bays, ahead = divmod(behind + abs(distance), spacing)
    reaches = {x: (lattice.reach(spacing - x), lattice.reach(x)) for x in {behind, ahead}}
    roots, factors = lattice.bloch_waves(stiffness)

    receptance = np.zeros(roots.shape[1:], complex)
    for y, z in zip(roots, factors, strict=True):
        other = y - lattice.poles[::-1]
        # A wave's deflection within a bay, from that at the sleeper on each side.
        shapes = {x: [(reach * other).sum(axis=0) for reach in both] for x, both in reaches.items()}
        onward, back = shapes[ahead][0] + z * shapes[ahead][1], shapes[behind][0] + shapes[behind][1] / z
        slope = (lattice.weights * other**2).sum(axis=0)
        receptance += onward * back * z**bays / (slope * np.sqrt(-y) * np.sqrt(-(y - 2)))
    return receptance, -np.log(np.abs(factors).max(axis=0)) / spacing


def continuous_flexibility(track: Track, omega: Values, distance: float = 0.0) -> tuple[Array, Array]:
    """Receptance (m/N) and slowest decay (1/m) with the supports smeared along the rail."""
    rail = replace(track.rail, loss_factor=track.rail.loss_factor + TRACE_LOSS)
    foundation = track.support.dynamic_stiffness(omega) * (1 + 1j * TRACE_LOSS) / track.sleeper_spacing
    wavenumbers, residues = rail.free_waves(omega, foundation)
    outgoing = np.where(wavenumbers.imag > 0, -wavenumbers, wavenumbers)
    waves = -0.5j * residues / outgoing * np.exp(-1j * outgoing * abs(distance))
    return waves.sum(axis=0), -outgoing.imag.max(axis=0)
