"""The load of a support whose layers have curves, against its deflection."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from permway.numerics.arrays import Array
from permway.track.support import Support

_POINTS = 2000  # of a seat's law, between which it is straight to a few millionths
_FAR = 1e12  # N: beyond any load
_STEEPEST = 1e3  # × its largest secant stiffness: how fast a seat's load rises where its curve folds back


@dataclass(frozen=True, eq=False)
class SeatLaw:
    """A support's load, N, against its deflection, m.

    A curve that rises more steeply than its load would have the deflection fall. It then ``folds``, and the largest
    load for each deflection is taken, as the safe side for the sleeper.
    """

    deflection: Array
    load: Array
    folds: bool
    softest_and_stiffest: tuple[float, float]
    """The loads at which its secant stiffness is so."""

    @staticmethod
    @lru_cache(maxsize=16)
    def of(support: Support) -> "SeatLaw":
        bends = np.unique([0.0, *(load for one in support.layers if one.curve for load in one.curve.load)])
        between = np.linspace(bends[:-1], bends[1:], _POINTS // len(bends) + 2)
        load = np.unique(np.concatenate([[-_FAR, 0.0, _FAR], between.ravel()]))
        give = sum(1 / layer.secant(load) for layer in support.layers) + 0 * load
        least = load * give.min() / _STEEPEST
        deflection = np.minimum.accumulate((load * give - least)[::-1])[::-1] + least
        folds = bool((deflection < load * give - 1e-9 * np.abs(deflection)).any())
        return SeatLaw(deflection, load, folds, (float(load[give.argmax()]), float(load[give.argmin()])))

    def at(self, deflection: Array) -> tuple[Array, Array]:
        """The load, and the tangent stiffness."""
        at = np.clip(self.deflection.searchsorted(deflection) - 1, 0, len(self.load) - 2)
        tangent = (self.load[at + 1] - self.load[at]) / (self.deflection[at + 1] - self.deflection[at])
        # From the end that is not the far one, which would lose digits.
        start = np.maximum(at, 1)
        return self.load[start] + tangent * (deflection - self.deflection[start]), tangent
