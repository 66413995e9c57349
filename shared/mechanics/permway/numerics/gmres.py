"""GMRES for many small systems at once, which SciPy's cannot do."""

from collections.abc import Callable

import numpy as np

from permway.errors import ConvergenceError
from permway.numerics.arrays import Array


def gmres(
    apply: Callable[[Array, Array], Array], right: Array, tolerance: float, most: int
) -> tuple[Array, int]:
    """Solve A x = ``right`` for each row, and count the iterations of the slowest.

    ``apply(x, rows)`` gives A x for the systems numbered ``rows``. A system leaves the batch as soon as its
    residual is within ``tolerance`` of its right side.
    """
    scale = np.linalg.norm(right, axis=1, keepdims=True)
    solution, rows = np.zeros_like(right), np.flatnonzero(scale)
    basis = (right[rows] / scale[rows])[:, None]
    hessenberg = np.zeros((len(rows), 1, 0), complex)
    # The unit vector that the Hessenberg matrix annihilates from the left. Its first entry is the residual.
    null = np.ones((len(rows), 1), complex)
    for step in range(1, most + 1):
        vector, column = apply(basis[:, -1], rows), np.zeros((len(rows), step), complex)
        for _ in range(2):  # Gram–Schmidt needs a second pass to stay orthogonal
            overlap = (basis @ vector.conj()[..., None])[..., 0].conj()
            vector, column = vector - (overlap[:, None] @ basis)[:, 0], column + overlap
        size = np.linalg.norm(vector, axis=1, keepdims=True)
        grown = np.zeros((len(rows), step + 1, step), complex)
        grown[:, :-1, :-1], grown[:, :, -1] = hessenberg, np.hstack([column, size])
        null = np.hstack([null * size, -(null * column).sum(axis=1, keepdims=True)])
        null /= np.linalg.norm(null, axis=1, keepdims=True)

        done = np.abs(null[:, 0]) <= tolerance
        if done.any():
            q, r = np.linalg.qr(grown[done])
            weights = np.linalg.solve(r, q[:, 0].conj()[..., None])[..., 0]
            solution[rows[done]] = (weights[:, None] @ basis[done])[:, 0] * scale[rows[done]]
        if done.all():
            return solution, step
        left = ~done
        basis = np.concatenate([basis[left], (vector[left] / size[left])[:, None]], axis=1)
        rows, hessenberg, null = rows[left], grown[left], null[left]
    raise ConvergenceError(
        f"the iteration still had a residual of {np.abs(null[:, 0]).max():.1e} after {most} steps; "
        "use the direct method"
    )
