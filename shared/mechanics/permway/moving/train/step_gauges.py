"""Reads each layer's force and squeeze in the present step, for their peaks and for the probes."""

from numba import uint64

from permway.moving.train.step_state import Gauges, Links, RailSeats, Recorders, Sleepers, Stacks
from permway.moving.train.step_track import positive
from permway.numerics.arrays import Array
from permway.numerics.compiling import part


@part
def _read_link(
    links: Links, j: int, force: Array, squeeze: Array, step: float, first: int, last: int
) -> None:
    """The squeeze is taken back by half a step, to the moment of the force."""
    for i in range(uint64(first), uint64(last)):
        force[i] = links.force[j, i]
        rate = links.flexibility[j, i] * force[i] - links.relaxing[j, i] * links.squeeze[j, i]
        squeeze[i] = links.squeeze[j, i] + step / 2 * rate


@part
def _read_stacks(now: Array, seats: RailSeats, stacks: Stacks, step: float, first: int, last: int) -> None:
    at, lowest = len(stacks.above.force), now.shape[1] - 1
    for j in range(at):
        _read_link(stacks.above, j, now[0, j], now[1, j], step, first, last)
    for j in range(lowest - at):
        _read_link(stacks.below, j, now[0, lowest - j], now[1, lowest - j], step, first, last)
    for i in range(uint64(first), uint64(last)):
        now[0, at, i], now[1, at, i] = seats.ballast_force[i], stacks.squeeze[i] - step / 2 * stacks.rate[i]


@part
def _read_sleepers(now: Array, seats: RailSeats, under: Sleepers, step: float, first: int, last: int) -> None:
    """The masses have moved on, and are taken back by a step. The head of a single spring is the rail."""
    for i in range(uint64(first), uint64(last)):
        moved = under.deflection[i] - step * under.velocity[i]
        sleeper = moved if under.give[i] > 0 else seats.deflection[i]
        now[0, 0, i], now[1, 0, i] = seats.reaction[i], seats.deflection[i] - sleeper
        now[0, 1, i], now[1, 1, i] = seats.ballast_force[i], sleeper
    if now.shape[1] > 2:
        for i in range(uint64(first), uint64(last)):
            bed = under.ballast_deflection[i] - step * under.ballast_velocity[i]
            now[0, 2, i] = (
                under.subgrade_stiffness[i] * bed + under.subgrade_damping[i] * under.ballast_velocity[i]
            )
            now[1, 2, i] = bed
            now[1, 1, i] -= bed


@part
def _note_peaks(gauges: Gauges, known: int, first: int, last: int) -> None:
    """The forces of the top ``known`` layers are the seat's and the ballast's, whose peaks are noted already."""
    for kind in range(uint64(2)):
        for j in range(uint64(0 if kind else known), uint64(gauges.now.shape[1])):
            for i in range(uint64(first), uint64(last)):
                gauges.highest[kind, j, i] += positive(gauges.now[kind, j, i] - gauges.highest[kind, j, i])


@part
def _record(sums: Array, now: Array, seats: RailSeats, i: int) -> None:
    layers = now.shape[1]
    sums[0] += seats.deflection[i]
    for j in range(layers):
        sums[1 + j] += now[0, j, i]
        sums[1 + layers + j] += now[1, j, i]


@part
def gauge(
    gauges: Gauges,
    probes: Recorders,
    seats: RailSeats,
    sleepers: Sleepers,
    stacks: Stacks,
    n: int,
    step: float,
    first: int,
    last: int,
    peaks: bool,
) -> None:
    """Adds step ``n`` to each probe that is recording, and notes the ``peaks`` of the seats ``first`` to ``last``."""
    count = len(probes.seat)
    for p in range(count + peaks):
        start, stop, sample = max(first, gauges.first), min(last, gauges.last), 0
        if p < count:
            sample = (n - probes.start[p]) // probes.every
            start, stop = probes.seat[p], probes.seat[p] + (0 <= sample < probes.sums.shape[1])
        if start >= stop:
            continue
        if stacks.present:
            _read_stacks(gauges.now, seats, stacks, step, start, stop)
        else:
            _read_sleepers(gauges.now, seats, sleepers, step, start, stop)
        if p < count:
            _record(probes.sums[p, sample], gauges.now, seats, start)
        else:
            _note_peaks(gauges, 1 if stacks.present else 2, start, stop)
