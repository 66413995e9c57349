"""One run of a train over a site, at one resolution."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from permway.moving.train import assembly, step_state as state
from permway.moving.train.probes import Probe, pressed
from permway.moving.train.resolution import Resolution
from permway.numerics.arrays import Array

Progress = Callable[[float, str], None]
"""Takes the share of the work that is done, and a note for whoever waits, which is usually empty."""

_TURN = 0.05  # s of work between returns to Python, where a run can be stopped
_MOVE_TIME = 0.01  # s between moves of the window at most: a quarter of the slowest vibration's period
_GLIDE_SAMPLES = 12  # of the surface in a bay: the vehicles feel no wave as short as that
_BODY_BINS = 400
_FOLLOWED, _SEAT_BIN = 15.0, 0.02  # m before and after the train that a seat is followed, and how finely


@dataclass(frozen=True)
class Run:
    """``supports`` has a column for each peak, and ``cycles`` each wheel's peak ballast force at each sleeper.

    The traces are those of :class:`step_state.Trace`, with the site's own positions. ``layers`` has the largest
    force and compression, by [which of the two, layer of the seats' table, sleeper].
    """

    resolution: Resolution
    supports: dict[str, Array]
    cycles: Array
    contact_force: Array
    moment: Array
    body_acceleration: Array
    seat: Array
    finite: bool
    contact_force_deviation: float
    layers: Array
    probes: list[Probe]


def run(resolution: Resolution, span: tuple[float, float], bin_length: float, progress: Progress) -> Run:
    """Contact forces are traced over ``span``, in bins of ``bin_length``. On a site of one sleeper, so is its seat."""
    from permway.moving.train import compiling, stepping

    problem, bays, step = resolution.problem, resolution.bays, resolution.time_step
    train, site = problem.train, problem.site.over(bays)
    spacing, rest = site.track.sleeper_spacing, site.rest()
    origin = site.origin + bays.start * spacing
    reported = slice(site.sleepers.start - bays.start, site.sleepers.stop - bays.start)
    start = reported.start * spacing - resolution.lead_in - train.behind

    clock = state.Clock(step, float(problem.speed), resolution.loading, resolution.settling)
    beam, seats = assembly.beam(resolution, len(bays)), state.RailSeats(*np.zeros((6, len(bays))))
    surface = assembly.surface(site, rest, resolution.samples_per_bay)
    wheels, vehicles = assembly.wheels(train, start, surface, step), assembly.vehicles(train)
    peaks = assembly.peaks(len(bays), reported, start, spacing, train.counts)
    first, last = span[0] - origin, span[1] - origin
    # A body feels a place from when its first wheel reaches it until its last has left.
    reach = max(((vehicle.bogie_centres + vehicle.wheelbase) / 2 for vehicle in train.vehicles), default=0.0)
    seat = reported.start * spacing
    followed = (seat - _FOLLOWED, seat + train.length + _FOLLOWED) if len(site.sleepers) == 1 else (0.0, 0.0)
    traces = state.Traces(
        reported.start,
        assembly.trace(4, *followed, _SEAT_BIN),
        assembly.trace(len(start), first, last, bin_length),
        assembly.trace(1, first, last, last - first),
        assembly.trace(
            len(vehicles.front),
            first - reach,
            last + reach,
            max((last - first + 2 * reach) / _BODY_BINS, bin_length),
        ),
        np.zeros(3),
    )
    # The first mesh only serves to compare the next with.
    gauged = problem.reads_layers and resolution.per_bay > problem.coarsest
    readings = np.zeros((2, 2, len(site.seats.table.layers), len(bays) * problem.reads_layers))
    gauges = state.Gauges(reported.start, reported.stop * gauged, *readings)
    probes = _probes(resolution, start[0])
    window = _window(resolution, start, reported)
    parts = (window, beam, seats, *assembly.supports(site, rest, beam.give, step), surface, wheels)
    parts += (assembly.flats(problem.flats, origin), vehicles, peaks, traces, gauges, probes)  # type: ignore[assignment]

    moves = resolution.travel / (problem.speed * step * window.every)
    at_once, done = math.ceil(moves * _TURN / resolution.seconds), 0
    with compiling.announcing(lambda note: progress(0.0, note)):
        if train.vehicles:
            _glide(resolution, wheels, vehicles, stepping.glide, progress)
        while stepping.advance(clock, done, done + at_once, *parts) and np.isfinite(wheels.velocity).all():
            done += at_once
            progress(min(done / moves, 1.0), "")

    peaks.cycles[-1] = peaks.this_cycle[reported]
    for trace in (traces.seat, traces.contact_force, traces.moment, traces.body_acceleration):
        trace.bins[..., 1::2] += origin
    supports = {
        "max_deflection": peaks.deflection[reported],
        "max_reaction": peaks.reaction[reported],
        "min_reaction": peaks.least_reaction[reported],
        "max_ballast_force": peaks.cycles.max(axis=0),
        "dissipated_energy": peaks.summed_power[reported] * step,
    }
    finite = bool(np.isfinite(wheels.velocity).all() and np.isfinite(beam.velocity).all())
    layers, at = gauges.highest[..., reported], site.seats.table.ballast_at
    # A hanging sleeper never reaches its ballast.
    at_rest = np.where(site.seats.static_stiffness > 0, rest.squeeze, -np.inf)
    if problem.reads_layers:
        layers[1, at] = pressed(layers[1, at], at_rest[reported])
    mean, square = traces.scatter[1:] / max(traces.scatter[0], 1)
    return Run(
        resolution,
        supports,
        peaks.cycles,
        traces.contact_force.bins,
        traces.moment.bins,
        traces.body_acceleration.bins,
        traces.seat.bins,
        finite,
        math.sqrt(max(square - mean**2, 0)) if finite else math.nan,
        layers,
        _recorded(resolution, probes, origin + start[0], at_rest) if finite else [],
    )


def _probes(resolution: Resolution, leading: float) -> state.Recorders:
    """The leading wheel starts at ``leading``, m from the first sleeper of the arrays."""
    problem, step = resolution.problem, resolution.time_step
    site, asked, travel = problem.site, problem.probes, problem.speed * step
    seats, reach = (
        np.array(asked.sleepers, np.int64) - resolution.bays.start,
        asked.reach(site, problem.speed),
    )
    start = np.floor((seats * site.track.sleeper_spacing - reach - leading) / travel).astype(np.int64)
    every = max(int(asked.longest_step / step), 1) if asked.sleepers else 1
    samples = int((problem.train.length + 2 * reach) / (every * travel))
    return state.Recorders(
        seats, start, every, np.zeros((len(seats), samples, 1 + 2 * len(site.seats.table.layers)))
    )


def _recorded(resolution: Resolution, probes: state.Recorders, leading: float, at_rest: Array) -> list[Probe]:
    """The leading wheel starts at position ``leading``."""
    problem = resolution.problem
    return [
        problem.probes.read(
            problem.site,
            problem.train,
            problem.speed,
            sleeper,
            leading / problem.speed
            + (start + (np.arange(len(sums)) + 0.5) * probes.every - 0.5) * resolution.time_step,
            sums / probes.every,
            at_rest[seat],
        )
        for sleeper, seat, start, sums in zip(
            problem.probes.sleepers, probes.seat, probes.start, probes.sums, strict=True
        )
    ]


def _window(resolution: Resolution, start: Array, reported: slice) -> state.Window:
    spacing = resolution.problem.site.track.sleeper_spacing
    least = resolution.least_margin + resolution.probe_margin
    most = resolution.most_margin
    between_moves = min(_MOVE_TIME, spacing / (2 * resolution.problem.speed))
    return state.Window(
        ends=np.array([int(start[-1] / spacing) - most, int(start[0] / spacing) + least], np.int64),
        least=least,
        most_ahead=most,
        most_behind=resolution.most_lag,
        sponge=resolution.sponge,
        still=resolution.still,
        every=max(int(between_moves / resolution.time_step), 1),
        last_seat=reported.stop - 1,
    )


def _glide(
    resolution: Resolution,
    wheels: state.Wheels,
    vehicles: state.Vehicles,
    glide: Callable[..., int],
    progress: Progress,
) -> None:
    """Leaves the vehicles moving as the track before the start has made them."""
    problem, bays = resolution.problem, resolution.bays
    spacing, step = problem.site.track.sleeper_spacing, problem.glide_step
    steps = math.ceil(problem.glide_time / step)
    further = math.ceil(problem.speed * step * steps / spacing)
    site = problem.site.over(range(bays.start - further, problem.site.sleepers.start + 1))
    surface = assembly.surface(site, site.rest(), _GLIDE_SAMPLES)
    start = wheels.start + further * spacing
    gliding = wheels._replace(
        start=start, datum=assembly.depths(surface, start - problem.speed * step * steps)
    )
    clock = state.Clock(step, float(problem.speed), 0.0, 0.0)
    at_once = math.ceil(steps * _TURN / problem.glide_seconds)
    for first in range(-steps, 0, at_once):
        glide(clock, first, min(first + at_once, 0), surface, gliding, vehicles)
        progress(0.0, "")

    # From here on each axle is measured from where it now stands, so body and bogies must be too.
    axles = (assembly.depths(surface, start) - gliding.datum).reshape(-1, 2)
    bogies = axles.mean(axis=1)[np.add.outer(vehicles.front, [0, 1])]
    for sprung, ends in ((vehicles.bogies, axles), (vehicles.bodies, bogies)):
        sprung.displacement[:, 0] -= ends.mean(axis=1)
        sprung.displacement[:, 1] -= (ends[:, 0] - ends[:, 1]) / (2 * sprung.arm)
    wheels.axle[:] = -wheels.axle_velocity * resolution.time_step
