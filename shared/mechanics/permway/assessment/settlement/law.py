"""How ballast settles under cycles of load: Varandas, Hölscher and Silva (2014).

A cycle of peak force F adds (S₀/M) ∫₀^F f^α (1 + h(f))^−β df, where h(f) counts the earlier cycles that reached f.
Summed over all cycles that is (S₀/M) ∫ f^α Φ(h(f)) df, with Φ(h) = Σ n^−β up to h, in whatever order they came.
"""

from dataclasses import dataclass

import numpy as np

from permway.numerics.arrays import Array, Values

_LEVELS = 32  # of force that a sleeper remembers: merging the others changes a later settlement by under 0.1%
_EXACT_TERMS = 2  # of Φ; Euler and Maclaurin's formula gives the rest to 0.01%


@dataclass(frozen=True)
class SettlementLaw:
    """``reference_cycles`` of ``reference_load`` (N) under one rail seat give ``reference_settlement`` (m).

    The defaults are those of Deltares's ROSE, and are no calibration for any real ballast.

    >>> (1e3 * SettlementLaw().under(50e3, np.array([1, 100, 1e6]))).round(3)  # mm
    array([ 0.162,  1.254, 10.   ])
    """

    reference_settlement: float = 0.01
    reference_load: float = 50e3
    reference_cycles: float = 1e6
    load_exponent: float = 0.6
    cycle_exponent: float = 0.82
    previous_cycles: float = 0.0

    def under(self, force: Values, cycles: Values) -> Array:
        """The settlement of new ballast under ``cycles`` of one ``force``."""
        return np.asarray(self.weight(force) * self.summed(cycles))

    def weight(self, force: Values) -> Array:
        """(S₀/M) ∫₀^F f^α df: what the first cycle of this force adds."""
        first = self.reference_settlement / self.summed(self.reference_cycles)
        return np.asarray(first * np.power(np.divide(force, self.reference_load), self.load_exponent + 1))

    def summed(self, cycles: Values) -> Array:
        """Φ, also between whole numbers."""
        beta, start, h = self.cycle_exponent, _EXACT_TERMS + 0.5, np.asarray(cycles, float)
        terms = sum(n**-beta - (n + h) ** -beta for n in range(1, _EXACT_TERMS + 1))
        growth = np.log1p(h / start)
        integral = growth if beta == 1 else start ** (1 - beta) * np.expm1((1 - beta) * growth) / (1 - beta)
        return np.asarray(
            terms + integral + beta / 24 * start ** (-beta - 1) * np.expm1(-(beta + 1) * growth)
        )


@dataclass(frozen=True)
class LoadCycles:
    """The cycles that each sleeper has had: a row of levels, as :meth:`SettlementLaw.weight`, and their counts."""

    weight: Array
    count: Array

    @classmethod
    def none(cls, sleepers: int) -> "LoadCycles":
        return cls(np.zeros((sleepers, 1)), np.zeros((sleepers, 1)))

    def plus(self, weight: Array, counts: Array) -> "LoadCycles":
        """With ``counts`` more cycles at the levels in each column of ``weight``."""
        return LoadCycles(
            np.hstack([self.weight, weight]), np.hstack([self.count, np.broadcast_to(counts, weight.shape)])
        )

    def shares(self, law: SettlementLaw) -> Array:
        """Each level's part of Φ. A sleeper's settlement is the sum of these times their weights."""
        order = np.argsort(-self.weight, axis=1, kind="stable")
        shares = np.empty_like(self.weight)
        reached = np.take_along_axis(self.count, order, axis=1).cumsum(axis=1)
        np.put_along_axis(shares, order, np.diff(law.summed(reached), axis=1, prepend=0), axis=1)
        return shares

    def merged(self, shares: Array) -> "LoadCycles":
        """With levels that are close in both force and count as one, and the same settlement."""
        if self.weight.shape[1] <= _LEVELS:
            return self
        order = np.argsort(-self.weight, axis=1, kind="stable")
        weight, count, shares = (
            np.take_along_axis(v, order, axis=1) for v in (self.weight, self.count, shares)
        )
        lowest = np.where(count > 0, weight, weight[:, :1]).min(axis=1, keepdims=True)
        fall, rise = np.minimum(weight[:, :1] - weight, weight[:, :1] - lowest), shares.cumsum(axis=1)
        along = (fall / (fall[:, -1:] + 1e-300) + rise / (rise[:, -1:] + 1e-300)) / 2
        level = (
            np.minimum(along * _LEVELS, _LEVELS - 1).astype(int) + _LEVELS * np.arange(len(weight))[:, None]
        )
        settled, share, count = (
            np.bincount(level.ravel(), v.ravel(), _LEVELS * len(weight)).reshape(-1, _LEVELS)
            for v in (weight * shares, shares, count)
        )
        return LoadCycles(np.divide(settled, share, out=np.zeros_like(share), where=share > 0), count)
