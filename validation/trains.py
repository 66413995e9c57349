"""The time stepper beside other solvers. Each function yields rows of a name, their value and ours."""

import numpy as np

import permway
from tests.passages import CASES, both_ways, rose_coach
from tests.tracks import DUTCH, DUTCH_EULER, KMH

_SHOWN = {
    "max_contact_force": ("contact force, kN", 1e-3),
    "max_reaction": ("seat load, kN", 1e-3),
    "max_deflection": ("deflection, mm", 1e3),
    "max_body_acceleration": ("body acceleration, m/s²", 1),
}


def train_implicit():
    """train-passage at a tolerance of 1%, beside the implicit finite elements in tests/independent/.

    Only the largest peaks are listed. The tests hold every sleeper's peaks and energy to 1%.
    """
    for name in CASES:
        for output, (words, scale) in _SHOWN.items():
            if pair := both_ways(name).get(output):
                yield f"{name.capitalize()}: {words}", *(scale * np.max(values) for values in pair)


def train_others():
    """Beside Deltares's open model ROSE, and in the cases where it must equal another of our analyses.

    The tests also balance a wheel's work against corrugation with the heat in the ballast, to 2%.
    """
    found = rose_coach()
    yield (
        "ROSE 0.4, a coach over a step and a 3 m wave: largest contact force, kN",
        60.225,
        found.max_contact_force / 1e3,
    )
    yield "ROSE 0.4, the same: smallest, kN", 49.040, found.min_contact_force / 1e3

    wheel = [permway.Wheel(0, 60e3)]
    linear = permway.moving_wheel(DUTCH, 60e3, 120 * KMH, 900)
    found = permway.train_passage(
        permway.Site.of(DUTCH, 4), permway.Train.of_wheels(wheel, 900), 120 * KMH, tolerance=0.004
    )
    yield (
        "`moving-wheel` on smooth track: contact force, kN",
        linear.max_contact_force / 1e3,
        found.max_contact_force / 1e3,
    )
    yield "The same: energy, J", linear.dissipated_energy, found.supports["dissipated_energy"].max()

    changes = {8: DUTCH_EULER.support.hanging()}
    periodic = permway.periodic_supports(DUTCH_EULER, wheel, 50, 60, changes)
    site = permway.Site.of(DUTCH_EULER, 18, changes=changes)
    found = permway.train_passage(site, permway.Train.of_wheels(wheel, 3), 50, tolerance=0.005)
    yield (
        "`periodic-supports` against a wheel of 3 kg: seat load, kN",
        periodic.max_reaction / 1e3,
        found.max_reaction / 1e3,
    )

    springs = DUTCH.on(permway.Spring(30e6, 30e3))
    standing = permway.discrete_supports(springs, [permway.Wheel(0.3, 60e3)])
    found = permway.train_passage(permway.Site.of(springs, 4), permway.Train.of_wheels(wheel, 900), 1.0)
    yield (
        "`discrete-supports` against a wheel at 1 m/s: moment, kN·m",
        standing.max_moment / 1e3,
        found.max_moment / 1e3,
    )

    kelvin = permway.Track(DUTCH_EULER.rail, 0.3, permway.Spring(3e6, 6e3))
    drag = permway.kelvin_resistance(kelvin, 54.4, 6e3 / (2 * np.sqrt(3e6 * 0.3 * 54.4)), 60e3, 40).resistance
    found = permway.train_passage(permway.Site.of(kelvin, 3), permway.Train.of_wheels(wheel, 900), 40)
    yield (
        "Work of the closed-form drag over a bay, against heat in a damper, J",
        0.3 * drag,
        found.supports["dissipated_energy"].max(),
    )
