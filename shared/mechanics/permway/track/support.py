"""What lies under one rail seat: a stack of layers. Any value may be an array, to describe many supports at once."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, Self, TypeVar

import numpy as np

from permway.errors import InputError
from permway.numerics.arrays import Array, Values
from permway.track.layer import Layer
from permway.track.roles import is_at_sleeper, is_ballast

RIGID = 1e30  # N/m: stands in for a layer that a support does not have
VALUES = ("stiffness", "damping", "loss_factor", "mass")
"""The fields of a layer that are numbers."""


def in_series(layers: Sequence[Layer]) -> Values:
    """Their static stiffness."""
    springs = [layer.stiffness for layer in reversed(layers)]
    return reduce(lambda below, own: own * below / (own + below), springs)


def has(values: Values) -> bool:
    return bool(values.any() if isinstance(values, np.ndarray) else values)


class Support(ABC):
    """Layers in series from the rail down to rigid ground. Each way to spell a support says what its layers are."""

    @property
    @abstractmethod
    def layers(self) -> tuple[Layer, ...]: ...

    @property
    @abstractmethod
    def ballast_at(self) -> int:
        """The layer that cannot pull, on which a void lies, and whose dissipated energy counts."""

    @abstractmethod
    def with_layers(self, layers: Sequence[Layer]) -> Self:
        """The same kind of support, with other values in its layers."""

    def with_layer(self, at: int, **values: Any) -> Self:
        return self.with_layers(
            [replace(one, **values) if n == at else one for n, one in enumerate(self.layers)]
        )

    @property
    def names(self) -> list[str]:
        """One for each layer, and no two alike."""
        given = [layer.name for layer in self.layers]
        return [
            name if name and given.count(name) == 1 else f"{name or 'layer'} {number}"
            for number, name in enumerate(given, start=1)
        ]

    @property
    def size(self) -> int:
        """How many supports its arrays describe."""
        return max(np.size(getattr(layer, name)) for layer in self.layers for name in VALUES)

    @property
    def static_stiffness(self) -> Values:
        return in_series(self.layers)

    @property
    def total_damping(self) -> Values:
        return sum(layer.damping for layer in self.layers)

    @property
    def carried_mass(self) -> Values:
        """All that rests on the ballast, and hangs from the rail over a void."""
        return sum(layer.mass for layer in self.layers[: self.ballast_at + 1])

    @property
    def is_bare(self) -> bool:
        """Whether it has neither mass nor loss, and so is one spring in all."""
        return not any(has(getattr(layer, name)) for layer in self.layers for name in VALUES[1:])

    @property
    def sleeper_at(self) -> int:
        """The layer on which the sleeper lies: under the last mass above the ballast, or else as the names say."""
        upper = list(enumerate(self.layers[: self.ballast_at + 1]))
        if heavy := [at for at, layer in upper if has(layer.mass)]:
            return heavy[-1]
        return next((at for at, layer in upper if is_at_sleeper(layer.name)), self.ballast_at)

    @property
    def bed_at(self) -> int:
        """Where the bed begins: at the ballast, or at the top if the support is one spring in all."""
        return 0 if self.is_bare else self.ballast_at

    @property
    def bed_stiffness(self) -> Values:
        return in_series(self.layers[self.bed_at :])

    def with_bed(self, stiffness: Values) -> Self:
        """The layers of the bed change in proportion, so that it has this static stiffness."""
        if (at := self.bed_at) == len(self.layers) - 1:
            return self.with_layer(at, stiffness=stiffness)
        return self.scaled(stiffness / self.bed_stiffness, at)

    def scaled(self, factor: Values, first: int = 0) -> Self:
        """With each layer from the ``first`` down so many times as stiff."""
        lower = [replace(layer, stiffness=factor * layer.stiffness) for layer in self.layers[first:]]
        return self.with_layers([*self.layers[:first], *lower])

    def under(self, load: float) -> Self:
        """With each curve's secant stiffness at this seat load."""
        return self.with_layers([replace(layer, stiffness=layer.secant(load)) for layer in self.layers])

    @property
    def has_curve(self) -> bool:
        return any(layer.curve for layer in self.layers)

    def hanging(self) -> "Support":
        """With no ballast under the sleeper. With no mass to hang from the rail, the sleeper is a missing one."""
        if not has(self.carried_mass):
            return Stack([Layer(0.0)])
        return self.with_layer(self.ballast_at, stiffness=0.0, damping=0.0, curve=None)

    def pad(self, omega: Values) -> Array:
        return self.layers[0].spring(omega)

    def ballast(self, omega: Values) -> Array:
        return self.layers[self.ballast_at].spring(omega)

    def bed(self, omega: Values) -> Array:
        """Force per deflection under the top layer."""
        return _head(self.layers[1:], omega)

    def dynamic_stiffness(self, omega: Values) -> Array:
        """G(ω): seat force per rail deflection, N/m."""
        return _head(self.layers, omega)

    def motion_share(self, at: int, omega: Values) -> Values:
        """How far the head of layer ``at`` moves, over how far the foot of the top layer does."""
        layers, share = self.layers, 1.0
        for above in range(1, at):
            spring = layers[above].spring(omega)
            share = share * spring / (spring + _head(layers[above + 1 :], omega))
        return share

    def ballast_share(self, omega: Values) -> Values:
        """How far the ballast is squeezed, over how far the foot of the top layer moves."""
        at, layers = self.ballast_at, self.layers
        if at == len(layers) - 1:
            return self.motion_share(at, omega)
        below = _head(layers[at + 1 :], omega)
        share: Array = below / (below + layers[at].spring(omega))
        return share if at == 1 else share * self.motion_share(at, omega)


def _head(layers: Sequence[Layer], omega: Values) -> Array:
    """Force per deflection on top of these layers, from the ground up."""
    found = None
    for layer in reversed(layers):
        spring = layer.spring(omega)
        found = spring if found is None else spring * found / (spring + found)
        if has(layer.mass) or np.size(layer.mass) > found.size:
            found = found - layer.mass * np.square(omega)
    return np.asarray(found)


@dataclass(frozen=True, init=False)
class Stack(Support):
    """Any layers, from the rail down.

    The ballast is the layer of that name. Without one it is the layer under the first mass, or else the second.

    >>> mat = Stack([Layer(200e6), Layer(200e6, mass=150, name="ballast"), Layer(25e6, mass=700, name="mat")])
    >>> round(mat.static_stiffness), mat.ballast_at
    (20000000, 1)
    """

    _layers: tuple[Layer, ...]
    _ballast_at: int

    def __init__(self, layers: Sequence[Layer], ballast_at: int | None = None) -> None:
        if not layers:
            raise InputError("layers", "give at least one layer")
        if ballast_at is None:
            ballast_at = find_ballast([layer.name for layer in layers], [has(layer.mass) for layer in layers])
        object.__setattr__(self, "_layers", tuple(layers))
        object.__setattr__(self, "_ballast_at", ballast_at)

    @property
    def layers(self) -> tuple[Layer, ...]:
        return self._layers

    @property
    def ballast_at(self) -> int:
        return self._ballast_at

    def with_layers(self, layers: Sequence[Layer]) -> Self:
        return type(self)(layers, self.ballast_at)


def find_ballast(names: Sequence[str], heavy: Sequence[bool]) -> int:
    for marks in ([is_ballast(name) for name in names], heavy):
        if any(marks):
            return marks.index(True)
    return min(1, len(names) - 1)


def with_pad(support: Support) -> Support:
    """With a top layer that has no mass and is not the ballast, if need be a rigid one."""
    if support.ballast_at and not has(support.layers[0].mass):
        return support
    return Stack([Layer(RIGID), *support.layers], support.ballast_at + 1)


Record = TypeVar("Record", bound=Any)


def mapped(record: Record, change: Callable[[Array], Values]) -> Record:
    """A dataclass with ``change`` applied to each of its array fields."""
    changed: Any
    if isinstance(record, Stack):
        changed = record.with_layers([mapped(layer, change) for layer in record.layers])
    else:
        changed = type(record)(
            **{name: change(np.asarray(v)) if _is_many(v) else v for name, v in vars(record).items()}
        )
    return changed  # type: ignore[no-any-return]


def _is_many(value: Any) -> bool:
    return value.ndim > 0 if isinstance(value, np.ndarray) else isinstance(value, list | tuple)


def select(record: Record, index: Any) -> Record:
    """A dataclass with ``index`` applied to each of its array fields."""
    return mapped(record, lambda values: values[index])


def bed_of(support: Support) -> Array:
    """The static stiffness of the ballast and all under it, N/m."""
    return np.ravel(support.bed_stiffness)
