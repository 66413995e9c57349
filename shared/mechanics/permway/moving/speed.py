"""What the speed of a train means for the waves in the track."""

import math
from typing import Any, NamedTuple

import numpy as np

from permway.errors import InputError
from permway.numerics.arrays import Array
from permway.track.support import RIGID, Support
from permway.track.track import Track


class Fastening(NamedTuple):
    """The layers between the rail and the first mass, as one spring and damper.

    That ``mass`` lies on the layers down to the next, which have the stiffness ``below``. Without it both are 0.
    """

    stiffness: Array
    damping: Array
    mass: Array
    below: Array

    @classmethod
    def of(cls, support: Support) -> "Fastening":
        masses: Any = 0
        give = lag = mass = give_below = np.zeros(())
        for layer in support.layers:
            masses = masses + (np.asarray(layer.mass) > 0)
            flexibility = 1 / np.maximum(layer.stiffness, 1 / RIGID)
            give, give_below = give + (masses == 0) * flexibility, give_below + (masses == 1) * flexibility
            lag = lag + (masses == 0) * layer.damping * flexibility**2
            mass = mass + (masses == 1) * layer.mass
        give = np.maximum(give, 1 / RIGID)
        return cls(1 / give, lag / give**2, mass, (mass > 0) / np.maximum(give_below, 1 / RIGID))


def pad_resonance(track: Track) -> Array:
    """Roughly the angular frequency at which the rail bounces on its pads."""
    rail, spacing, pad = track.rail, track.sleeper_spacing, Fastening.of(track.support)
    sag = spacing / (12 * rail.shear_stiffness) + spacing**3 / (720 * rail.bending_stiffness)
    mobility = (pad.mass > 0) / np.where(pad.mass > 0, pad.mass, 1.0)
    on_pads = (1 / (rail.mass_per_length * spacing) + mobility) / (1 / pad.stiffness + sag)
    return np.asarray(np.sqrt(on_pads + pad.below * mobility))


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
