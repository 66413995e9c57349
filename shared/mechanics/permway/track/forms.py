"""Short ways to spell the usual stacks of layers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from permway.numerics.arrays import Values
from permway.track.layer import Layer
from permway.track.support import Support


@dataclass(frozen=True)
class Spring(Support):
    """One spring (N/m) and damper (N·s/m) between the rail and rigid ground."""

    stiffness: Values
    damping: Values = 0.0
    loss_factor: Values = 0.0

    @property
    def layers(self) -> tuple[Layer, ...]:
        return (Layer(self.stiffness, self.damping, self.loss_factor, name="support"),)

    @property
    def ballast_at(self) -> int:
        return 0

    def with_layers(self, layers: Sequence[Layer]) -> Self:
        return type(self)(layers[0].stiffness, layers[0].damping, layers[0].loss_factor)

    @property
    def static_stiffness(self) -> Values:
        return self.stiffness

    @property
    def sleeper_mass(self) -> Values:
        return 0.0

    def hanging(self) -> "Spring":
        return MISSING


MISSING = Spring(0.0)


def simplest(support: Support) -> Support:
    """Layers with neither mass nor loss are one spring."""
    return Spring(support.static_stiffness) if not support.bed_at and support.is_bare else support


@dataclass(frozen=True)
class TwoLayer(Support):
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
    def layers(self) -> tuple[Layer, ...]:
        return (
            Layer(self.pad_stiffness, self.pad_damping, self.pad_loss_factor, name="pad"),
            Layer(
                self.ballast_stiffness,
                self.ballast_damping,
                self.ballast_loss_factor,
                self.sleeper_mass,
                "ballast",
            ),
        )

    @property
    def ballast_at(self) -> int:
        return 1

    @property
    def bed_at(self) -> int:
        return 1

    def with_layers(self, layers: Sequence[Layer]) -> Self:
        return type(self)(**self._fields(layers))

    def hanging(self) -> Self:
        return self.with_layer(1, stiffness=0.0, damping=0.0)

    @classmethod
    def _fields(cls, layers: Sequence[Layer]) -> dict[str, Values]:
        return {"sleeper_mass": layers[1].mass} | {
            f"{name}_{value}": getattr(layer, value)
            for name, layer in (("pad", layers[0]), ("ballast", layers[1]))
            for value in ("stiffness", "damping", "loss_factor")
        }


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
    def layers(self) -> tuple[Layer, ...]:
        subgrade = Layer(
            self.subgrade_stiffness, self.subgrade_damping, mass=self.ballast_mass, name="subgrade"
        )
        return (*super().layers, subgrade)

    @classmethod
    def _fields(cls, layers: Sequence[Layer]) -> dict[str, Values]:
        return super()._fields(layers) | {
            "ballast_mass": layers[2].mass,
            "subgrade_stiffness": layers[2].stiffness,
            "subgrade_damping": layers[2].damping,
        }
