"""The dip that a recording car's own wheel makes over voids and soft spots."""

import math

import numpy as np

from permway.moving.train.site import Site
from permway.numerics.arrays import Array

_APART = 14.0  # λ × the distance between wheels that are solved together, and do not feel each other
_LEAST_APART = 30  # sleepers, since the rail spans voids further than that says


def static_dip(site: Site, load: float) -> Array:
    """How much deeper than usual the rail lies at each row of a site, m, with a wheel of ``load``, N, on it there."""
    count, track = len(site.void), site.track
    apart = min(max(math.ceil(_APART / (track.wavenumber * track.sleeper_spacing)), _LEAST_APART), count)
    # The track goes on beyond each end, where a free rail would sink further.
    longer = site.over(range(site.first - _LEAST_APART, site.first + count + _LEAST_APART))
    depth = np.zeros(len(longer.void))
    for first in range(apart):
        loads = np.zeros(len(depth))
        loads[_LEAST_APART + first : -_LEAST_APART : apart] = load
        depth[loads > 0] = longer.rest(loads).shape[loads > 0, 0]
    depth = depth[_LEAST_APART:-_LEAST_APART]
    return np.asarray(depth - np.median(depth))
