"""True extremes of curves: the peak between the samples, not the largest sample."""

from collections.abc import Callable

import numpy as np

from permway.numerics.arrays import Array

_ZOOM = np.linspace(0, 1, 17)
_RIVALS = 2000
_CLOSE = 0.02  # of the range: how far below the highest sample a crest may lie and still hide the peak


def row_maxima(values: Array, smooth: Array | None = None) -> Array:
    """The peak of each row of evenly spaced samples, from a parabola through every near-highest crest.

    ``smooth`` is false at the samples that a parabola must not be centred on, beside a kink or a jump.
    """
    highest = values.max(axis=1)
    margin = _CLOSE * (highest - values.min(axis=1))
    contenders = values[:, 1:-1] > (highest - margin)[:, None]
    if smooth is not None:
        contenders &= smooth[1:-1]
    row, column = np.divmod(np.flatnonzero(contenders), contenders.shape[1])
    before, middle, after = values[row, column], values[row, column + 1], values[row, column + 2]
    crest = (middle > before) & (middle >= after)
    before, middle, after = before[crest], middle[crest], after[crest]
    np.maximum.at(highest, row[crest], middle + (after - before) ** 2 / (8 * (2 * middle - before - after)))
    return np.asarray(highest)


def maximum(function: Callable[[Array], Array], x: Array) -> float:
    """The largest value of ``function`` over the span of ``x``, rising samples that resolve its shape."""
    values = function(x)
    padded = np.concatenate([[-np.inf], values, [-np.inf]])
    close = values >= values.max() - _CLOSE * np.ptp(values)
    crests = np.flatnonzero(close & (values >= padded[:-2]) & (values >= padded[2:]))
    crests = crests[np.argsort(values[crests])[-_RIVALS:]]
    return float(np.max(climb(function, x, crests)[1], initial=values.max()))


def minimum(function: Callable[[Array], Array], x: Array) -> float:
    """The smallest value of ``function`` over the span of ``x``."""
    return -maximum(lambda points: -function(points), x)


def climb(function: Callable[[Array], Array], x: Array, crests: Array, steps: int = 4) -> tuple[Array, Array]:
    """Place and height of the peak beside each sample ``x[crests]``. A step narrows the search eightfold."""
    low, high = x[np.maximum(crests - 1, 0)], x[np.minimum(crests + 1, len(x) - 1)]
    rows = np.arange(len(crests))
    for _ in range(steps):
        points = low[:, None] + (high - low)[:, None] * _ZOOM
        values = function(points.ravel()).reshape(points.shape)
        best = values.argmax(axis=1)
        low, high = points[rows, np.maximum(best - 1, 0)], points[rows, np.minimum(best + 1, len(_ZOOM) - 1)]
    return points[rows, best], values[rows, best]
