"""Third-octave bands, by their nominal centres."""

from collections.abc import Callable

import numpy as np

from permway.numerics.arrays import Array

_CENTRES = np.outer(10.0 ** np.arange(5), [1, 1.25, 1.6, 2, 2.5, 3.15, 4, 5, 6.3, 8]).ravel().round(2)
_FOR_DECAY = 12  # frequencies in a band
_FOR_RESONANCES = 48  # frequencies in a band: 0.5% apart, which follows a peak with a loss factor of 0.01


def _across(count: int) -> Array:
    """Frequencies across a band, over its centre."""
    return np.asarray(10 ** ((np.arange(count) + 0.5) / (10 * count) - 0.05))


def _exact(bands: Array) -> Array:
    return np.asarray(10 ** (np.round(10 * np.log10(bands)) / 10))


def centres(lowest: float, highest: float) -> Array:
    return np.asarray(_CENTRES[(lowest <= _CENTRES) & (highest >= _CENTRES)])


def bands_over(lowest: float, highest: float) -> Array:
    """The centres of those in which two frequencies lie, and of those between. The lowest band is that of 1 Hz."""
    first, last = (max(round(10 * float(np.log10(end))), 0) for end in (lowest, highest))
    return np.asarray(_CENTRES[first : last + 1])


def band_levels(frequency: Array, lines: Array, bands: Array) -> Array:
    """The root mean square in each band, from that of evenly spaced ``lines``. One on an edge is shared."""
    step, exact = frequency[1] - frequency[0], _exact(bands)
    below = np.interp(
        np.outer(10 ** np.array([-0.05, 0.05]), exact), frequency + step / 2, np.cumsum(lines**2)
    )
    return np.asarray(np.sqrt(np.maximum(below[1] - below[0], 0)))


def band_forces(force: Callable[[Array], Array], bands: Array) -> Array:
    """The root mean square over each band, for a roughness that has equal energy in equal ratios of frequency."""
    hertz = np.outer(_exact(bands), _across(_FOR_RESONANCES))
    return np.asarray(np.sqrt((force(hertz.ravel()).reshape(hertz.shape) ** 2).mean(axis=-1)))


def band_decay_rates(decay_rate: Callable[[Array], Array], bands: Array) -> Array:
    """A measurement adds up the energy along the rail, which goes as one over the rate. So this is a harmonic mean."""
    return np.asarray(
        1 / (1 / np.maximum(decay_rate(np.outer(bands, _across(_FOR_DECAY))), 1e-12)).mean(axis=-1)
    )
