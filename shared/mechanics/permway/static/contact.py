"""A rail on springs of which some cannot pull, and carry nothing until their gap has closed.

The answer minimises a convex energy. Each round solves the rail on the springs that touch, starting with
all of them, and steps toward that only as far as the energy falls, so the rounds cannot go in circles.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import blas, solveh_banded

from permway.errors import ConvergenceError
from permway.numerics.arrays import Array

_MOST_ROUNDS, _HALVINGS = 500, 20
OPEN = 1e-12  # of its stiffness stays in an open spring, so that no round finds the rail unsupported
_TOUCHING = 1e-13  # m: a spring this near to closing is right either way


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
        state = downhill(slope, state, trial - state)
        closed = ~lifts | (state[::2] > gaps)
        trial = solved(closed)
    raise ConvergenceError("the rail finds no position of rest on its voids")


def downhill(slope: Callable[[Array, Array], float], state: Array, step: Array) -> Array:
    """Takes as much of ``step`` as lowers the energy, whose ``slope`` at a state along a step is given."""
    short, long = 0.0, 1.0
    if slope(state + step, step) > 0:
        for _ in range(_HALVINGS):
            middle = (short + long) / 2
            short, long = (short, middle) if slope(state + middle * step, step) > 0 else (middle, long)
    return np.asarray(state + long * step)
