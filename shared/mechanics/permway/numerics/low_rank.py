"""Many similar rows as mixes of a few."""

import numpy as np
from scipy.linalg import lapack

from permway.numerics.arrays import Array

# Singular values come from their squares, so smaller ones than this, relative to the largest, are noise.
_RESOLUTION = 1e-7


def low_rank(rows: Array, weight: Array, error: float) -> tuple[Array, Array]:
    """Real ``shares`` and a ``basis`` with shares @ basis ≈ the complex ``rows``.

    The singular values of rows × ``weight`` that are left out are below ``error``.
    """
    flat = (rows * weight).view(float)
    gram = flat @ flat.T / error**2
    if gram.max() * _RESOLUTION**2 > 1:
        return np.eye(len(rows)), rows
    if gram.max() <= 1:
        return np.empty((len(rows), 0)), rows[:0]
    # A pivoted Cholesky factor stops at the rank, which leaves only a small matrix to decompose.
    triangle, order, rank, _ = lapack.dpstrf(gram, tol=0.02, lower=True)
    factor = np.empty((len(rows), rank))
    factor[order - 1] = np.tril(triangle[:, :rank])
    directions, sizes, _ = np.linalg.svd(factor, full_matrices=False)
    shares = directions[:, sizes > 1]
    return shares, (shares.T @ rows.view(float)).view(complex)
