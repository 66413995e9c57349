"""The size of noise, measured so that defects among it do not count."""

import numpy as np

from permway.numerics.arrays import Array

SIGNIFICANT = 4.5  # standard deviations: Gaussian noise passes this once in 150,000 readings
_NOISE_QUANTILE, _IN_DEVIATIONS = 0.4, 0.5244  # below the median, so that half a survey may be defects


def deviation(residuals: Array) -> float:
    """The standard deviation of noise about zero, whatever defects are among it."""
    return float(np.quantile(np.abs(residuals), _NOISE_QUANTILE)) / _IN_DEVIATIONS


def local_deviation(residuals: Array, width: int) -> Array:
    """The same over ``width`` values around each, since one kind of track is noisier than another."""
    from scipy.ndimage import percentile_filter

    width = min(width, len(residuals)) | 1
    return np.asarray(percentile_filter(np.abs(residuals), 100 * _NOISE_QUANTILE, width) / _IN_DEVIATIONS)
