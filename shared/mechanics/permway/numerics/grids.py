"""Grids that cover only the neighbourhood of a few places, however far apart those lie."""

import math
from collections.abc import Iterable

import numpy as np

from permway.numerics.arrays import Array


def steps_near(places: Iterable[float], reach: float, step: float) -> Array:
    """The rising whole numbers i for which i × ``step`` is within ``reach`` of one of the rising ``places``."""
    runs: list[list[int]] = []
    for place in places:
        first, last = math.floor((place - reach) / step), math.ceil((place + reach) / step)
        if runs and first <= runs[-1][1]:
            runs[-1][1] = last + 1
        else:
            runs.append([first, last + 1])
    return np.concatenate([np.arange(*run) for run in runs])
