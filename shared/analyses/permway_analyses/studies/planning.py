"""Estimates the work in a study, and cuts it into pieces of a fraction of a second."""

import time
from collections.abc import Callable, Sequence
from functools import reduce
from itertools import pairwise

import numpy as np

from permway.numerics.arrays import Array
from permway_analyses import running
from permway_analyses.studies.space import Space
from permway_models.limits import Limits
from permway_models.problems import Refusal

_PIECE = 0.15  # s: short enough for others to get their turn, and long beside the cost of storing a piece
WHOLE_BATCH = 0.5  # a batch is faster whole, so it may overrun a piece up to this many seconds
_POINT = 5e-5  # s to set up a point
_SAMPLES = 16  # values of an axis at which the cost is estimated
# Seconds of sampling after which only the ends of an axis are tried, and after twice that nothing. A poor estimate
# does little harm: each point is checked against the limits again, and a piece that proves slow gives way.
_PATIENCE = 0.3


def seconds(spaces: Sequence[Space], limits: Limits) -> list[Array]:
    """A rough time for each point of each space, which share a base."""
    started = time.thread_time()

    def samples() -> int:
        spent = time.thread_time() - started
        return _SAMPLES if spent < _PATIENCE else 2 if spent < 2 * _PATIENCE else 0

    return [_seconds(space, limits, samples) for space in spaces]


def _seconds(space: Space, limits: Limits, samples: Callable[[], int]) -> Array:
    """In solving order, taking the axes to act independently."""
    base = seconds_at(space, {}, limits)
    factors = []
    for axis in space.order:
        values = space.values[axis]
        rising = np.argsort(values) if isinstance(values, np.ndarray) else np.arange(len(values))
        # Costs change fastest at the ends of an axis, so the samples crowd there.
        ranks = np.unique(
            np.round((1 - np.cos(np.linspace(0, np.pi, samples()))) / 2 * (len(rising) - 1)).astype(int)
        )
        sampled = [seconds_at(space, {axis: int(rising[rank])}, limits) / base for rank in ranks]
        factor = np.ones(len(rising))
        if sampled:
            factor[rising] = np.exp(np.interp(np.arange(len(rising)), ranks, np.log(sampled)))
        # A batch is solved as finely as its most demanding point.
        factors.append(np.full_like(factor, factor.max()) if axis in space.inner else factor)
    return np.asarray(base * reduce(np.multiply.outer, factors).ravel())


def piece_seconds(whole: float) -> float:
    """A short study gets short pieces, so that the workers finish together."""
    return float(np.clip(whole / 24, _PIECE / 5, _PIECE))


def pieces(space: Space, each: Array) -> list[list[int]]:
    """Each piece as the numbers of its first point and of the one after its last. ``each`` is from ``seconds``."""
    groups = each.reshape(-1, space.group_size).sum(axis=1)
    begun = (np.cumsum(groups) - groups) // piece_seconds(groups.sum())
    cuts = {0, space.size, *((np.flatnonzero(np.diff(begun)) + 1) * space.group_size).tolist()}
    for group in np.flatnonzero(groups > WHOLE_BATCH):
        count = min(int(groups[group] / (2 * _PIECE)) + 1, space.group_size)
        cuts.update((group * space.group_size + np.arange(count + 1) * space.group_size // count).tolist())
    return [[start, stop] for start, stop in pairwise(sorted(cuts))]


def seconds_at(space: Space, index: dict[int, int], limits: Limits) -> float:
    try:
        request = space.request_at(index)
        with running.refusing(request):
            alone = running.admit(space.analysis, request, limits).seconds
            if space.batch is None:
                return _POINT + alone
            return space.batch.seconds(request, space.outputs, space.group_size) / space.group_size
    except Refusal:
        return _POINT
