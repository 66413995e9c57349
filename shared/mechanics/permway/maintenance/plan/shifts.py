"""Where each shift of a window ends."""

from typing import Any

import numpy as np

from permway.line.stretches import TOUCHING, Stretches
from permway.numerics.arrays import Array


def shift_ends(lengths: Array, whole: Stretches[Any], shifts: int, shift_length: float) -> Array:
    """In metres of work from the window's start, as are the edges of its ``lengths`` and the assets that are ``whole``.

    What the shifts have to spare goes first on ending none inside such an asset, and then on ending between lengths.

    >>> shift_ends(np.array([0.0, 900, 1500]), Stretches.of([]), 2, 1000).tolist()
    [900.0, 1500.0]
    >>> shift_ends(np.array([0.0, 1500]), Stretches.of([(980, 1030, None)]), 2, 1000).tolist()
    [980.0, 1500.0]
    """
    total, assets = float(lengths[-1]), whole.merged(-TOUCHING)

    def outside_assets(end: float) -> float:
        inside = (assets.start < end - TOUCHING) & (assets.end > end + TOUCHING)
        return float(assets.start[inside].min(initial=end))

    def between_lengths(end: float) -> float:
        return float(lengths[lengths.searchsorted(end + TOUCHING) - 1])

    def ending(*ways: Any) -> Array:
        ends = [0.0]
        for left in reversed(range(1, shifts)):
            latest = ends[-1] + shift_length
            earliest = max(total - left * shift_length - TOUCHING, ends[-1] + TOUCHING)
            ends.append(next((end for way in ways if (end := way(latest)) >= earliest), latest))
        return np.array([*ends[1:], total])

    tried = ending(between_lengths, outside_assets), ending(outside_assets)
    return min(tried, key=lambda ends: sum(outside_assets(end) < end for end in ends.tolist()))
