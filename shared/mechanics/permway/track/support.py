"""What lies under one rail seat. Any field may be an array, to describe many supports at once."""

from dataclasses import dataclass, replace
from typing import Any, Self, TypeVar

import numpy as np

from permway.numerics.arrays import Array, Values


def _spring(stiffness: Values, damping: Values, loss_factor: Values, omega: Values) -> Array:
    return np.asarray(stiffness * (1 + 1j * loss_factor) + (1j * damping) * omega)


def _in_series(first: Values, second: Values) -> Values:
    return first * second / (first + second)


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
        return _in_series(self.pad_stiffness, self.bed_stiffness)

    @property
    def bed_stiffness(self) -> Values:
        """Static stiffness of all that lies under the sleeper."""
        return self.ballast_stiffness

    @property
    def total_damping(self) -> Values:
        return self.pad_damping + self.ballast_damping

    def with_bed(self, stiffness: Values) -> Self:
        """The same pad and sleeper on a bed of this static stiffness."""
        return replace(self, ballast_stiffness=stiffness)

    def pad(self, omega: Values) -> Array:
        return _spring(self.pad_stiffness, self.pad_damping, self.pad_loss_factor, omega)

    def ballast(self, omega: Values) -> Array:
        return _spring(self.ballast_stiffness, self.ballast_damping, self.ballast_loss_factor, omega)

    def ballast_share(self, omega: Values) -> Values:
        """How far the ballast is squeezed, over how far the sleeper moves."""
        return 1.0

    def bed(self, omega: Values) -> Array:
        """Seat force per sleeper deflection: the ballast less the sleeper's inertia."""
        return np.asarray(
            self.ballast(omega) * self.ballast_share(omega) - self.sleeper_mass * np.square(omega)
        )

    def dynamic_stiffness(self, omega: Values) -> Array:
        """G(ω): seat force per rail deflection, N/m."""
        pad, bed = self.pad(omega), self.bed(omega)
        return np.asarray(pad * bed / (pad + bed))

    def hanging(self) -> Self:
        """The same pad and sleeper with no ballast under them."""
        return replace(self, ballast_stiffness=0.0, ballast_damping=0.0)


@dataclass(frozen=True, kw_only=True)
class ThreeLayer(TwoLayer):
    """The same, with the ballast's mass (kg) on a spring and damper of the subgrade (Zhai 2004).

    >>> ThreeLayer(300e6, 150, 300e6, ballast_mass=500, subgrade_stiffness=150e6).static_stiffness
    75000000.0
    """

    ballast_mass: Values
    subgrade_stiffness: Values
    subgrade_damping: Values = 0.0

    @property
    def bed_stiffness(self) -> Values:
        return _in_series(self.ballast_stiffness, self.subgrade_stiffness)

    @property
    def total_damping(self) -> Values:
        return super().total_damping + self.subgrade_damping

    def with_bed(self, stiffness: Values) -> Self:
        """Ballast and subgrade change in proportion."""
        scale = stiffness / self.bed_stiffness
        return replace(
            self,
            ballast_stiffness=scale * self.ballast_stiffness,
            subgrade_stiffness=scale * self.subgrade_stiffness,
        )

    def ballast_share(self, omega: Values) -> Values:
        subgrade = _spring(self.subgrade_stiffness, self.subgrade_damping, 0.0, omega)
        below = subgrade - self.ballast_mass * np.square(omega)
        return np.asarray(below / (below + self.ballast(omega)))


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


def bed_of(support: Support) -> Array:
    """The static stiffness of what lies under the sleeper, N/m."""
    return np.ravel(support.bed_stiffness if isinstance(support, TwoLayer) else support.stiffness)
