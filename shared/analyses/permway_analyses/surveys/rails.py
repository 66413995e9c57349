"""One series of readings from those of the left and the right rail."""

import numpy as np

from permway.numerics.arrays import Array

Series = tuple[Array, Array]
"""Rising chainages, and the readings there."""


def one_of(role: str, sides: dict[str, Series]) -> tuple[Series, str]:
    """The mean stiffness, the rougher rail's level or the deeper void, and words for which it is."""
    if len(sides) == 1:
        ((side, series),) = sides.items()
        return series, side
    if role == "level":
        side = max(sides, key=lambda side: _roughness(*sides[side]))
        return sides[side], f"{side}, the rougher"
    chainage = np.unique(np.concatenate([places for places, _ in sides.values()]))
    both = [np.interp(chainage, *series, left=np.nan, right=np.nan) for series in sides.values()]
    if role == "void":
        return (chainage, np.nanmax(both, axis=0)), "the deeper of both"
    return (chainage, np.nanmean(both, axis=0)), "the mean of both"


def _roughness(chainage: Array, level: Array) -> float:
    from permway.maintenance.quality import level_in_d1
    from permway.numerics.signals import across_gaps

    return float(level_in_d1(*across_gaps(chainage, level))[1].std()) if len(chainage) > 1 else -1.0
