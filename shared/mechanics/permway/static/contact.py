"""A rail on springs that are not linear: they stiffen, or cannot pull and carry nothing until their gap has closed.

The answer minimises a convex energy. Each round solves the rail on the springs that touch, or on their tangents, and
steps toward that only as far as the energy falls, so the rounds cannot go in circles.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import blas, solveh_banded

from permway.errors import ConvergenceError
from permway.numerics.arrays import Array

_MOST_ROUNDS, _HALVINGS = 500, 20
OPEN = 1e-12  # of its stiffness stays in an open spring, so that no round finds the rail unsupported
_TOUCHING = 1e-13  # m: a spring this near to closing is right either way
_OVERSHOOT = 0.3  # of the energy's slope at the start of a step
_SETTLED = 1e-7  # of the loads: by how much the springs may miss their tangents in the last step
_SMALL = 1e-3  # of the deflection: that step at most, as a very stiff slab leaves so much rounding


def rest_on_gaps(
    band: Array, forces: Array, springs: Array, gaps: Array, lifts: Array
) -> tuple[Array, Array]:
    """Deflection and rotation at each support, one row each, and whether its spring is closed.

    ``band`` and ``forces`` are those of the free rail. A spring pushes with its stiffness × (deflection − gap),
    and pulls likewise unless it ``lifts``.
    """

    def solved(closed: Array) -> Array:
        stiffness = springs * np.where(closed, 1.0, OPEN)
        held, pushed = band.copy(order="F"), forces.copy()
        held[0, ::2] += stiffness
        pushed[::2] += stiffness * gaps
        return np.asarray(solveh_banded(held, pushed, lower=True, overwrite_ab=True, check_finite=False))

    def slope(state: Array, step: Array) -> float:
        """Of the energy, along ``step``."""
        squeeze = state[::2] - gaps
        pushes = springs * np.where(lifts, np.maximum(squeeze, 0), squeeze)
        return float(step @ (blas.dsbmv(3, 1.0, band, state, lower=True) - forces) + step[::2] @ pushes)

    closed = np.ones(len(springs), bool)
    state = trial = solved(closed)
    for _ in range(_MOST_ROUNDS):
        squeeze = trial[::2] - gaps
        if not (lifts & (springs > 0) & (np.where(closed, -squeeze, squeeze) > _TOUCHING)).any():
            return trial.reshape(-1, 2), closed
        state = _downhill(slope, state, trial - state)
        closed = ~lifts | (state[::2] > gaps)
        trial = solved(closed)
    raise ConvergenceError("the rail finds no position of rest on its voids")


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
        state = _downhill(lambda at, along: float(along @ unbalanced(at)[0]) + slack, state, step)  # noqa: B023
    raise ConvergenceError("the rail finds no position of rest on these curves")


def _downhill(slope: Callable[[Array, Array], float], state: Array, step: Array) -> Array:
    """Takes as much of ``step`` as lowers the energy, whose ``slope`` at a state along a step is given."""
    short, long = 0.0, 1.0
    if slope(state + step, step) > 0:
        for _ in range(_HALVINGS):
            middle = (short + long) / 2
            short, long = (short, middle) if slope(state + middle * step, step) > 0 else (middle, long)
    return np.asarray(state + long * step)
