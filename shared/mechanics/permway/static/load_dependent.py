"""Supports whose stiffness depends on their load, such as a pad that stiffens (Giannakos, section 4)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.linalg import blas, solveh_banded
from scipy.optimize import brentq

from permway.errors import ConvergenceError
from permway.numerics.arrays import Array
from permway.si_only import si_only
from permway.static.contact import downhill
from permway.track.support import Support
from permway.track.track import Track

_TRIALS = 40
_POINTS = 2000  # of a seat's law, between which it is straight to a few millionths
_FAR = 1e12  # N: beyond any load
_STEEPEST = 1e3  # × its largest secant stiffness: how fast a seat's load rises where its curve folds back
_OVERSHOOT = 0.3  # of the energy's slope at the start of a step
_MOST_ROUNDS = 300  # of Newton's method. A curve that folds back can take a hundred
_SETTLED = 1e-7  # of the loads: by how much the springs may miss their tangents in the last step
_SMALL = (
    1e-3  # of the largest deflection: that step at the most, as a very stiff slab leaves so much rounding
)


@dataclass(frozen=True, eq=False)
class SeatLaw:
    """A support's load, N, against its deflection, m.

    A curve that rises more steeply than its load would have the deflection fall. It then ``folds``, and the largest
    load for each deflection is taken, as the safe side for the sleeper.
    """

    deflection: Array
    load: Array
    folds: bool
    softest_and_stiffest: tuple[float, float]
    """The loads at which its secant stiffness is so."""

    @staticmethod
    @lru_cache(maxsize=16)
    def of(support: Support) -> "SeatLaw":
        bends = np.unique([0.0, *(load for one in support.layers if one.curve for load in one.curve.load)])
        between = np.linspace(bends[:-1], bends[1:], _POINTS // len(bends) + 2)
        load = np.unique(np.concatenate([[-_FAR, 0.0, _FAR], between.ravel()]))
        give = sum(1 / layer.secant(load) for layer in support.layers) + 0 * load
        least = load * give.min() / _STEEPEST
        deflection = np.minimum.accumulate((load * give - least)[::-1])[::-1] + least
        folds = bool((deflection < load * give - 1e-9 * np.abs(deflection)).any())
        return SeatLaw(deflection, load, folds, (float(load[give.argmax()]), float(load[give.argmin()])))

    def at(self, deflection: Array) -> tuple[Array, Array]:
        """The load, and the tangent stiffness."""
        at = np.clip(self.deflection.searchsorted(deflection) - 1, 0, len(self.load) - 2)
        tangent = (self.load[at + 1] - self.load[at]) / (self.deflection[at + 1] - self.deflection[at])
        # From the end that is not the far one, which would lose digits.
        start = np.maximum(at, 1)
        return self.load[start] + tangent * (deflection - self.deflection[start]), tangent


def rest_on_curves(band: Array, forces: Array, springs: Callable[[Array], tuple[Array, Array]]) -> Array:
    """Where a rail lies on ``springs``, which give their forces and tangents for their squeezes.

    ``band`` is that of the free rail. ``forces`` and the answer have a row a node: deflection and rotation, and then
    those of a slab on which the springs stand. Newton's steps go only as far as the energy falls.
    """
    width = forces.shape[1]
    ends = np.array([1.0, 0.0, -1.0, 0.0])[:width]

    def unbalanced(state: Array) -> tuple[Array, Array, Array]:
        pushes, tangents = springs(state.reshape(-1, width) @ ends)
        inner = blas.dsbmv(len(band) - 1, 1.0, band, state, lower=True)
        return inner + (np.outer(pushes, ends) - forces).ravel(), pushes, tangents

    state = np.zeros(forces.size)
    for _ in range(_MOST_ROUNDS):
        (left, pushes, tangents), held = unbalanced(state), band.copy(order="F")
        held[0, ::2] += np.repeat(tangents, width // 2)
        if width > 2:
            held[2, ::width] -= tangents
        step = -solveh_banded(held, left, lower=True, overwrite_ab=True, check_finite=False)
        reached = np.reshape(state + step, (-1, width))
        missed = springs(reached @ ends)[0] - pushes - tangents * (step.reshape(-1, width) @ ends)
        small = np.abs(step[::2]).max() <= _SMALL * np.abs(reached[:, 0]).max()
        if small and np.abs(missed).sum() <= _SETTLED * forces[:, 0].sum():
            return reached
        # A step that all but ends at the bottom is taken whole.
        slack = _OVERSHOOT * float(step @ left)
        state = downhill(lambda at, along: float(along @ unbalanced(at)[0]) + slack, state, step)  # noqa: B023
    raise ConvergenceError("the rail finds no position of rest on these curves")


@si_only
def settled_track(
    track_at: Callable[[float], Track], seat_load: Callable[[Track], float], loads: Sequence[float]
) -> Track:
    """The track whose secant stiffness agrees with the seat load that it draws.

    Parameters:
        track_at: Gives the track at a seat load in N.
        seat_load: Gives the load on a track, N.
        loads: At which the stiffness changes slope, rising, N. It is level beyond the last.

    Returns:
        That track.

    Range:
        A steep curve can agree at several loads. The largest is taken, as the safe side for the sleeper.

    Reference:
        Giannakos (2014), Actions on a railway track, due to an isolated defect.

    >>> from permway import Rail, Spring, Track
    >>> def track_at(load):
    ...     return Track(Rail(6.4e6, 60), 0.6, Spring(np.interp(load, [0, 100e3], [20e6, 60e6])))
    >>> track = settled_track(track_at, lambda track: 100e3 * track.reaction_coefficient, [0, 100e3])
    >>> round(track.support.stiffness / 1e6, 1) == round(20 + 40 * track.reaction_coefficient, 1)
    np.True_
    """

    def excess(load: float) -> float:
        return seat_load(track_at(load)) - load

    above = loads[-1] if loads else 0.0
    if not loads or excess(above) >= 0:
        return track_at(above)
    for below in np.quantile([0.0, *loads], np.linspace(1, 0, _TRIALS)[1:]):
        if excess(below) >= 0:
            break
        above = below
    return track_at(brentq(excess, below, above, xtol=1e-12, rtol=1e-12))
