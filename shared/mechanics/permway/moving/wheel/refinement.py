"""Chooses the harmonics and the grid of a moving wheel, and estimates the error that is left.

The points are solved again with a third fewer harmonics, and the change estimates that error. The error of the grid
swings with the phase of the ringing that wraps round the window, so one comparison can agree by chance. It is taken as
the largest change on several shorter windows. A batch is checked at a few points, its extremes and those that ring
most, and is solved again with more of what they lack.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from permway.errors import ConvergenceError
from permway.moving.speed import Fastening, check_speed, pad_resonance, shear_wave_speed
from permway.moving.wheel.harmonics import Harmonics, RollingWheel
from permway.moving.wheel.iteration import Points
from permway.moving.wheel.outputs import CONTACT, ENERGY, SEAT_LOAD, VARIATIONS, measure
from permway.moving.wheel.waves import Waves
from permway.numerics.arrays import Array
from permway.track.support import select
from permway.track.track import Track

Outputs = dict[str, Array]

_RATIO = 1.5  # between one level and the next
_SAFETY = 2.0  # makes the change an upper bound for any series that converges as fast as 1/n
_SEAT_SAFETY = 1.25  # a seat's load converges faster, as its jump is summed in closed form
_LEFT_TO_SOLVE = 0.1  # of the tolerance, for what the iteration leaves
_MINOR = 5  # the grid waits while its error is this many times smaller than that of the harmonics
_FEW = 4  # points that are checked on more windows, and that are spread evenly through a batch
_RIPPLE = 0.8  # peaks converge with a ripple, so they are also compared with this share of the harmonics
_SHORTER_WINDOWS = (0.6, 0.7, 0.8, 0.9)  # shares of the window, for a few points
_BATCH_WINDOWS = (0.7, 0.85)  # and for many
# Harmonics to start with: × the rail's resonance on its pads, and at the least. Peak forces feel the harmonics above
# that resonance, and the jump in a seat's load is read from the top half of a spectrum, which must be clear of it.
# The third figure is the shortest window, s: the pinned-pinned wave meets no damper, and fades only by spreading.
_FOR_ENERGY, _FOR_PEAKS, _FOR_SEAT = (1.0, 11, 0.34), (1.5, 36, 0.4), (3.4, 64, 0.5)
_SPARE_HARMONICS = 4
# The window to start with: λ × its length, the settling times in it, and its fewest bays. Each leaves about 0.01%.
_BOWL, _RINGING, _FEWEST_BAYS = 18, 12, 18
# These hold a level to about a second and 150 MB.
_MOST_HARMONICS, _MOST_WAVENUMBERS = 1500, 60_000
_SPECTRUM_VALUES = 800_000  # of a batch
_MOST_POINTS = 128  # more would share a level that few of them need
_BUDGET = 2.5  # s of estimated work that refinement may add to twice the first level's
_USUAL_TOLERANCE = 1e-3  # a finer one needs more levels
_LIGHT_PAD = 0.02  # so does a pad with a smaller loss factor
# Seconds on a core of today, measured: for a level, for each wavenumber, and for each of those at each point.
_LEVEL_COST, _WAVENUMBER_COST, _POINT_COST = 6e-3, 6e-6, 1e-7
_SEAT_COST = 2.0  # how many times longer it all takes with the seat load


@dataclass(frozen=True)
class Level:
    """A truncation: the number of harmonics, and the bays in the window that sets the step of the grid."""

    harmonics: int
    bays: int

    def scaled(self, harmonics: float = 1.0, bays: float = 1.0) -> "Level":
        return Level(round(self.harmonics * harmonics), 2 * round(self.bays * bays / 2))

    @property
    def wavenumbers(self) -> int:
        return (self.harmonics + _SPARE_HARMONICS) * self.bays

    @property
    def affordable(self) -> bool:
        return self.harmonics <= _MOST_HARMONICS and self.wavenumbers <= _MOST_WAVENUMBERS

    def batches(self, points: int) -> int:
        return math.ceil(points / min(max(_SPECTRUM_VALUES // self.wavenumbers, 1), _MOST_POINTS))

    def seconds(self, points: int, wanted: Collection[str]) -> float:
        shared = _LEVEL_COST + _WAVENUMBER_COST * self.wavenumbers
        return (shared * self.batches(points) + _POINT_COST * self.wavenumbers * points) * (
            _SEAT_COST if SEAT_LOAD in wanted else 1
        )


def harmonics_to_resonance(track: Track, speed: float) -> Array:
    """The harmonic of the sleeper-passing frequency at which the rail resonates on its pads.

    Truncations that stop short of it agree with each other and are all wrong.
    """
    return pad_resonance(track) * (track.sleeper_spacing / (2 * np.pi * speed))


def first_level(track: Track, speed: float, wanted: Collection[str]) -> Level:
    """The truncation to start from, for the most demanding of the supports."""
    rail, spacing, support = track.rail, track.sleeper_spacing, track.support
    resonance = float(harmonics_to_resonance(track, speed).max())
    multiple, least, seconds = (
        _FOR_ENERGY
        if set(wanted) <= {ENERGY}
        else _FOR_SEAT
        if SEAT_LOAD in wanted and rail.shears
        else _FOR_PEAKS
    )
    harmonics = max(multiple * resonance + _SPARE_HARMONICS, least)
    softest = np.min(support.static_stiffness) / spacing
    bowl = _BOWL / (softest / (4 * rail.bending_stiffness)) ** 0.25
    ringing = speed * max(_RINGING * _settling_time(track).max(), seconds)
    bays = 2 * math.ceil(min(max(bowl / spacing, ringing / spacing, _FEWEST_BAYS), _MOST_WAVENUMBERS) / 2)
    level = Level(min(math.ceil(harmonics), _MOST_HARMONICS), bays)
    while not level.affordable:
        level = level.scaled(bays=0.8)
    return level


def expected_seconds(
    track: Track, speed: float, points: int, wanted: Collection[str], tolerance: float
) -> float:
    """With the refinement that is likely: errors fall about as the work does, and light pads ring for long."""
    first, pad = first_level(track, speed, wanted).seconds(points, wanted), Fastening.of(track.support)
    loss = np.min(pad.damping * pad_resonance(track) / pad.stiffness)
    growth = max(_USUAL_TOLERANCE / tolerance, 1) * max(_LIGHT_PAD / (loss + _LIGHT_PAD / 100), 1)
    return float(min(first * growth, _budget(first)))


def _budget(first_seconds: float) -> float:
    return _BUDGET + 2 * first_seconds


def refine(
    track: Track, speed: float, wheel: RollingWheel, points: int, wanted: Collection[str], tolerance: float
) -> dict[str, Array]:
    """The ``wanted`` outputs of every point, with its ``harmonics``, ``bays`` and ``error_estimate``."""
    check_speed(track, speed)
    level = first_level(track, speed, wanted)
    groups = np.array_split(np.arange(points), level.batches(points))
    batches = [
        _Batch(
            track.on(select(track.support, rows)), speed, select(wheel, rows), len(rows), wanted, tolerance
        )
        for rows in groups
    ]
    parts = [batch.refined() for batch in batches]
    results = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    if not np.isfinite(results["error_estimate"] + results[ENERGY]).all():
        raise ConvergenceError("the harmonics of the contact force have no finite solution for these values")
    # What the harmonics past the cap would add is unknown. It is of the order of the speed over the wave's.
    unreached = np.broadcast_to(harmonics_to_resonance(track, speed).ravel(), points) > _MOST_HARMONICS
    results["error_estimate"][unreached] += speed / shear_wave_speed(track)
    return results


@dataclass(frozen=True)
class _Solved:
    """``unit_force`` has the dynamic harmonics under a unit load, from which the checks start."""

    outputs: Outputs
    unit_force: Array
    points: Points


@dataclass(frozen=True)
class _Batch:
    track: Track
    speed: float
    wheel: RollingWheel
    points: int
    wanted: Collection[str]
    tolerance: float

    def refined(self) -> Outputs:
        everyone, level = np.arange(self.points), first_level(self.track, self.speed, self.wanted)
        first = self._solve(level, everyone)
        probes = _probes(self.track, first.outputs)
        solved = _Solved(
            {name: v[probes] for name, v in first.outputs.items()},
            first.unit_force[probes],
            first.points.only(probes),
        )
        left = _budget(level.seconds(self.points, self.wanted)) - level.seconds(self.points, self.wanted)
        tried = []
        while True:
            from_harmonics, from_grid = self._errors(level, probes, solved)
            tried.append((from_harmonics + from_grid, level, solved.outputs))
            # A coarse grid also shows as a change with the harmonics, so the grid is mended first.
            grid_first = from_grid > max(min(from_harmonics, self.tolerance) / 2, from_harmonics / _MINOR)
            level = level.scaled(bays=_RATIO) if grid_first else level.scaled(_RATIO)
            left -= level.seconds(len(probes), self.wanted)
            affordable = level.affordable and left >= level.seconds(self.points, self.wanted) * (
                self.points > len(probes)
            )
            if not affordable or not tried[-1][0] > (1 - _LEFT_TO_SOLVE) * self.tolerance:
                break
            solved = self._solve(level, probes)
        # More harmonics can bring in waves that the window is too short for, so the best level is kept.
        error, level, outputs = min(tried, key=lambda trial: trial[0])
        if level == tried[0][1]:
            outputs = first.outputs
        elif len(probes) < self.points:
            parts = [
                self._solve(level, rows).outputs
                for rows in np.array_split(everyone, level.batches(self.points))
            ]
            outputs = {name: np.concatenate([part[name] for part in parts]) for name in outputs}
        sizes = {"harmonics": np.full(self.points, level.harmonics), "bays": np.full(self.points, level.bays)}
        return outputs | sizes | {"error_estimate": error + outputs["lacking"]}

    def _errors(self, level: Level, probes: Array, fine: _Solved) -> tuple[float, float]:
        """From the harmonics, and from the grid."""
        shares = [1 / _RATIO] if set(self.wanted) <= {ENERGY} else [1 / _RATIO, _RIPPLE]
        fewer = [
            self._measure(
                fine.points.solve(self.tolerance, fine.unit_force, level.scaled(share).harmonics), probes
            )
            for share in shares
        ]
        windows = _SHORTER_WINDOWS if len(probes) <= _FEW else _BATCH_WINDOWS
        shorter = [self._solve(level.scaled(bays=share), probes, fine).outputs for share in windows]
        from_harmonics, from_grid = (
            max(_change(fine.outputs, other, self.wanted).max() for other in others)
            for others in (fewer, shorter)
        )
        return float(from_harmonics), float(from_grid)

    def _solve(self, level: Level, rows: Array, like: _Solved | None = None) -> _Solved:
        waves = Waves(
            self.track.rail,
            self.track.sleeper_spacing,
            self.speed,
            level.harmonics,
            level.bays,
            self.tolerance,
        )
        support = select(self.track.support, rows)
        points = Points.of(waves, support, select(self.wheel, rows), len(rows), like.points if like else None)
        solution = points.solve(self.tolerance, like.unit_force if like else None)
        return _Solved(self._measure(solution, rows), solution.force[:, 1:] / solution.force[:, :1], points)

    def _measure(self, solution: Harmonics, rows: Array) -> Outputs:
        return measure(
            self.track.on(select(self.track.support, rows)), self.speed, solution, self.wanted, self.tolerance
        )


def _probes(track: Track, outputs: Outputs) -> Array:
    """The points of a batch whose track or wheel rings most, its extremes, and a few between."""
    support, points = track.support, len(outputs["load"])
    if points <= _FEW + 2:
        return np.arange(points)
    measures = (
        support.static_stiffness,
        -np.asarray(support.static_stiffness),
        _settling_time(track),
        pad_resonance(track),
        -outputs["lowest_sampled_force"] / outputs["load"],
    )
    return np.unique([*map(np.argmax, measures), *np.linspace(0, points - 1, _FEW).astype(int)])


def _settling_time(track: Track) -> Array:
    """The time in which the track's bounce on its ballast dies to 1/e."""
    stiffness, moves, damping = track.support.static_stiffness, np.ones(()), np.zeros(())
    mass = np.asarray(track.rail.mass_per_length * track.sleeper_spacing)
    for layer in track.support.layers:
        # How far it is squeezed in that bounce, and how far its head moves, as shares of the rail's deflection.
        squeezed = stiffness / layer.stiffness
        damping, mass = damping + layer.damping * squeezed**2, mass + layer.mass * moves**2
        moves = moves - squeezed
    return np.asarray(2 * mass / damping)


def _change(fine: Outputs, coarse: Outputs, wanted: Collection[str]) -> Array:
    """The largest change of an output: of contact forces over the load, of fractions over one."""
    change = np.zeros(len(fine["load"]))
    for name in wanted:
        scale = np.maximum(np.abs(fine[name]), fine["load"] if name in CONTACT else float(name in VARIATIONS))
        safety = _SEAT_SAFETY if name == SEAT_LOAD else _SAFETY
        change = np.fmax(change, safety * np.abs(fine[name] - coarse[name]) / scale)
    return change
