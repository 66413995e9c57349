"""Chainages that run past the length of a kilometre or a mile before its last post, as in 12+1025."""

from collections.abc import Mapping

import numpy as np

from permway.line.equations import Equations
from permway.line.stretches import TOUCHING
from permway.numerics.arrays import Array
from permway.numerics.runs import runs


def as_distances(chainage: Array, overrun: Mapping[float, float]) -> tuple[Array, Equations]:
    """``overrun`` has each post that a chainage ran past before it came, and the furthest that did. NaN stays.

    >>> x, found = as_distances(np.array([990.0, 1000, 1010, 1000, 1010]), {1000: 1010})
    >>> x.tolist(), found.posts
    ([990.0, 1000.0, 1010.0, 1020.0, 1030.0], [(1000, 20.0)])
    """
    if not overrun:
        return chainage, Equations()
    placed = np.flatnonzero(~np.isnan(chainage))
    steps = np.diff(chainage[placed])
    if not steps.any():
        return chainage, Equations()
    usual = float(np.median(steps[steps != 0]))
    rising = placed if usual > 0 else placed[::-1]
    x, distance, long = chainage[rising], chainage.copy(), []
    for post, furthest in sorted(overrun.items()):
        past, extra = x >= post - TOUCHING, 0.0
        # Each pass over it, as of two rails that are listed one after the other, turns back once.
        for own in runs(past & (x <= furthest)):
            turns = np.flatnonzero(np.diff(x[own]) < 0)
            if len(turns):
                after = own.start + turns[0] + 1
                past[own.start : after] = False
                extra = max(extra, x[after - 1] - post + max(abs(usual) - (x[after] - post), 0))
        if extra:
            distance[rising[past]] += extra
            long.append((post, round(float(extra), 4)))
    return distance.round(7), Equations(long)
