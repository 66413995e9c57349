"""Solves the equations of ``harmonics`` for many points at once, by iteration.

Every point is taken on until it meets its own equations, on a resonance ridge too. A few are solved first, and give
their neighbours a start that often needs no more than a check.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from permway.moving.wheel import harmonics
from permway.moving.wheel.harmonics import Harmonics, RollingWheel
from permway.moving.wheel.preconditioner import RoughInverse, diagonal
from permway.moving.wheel.waves import Waves
from permway.numerics.arrays import Array
from permway.track.support import Support, select

_MARGIN = 0.1  # of the accuracy: what the last correction of the force may add up to, over the load
_FIRST_POINTS = 12  # that are solved before the others
_MOST_STEPS, _REMEMBERED = 150, 40  # a point usually takes three
_STEP_WORK = 500_000  # wavenumbers × steps: on a long grid they stop early, and say what they lack
_FEWEST_STEPS = 8
_VALUES_AT_ONCE = 2**15  # of spectra, which then stay in the processor's cache


@dataclass(frozen=True)
class Points:
    """A batch on one set of waves, one row a point."""

    _waves: Waves
    _load: Array
    _transfer: Array
    _bed: Array
    _flexibility: Array
    _own_diagonal: Array
    _rough: RoughInverse

    @classmethod
    def of(
        cls, waves: Waves, support: Support, wheel: RollingWheel, count: int, like: "Points | None" = None
    ) -> "Points":
        """The same points on another window are ``like`` these, and lend them their rough inverse."""
        transfer, bed = harmonics.transfer(waves, support)
        load, flexibility = np.reshape(wheel.load, (-1, 1)), np.tile(wheel.flexibility(waves.frequencies), 2)
        load, each, bed, flexibility = (
            np.broadcast_to(v, (count, v.shape[-1])) for v in (load, transfer, bed, flexibility)
        )
        if like:
            return cls(waves, load, each, bed, flexibility, like._own_diagonal, like._rough)
        rough = RoughInverse(waves, each[count // 2], flexibility[count // 2])
        diagonals = diagonal(waves, transfer, flexibility)
        return cls(waves, load, each, bed, flexibility, diagonals[count // 2] / diagonals, rough)

    def only(self, rows: Array) -> "Points":
        return select(self, rows)

    @property
    def _count(self) -> int:
        return len(self._load)

    def solve(self, accuracy: float, start: Array | None = None, kept: int | None = None) -> Harmonics:
        """With the harmonics up to ``kept``. ``start`` is a guess of them under a unit load."""
        waves, kept = self._waves, kept or self._waves.harmonics
        guess = np.zeros((self._count, waves.harmonics), complex)
        if start is not None:
            guess[:, :kept] = start[:, :kept]
        elif self._count > 2 * _FIRST_POINTS:
            first = np.linspace(0, self._count - 1, _FIRST_POINTS).round().astype(int)
            # Without its own diagonal a point's force has no resonance, and changes smoothly.
            smooth = self._iterate(first, guess[first], accuracy, kept)[0] / self._own_diagonal[first]
            guess = _between(first, self._count) @ smooth * self._own_diagonal
        dynamic, lacking = self._iterate(np.arange(self._count), guess, accuracy, kept)

        grid = replace(waves.grid, count=waves.grid.count - (waves.harmonics - kept) * waves.bays)
        force = _as_row(dynamic, 0.5) * self._load
        seat_force = waves.summed(force)
        seat_force *= self._transfer
        mean = (waves.own_integrals[0] * force[:, 0] - waves.integrated_mean(seat_force) / waves.spacing) / (
            2 * np.pi
        )
        dynamic = dynamic[:, :kept] * self._load
        return Harmonics(
            force=np.column_stack([2 * force[:, 0], dynamic]),
            deflection=np.column_stack([mean, -self._flexibility[:, :kept] * dynamic]),
            grid=grid,
            seat_force=seat_force[:, : grid.count],
            bed_flexibility=self._bed[..., : grid.count],
            lacking=lacking,
        )

    def _iterate(self, points: Array, guess: Array, accuracy: float, kept: int) -> tuple[Array, Array]:
        def mended(rows: Array, dynamic: Array, mean: float) -> Array:
            """The force that would about undo the misfit of this one."""
            own, count = points[rows], self._waves.harmonics
            force, left = _as_row(dynamic, mean), np.zeros((len(rows), count), complex)
            at_once = max(_VALUES_AT_ONCE // self._waves.grid.count, _FIRST_POINTS)
            for block in (slice(start, start + at_once) for start in range(0, len(rows), at_once)):
                _, deflection = harmonics.response(self._waves, self._transfer[own[block]], force[block])
                misfit = harmonics.misfit(deflection, force[block], self._flexibility[own[block]])
                left.real[block, :kept] = misfit[:, :kept]
                left.imag[block, :kept] = misfit[:, count : count + kept]
            found = self._rough(left) * self._own_diagonal[own]
            found[:, kept:] = 0
            return np.asarray(found)

        correction = -mended(np.arange(len(points)), guess, 0.5)
        return _least_residual(
            lambda rows, change: mended(rows, change, 0.0),
            guess,
            correction,
            _MARGIN * accuracy,
            min(max(_STEP_WORK // self._waves.grid.count, _FEWEST_STEPS), _MOST_STEPS),
        )


def _least_residual(
    apply: Callable[[Array, Array], Array], force: Array, correction: Array, allowed: float, steps: int
) -> tuple[Array, Array]:
    """Generalised conjugate residuals, row by row: the force with its last correction, and the size of that."""
    force, rows = force.copy(), np.arange(len(force))
    earlier: list[tuple[Array, Array]] = []
    for _ in range(steps):
        going = 2 * np.abs(correction[rows]).sum(axis=1) > allowed
        if not going.any():
            break
        rows, earlier = rows[going], [(a[going], b[going]) for a, b in earlier[-_REMEMBERED:]]
        step = correction[rows]
        effect = apply(rows, step)
        for old_step, old_effect in earlier:
            share = _dot(effect, old_effect)
            step, effect = step - share * old_step, effect - share * old_effect
        size = np.sqrt(_dot(effect, effect)) + 1e-300
        earlier.append((step / size, effect / size))
        share = _dot(correction[rows], earlier[-1][1])
        force[rows] += share * earlier[-1][0]
        correction[rows] -= share * earlier[-1][1]
    return force + correction, 2 * np.abs(correction).sum(axis=1)


def _dot(first: Array, second: Array) -> Array:
    """The equations are linear over the real numbers only."""
    return np.asarray(np.einsum("ij,ij->i", first.view(float), second.view(float)))[:, None]


def _as_row(dynamic: Array, mean: float) -> Array:
    return np.column_stack([np.full(len(dynamic), mean), dynamic.real, dynamic.imag])


def _between(nodes: Array, count: int) -> Array:
    """The weights of a cubic through the four nodes nearest to each of 0…``count`` − 1."""
    x, weights = np.arange(count), np.zeros((count, len(nodes)))
    near = np.clip(nodes.searchsorted(x) - 2, 0, len(nodes) - 4)[:, None] + np.arange(4)
    at, others = nodes[near], ~np.eye(4, dtype=bool)
    ratios = (x[:, None, None] - at[:, None]) / np.where(others, at[:, :, None] - at[:, None], 1)
    np.put_along_axis(weights, near, np.where(others, ratios, 1).prod(axis=2), axis=1)
    return weights
