"""The loop over time. This module and those that it imports load numba, so import it only to solve a train."""

from collections.abc import Callable
from typing import Any

from permway.moving.train import step_gauges, step_state as state, step_track as track, step_train as train
from permway.moving.train.compiling import SOURCES
from permway.moving.train.step_stack import carry_on_stacks
from permway.moving.train.step_window import move_window, reported_part
from permway.numerics.compiling import entry, part

_STIR_STEPS = 4  # between two looks at how far the rail stirs, and at the layers' peaks
_SINKING = 8  # time constants of a wheel's mean sinking in the time that its load takes to come on


@part
def _eased(share: float) -> float:
    """From 0 to 1 with no jump in slope or curvature."""
    s = min(max(share, 0.0), 1.0)
    return s * s * s * (10 + s * (6 * s - 15))


@part
def _end_cycles(peaks: state.Peaks, wheels: state.Wheels, run: float, spacing: float) -> None:
    """A wheel's cycle at a seat ends when the wheel behind it is the nearer."""
    for j in range(len(wheels.start) - 1):
        seat = peaks.next_seat[j]
        if (wheels.start[j] + wheels.start[j + 1]) / 2 + run >= seat * spacing:
            if 0 <= seat - peaks.first_cycle < peaks.cycles.shape[1]:
                peaks.cycles[j, seat - peaks.first_cycle] = peaks.this_cycle[seat]
            peaks.this_cycle[seat], peaks.next_seat[j] = 0.0, seat + 1
            in_cycle = peaks.summed_power[seat] - peaks.earlier_power[seat]
            peaks.summed_power[seat] += (peaks.repeats[j] - 1) * in_cycle
            peaks.earlier_power[seat] = peaks.summed_power[seat]


@part
def _step_train(
    clock: state.Clock,
    time: float,
    beam: state.Beam,
    surface: state.Surface,
    wheels: state.Wheels,
    flats: state.Flats,
    vehicles: state.Vehicles,
    traces: state.Traces,
) -> None:
    """The train lands gently: its load and the surface's shape fade in, and then the vehicles feel the wheels."""
    run = clock.speed * time
    loaded = feels = 1.0
    if time < clock.loading + clock.settling:
        loaded, feels = _eased(time / clock.loading), _eased((time - clock.loading) / clock.settling)
    train.turn_flats(flats, wheels, run)
    for j in range(2 * len(vehicles.bogies.arm)):
        depth = train.depth_at(surface, wheels.start[j] + run) - wheels.datum[j]
        beyond = wheels.deflection[j] - loaded * depth - wheels.sunk[j]
        wheels.sunk[j] += (1 - feels) * beyond * (_SINKING * clock.step / clock.loading)
        train.move_axle(wheels, j, depth + feels * beyond, clock.step)
    train.ride(vehicles, wheels, clock.step)
    for n in range(len(vehicles.front)):
        middle = (wheels.start[2 * vehicles.front[n]] + wheels.start[2 * vehicles.front[n] + 3]) / 2 + run
        train.note(
            traces.body_acceleration, n, middle, vehicles.bodies.force[n] / vehicles.bodies.inertia[n, 0]
        )
    for j in range(len(wheels.start)):
        x = wheels.start[j] + run
        depth = loaded * (train.depth_at(surface, x) - wheels.datum[j] + wheels.flat[j])
        force, moment = train.roll(beam, wheels, j, x, depth, loaded, clock.step)
        train.note(traces.contact_force, j, x, force)
        train.note(traces.moment, 0, x, moment)
        if traces.contact_force.start <= x < traces.contact_force.end:
            traces.scatter[0] += 1
            traces.scatter[1] += force - wheels.load[j]
            traces.scatter[2] += (force - wheels.load[j]) ** 2


@part
def _note_seat(
    traces: state.Traces, x: float, seats: state.RailSeats, sleepers: state.Sleepers, stacks: state.Stacks
) -> None:
    if traces.seat.start <= x < traces.seat.end:
        i = traces.probe
        if stacks.present:
            squeezing = stacks.rate[i]
        elif sleepers.give[i]:
            squeezing = sleepers.velocity[i] - sleepers.ballast_velocity[i]
        else:
            squeezing = seats.old_velocity[i]
        train.note(traces.seat, 0, x, seats.deflection[i])
        train.note(traces.seat, 1, x, seats.reaction[i])
        train.note(traces.seat, 2, x, seats.ballast_force[i])
        train.note(traces.seat, 3, x, squeezing)


def _entries(sources: str) -> tuple[Callable[..., Any], Callable[..., Any]]:
    def glide(
        clock: state.Clock,
        start: int,
        stop: int,
        surface: state.Surface,
        wheels: state.Wheels,
        vehicles: state.Vehicles,
    ) -> int:
        """Brings the vehicles to their start over rigid track, since a body remembers for seconds."""
        for n in range(start, stop):
            for j in range(len(wheels.start)):
                depth = train.depth_at(surface, wheels.start[j] + clock.speed * clock.step * n)
                train.move_axle(wheels, j, depth - wheels.datum[j], clock.step)
            train.ride(vehicles, wheels, clock.step)
        return len(sources)

    def advance(
        clock: state.Clock,
        start: int,
        stop: int,
        window: state.Window,
        beam: state.Beam,
        seats: state.RailSeats,
        sleepers: state.Sleepers,
        stacks: state.Stacks,
        ballast: state.Bearings,
        springs: state.Bearings,
        surface: state.Surface,
        wheels: state.Wheels,
        flats: state.Flats,
        vehicles: state.Vehicles,
        peaks: state.Peaks,
        traces: state.Traces,
        gauges: state.Gauges,
        probes: state.Recorders,
    ) -> int:
        """Moves the window ``start`` to ``stop`` times, and steps after each move. Zero once it has left the site."""
        spacing = beam.length * beam.per_bay
        for move in range(start, stop):
            time = move * window.every * clock.step
            rear, front = wheels.start[-1] + clock.speed * time, wheels.start[0] + clock.speed * time
            move_window(window, beam, peaks, int(rear / spacing), int(front / spacing), time > clock.loading)
            first, last = window.ends[0], window.ends[1]
            if first > window.last_seat:
                return 0
            noted = reported_part(peaks, first, last)
            for n in range(move * window.every, (move + 1) * window.every):
                track.bend_rail(beam, first * beam.per_bay, last * beam.per_bay)
                _step_train(clock, n * clock.step, beam, surface, wheels, flats, vehicles, traces)
                # A constant in each branch lets the compiler drop the strides and the arrays that it does not need.
                if beam.per_bay == 1:
                    track.read_seats(beam, seats, first, last, 1)
                else:
                    track.read_seats(beam, seats, first, last, beam.per_bay)
                if stacks.present:
                    carry_on_stacks(seats, stacks, ballast, clock.step, first, last)
                elif sleepers.layered:
                    track.carry_on_sleepers(
                        seats, sleepers, ballast, beam.give, clock.step, first, last, True
                    )
                else:
                    track.carry_on_sleepers(
                        seats, sleepers, ballast, beam.give, clock.step, first, last, False
                    )
                if springs.present:
                    track.carry_on_springs(seats, springs, beam.give, first, last)
                if beam.per_bay == 1:
                    track.move_rail(beam, seats, clock.step, first, last, 1)
                else:
                    track.move_rail(beam, seats, clock.step, first, last, beam.per_bay)
                track.note_peaks(peaks, seats, noted[0], noted[1])
                if n % _STIR_STEPS == 0:
                    track.note_stir(peaks, seats, first, last)
                if n % _STIR_STEPS == 0 or len(probes.seat):
                    step_gauges.gauge(
                        gauges,
                        probes,
                        seats,
                        sleepers,
                        stacks,
                        n,
                        clock.step,
                        first,
                        last,
                        n % _STIR_STEPS == 0,
                    )
                _end_cycles(peaks, wheels, clock.speed * n * clock.step, spacing)
                _note_seat(traces, wheels.start[0] + clock.speed * n * clock.step, seats, sleepers, stacks)
        return len(sources)

    return entry(glide), entry(advance)


glide, advance = _entries(SOURCES)
