"""Sets up the state of a run: a site and a train as the arrays of the stepping loop."""

import math
from typing import Any

import numpy as np

from permway.moving.train import step_state as state
from permway.moving.train.resolution import Resolution
from permway.moving.train.site import Rest, Site
from permway.moving.train.vehicles import Flat, Train
from permway.numerics.arrays import Array, Values
from permway.track.bay import end_loads
from permway.track.support import ThreeLayer, select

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


def supports(
    site: Site, rest: Rest, rail_give: float, step: float
) -> tuple[state.Sleepers, state.Bearings, state.Bearings]:
    """The sleepers, their ballast, and the seats that are single springs."""
    table, on = select(site.seats.table, np.s_[:, 0]), site.seats.has_sleeper
    give = _give(table.sleeper_mass, step)
    pad_damping = on * table.pad_damping / (1 + table.pad_damping * (rail_give + give))
    bed_give, subgrade, kept = 0 * give, 0 * give, 0 * give + 1
    if isinstance(table, ThreeLayer):
        bed_give = _give(table.ballast_mass, step)
        subgrade = (bed_give > 0) * table.subgrade_stiffness
        kept = 1 / (1 + bed_give * table.subgrade_damping)

    def bearings(here: Array, yielding: Array | float) -> state.Bearings:
        stiffness, damping = here * table.ballast_stiffness, here * table.ballast_damping
        own = here * site.seats.ground_damping[:, 0]
        return state.Bearings(
            bool(stiffness.any()), stiffness, damping, 1 / (1 + damping * yielding), own, rest.squeeze
        )

    sleepers = state.Sleepers(
        layered=bool(bed_give.any()),
        pad_stiffness=on * table.pad_stiffness,
        pad_damping=pad_damping,
        give=give,
        ballast_give=bed_give,
        subgrade_stiffness=subgrade,
        subgrade_kept=kept,
        **zeros(len(on), "deflection velocity ballast_deflection ballast_velocity"),
    )
    return sleepers, bearings(on, give * (1 - give * pad_damping) + kept * bed_give), bearings(~on, rail_give)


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

    def halved(name: str) -> Array:
        return np.array([getattr(vehicle, name) / 2 for vehicle in train.vehicles], float)

    inertias = "body_mass", "body_pitch_inertia", *["bogie_mass", "bogie_pitch_inertia"] * 2
    inertia = np.column_stack([halved(name) for name in inertias])
    return state.Vehicles(
        primary_stiffness=halved("primary_stiffness"),
        primary_damping=halved("primary_damping"),
        secondary_stiffness=halved("secondary_stiffness"),
        secondary_damping=halved("secondary_damping"),
        half_centres=halved("bogie_centres"),
        half_wheelbase=halved("wheelbase"),
        body_acceleration=np.zeros(len(inertia)),
        inertia=inertia,
        displacement=np.zeros_like(inertia),
        velocity=np.zeros_like(inertia),
    )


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
