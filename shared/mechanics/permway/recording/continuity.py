"""Whether the readings on the two sides of a jump in the chainage follow on from each other."""

from collections.abc import Iterable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from permway.numerics.arrays import Array

_SIDE = 6  # readings to each side of a joint that are compared
_AROUND, _FEWEST = 1000, 100  # readings to each side that show how the track usually runs
_ODD = 0.5  # the percentile of unbroken track below which a joint is no longer like it
_CHANCE = 0.02  # the share of unrelated joints that may fit as well
_SHIFTS = 10  # of the readings against themselves, which make those joints


def runs_on(channels: Iterable[Array], at: int) -> bool:
    """Whether they are unbroken just before their reading ``at``, as unrelated track would seldom be.

    >>> waves = np.random.default_rng(0).uniform([0.06, 0], [0.5, 6], (2, 30, 2))
    >>> rails = np.sin(waves[..., :1] * np.arange(900) + waves[..., 1:]).sum(axis=1).round(2)
    >>> runs_on(rails, 300), runs_on(np.delete(rails, np.s_[300:420], axis=1), 300)
    (True, False)
    """
    first = max(at - _AROUND, 0)
    near = (one[first : at + _AROUND] for one in channels)
    read = np.array(
        [(one - one.mean()) / one.std() for one in near if np.isfinite(one).all() and np.ptp(one)]
    )
    at -= first
    if not len(read) or min(at, read.shape[1] - at) < _FEWEST:
        return False
    # Each span has all the channels at one reading, and then at the next.
    spans = (
        sliding_window_view(read.T, 2 * _SIDE, axis=0).transpose(0, 2, 1).reshape(-1, 2 * _SIDE * len(read))
    )
    joint, half = spans[at - _SIDE], spans.shape[1] // 2
    unbroken = np.delete(spans, np.s_[at - 2 * _SIDE + 1 : at], axis=0)
    joined = np.cov(unbroken.T) + 1e-9 * np.eye(2 * half)
    apart = joined * np.kron(np.eye(2), np.ones((half, half)))
    weights = np.linalg.inv(apart) - np.linalg.inv(joined)

    def fit(some: Array) -> Array:
        """How much likelier each span is as one piece than as two, for normal readings."""
        return np.asarray(((some @ weights) * some).sum(axis=-1))

    shifts = np.linspace(0, len(unbroken), _SHIFTS + 2).astype(int)[1:-1]
    unrelated = [fit(np.hstack([unbroken[:, :half], np.roll(unbroken[:, half:], n, axis=0)])) for n in shifts]
    return bool(
        fit(joint) >= np.percentile(fit(unbroken), _ODD) and np.mean(unrelated >= fit(joint)) <= _CHANCE
    )
