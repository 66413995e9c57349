"""One step of any stack of layers. Pad, sleeper, ballast and subgrade alone have a quicker way, in ``step_track``.

A layer's force is k h + (c + k Δt/2) ḋ, with h its squeeze half a step ago and ḋ the mean rate in this step. That is
Newmark's average acceleration: second order, stable however stiff or light a layer is, and true of layers with no
mass between them. The equations of a seat form a chain. It is eliminated from both ends toward the ballast, which may
have let go, and the forces are then handed back outward.
"""

from numba import uint64

from permway.moving.train.step_state import Bearings, Links, RailSeats, Stacks
from permway.moving.train.step_track import force_at_rest, push
from permway.numerics.arrays import Array
from permway.numerics.compiling import part


@part
def _inward(links: Links, arriving: Array, first: int, last: int) -> None:
    """Turns the velocity at the outer end into that of the innermost mass, as it would be without the ballast."""
    for j in range(uint64(len(links.force))):
        for i in range(uint64(first), uint64(last)):
            free = arriving[i] + links.relaxing[j, i] * links.squeeze[j, i]
            arriving[i] = links.force[j, i] = links.velocity[j, i] + links.passed[j, i] * (
                free - links.velocity[j, i]
            )


@part
def _outward(links: Links, force: Array, step: float, first: int, last: int) -> None:
    """Turns the ballast's ``force`` into that at the outer end, and moves each mass and layer on."""
    for done in range(len(links.force)):
        j = uint64(len(links.force) - 1 - done)
        for i in range(uint64(first), uint64(last)):
            gained = links.force[j, i] - links.give[j, i] * force[i] - links.velocity[j, i]
            force[i] = links.force[j, i] = force[i] + links.inertia[j, i] * gained
            links.velocity[j, i] += 2 * gained
            rate = links.flexibility[j, i] * force[i] - links.relaxing[j, i] * links.squeeze[j, i]
            links.squeeze[j, i] += step * rate


@part
def carry_on_stacks(
    seats: RailSeats, stacks: Stacks, ballast: Bearings, step: float, first: int, last: int
) -> None:
    for i in range(uint64(first), uint64(last)):
        seats.reaction[i], stacks.from_below[i] = (seats.old_velocity[i] + seats.velocity[i]) / 2, 0.0
    _inward(stacks.above, seats.reaction, first, last)
    _inward(stacks.below, stacks.from_below, first, last)
    for i in range(uint64(first), uint64(last)):
        resting = force_at_rest(ballast, i)
        free = seats.reaction[i] + stacks.from_below[i] + stacks.give[i] * resting
        pushed = push(ballast, i, ballast.squeeze_at_rest[i] + stacks.squeeze[i] + step / 2 * free, free)
        rate = stacks.rate[i] = free - stacks.give[i] * pushed
        stacks.squeeze[i] += step * rate
        seats.reaction[i] = stacks.from_below[i] = seats.ballast_force[i] = pushed - resting
        seats.power[i] = (pushed > 0) * ballast.own_damping[i] * rate**2
    _outward(stacks.above, seats.reaction, step, first, last)
    _outward(stacks.below, stacks.from_below, step, first, last)
