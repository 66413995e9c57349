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
    subgrade_damping: Array
    subgrade_kept: Array  # the share of the ballast's mean velocity that the subgrade's damper leaves
    ballast_deflection: Array
    ballast_velocity: Array


class Links(NamedTuple):
    """The layers on one side of the ballast in any other stack, a row each and a column a seat.

    They run from the rail or from the ground toward the ballast. Each has the mass at its inner end, whose velocity is
    positive toward the ballast.
    """

    flexibility: Array  # 1/(c + k × half a step)
    relaxing: Array  # that times k
    inertia: Array  # the mass over half a step
    passed: Array  # the share of a velocity that gets past the mass within a step
    give: Array  # of the mass, with all that lies beyond it
    squeeze: Array  # half a step ahead
    velocity: Array
    force: (
        Array  # on the way inward it holds the mass's velocity as it would be without the forces further in
    )


class Stacks(NamedTuple):
    """Takes the place of ``Sleepers`` if it is ``present``. The other arrays are the ballast's, one value a seat."""

    present: bool
    above: Links
    below: Links
    give: Array  # of both sides together
    squeeze: Array  # half a step ahead
    rate: Array
    from_below: (
        Array  # a velocity on the way inward, and a force on the way outward. Above, the reaction serves so
    )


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


class Sprung(NamedTuple):
    """Halves of bodies or of bogies, one row each. The columns of the last three are bounce and pitch."""

    stiffness: Array  # of the suspension under each end
    damping: Array
    arm: Array  # from the middle to each end
    force: Array  # downward: all that acts on a body, or what the bodies put on a bogie
    inertia: Array
    displacement: Array
    velocity: Array


class Vehicles(NamedTuple):
    """Bogie n has the wheels 2n and 2n + 1. A body rests on its ``front`` bogie and on the next."""

    bodies: Sprung
    bogies: Sprung
    front: Array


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
    scatter: Array  # over the length of contact_force: the steps, and the sums of force less load and of its square


class Gauges(NamedTuple):
    """Each layer's force and squeeze, by [which of the two, layer, seat]: as last read, and at their highest.

    The highest are noted from seat ``first`` up to ``last``.
    """

    first: int
    last: int
    now: Array
    highest: Array


class Recorders(NamedTuple):
    """Each probe adds up its seat's readings ``every`` steps at a time, from its ``start`` step on.

    ``sums`` is by [probe, sample, reading]: the rail's deflection, each layer's force, and each layer's squeeze.
    """

    seat: Array
    start: Array
    every: int
    sums: Array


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
