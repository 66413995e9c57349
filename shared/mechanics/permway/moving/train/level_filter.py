"""A train over a long level by frequency. Each of its peaks at a sleeper is the largest of a few moments of its
passage, and what the level adds at each moment is one filter of the level.

One short stepped run on smooth track gives the rest, with all that smeared supports miss, and picks the moments.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from permway.moving.train.irregularities import Irregularity
from permway.moving.train.like_vehicles import RINGING
from permway.moving.train.receptances import MovingResponse, contact_forces
from permway.moving.train.refinement import Refined, refine
from permway.moving.train.resolution import PassageProblem
from permway.moving.train.site import Site
from permway.moving.train.vehicles import Train
from permway.numerics.arrays import Array
from permway.track.support import select
from permway.track.track import Track

_PHASES = 4  # places in a bay at which a wheel's force is taken
_CELL, _BOWL_CELL = 0.12, 0.25  # m of travel that give one moment near a peak, and × 1/λ elsewhere
_NEAR, _BOWL = 0.6, 4.5  # × 1/λ from a wheel: where its peak may lie, and where it is felt at all
_CLEAR = 20.0  # m after which a place is forgotten, once the wheels have stopped ringing
# m along a train: wheels further apart than this, and than two vehicles, do not feel each other.
_COUPLED = 50.0
_BLOCK = 3  # times what a block of the level loses at its ends
_MOST_VALUES = 16_000_000  # of all the filters: 128 MB
_AT_ONCE = 2**19  # values that are worked on together
_CURVES = {
    "deflection": "deflection",
    "reaction": "reaction",
    "uplift": "reaction",
    "ballast": "ballast",
    "squeezing": "squeezing",
    "moment": "moment",
}


@dataclass(frozen=True)
class Filtered:
    """``supports`` are as a stretch's, with each sleeper's largest moment and body acceleration too."""

    supports: dict[str, Array]
    cycles: Array


@dataclass(frozen=True, eq=False)
class LevelFilter:
    """For a ``track`` that is the same everywhere. The level is taken at ``per_bay`` places in each bay."""

    track: Track
    train: Train
    speed: float
    per_bay: int
    tolerance: float

    @cached_property
    def problem(self) -> PassageProblem:
        return PassageProblem(Site.of(self.track, 1), self.train, self.speed)

    @cached_property
    def margins(self) -> tuple[int, int]:
        """The sleepers before and after one whose level it feels."""
        remembered = self.speed * max(self.problem.glide_time, RINGING * self.problem.bounce[1])
        coupled = max([_COUPLED, *(2 * vehicle.length for vehicle in self.train.vehicles)])
        before, after = np.array([remembered, 0]) + min(self.train.length, coupled) + _CLEAR
        return math.ceil(before / self.track.sleeper_spacing), math.ceil(after / self.track.sleeper_spacing)

    @property
    def size(self) -> int:
        """Sleepers in a block."""
        return int(fft.next_fast_len(_BLOCK * sum(self.margins) // 2, real=True)) * 2

    @property
    def moments(self) -> int:
        """About how many filters it has."""
        near = 2 * _NEAR / self.track.wavenumber / _CELL + 1
        return round(len(self.train.loads) * (3 * near + _PHASES + 2 + 3 * _BOWL / _BOWL_CELL))

    @property
    def fits(self) -> bool:
        return self.moments * self.size * self.per_bay // 2 <= _MOST_VALUES

    @cached_property
    def smooth(self) -> Refined:
        spacing = self.track.sleeper_spacing
        return refine(self.problem, self.tolerance, (-spacing / 2, spacing / 2), spacing / _PHASES)

    @cached_property
    def _moments(self) -> dict[str, tuple[Array, Array]]:
        """For each kind: how far the leading wheel is past a sleeper at each moment, and the value on smooth track."""
        run, behind, length = self.smooth.run, self.train.behind, 1 / self.track.wavenumber

        def highest(row: int, sign: int, starts: Array, width: float) -> tuple[Array, Array]:
            """In each cell that begins at one of ``starts``."""
            bins = run.seat[row][np.isfinite(run.seat[row, :, 0])]
            values, x = bins[:, 1 - sign], bins[:, 2 - sign]
            cells = np.minimum(
                x.searchsorted(starts)[:, None] + np.arange(round(width / np.median(np.diff(x))) + 1),
                len(x) - 1,
            )
            best = cells[np.arange(len(cells)), (sign * values[cells]).argmax(axis=1)]
            return x[best], values[best]

        near = np.add.outer(behind, np.arange(-_NEAR * length, _NEAR * length, _CELL)).ravel()
        along = np.arange(-_BOWL * length, self.train.length + 1.5 * _BOWL * length, _BOWL_CELL * length)
        past = (along[:, None] - behind) / length
        felt = ((past > -_BOWL) & (past < 1.5 * _BOWL)).any(axis=1)
        samples = run.seat[3][np.isfinite(run.seat[3, :, 0])]
        squeezing = np.interp(along[felt], samples[:, 1::2].mean(axis=1), samples[:, ::2].mean(axis=1))
        return {
            "deflection": highest(0, 1, near, _CELL),
            "reaction": highest(1, 1, near, _CELL),
            "ballast": highest(2, 1, near, _CELL),
            "uplift": highest(
                1, -1, along[felt & (np.abs(past) > 1.5).all(axis=1)][::2], 2 * _BOWL_CELL * length
            ),
            "squeezing": (along[felt], squeezing),
            "moment": (behind, run.moment[0, 0, 0] * self.train.loads / self.train.loads.max()),
        }

    @cached_property
    def _filters(self) -> dict[str, Array]:
        """Each kind's gains for the level's second difference, which has no trend to wrap round."""
        train, spacing = self.train, self.track.sleeper_spacing
        wavenumbers = 2 * np.pi * fft.rfftfreq(self.size * self.per_bay, spacing / self.per_bay)
        wavenumbers[0] = wavenumbers[1] / 100
        track = MovingResponse.of(
            self.track.on(select(self.problem.site.seats.table, (0, 0))), self.speed, wavenumbers[-1]
        )
        phases = np.add.outer(train.behind, spacing * ((np.arange(_PHASES) + 0.5) / _PHASES - 0.5))
        count, filters = max(_AT_ONCE // max(len(train.loads) ** 2, self.moments), 1), {}
        for first in range(0, len(wavenumbers), count):
            some = wavenumbers[first : first + count]
            forces, bodies = contact_forces(track, train, self.speed, some)
            gains = {
                name: track.under(_CURVES[name], train, some, forces, own[0])
                for name, own in self._moments.items()
            }
            gains["force"] = (forces.T[:, None] * np.exp(1j * phases[..., None] * some)).reshape(
                -1, len(some)
            )
            gains["body"] = bodies.T * np.exp(1j * np.outer(train.middles, some))
            for name, one in gains.items():
                if name not in filters:
                    filters[name] = np.empty((len(one), len(wavenumbers)), np.complex64)
                filters[name][:, first : first + count] = one / (
                    -self.per_bay * (2 * np.sin(some * spacing / self.per_bay / 2)) ** 2
                )
        return filters

    def _peaks(self, changes: dict[str, Array]) -> Filtered:
        run, (passed, squeezing), behind = self.smooth.run, self._moments["squeezing"], self.train.behind
        counts = self.train.counts[np.searchsorted((behind[1:] + behind[:-1]) / 2, passed)].astype(np.float32)
        heat = self.problem.site.seats.ground_damping[0, 0] * _BOWL_CELL / self.track.wavenumber / self.speed
        more_energy = heat * (
            (2 * counts * squeezing).astype(np.float32) @ changes["squeezing"]
            + counts @ changes["squeezing"] ** 2
        )
        whole = {
            name: changes[name] + own[1].astype(np.float32)[:, None] for name, own in self._moments.items()
        }
        highest, lowest = run.contact_force[:, :_PHASES, ::2].reshape(-1, 2).T[..., None].astype(np.float32)
        cycles = whole["ballast"].reshape(len(self.train.loads), -1, whole["ballast"].shape[1]).max(axis=1)
        supports = {
            "max_deflection": whole["deflection"].max(axis=0),
            "max_reaction": whole["reaction"].max(axis=0),
            "min_reaction": whole["uplift"].min(axis=0, initial=0),
            "max_ballast_force": cycles.max(axis=0),
            "dissipated_energy": run.supports["dissipated_energy"] + more_energy,
            "max_contact_force": (changes["force"] + highest).max(axis=0),
            "min_contact_force": (changes["force"] + lowest).min(axis=0),
            "max_moment": whole["moment"].max(axis=0),
            "max_body_acceleration": np.abs(changes["body"]).max(axis=0, initial=0),
        }
        return Filtered(supports, cycles)

    def over(self, level: Irregularity | None, first: float, count: int) -> Filtered:
        """``count`` sleepers from chainage ``first`` on."""
        (before, after), per_bay, blocks = self.margins, self.per_bay, []
        kept = self.size - before - after
        samples = np.arange(-before * per_bay - 1, (count + after) * per_bay + 1)
        x = first + samples * self.track.sleeper_spacing / per_bay
        bends = np.diff(level.depth_at(x), 2) if level else np.zeros(len(x))
        for start in range(0, count, kept):
            spectrum = fft.rfft(bends[start * per_bay :][: self.size * per_bay], self.size * per_bay).astype(
                np.complex64
            )
            own = slice(before, before + min(kept, count - start))
            blocks.append(
                self._peaks(
                    {
                        name: _at_sleepers(one, spectrum, self.size)[:, own]
                        for name, one in self._filters.items()
                    }
                )
            )
        supports = {
            name: np.concatenate([one.supports[name] for one in blocks], dtype=float)
            for name in blocks[0].supports
        }
        return Filtered(supports, np.concatenate([one.cycles for one in blocks], axis=1, dtype=float))


def _at_sleepers(gains: Array, spectrum: Array, size: int) -> Array:
    """Waves too short for the sleepers to tell apart are folded onto the long ones, which shortens the transform."""
    half = size // 2
    folded = gains[:, : half + 1] * spectrum[: half + 1]
    for band in range(1, (len(spectrum) - 1) // half):
        part = gains[:, band * half : (band + 1) * half + 1] * spectrum[band * half : (band + 1) * half + 1]
        folded += part[:, ::-1].conj() if band % 2 else part
    return np.asarray(fft.irfft(folded, size, overwrite_x=True))
