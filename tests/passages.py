"""Passages that the tests and the validation page compare with other solvers, and seeded random ones."""

from dataclasses import replace
from functools import cache

import numpy as np

import permway
from permway import Corrugation, Dip, Flat, Joint, MeasuredLevel, RandomLevel, Site, Train, Wheel, Zone
from permway.moving.train.refinement import change, no_progress, refine, stable_run
from permway.moving.train.resolution import PassageProblem, Resolution
from tests.independent import rolling_train
from tests.tracks import BLOCK_SLAB, COACH, DUTCH, DUTCH_EULER, GERMAN_LOW, KMH, ZHAI, with_support

WHEEL = Train.of_wheels([Wheel(0, 100e3)], 900)
BOGIE = Train.of_wheels([Wheel(0, 100e3), Wheel(2.5, 100e3)], 900)
COUNT = 13


def cosine(s, length, depth):
    return np.where(np.abs(s) < length / 2, depth / 2 * (1 + np.cos(2 * np.pi * s / length)), 0)


TURN = np.pi * 0.92
# The track, its voids, the train, the speed, our irregularities and flats, the same as a formula, and a time step.
CASES = {
    "three voids of 2 mm": (DUTCH, dict.fromkeys((6, 7, 8), 2e-3), BOGIE, 160, [], [], np.zeros_like, 1e-4),
    "a joint of 20 mrad": (
        DUTCH_EULER, {}, WHEEL, 100, [Joint(4.0, 0.02)], [],
        lambda x: 0.0025 * np.maximum(1 - 2 * np.abs(x - 4), 0) ** 2, 6e-5,
    ),
    "a flat of 60 mm": (
        DUTCH, {}, WHEEL, 120, [], [Flat(0, 2.55, 0.06, 0.92)],
        lambda x: cosine((x - 2.55 + TURN / 2) % TURN - TURN / 2, 0.06, 0.06**2 / (8 * 0.92)), 4e-5,
    ),
    "a coach on three layers": (
        replace(ZHAI, rail=permway.Rail(6.76e6, 60.64)), {5: 1e-3, 6: 1e-3},
        Train.of_vehicles([COACH]), 200, [Dip(4.5, 6.0, 5e-3)], [],
        lambda x: cosine(x - 4.5, 6.0, 5e-3), 1e-4,
    ),
    "two articulated bodies": (
        DUTCH_EULER, {}, Train.of_vehicles([replace(COACH, bogie_centres=9, articulated=2)]), 200,
        [Dip(3.0, 6.0, 5e-3)], [], lambda x: cosine(x - 3, 6.0, 5e-3), 2e-4,
    ),
}  # fmt: skip


@cache
def both_ways(name):
    """Pairs of the implicit solver's value and ours, for each output."""
    track, voids, train, kmh, shapes, flats, depth, dt = CASES[name]
    site = Site.of(track, COUNT, voids=voids, irregularities=shapes)
    ours = permway.train_passage(site, train, kmh * KMH, flats, tolerance=0.01)

    run_in, end = 0.12 * kmh * KMH + 3, 0.6 * (COUNT - 1)
    before, after = round((run_in + train.length + 6) / 0.6), round((train.length + 11) / 0.6)
    gaps, origin = np.zeros(before + COUNT + after), 0.6 * before
    gaps[before + np.array(list(voids), int)] = list(voids.values())
    wheels = (
        rolling_train.vehicle(train.vehicles[0])
        if train.vehicles
        else rolling_train.loose_wheels(train.behind, 100e3, 900)
    )
    theirs = rolling_train.passage(
        track.rail, 0.6, [track.support] * len(gaps), gaps, wheels, kmh * KMH, lambda x: depth(x - origin),
        origin - run_in, origin + end + train.length + 5, dt,
        per_bay=4 if track.rail.shears or shapes[0].detail < 1 else 2,
    )  # fmt: skip
    over_site = (theirs.position >= origin) & (theirs.position <= origin + end)
    forces = theirs.contact_force[over_site]
    pairs = {
        column: (values[before : before + COUNT], ours.supports[column])
        for column, values in theirs.supports.items()
    }
    pairs |= {
        "max_contact_force": (forces.max(), ours.max_contact_force),
        "min_contact_force": (forces.min(), ours.min_contact_force),
        "contact_force_deviation": (
            (theirs.contact_force - wheels.load)[over_site].std(),
            ours.contact_force_deviation,
        ),
    }
    if train.vehicles:
        pairs["max_body_acceleration"] = np.abs(theirs.body_acceleration).max(), ours.max_body_acceleration
    return pairs


def rose_coach():
    """A coach over a step of stiffness and a 3 m wave of 0.5 mm, which ROSE 0.4 solves too."""
    support = permway.TwoLayer(150e6, 140, 40e6, pad_damping=30e3, ballast_damping=60e3)
    track, x = permway.Track(permway.Rail(6380430, 60.21), 0.6, support), np.arange(30, 90.1, 0.25)
    fade = np.sin(np.pi / 2 * np.clip(np.minimum(x - 33, 87 - x) / 6, 0, 1)) ** 2
    level = MeasuredLevel(x, -5e-4 * fade * np.sin(2 * np.pi * x / 3))
    site = Site.of(
        track, 160, zones=[Zone(59.7, with_support(track, ballast_stiffness=160e6))], irregularities=[level]
    )
    return permway.train_passage(site, Train.of_vehicles([COACH]), 50, tolerance=0.01)


def random_problem(seed):
    """Any track, train and speed, with one to three kinds of defect."""
    rng = np.random.default_rng(seed)

    def between(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    track = [DUTCH, ZHAI, replace(DUTCH, support=permway.Spring(30e6, 20e3)), DUTCH_EULER, BLOCK_SLAB][
        rng.integers(5)
    ]
    if isinstance(track.support, permway.TwoLayer):
        track = with_support(track, pad_stiffness=between(60e6, 1e9), ballast_stiffness=between(25e6, 200e6))
    load, mass, first = between(60e3, 130e3), between(500, 1500), int(rng.integers(5, 9))
    train = [Train.of_wheels([Wheel(x, load) for x in (0, 2.2)[:n]], mass) for n in (1, 2, 2)] + [
        Train.of_vehicles([COACH])
    ]
    kinds = rng.choice(7, rng.integers(1, 4), replace=False)
    voids = {first + i: between(3e-4, 3e-3) for i in range(rng.integers(1, 5))} if 0 in kinds else {}
    zones = [
        Zone(between(3, 8), track.on(permway.Spring(between(20e6, 200e6), 40e3)), ramp=between(0.1, 3))
    ] * (1 in kinds)
    shapes = {
        2: Dip(between(3, 8), length := between(0.3, 4), length * between(2e-4, 1.5e-3)),
        3: Joint(between(3, 8), between(0.004, 0.02)),
        4: Corrugation(2, 9, between(0.1, 0.6), between(1e-5, 6e-5)),
        5: RandomLevel(GERMAN_LOW, seed),
    }
    flats = (Flat(0, between(1, 4), between(0.03, 0.07), 0.92),) * (6 in kinds)
    site = Site.of(
        track, 22, zones=zones, voids=voids, irregularities=[shapes[k] for k in kinds if k in shapes]
    )
    return PassageProblem(site, train[rng.integers(4)], between(60, 280) * KMH, flats)


def estimates_and_errors(seeds, seconds):
    """The estimate at the default tolerance, and the difference from a mesh four times as fine.

    A site is left out if that mesh would take more than so many ``seconds``, and for no other reason.
    """
    pairs, span = [], (0, 12.6)
    for problem in map(random_problem, seeds):
        if Resolution(problem, 8 * problem.coarsest).seconds > seconds:
            continue
        found = refine(problem, 0.02, span, 0.6, budget=seconds)
        finer = Resolution(problem, 4 * found.run.resolution.per_bay)
        if finer.seconds <= seconds:
            pairs.append((found.error_estimate, change(stable_run(finer, span, 0.6, no_progress), found.run)))
    return np.transpose(pairs)
