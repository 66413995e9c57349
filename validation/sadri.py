"""Sadri and Steenbergen's table 2."""

from dataclasses import replace
from functools import cache

import numpy as np

import permway
from tests import papers
from tests.tracks import DUTCH, KMH, with_support

LOAD, MASS = 100e3, 900
STIFF = with_support(DUTCH, ballast_stiffness=200e6)


def _supports(name, *values):
    return [(with_support(DUTCH, **{name: value}), MASS) for value in values]


# What each row tries besides the nominal track: its words, and pairs of a track and an unsprung mass.
VARIED = {
    "ballast": ("Ballast of 30 to 200 MN/m", _supports("ballast_stiffness", 30e6, 200e6)),
    "pad": ("Pads of 30 to 1,000 MN/m", _supports("pad_stiffness", 30e6)),
    "spacing": ("Spacing of 0.5 to 0.7 m", [(replace(DUTCH, sleeper_spacing=s), MASS) for s in (0.5, 0.7)]),
    "unsprung mass": ("Unsprung mass of 600 to 1,200 kg", [(DUTCH, 600), (DUTCH, 1200)]),
    "sleeper mass": ("Half sleepers of 50 to 202 kg", _supports("sleeper_mass", 50, 202)),
    "pad damping": ("Pad damping of 20 to 1,970 kN·s/m", _supports("pad_damping", 20e3, 1970e3)),
    "rail": ("Rail 60E1 or 54E1", [(replace(DUTCH, rail=permway.Rail(6.11e6, 60.34).timoshenko()), MASS)]),
}


def energy(track, speed, mass=MASS):
    """Over the ballast's damping, in 10⁻⁴ m²/s, at a speed in km/h."""
    found = permway.moving_wheel_batch(
        track, LOAD, speed * KMH, mass, tolerance=2e-4, outputs=["energy_per_damping"]
    )
    return 1e4 * found["energy_per_damping"][0]


def sheared(track, factor):
    return replace(track, rail=replace(track.rail, shear_stiffness=factor * track.rail.shear_stiffness))


def printed(name):
    """The least and the most energy, in a row for each speed."""
    return papers.row(papers.SADRI_TABLE_2[name]).reshape(-1, 2)


@cache
def computed(name, shear):
    """Ours, laid out likewise. The shear stiffness of the rail is multiplied by ``shear``."""
    cases = [(DUTCH, MASS), *VARIED[name][1]]
    found = [[energy(sheared(track, shear), v, mass) for track, mass in cases] for v in papers.SADRI_SPEEDS]
    return np.sort(found)[:, [0, -1]]


def table_2():
    """The least and the most energy over ballast damping, in 10⁻⁴ m²/s, as one part of the track varies.

    Two entries, 0.11 and 0.71, are lost from our copy, and follow from the table's printed differences.
    """
    for name, (words, _) in VARIED.items():
        for speed, *pairs in zip(papers.SADRI_SPEEDS, printed(name), computed(name, 1.0), strict=True):
            for end, theirs, ours in zip(("least", "most"), *pairs, strict=True):
                yield f"{words}, at {speed} km/h: {end}, 10⁻⁴ m²/s", theirs, round(ours, 3)
