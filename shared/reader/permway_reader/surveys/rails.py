"""Readings of the left and the right rail, brought together."""

from collections.abc import Callable

import numpy as np

from permway.numerics.arrays import Array
from permway.recording.channel import Series


def one_of(name: str, sides: dict[str, Series]) -> tuple[Series, str]:
    """The deeper void or the mean of anything else, and words for which it is."""
    if len(sides) == 1:
        ((side, series),) = sides.items()
        return series, side
    read = [(x[~np.isnan(values)], values[~np.isnan(values)]) for x, values in sides.values()]
    chainage = np.unique(np.concatenate([places for places, _ in read]))
    both = [np.interp(chainage, *series, left=np.nan, right=np.nan) for series in read]
    if name == "void":
        return (chainage, np.nanmax(both, axis=0)), "the deeper of both"
    return (chainage, np.nanmean(both, axis=0)), "the mean of both"


def on_one_chainage(series: list[Series]) -> tuple[Array, Callable[[Series], Array]]:
    """The places at which any has a reading, and a function that gives one's values there."""
    if all(x is series[0][0] for x, _ in series):
        read = np.any([~np.isnan(values) for _, values in series], axis=0)
        own = slice(None) if read.all() else read
        return series[0][0][own], lambda one: one[1][own]
    chainage = np.unique(np.concatenate([x[~np.isnan(values)] for x, values in series]))

    def spread(one: Series) -> Array:
        (x, values), found = one, np.full(len(chainage), np.nan)
        found[chainage.searchsorted(x[~np.isnan(values)])] = values[~np.isnan(values)]
        return found

    return chainage, spread
