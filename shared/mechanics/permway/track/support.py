"""What lies under one rail seat. Any field may be an array, to describe many supports at once."""

from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from permway.numerics.arrays import Array, Values


def _spring(stiffness: Values, damping: Values, loss_factor: Values, omega: Values) -> Array:
    return np.asarray(stiffness * (1 + 1j * loss_factor) + (1j * damping) * omega)


@dataclass(frozen=True)
class Spring:
    """One spring (N/m) and damper (N·s/m) between the rail and rigid ground."""

    stiffness: Values
    damping: Values = 0.0
    loss_factor: Values = 0.0

    @property
    def static_stiffness(self) -> Values:
        return self.stiffness

    @property
    def sleeper_mass(self) -> Values:
        return 0.0

    def dynamic_stiffness(self, omega: Values) -> Array:
        """G(ω): seat force per rail deflection, N/m."""
        return _spring(self.stiffness, self.damping, self.loss_factor, omega)

    def hanging(self) -> "Spring":
        """With no mass to hang from the rail, a hanging sleeper is a missing one."""
        return MISSING


@dataclass(frozen=True)
class TwoLayer:
    """A pad, half a sleeper (kg) and its ballast. Stiffness in N/m, damping in N·s/m.

    >>> TwoLayer(pad_stiffness=200e6, sleeper_mass=150, ballast_stiffness=50e6).static_stiffness
    40000000.0
    """

    pad_stiffness: Values
    sleeper_mass: Values
    ballast_stiffness: Values
    pad_damping: Values = 0.0
    ballast_damping: Values = 0.0
    pad_loss_factor: Values = 0.0
    ballast_loss_factor: Values = 0.0

    @property
    def static_stiffness(self) -> Values:
        return self.pad_stiffness * self.ballast_stiffness / (self.pad_stiffness + self.ballast_stiffness)

    def pad(self, omega: Values) -> Array:
        return _spring(self.pad_stiffness, self.pad_damping, self.pad_loss_factor, omega)

    def bed(self, omega: Values) -> Array:
        """Seat force per sleeper deflection: the ballast less the sleeper's inertia."""
        ballast = _spring(self.ballast_stiffness, self.ballast_damping, self.ballast_loss_factor, omega)
        return np.asarray(ballast - self.sleeper_mass * np.square(omega))

    def dynamic_stiffness(self, omega: Values) -> Array:
        """G(ω): seat force per rail deflection, N/m."""
        pad, bed = self.pad(omega), self.bed(omega)
        return np.asarray(pad * bed / (pad + bed))

    def hanging(self) -> "TwoLayer":
        """The same pad and sleeper with no ballast under them."""
        return replace(self, ballast_stiffness=0.0, ballast_damping=0.0)


Support = Spring | TwoLayer
MISSING = Spring(0.0)

Record = TypeVar("Record", bound=Any)


def select(record: Record, index: Any) -> Record:
    """A dataclass with ``index`` applied to each of its array fields."""
    values = {
        name: v[index] if isinstance(v, np.ndarray) and v.ndim else v for name, v in vars(record).items()
    }
    chosen: Record = type(record)(**values)
    return chosen
