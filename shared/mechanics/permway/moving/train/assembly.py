"""Sets up the state of a run: a site and a train as the arrays of the stepping loop."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from permway.moving.train import step_state as state
from permway.moving.train.resolution import Resolution
from permway.moving.train.site import Rest, Site
from permway.moving.train.vehicles import Flat, Train
from permway.numerics.arrays import Array, Values
from permway.track.bay import end_loads
from permway.track.support import RIGID

_SAMPLES_AT_ONCE = 2**18


def zeros(size: int, names: str) -> dict[str, Any]:
    return {name: np.zeros(size) for name in names.split()}


def beam(resolution: Resolution, bays: int) -> state.Beam:
    half_step, (mass, inertia) = resolution.time_step / 2, resolution.inertias
    nodes = bays * resolution.per_bay + 1
    return state.Beam(
        resolution.per_bay,
        resolution.length,
        resolution.shear_ratio,
        *resolution.springs,
        half_step / mass,
        half_step / inertia,
        kept=np.ones(nodes),
        **zeros(nodes, "deflection rotation velocity spin shear bending"),
    )


Supports = tuple[state.Sleepers, state.Stacks, state.Bearings, state.Bearings]


def supports(site: Site, rest: Rest, rail_give: float, step: float) -> Supports:
    """The sleepers or else the stacks, their ballast, and the seats that are single springs."""
    seats, at, usual = site.seats, site.seats.table.ballast_at, site.seats.are_usual
    stiffness, damping, mass = (seats.values(name) for name in ("stiffness", "damping", "mass"))
    on = seats.has_sleeper if usual else np.ones(len(site.void), bool)

    def bearings(here: Array, yielding: Values, ahead: float = 0.0) -> state.Bearings:
        k, c = here * stiffness[at], here * damping[at]
        own = here * seats.ground_damping[:, 0]
        return state.Bearings(bool(k.any()), k, c, 1 / (1 + (c + ahead * k) * yielding), own, rest.squeeze)

    # The kind that is not stepped gets no seats.
    used, unused = (stiffness, damping, mass), (stiffness[:, :0], damping[:, :0], mass[:, :0])
    sleepers = _sleepers(*(used if usual else unused), rail_give, step)
    stacks = _stacks(*(unused if usual else used), at, rail_give, step)
    give = (
        sleepers.give * (1 - sleepers.give * sleepers.pad_damping)
        + sleepers.subgrade_kept * sleepers.ballast_give
    )
    ballast = bearings(on, give) if usual else bearings(on, stacks.give, step / 2)
    return sleepers, stacks, ballast, bearings(~on, rail_give)


def _sleepers(stiffness: Array, damping: Array, mass: Array, rail_give: float, step: float) -> state.Sleepers:
    on, give = mass[1] > 0, _give(mass[1], step)
    subgrade, subgrade_damping, bed_mass = (
        v[2] if len(v) > 2 else 0 * give for v in (stiffness, damping, mass)
    )
    bed_give = _give(bed_mass, step)
    return state.Sleepers(
        layered=bool(bed_give.any()),
        pad_stiffness=on * stiffness[0],
        pad_damping=on * damping[0] / (1 + damping[0] * (rail_give + give)),
        give=give,
        ballast_give=bed_give,
        subgrade_stiffness=(bed_give > 0) * subgrade,
        subgrade_damping=(bed_give > 0) * subgrade_damping,
        subgrade_kept=1 / (1 + bed_give * subgrade_damping),
        **zeros(len(on), "deflection velocity ballast_deflection ballast_velocity"),
    )


def _stacks(
    stiffness: Array, damping: Array, mass: Array, at: int, rail_give: float, step: float
) -> state.Stacks:
    above = _links(stiffness[:at], damping[:at], mass[1 : at + 1], rail_give, step)
    below = _links(stiffness[:at:-1], damping[:at:-1], mass[:at:-1], 0.0, step)
    give = above.give[-1] + below.give[-1:].sum(axis=0)
    return state.Stacks(bool(len(give)), above, below, give, **zeros(len(give), "squeeze rate from_below"))


def _links(stiffness: Array, damping: Array, mass: Array, outer_give: Values, step: float) -> state.Links:
    flexibility = np.ascontiguousarray((stiffness < RIGID) / (damping + stiffness * step / 2))
    inertia, (passed, give) = np.ascontiguousarray(mass / (step / 2)), np.zeros((2, *mass.shape))
    for j in range(len(mass)):
        passed[j] = 1 / (1 + (outer_give + flexibility[j]) * inertia[j])
        outer_give = give[j] = passed[j] * (outer_give + flexibility[j])
    relaxing = np.ascontiguousarray(flexibility * stiffness)
    return state.Links(flexibility, relaxing, inertia, passed, give, *np.zeros((3, *mass.shape)))


def _give(mass: Values, step: float) -> Array:
    """Zero where there is no mass to move."""
    return np.asarray((mass > 0) * (step / 2) / np.where(mass > 0, mass, 1.0))


def surface(site: Site, rest: Rest, samples_per_bay: int) -> state.Surface:
    """The sag of the rail over the site's rows, with the irregularities on top of it."""
    rail, spacing = site.track.rail, site.track.sleeper_spacing
    step, start = spacing / samples_per_bay, site.origin + site.first * spacing
    shapes = end_loads(rail, spacing, np.arange(samples_per_bay) * step)
    depth = (np.hstack([rest.shape[:-1], rest.shape[1:]]) @ shapes.T).ravel()
    for shape in site.irregularities:
        first, last = 0, len(depth)
        if shape.span:
            first, last = np.clip(
                [math.floor((end - start) / step) for end in shape.span], 0, len(depth) - 1
            ) + np.arange(2)
            before, after = shape.depth_at(np.array(shape.span))
            # Only a recording ends on a level other than zero.
            if before or after:
                depth[:first] += before
                depth[last:] += after
        for block in range(first, last, _SAMPLES_AT_ONCE):
            samples = np.arange(block, min(block + _SAMPLES_AT_ONCE, last))
            depth[samples[0] : samples[-1] + 1] += shape.depth_at(start + samples * step)
    return state.Surface(step, depth)


def wheels(train: Train, start: Array, on: state.Surface, step: float) -> state.Wheels:
    """At rest and unloaded at their ``start``."""
    return state.Wheels(
        massless=not train.masses.any(),
        start=start,
        load=np.array(train.loads, float),
        give=_give(train.masses, step),
        datum=depths(on, start),
        **zeros(len(start), "deflection velocity root flat sunk axle axle_velocity suspension"),
    )


def depths(on: state.Surface, x: Array) -> Array:
    sample, beyond = np.divmod(x / on.step, 1)
    before = sample.astype(int)
    return np.asarray(on.depth[before] + beyond * (on.depth[before + 1] - on.depth[before]))


def flats(given: tuple[Flat, ...], origin: float) -> state.Flats:
    rows = [(flat.position - origin, flat.length, flat.drop, math.pi * flat.wheel_diameter) for flat in given]
    return state.Flats(
        np.array([flat.wheel for flat in given], np.int64), *np.array(rows, float).reshape(-1, 4).T.copy()
    )


def vehicles(train: Train) -> state.Vehicles:
    """Halved, for one rail."""
    bodies = [
        (
            share * v.secondary_stiffness,
            share * v.secondary_damping,
            v.bogie_centres,
            v.body_mass,
            v.body_pitch_inertia,
        )
        for v in train.vehicles
        for share in [v.secondary_share] * v.bodies
    ]
    bogies = [
        (v.primary_stiffness, v.primary_damping, v.wheelbase, v.bogie_mass, v.bogie_pitch_inertia)
        for v in train.vehicles
        for _ in range(v.bodies + 1)
    ]
    return state.Vehicles(_sprung(bodies), _sprung(bogies), train.front_bogies.astype(np.int64))


def _sprung(rows: Sequence[tuple[float, ...]]) -> state.Sprung:
    halves = np.array(rows, float).reshape(-1, 5) / 2
    stiffness, damping, arm = halves[:, :3].T.copy()
    inertia = halves[:, 3:].copy()
    return state.Sprung(stiffness, damping, arm, np.zeros(len(arm)), inertia, *np.zeros((2, len(arm), 2)))


def peaks(seats: int, reported: slice, start: Array, spacing: float, repeats: Array) -> state.Peaks:
    cycles = np.zeros((len(start), reported.stop - reported.start))
    following = np.ceil((start[:-1] + start[1:]) / (2 * spacing)).astype(np.int64)
    columns = zeros(seats, "deflection reaction least_reaction summed_power earlier_power stir this_cycle")
    return state.Peaks(
        cycles=cycles, first_cycle=reported.start, next_seat=following, repeats=repeats, **columns
    )


def trace(rows: int, start: float, end: float, width: float) -> state.Trace:
    bins = np.zeros((rows, math.floor((end - start) / width) + 2, 4))
    bins[..., 0], bins[..., 2] = -np.inf, np.inf
    return state.Trace(float(start), float(end), float(width), bins)
