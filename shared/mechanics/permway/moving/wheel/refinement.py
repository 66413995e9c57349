"""Chooses the harmonics and the grid of a moving wheel, and estimates the error that is left.

Every point is solved again with a third fewer harmonics, and the change estimates that error. The
error of the grid swings with the phase of the ringing that wraps round the window, so one comparison
can agree by chance. It is taken as the largest change on several shorter windows, over the points of a
batch that ring most. Points that miss the tolerance are solved again with more of what they lack.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from permway.errors import ConvergenceError
from permway.moving.speed import check_speed, pad_resonance, shear_wave_speed
from permway.moving.wheel.harmonics import RollingWheel, Truncation
from permway.moving.wheel.outputs import CONTACT, ENERGY, VARIATIONS, measure
from permway.numerics.arrays import Array
from permway.track.support import ThreeLayer, TwoLayer, select
from permway.track.track import Track

Outputs = dict[str, Array]

_RATIO = 1.5
_SAFETY = 2.0  # makes the change an upper bound for any series that converges as fast as 1/n
# These hold a solve to a few seconds and to about 100 MB.
_MOST_HARMONICS = 720
_MOST_WAVENUMBERS = 200_000
_MOST_PRODUCTS = 3e10
_SPECTRUM_VALUES = 250_000
_MATRIX_VALUES = 5e6


@dataclass(frozen=True)
class Level:
    """A truncation: the number of harmonics, and the bays in the window that sets the step of the grid."""

    harmonics: int
    bays: int

    def scaled(self, harmonics: float = 1.0, bays: float = 1.0) -> "Level":
        return Level(round(self.harmonics * harmonics), 2 * round(self.bays * bays / 2))

    @property
    def wavenumbers(self) -> int:
        return (self.harmonics + 4) * self.bays

    @property
    def affordable(self) -> bool:
        return (
            self.harmonics <= _MOST_HARMONICS
            and self.wavenumbers <= _MOST_WAVENUMBERS
            and self.harmonics**2 * self.wavenumbers <= _MOST_PRODUCTS
        )


def harmonics_to_resonance(track: Track, speed: float) -> Array:
    """The harmonic of the sleeper-passing frequency at which the rail resonates on its pads.

    Truncations that stop short of it agree with each other and are all wrong.
    """
    return pad_resonance(track) * (track.sleeper_spacing / (2 * np.pi * speed))


def first_level(track: Track, speed: float, wanted: Collection[str]) -> Level:
    """The truncation to start from, for the most demanding of the supports."""
    rail, spacing, support = track.rail, track.sleeper_spacing, track.support
    assert isinstance(support, TwoLayer)
    resonance = float(harmonics_to_resonance(track, speed).max())
    # Peak forces feel the harmonics above the resonance too.
    harmonics = max(resonance + 4, 11) if set(wanted) <= {ENERGY} else max(1.5 * resonance, 36)
    softest = np.min(support.static_stiffness) / spacing
    bowl = 18 / (softest / (4 * rail.bending_stiffness)) ** 0.25
    ringing = 12 * speed * _settling_time(track).max()
    bays = 2 * math.ceil(min(max(bowl / spacing, ringing / spacing, 18), 1e4) / 2)
    level = Level(min(math.ceil(harmonics), _MOST_HARMONICS), bays)
    while not level.affordable:
        level = level.scaled(bays=0.8)
    return level


def refine(
    track: Track, speed: float, wheel: RollingWheel, points: int, wanted: Collection[str], tolerance: float
) -> dict[str, Array]:
    """The ``wanted`` outputs of every point, with its ``harmonics``, ``bays`` and ``error_estimate``."""
    check_speed(track, speed)
    results = {"error_estimate": np.full(points, np.inf)}
    unreached = np.broadcast_to(harmonics_to_resonance(track, speed).ravel(), points) > _MOST_HARMONICS

    def solve(level: Level, chosen: Array, fewer: Sequence[int] = ()) -> list[Outputs]:
        truncation = Truncation(track.rail, track.sleeper_spacing, speed, level.harmonics, level.bays)
        parts = []
        for batch in np.array_split(chosen, math.ceil(len(chosen) / _batch_size(level))):
            support = select(track.support, batch)
            assert isinstance(support, TwoLayer)
            solutions = truncation.solve(support, select(wheel, batch), len(batch), tolerance, fewer)
            parts.append([measure(track.on(support), speed, s, wanted) for s in solutions])
        return [
            {name: np.concatenate([part[name] for part in same]) for name in same[0]}
            for same in zip(*parts, strict=True)
        ]

    pending = [(first_level(track, speed, wanted), np.arange(points))]
    while pending:
        level, chosen = pending.pop()
        # Peaks converge with a ripple, so one smaller truncation could agree with them by chance.
        shares = [1 / _RATIO] if set(wanted) <= {ENERGY} else [1 / _RATIO, 0.8]
        fine, *coarser = solve(level, chosen, [level.scaled(harmonics=share).harmonics for share in shares])
        from_harmonics = np.max([_change(fine, coarse, wanted) for coarse in coarser], axis=0)
        from_grid = 0.0
        # Probes are solved without compressing θ, so their change covers the compression too.
        for probes, shorter in _probes(track, fine, chosen):
            (probed,) = solve(level.scaled(bays=shorter), chosen[probes])
            from_grid = max(from_grid, _change({n: v[probes] for n, v in fine.items()}, probed, wanted).max())
        error = from_harmonics + from_grid
        fine |= {
            "harmonics": np.full(len(chosen), level.harmonics),
            "bays": np.full(len(chosen), level.bays),
            "error_estimate": error,
        }
        # More harmonics can bring in waves that the window is too short for, so the best answer is kept.
        best = error < results["error_estimate"][chosen]
        for name, values in fine.items():
            results.setdefault(name, np.zeros(points, values.dtype))[chosen[best]] = values[best]
        # A coarse grid also shows as a change with the harmonics, so the grid is mended first.
        grid_first = from_grid > np.minimum(from_harmonics, tolerance) / 2
        for lacking, better in ((grid_first, level.scaled(bays=_RATIO)), (~grid_first, level.scaled(_RATIO))):
            again = chosen[lacking & (error > tolerance)]
            if len(again) and better.affordable:
                pending.append((better, again))

    if not np.isfinite(results["error_estimate"] + results[ENERGY]).all():
        raise ConvergenceError("the harmonics of the contact force have no finite solution for these values")
    # What the harmonics past the cap would add is unknown. It is of the order of the speed over the wave's.
    results["error_estimate"][unreached] += speed / shear_wave_speed(track)
    return results


def _probes(track: Track, outputs: Outputs, chosen: Array) -> list[tuple[Array, float]]:
    """The points of a batch whose track or wheel rings most, and the shorter windows to try them on."""
    if len(chosen) <= 4:
        return [(np.arange(len(chosen)), shorter) for shorter in (0.6, 0.7, 0.8, 0.9)]
    support = select(track.support, chosen)
    softest = np.argmin(support.static_stiffness)
    slowest_to_settle = np.argmax(_settling_time(track.on(support)))
    liveliest = np.argmin(outputs["lowest_sampled_force"] / outputs["load"])
    stiffest = np.argmax(support.static_stiffness)
    return [
        (np.unique([softest, slowest_to_settle, liveliest]), 0.7),
        (np.unique([liveliest, stiffest]), 0.85),
    ]


def _settling_time(track: Track) -> Array:
    """The time in which the track's bounce on its ballast dies to 1/e."""
    support = track.support
    assert isinstance(support, TwoLayer)
    # How far each layer is squeezed in that bounce, as a share of the rail's deflection.
    in_pad = support.static_stiffness / support.pad_stiffness
    in_ballast = support.static_stiffness / support.ballast_stiffness
    damping = support.ballast_damping * in_ballast**2 + support.pad_damping * in_pad**2
    mass = support.sleeper_mass * (1 - in_pad) ** 2 + track.rail.mass_per_length * track.sleeper_spacing
    if isinstance(support, ThreeLayer):
        in_subgrade = 1 - in_pad - in_ballast
        damping = damping + support.subgrade_damping * in_subgrade**2
        mass = mass + support.ballast_mass * in_subgrade**2
    return np.asarray(2 * mass / damping)


def _change(fine: Outputs, coarse: Outputs, wanted: Collection[str]) -> Array:
    """The largest change of an output: of contact forces over the load, of fractions over one."""
    change = np.zeros(len(fine["load"]))
    for name in wanted:
        scale = np.maximum(np.abs(fine[name]), fine["load"] if name in CONTACT else float(name in VARIATIONS))
        change = np.fmax(change, np.abs(fine[name] - coarse[name]) / scale)
    return _SAFETY * change


def _batch_size(level: Level) -> int:
    size = _SPECTRUM_VALUES // level.wavenumbers
    matrices = int(_MATRIX_VALUES // (2 * level.harmonics + 1) ** 2)
    # Up to a hundred points mix a dozen or two matrices; fewer points need at most one each.
    return max(min(size, 128 if matrices >= 32 else matrices), 1)
