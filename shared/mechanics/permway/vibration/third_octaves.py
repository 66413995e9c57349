"""Third-octave bands, by their nominal centres."""

from collections.abc import Callable

import numpy as np

from permway.numerics.arrays import Array

_CENTRES = np.outer(10.0 ** np.arange(5), [1, 1.25, 1.6, 2, 2.5, 3.15, 4, 5, 6.3, 8]).ravel().round(2)
_WITHIN = 10 ** ((np.arange(12) + 0.5) / 120 - 0.05)  # frequencies across a band, over its centre


def centres(lowest: float, highest: float) -> Array:
    return np.asarray(_CENTRES[(lowest <= _CENTRES) & (highest >= _CENTRES)])


def band_levels(frequency: Array, lines: Array, bands: Array) -> Array:
    """The root mean square in each band, from that of evenly spaced ``lines``. One on an edge is shared."""
    step, exact = frequency[1] - frequency[0], 10 ** (np.round(10 * np.log10(bands)) / 10)
    below = np.interp(
        np.outer(10 ** np.array([-0.05, 0.05]), exact), frequency + step / 2, np.cumsum(lines**2)
    )
    return np.asarray(np.sqrt(np.maximum(below[1] - below[0], 0)))


def band_decay_rates(decay_rate: Callable[[Array], Array], bands: Array) -> Array:
    """A measurement adds up the energy along the rail, which goes as one over the rate. So this is a harmonic mean."""
    return np.asarray(1 / (1 / np.maximum(decay_rate(np.outer(bands, _WITHIN)), 1e-12)).mean(axis=-1))
