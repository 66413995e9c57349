"""The path of a round wheel's centre over a profile of straight lines."""

import numpy as np

from permway.numerics.arrays import Array


def wheel_path(position: Array, level: Array, diameter: float, x: Array) -> Array:
    """The upper envelope of the profile and the wheel, whose rim rises by s²/D at a distance s. All in metres.

    >>> step = np.array([0, 1, 1, 2.0]), np.array([0, 0, 1e-3, 1e-3])
    >>> (1e3 * wheel_path(*step, 1.0, np.array([0.9, 0.98, 1.5]))).round(6)  # mm
    array([0. , 0.6, 1. ])
    """
    steps = np.diff(position)
    slopes = np.divide(np.diff(level), steps, out=np.zeros(len(steps)), where=steps > 0)
    # A step's two ends are also the ends of the lines beside it, unless it comes first or last.
    starts = np.where(steps > 0, level[:-1], np.maximum(level[:-1], level[1:]))
    reach = min(np.sqrt(diameter * np.ptp(level)), diameter / 2)
    first, last = (
        np.clip(position.searchsorted(x + side * reach) - 1, 0, len(steps) - 1) for side in (-1, 1)
    )
    highest = np.full(x.shape, -np.inf)
    for offset in range(int((last - first).max()) + 1):
        line = np.minimum(first + offset, last)
        touch = np.clip(x + slopes[line] * diameter / 2, position[line], position[line + 1])
        height = starts[line] + slopes[line] * (touch - position[line]) - (touch - x) ** 2 / diameter
        highest = np.maximum(highest, height)
    return highest
