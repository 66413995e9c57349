"""Whether the readings on the two sides of a jump in the chainage follow on from each other."""

from collections.abc import Iterable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from permway.numerics.arrays import Array

_ORDER = 6  # readings that foretell the next
AROUND = 1000  # readings to each side that show how well they do
_FEWEST = 100
_USUAL = 99.5  # the percentile of the surprise of unbroken track that is still unbroken
_CHANCE = 0.002  # the share of unrelated joints that may fit as well
_SHIFTS = 20  # of the readings against themselves, which make those joints


def runs_on(channels: Iterable[Array], at: int) -> bool:
    """Whether each is unbroken just before its reading ``at``, as unrelated track would hardly ever be.

    >>> waves = np.random.default_rng(0).uniform([0.06, 0], [0.5, 6], (2, 30, 2))
    >>> rails = np.sin(waves[..., :1] * np.arange(900) + waves[..., 1:]).sum(axis=1).round(2)
    >>> runs_on(rails, 300), runs_on(np.delete(rails, np.s_[300:420], axis=1), 300)
    (True, False)
    """
    sides = [(one[max(at - AROUND, 0) : at], one[at : at + AROUND]) for one in channels]
    sides = [pair for pair in sides if all(np.isfinite(one).all() and np.ptp(one) for one in pair)]
    if not sides or min(map(len, sides[0])) < _FEWEST:
        return False
    own, unbroken, unrelated = (sum(parts) for parts in zip(*map(_surprises, sides), strict=True))
    return bool(own <= np.percentile(unbroken, _USUAL) and np.mean(unrelated <= own) <= _CHANCE)


def _surprises(sides: tuple[Array, Array]) -> tuple[Array, Array, Array]:
    """The misfit of a linear prediction across the joint, across other places, and across made-up joints."""
    mean = np.concatenate(sides).mean()
    spans = np.vstack([sliding_window_view(one - mean, 2 * _ORDER) for one in sides])
    weights = np.append(-np.linalg.lstsq(spans[:, :_ORDER], spans[:, _ORDER], rcond=None)[0], 1)
    variance = np.mean((spans[:, : _ORDER + 1] @ weights) ** 2) or 1.0

    def misfit(before: Array, after: Array) -> Array:
        joined = np.concatenate([before, after], axis=-1)
        return np.asarray(
            ((sliding_window_view(joined, _ORDER + 1, axis=-1) @ weights) ** 2).sum(axis=-1) / variance
        )

    before, after = spans[:, :_ORDER], spans[:, _ORDER:]
    shifts = np.linspace(0, len(spans), _SHIFTS + 2).astype(int)[1:-1]
    unrelated = np.concatenate([misfit(before, np.roll(after, shift, axis=0)) for shift in shifts])
    return misfit(sides[0][-_ORDER:] - mean, sides[1][:_ORDER] - mean), misfit(before, after), unrelated
