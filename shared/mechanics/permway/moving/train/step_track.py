"""One step of the track, by central differences with lumped masses. Each function covers a range of it.

A damper acts at the mean of the old and the new velocity, which is second order and stable however heavy it is.
Ranges are unsigned, as the compiler vectorises a loop only when no index can be negative.
"""

from numba import uint64

from permway.moving.train.step_state import Beam, Bearings, Peaks, RailSeats, Sleepers
from permway.numerics.compiling import part

_ONE = uint64(1)


@part
def positive(value: float) -> float:
    return value if value > 0 else 0.0


@part
def bend_rail(beam: Beam, first: int, last: int) -> None:
    """The forces in the elements, and what they do to the velocities of the nodes."""
    w, turn, shear, bending, half = beam.deflection, beam.rotation, beam.shear, beam.bending, beam.length / 2
    for i in range(uint64(first - 1), uint64(last)):
        shear[i] = beam.shear_spring * (w[i + _ONE] - w[i] - half * (turn[i] + turn[i + _ONE]))
        bending[i] = beam.bending_spring * (turn[i + _ONE] - turn[i])
    for i in range(uint64(first), uint64(last)):
        force = shear[i] - shear[i - _ONE]
        torque = half * (shear[i] + shear[i - _ONE]) + bending[i] - bending[i - _ONE]
        beam.velocity[i] = beam.kept[i] * beam.velocity[i] + 2 * beam.give * force
        beam.spin[i] = beam.kept[i] * beam.spin[i] + 2 * beam.turning_give * torque


@part
def read_seats(beam: Beam, seats: RailSeats, first: int, last: int, per_bay: int) -> None:
    for i in range(uint64(first), uint64(last)):
        node = i * uint64(per_bay)
        seats.deflection[i], seats.velocity[i] = beam.deflection[node], beam.velocity[node]


@part
def push(bearings: Bearings, i: int, squeeze: float, rate: float) -> float:
    """max(k d + c ḋ, 0) while d > 0. ``rate`` is ḋ as it would be without this force."""
    force = bearings.relief[i] * (bearings.stiffness[i] * squeeze + bearings.damping[i] * rate)
    return float(force) if (squeeze > 0) & (force > 0) else 0.0


@part
def force_at_rest(bearings: Bearings, i: int) -> float:
    return float(bearings.stiffness[i] * positive(bearings.squeeze_at_rest[i]))


@part
def carry_on_sleepers(
    seats: RailSeats,
    under: Sleepers,
    ballast: Bearings,
    rail_give: float,
    step: float,
    first: int,
    last: int,
    layered: bool,
) -> None:
    """``rail``, ``sleeper`` and ``bed`` are the mean velocities in this step, as each force is added."""
    for i in range(uint64(first), uint64(last)):
        give, resting = under.give[i], force_at_rest(ballast, i)
        spring = under.pad_stiffness[i] * (seats.deflection[i] - under.deflection[i])
        rail = (seats.old_velocity[i] + seats.velocity[i]) / 2 - rail_give * spring
        sleeper = under.velocity[i] + give * (spring + resting)
        bed, squeeze = 0.0, ballast.squeeze_at_rest[i] + under.deflection[i]
        if layered:
            subgrade = under.subgrade_stiffness[i] * under.ballast_deflection[i]
            bed = under.subgrade_kept[i] * (
                under.ballast_velocity[i] - under.ballast_give[i] * (subgrade + resting)
            )
            squeeze -= under.ballast_deflection[i]

        damper = under.pad_damping[i] * (rail - sleeper)
        pushed = push(ballast, i, squeeze, sleeper + give * damper - bed)
        damper += under.pad_damping[i] * give * pushed
        sleeper += give * (damper - pushed)

        under.velocity[i] = 2 * sleeper - under.velocity[i]
        under.deflection[i] += step * under.velocity[i]
        if layered:
            bed += under.subgrade_kept[i] * under.ballast_give[i] * pushed
            under.ballast_velocity[i] = 2 * bed - under.ballast_velocity[i]
            under.ballast_deflection[i] += step * under.ballast_velocity[i]
        seats.reaction[i], seats.ballast_force[i] = spring + damper, pushed - resting
        seats.power[i] = (pushed > 0) * ballast.own_damping[i] * (sleeper - bed) ** 2


@part
def carry_on_springs(seats: RailSeats, springs: Bearings, rail_give: float, first: int, last: int) -> None:
    for i in range(uint64(first), uint64(last)):
        resting = force_at_rest(springs, i)
        rail = (seats.old_velocity[i] + seats.velocity[i]) / 2 + rail_give * resting
        pushed = push(springs, i, springs.squeeze_at_rest[i] + seats.deflection[i], rail)
        seats.reaction[i] += pushed - resting
        seats.ballast_force[i] += pushed - resting
        seats.power[i] += (pushed > 0) * springs.own_damping[i] * (rail - rail_give * pushed) ** 2


@part
def move_rail(beam: Beam, seats: RailSeats, step: float, first: int, last: int, per_bay: int) -> None:
    """Adds the reactions of the seats ``first`` to ``last``, and moves the rail over them on."""
    for i in range(uint64(first), uint64(last)):
        velocity = seats.velocity[i] - 2 * beam.give * seats.reaction[i]
        seats.old_velocity[i] = beam.velocity[i * uint64(per_bay)] = velocity
    for i in range(uint64(first * beam.per_bay), uint64(last * beam.per_bay)):
        beam.deflection[i] += step * beam.velocity[i]
        beam.rotation[i] += step * beam.spin[i]


@part
def note_peaks(peaks: Peaks, seats: RailSeats, first: int, last: int) -> None:
    """A peak grows by what exceeds it. Storing only the new peaks would take masked stores, five times as slow."""
    for i in range(uint64(first), uint64(last)):
        peaks.deflection[i] += positive(seats.deflection[i] - peaks.deflection[i])
        peaks.reaction[i] += positive(seats.reaction[i] - peaks.reaction[i])
        peaks.least_reaction[i] -= positive(peaks.least_reaction[i] - seats.reaction[i])
        peaks.this_cycle[i] += positive(seats.ballast_force[i] - peaks.this_cycle[i])
        peaks.summed_power[i] += seats.power[i]


@part
def note_stir(peaks: Peaks, seats: RailSeats, first: int, last: int) -> None:
    for i in range(uint64(first), uint64(last)):
        peaks.stir[i] += positive(abs(seats.deflection[i]) - peaks.stir[i])
