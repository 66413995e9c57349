"""What the stepping loop works on. Motions and forces are those that the train adds to the state of rest.

Positions are measured from the first sleeper of the arrays. Velocities lie half a step behind displacements.
A ``give`` is half the time step over a mass: what a unit force adds to that mass's mean velocity in a step.
"""

from typing import NamedTuple

from permway.numerics.arrays import Array


class Beam(NamedTuple):
    """The rail, one value a node. An element is a shear spring and a bending spring between two nodes."""

    per_bay: int
    length: float
    shear_ratio: float
    shear_spring: float
    bending_spring: float
    give: float
    turning_give: float
    deflection: Array
    rotation: Array
    velocity: Array
    spin: Array
    shear: Array
    bending: Array
    kept: Array  # the share of its velocity that a node keeps in a step: below one at the window's ends


class Sleepers(NamedTuple):
    """Pad, sleeper, ballast and subgrade, one value a seat. All are zero where there is no sleeper."""

    layered: bool  # whether any ballast has a mass of its own
    pad_stiffness: Array
    pad_damping: Array  # less what the give of rail and sleeper takes off it within a step
    give: Array
    deflection: Array
    velocity: Array
    ballast_give: Array
    subgrade_stiffness: Array
    subgrade_kept: Array  # the share of the ballast's mean velocity that the subgrade's damper leaves
    ballast_deflection: Array
    ballast_velocity: Array


class Bearings(NamedTuple):
    """Springs and dampers that cannot pull: the ballast, or single springs under the rail."""

    present: bool
    stiffness: Array
    damping: Array
    relief: Array  # the share of the force that is left once the masses on both sides have yielded to it
    own_damping: Array  # without any that was assumed
    squeeze_at_rest: Array


class RailSeats(NamedTuple):
    """The rail over each seat in the present step, and the forces under it."""

    deflection: Array
    old_velocity: Array
    velocity: Array
    reaction: Array
    ballast_force: Array
    power: Array


class Peaks(NamedTuple):
    """One value a seat. ``cycles`` has a row a wheel: the peak ballast force while that wheel is the nearest."""

    deflection: Array
    reaction: Array
    least_reaction: Array
    summed_power: Array
    stir: Array  # the rail's largest recent deflection, up or down
    this_cycle: Array
    cycles: Array
    first_cycle: int  # the seat of the first column of cycles
    next_seat: Array  # for each wheel: the seat whose cycle ends next
    repeats: Array  # for each wheel: how many it stands for
    earlier_power: Array  # summed_power when the last cycle ended


class Wheels(NamedTuple):
    """One value a wheel, the leading one first."""

    massless: bool
    start: Array
    load: Array
    give: Array
    deflection: Array
    velocity: Array
    root: Array  # √δ of the Hertz spring
    datum: Array  # the depth of the surface where the wheel started
    flat: Array  # the depth of any flat that is on the rail
    sunk: Array  # how far the wheel sank as its load came on, which the vehicle above must not feel
    axle: Array  # where the vehicle feels the wheel to be
    axle_velocity: Array
    suspension: Array  # the force that the vehicle adds to the load


class Flats(NamedTuple):
    wheel: Array
    position: Array
    length: Array
    depth: Array
    circumference: Array


class Vehicles(NamedTuple):
    """Half vehicles, one row each. The columns of the last three are bounce and pitch of body and bogies."""

    primary_stiffness: Array
    primary_damping: Array
    secondary_stiffness: Array
    secondary_damping: Array
    half_centres: Array
    half_wheelbase: Array
    body_acceleration: Array
    inertia: Array
    displacement: Array
    velocity: Array


class Surface(NamedTuple):
    """The depth of the unloaded rail head, at even steps from position zero."""

    step: float
    depth: Array


class Trace(NamedTuple):
    """The extremes of a quantity in each of a row of bins: [row, bin] holds highest, where, lowest, where."""

    start: float
    end: float
    width: float
    bins: Array


class Traces(NamedTuple):
    """``seat`` follows seat ``probe`` by the leading wheel's position: its deflection, reaction and ballast force,
    and how fast its ballast is squeezed."""

    probe: int
    seat: Trace
    contact_force: Trace
    moment: Trace
    body_acceleration: Trace


class Window(NamedTuple):
    """The bays from ``ends[0]`` to ``ends[1]`` are stepped. Its sizes are in bays."""

    ends: Array
    least: int
    most_ahead: int
    most_behind: int
    sponge: Array  # what the nodes at either end keep of their velocity, outermost first
    still: float  # the deflection below which the rail counts as at rest
    every: int  # steps between moves
    last_seat: int


class Clock(NamedTuple):
    """The load comes on during ``loading``, and the vehicles begin to feel the track during ``settling``."""

    step: float
    speed: float
    loading: float
    settling: float
