"""Least squares in the unit cube, and what its residuals say about the errors of a fit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from scipy.special import fdtrc, stdtrit

from permway.numerics.arrays import Array

Residuals = Callable[[Array], Array]
"""Takes a row for each trial, and gives a row for each. One that cannot be solved has NaN."""

_MOST_STEPS = 100
# Relative changes of a parameter, for the slopes of an analysis that has no tolerance: on the way, and at the end.
_STEP, _CENTRAL_STEP = 1e-6, 1e-3
_NO_EFFECT = 1e-8  # the slope of the residuals across the bounds
_SINGULAR = 1e-4  # of the largest singular value: what is below it is lost in the error of the slopes
_INVOLVED = 0.02  # a parameter's part in a direction that the data cannot see
_UNKNOWN_SCATTER = 0.01  # stands in where there are no more values than parameters
_SOLVER_NOISE = 1e-6  # no scatter is taken to be less: the searches for peaks leave that much
_LONGEST_STEP = 0.25  # of the bounds, so that two fit between them on one side
_SETTLED = 20  # a search ends at changes so many times below the tolerance
_BY_CHANCE = 0.01  # a pattern in the residuals counts if noise would give it less often than this
_WAVY = 2.33  # standard errors of their autocorrelation, for that chance


def root_mean_square(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


@dataclass(frozen=True)
class Problem:
    """``widths`` are those of the bounds in relative changes, and ``tolerance`` is the analysis's, or 0."""

    residuals: Residuals
    widths: Array
    tolerance: float

    def _steps(self, direct: float) -> Array:
        """An analysis that refines itself is rough on the scale of its tolerance, so they must be longer."""
        return np.asarray(np.minimum(max(direct, 2 * self.tolerance) / self.widths, _LONGEST_STEP))

    def at(self, x: Array) -> Array:
        return np.asarray(self.residuals(x[None])[0])

    def _one_sided(self, x: Array, steps: Array) -> Array:
        return np.asarray((self.residuals(x + np.diag(steps)) - self.at(x)).T / steps)

    def jacobian(self, x: Array) -> Array:
        steps = self._steps(_STEP)
        steps = np.where(x + steps > 1, -steps, steps)
        slopes = self._one_sided(x, steps)
        if np.isnan(slopes).any():
            slopes = np.where(
                np.isnan(slopes), self._one_sided(x, np.where(x > steps, -steps, steps)), slopes
            )
            slopes[np.isnan(slopes)] = 0
        return slopes

    def central_jacobian(self, x: Array) -> tuple[Array, Array]:
        """With the parameters that cannot be solved just beyond their values."""
        steps = self._steps(_CENTRAL_STEP)
        up, down = np.where(x + steps > 1, -steps / 2, steps), np.where(x < steps, steps / 2, -steps)
        ahead, behind = self._one_sided(x, up), self._one_sided(x, down)
        # The slope of the parabola through the three points, which at a bound lie on one side.
        slopes = (ahead * down - behind * up) / (down - up)
        blocked = np.isnan(slopes).any(axis=0)
        return np.nan_to_num(np.where(blocked, np.fmax(ahead, behind), slopes)), blocked

    def descend(self, start: Array) -> dict[str, object]:
        """Where it ends, the sum of the squares there, and whether it came to rest; or nothing, if it cannot start."""
        if not np.isfinite(self.at(start)).all():
            return {}
        ends = dict.fromkeys(("ftol", "xtol"), max(1e-8, self.tolerance / _SETTLED))
        found = least_squares(self.at, start, self.jacobian, (0, 1), max_nfev=_MOST_STEPS, gtol=1e-12, **ends)
        return {"x": found.x, "squares": 2 * float(found.cost), "converged": bool(found.success)}


@dataclass(frozen=True)
class Errors:
    """Of each parameter, in the unit cube. One that is ``idle``, or ``tied`` to another, has NaN for its error.

    ``margin`` standard errors give a range of 95%. Without any ``freedom`` the ``scatter`` is only a guess.
    """

    standard: Array
    correlations: Array
    idle: Array
    tied: Array
    scatter: float
    freedom: int
    margin: float


def errors(
    slopes: Array, residuals: Array, tolerance: float, widening: float, rounding: Array, places: int
) -> Errors:
    """Readings that scatter less than their ``rounding`` share it, so only the different ``places`` count."""
    sizes = np.linalg.norm(slopes, axis=0)
    idle = sizes < _NO_EFFECT * np.sqrt(len(residuals))
    sizes = np.where(idle, np.inf, sizes)
    scaled = slopes / sizes
    squares, directions = np.linalg.eigh(scaled.T @ scaled)
    seen = squares > max(_SINGULAR, tolerance) ** 2 * squares.max()
    tied = (np.linalg.norm(directions[:, ~seen], axis=1) > _INVOLVED) & ~idle
    freedom = len(residuals) - int(seen.sum())
    scatter = float(np.sqrt(residuals @ residuals / freedom)) if freedom else _UNKNOWN_SCATTER
    if scatter < (rounded := root_mean_square(rounding)):
        scatter = rounded * np.sqrt(len(residuals) / places)
    scatter = max(widening * scatter, tolerance, _SOLVER_NOISE)
    covariance = (directions[:, seen] / squares[seen]) @ directions[:, seen].T
    spread = np.where(idle | tied, np.nan, np.sqrt(np.diag(covariance)))
    margin = float(stdtrit(freedom, 0.975)) if freedom else 2.0
    return Errors(
        scatter * spread / sizes, covariance / np.outer(spread, spread), idle, tied, scatter, freedom, margin
    )


def widening(series: Sequence[tuple[Array, Array]], parameters: int) -> float:
    """How many times too small the usual errors are, as the residuals follow a pattern and so count for fewer.

    Each series has its residuals in order, and the number of the place at which each was measured.
    """
    if not series:
        return 1.0
    counts = np.concatenate([np.bincount(places) for _, places in series])
    means = np.concatenate([np.bincount(places, own) / np.bincount(places) for own, places in series])
    squares, between = sum(own @ own for own, _ in series), counts @ means**2
    repeats, free, factor = int(counts.sum()) - len(counts), len(counts) - parameters, 1.0
    if free <= 0 or between == 0:
        return factor
    # Readings at one place that share their error count as one.
    if (
        repeats
        and fdtrc(free, repeats, between / free / max((squares - between) / repeats, 1e-300)) < _BY_CHANCE
    ):
        factor = between / free / (squares / (free + repeats))
    if (correlation := float(means[1:] @ means[:-1] / (means @ means))) > _WAVY / np.sqrt(len(means)):
        factor *= min((1 + correlation) / (1 - correlation), free)
    return float(np.sqrt(factor))
