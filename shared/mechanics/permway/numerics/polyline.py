"""Straight pieces through evenly spaced readings."""

import numpy as np

from permway.numerics.arrays import Array

_ROUNDS = 16  # of reweighting: the corners then move by under a twentieth of the noise
_STRAIGHT = 1e-4  # of the noise: a smaller bend between two steps is none


def polyline(values: Array, shortest: float, noise: float) -> Array:
    """It keeps the corners of whatever lasts, and passes by any bump that is under ``shortest`` steps long.

    It has the least Σ|misfit| + λ Σ|bend|, which is a robust form of the trend filter of Kim, Koh, Boyd and Gorinevsky
    (2009). A bump of height h and length w costs hw/2 to pass by and 8λh/w to follow, so λ is (``shortest``/4)²
    whatever its height. A misfit within the ``noise`` counts by its square.

    >>> ramp = np.clip(np.arange(100.0) - 30, 0, 40)
    >>> bumpy = ramp + np.interp(np.arange(100), [47, 50, 53], [0, 20, 0])
    >>> bool(np.abs(polyline(bumpy, 15, 0.1) - ramp).max() < 0.5)
    True
    """
    from scipy.linalg import solveh_banded

    if len(values) < 3:
        return values
    price, bands = (shortest / 4) ** 2, np.empty((3, len(values)), order="F")
    trust, stiffness = np.ones(len(values)), np.full(len(values) - 2, price**2)
    for _ in range(_ROUNDS):
        padded = np.pad(stiffness, 2)
        bands[0] = trust + padded[:-2] + 4 * padded[1:-1] + padded[2:]
        bands[1] = -2 * (padded[1:-1] + padded[2:])
        bands[2] = padded[2:]
        fit = solveh_banded(bands, trust * values, overwrite_ab=True, lower=True, check_finite=False)
        trust = 1 / np.maximum(np.abs(values - fit), noise)
        stiffness = price / np.maximum(np.abs(np.diff(fit, 2)), _STRAIGHT * noise)
    return np.asarray(fit)


def corners(values: Array, tolerance: float) -> list[int]:
    """The places that straight lines must join to stay within ``tolerance``, by Douglas and Peucker's method.

    >>> corners(np.array([0, 1, 2, 1.99, 2, 2, 0]), 0.1)
    [0, 2, 5, 6]
    """
    found, pieces = {0, len(values) - 1}, [(0, len(values) - 1)]
    while pieces:
        first, last = pieces.pop()
        slope = (values[last] - values[first]) / max(last - first, 1)
        off = np.abs(values[first : last + 1] - values[first] - slope * np.arange(last - first + 1))
        if off[worst := int(off.argmax())] > tolerance:
            found.add(first + worst)
            pieces += [(first, first + worst), (first + worst, last)]
    return sorted(found)
