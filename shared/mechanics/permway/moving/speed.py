"""What the speed of a train means for the waves in the track."""

import math

import numpy as np

from permway.errors import InputError
from permway.numerics.arrays import Array
from permway.track.support import TwoLayer
from permway.track.track import Track


def pad_resonance(track: Track) -> Array:
    """Roughly the angular frequency at which the rail bounces on its pads."""
    rail, spacing, support = track.rail, track.sleeper_spacing, track.support
    sag = spacing / (12 * rail.shear_stiffness) + spacing**3 / (720 * rail.bending_stiffness)
    inertia = 1 / (rail.mass_per_length * spacing)
    if not isinstance(support, TwoLayer):
        return np.asarray(np.sqrt(inertia * support.stiffness / (1 + sag * support.stiffness)))
    on_pads = (inertia + 1 / support.sleeper_mass) / (1 / support.pad_stiffness + sag)
    return np.asarray(np.sqrt(on_pads + support.ballast_stiffness / support.sleeper_mass))


def shear_wave_speed(track: Track) -> float:
    rail = track.rail if track.rail.shears else track.rail.timoshenko()
    return math.sqrt(rail.shear_stiffness / rail.mass_per_length)


def check_speed(track: Track, speed: float) -> None:
    fastest = shear_wave_speed(track) / 4
    if not 0 < speed <= fastest:
        raise InputError(
            "speed",
            f"must be above 0 and at most {fastest:.0f} m/s, a quarter of this rail's shear wave speed",
        )
