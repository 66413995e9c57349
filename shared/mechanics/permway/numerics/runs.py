"""Runs of neighbours in an array."""

import numpy as np

from permway.numerics.arrays import Array


def run_ends(flags: Array, bridge: int = 0) -> tuple[Array, Array]:
    """The first index of each run of true values, and the one after its last."""
    found = np.flatnonzero(flags)
    breaks = np.flatnonzero(np.diff(found) > bridge + 1)
    return np.concatenate([found[:1], found[breaks + 1]]), np.concatenate([found[breaks], found[-1:]]) + 1


def runs(flags: Array, bridge: int = 0) -> list[slice]:
    """Each run of true values. Up to ``bridge`` false ones do not end a run."""
    starts, stops = run_ends(flags, bridge)
    return [slice(*ends) for ends in zip(starts.tolist(), stops.tolist(), strict=True)]
