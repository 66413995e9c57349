"""The bounds within which a parameter is sought. A search sees them as 0 and 1."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from permway import InputError
from permway.numerics.arrays import Array
from permway_analyses.studies.subject import amount
from permway_models.quantities.kinds import Kind


@dataclass(frozen=True)
class Bounds:
    low: float
    high: float
    logarithmic: bool

    @property
    def width(self) -> float:
        """On a logarithmic scale, a step of one over this changes the value e times over."""
        return math.log(self.high / self.low) if self.logarithmic else self.high - self.low

    @property
    def relative_width(self) -> float:
        """The same in relative changes. A parameter that may be 0 changes relative to its bounds."""
        return self.width if self.logarithmic else 1.0

    def value(self, share: Any) -> Array:
        """Rounding never takes it past a bound, which may be the last that the analysis takes."""
        return np.asarray(np.minimum(self.extended(share), self.high))

    def extended(self, share: Any) -> Array:
        along = np.multiply(share, self.width)
        return np.asarray(self.low * np.exp(along) if self.logarithmic else self.low + along)

    def share(self, value: float) -> float:
        within = min(max(value, self.low), self.high)
        return (math.log(within / self.low) if self.logarithmic else within - self.low) / self.width


def bounds_in_si(field: str, typed: list[Any], kind: Kind) -> list[float]:
    """Rising. Sleepers per kilometre, for one, fall as their spacing rises."""
    low, high = sorted(amount(f"{field}.{end}", value, kind) for end, value in enumerate(typed))
    if math.isclose(low, high, rel_tol=1e-9):
        raise InputError(field, "must be two different values")
    return [low, high]


def between(bounds: list[float], kind: Kind) -> str:
    return f"between {kind.show(bounds[0])} and {kind.show(bounds[1])}"
