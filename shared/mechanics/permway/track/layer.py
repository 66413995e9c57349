"""One layer of the trackbed, and how its stiffness may depend on its load or on the frequency."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from permway.errors import InputError
from permway.numerics.arrays import Array, Values

if TYPE_CHECKING:
    from permway.track.track import Track

_SWING = 0.1  # of the load, over which a tangent is taken, so that it does not jump at a point of the curve
_STEEPEST = 10.0  # × the secant: a curve that folds back has no tangent


@dataclass(frozen=True)
class LoadCurve:
    """A layer's secant ``stiffness``, N/m, at each rising seat ``load``, N. It is level beyond them."""

    load: tuple[float, ...]
    stiffness: tuple[float, ...]

    def at(self, load: Values) -> Array:
        return np.asarray(np.interp(load, self.load, self.stiffness))


@dataclass(frozen=True)
class PadCurve:
    """A pad's ``stiffness``, N/m, and any loss factor, at rising frequencies, Hz.

    They are linear in the logarithm of frequency between the points, and level beyond them.
    """

    frequency: Array
    stiffness: Array
    loss_factor: Array | None = None

    def at(self, frequency: Values, loss_factor: Values) -> tuple[Array, Values]:
        """The stiffness, and its own loss factor or else this one."""
        at, points = np.log(np.maximum(frequency, self.frequency[0])), np.log(self.frequency)
        loss = loss_factor if self.loss_factor is None else np.interp(at, points, self.loss_factor)
        return np.asarray(np.interp(at, points, self.stiffness)), loss

    def on(self, track: "Track", frequency: Array) -> "Track":
        """The track with a top layer for each frequency."""
        if len(layers := track.support.layers) < 2:
            raise InputError("pad", "needs a track with a pad and a sleeper")
        stiffness, loss = self.at(frequency, layers[0].loss_factor)
        return track.on(track.support.with_layer(0, stiffness=stiffness, loss_factor=loss))


@dataclass(frozen=True)
class Layer:
    """A spring (N/m) with its damper (N·s/m) and loss factor, under the ``mass`` (kg) that lies on top of it.

    Standing wheels on separate sleepers, and :func:`stiffening_track`, follow a ``curve``. Steady vibration follows
    ``by_frequency``. All else takes ``stiffness``. An ``area``, m², gives the pressure on it.

    >>> Layer(100e6, loss_factor=0.2).spring(50.0) / 1e6
    np.complex128(100+20j)
    """

    stiffness: Values
    damping: Values = 0.0
    loss_factor: Values = 0.0
    mass: Values = 0.0
    name: str = ""
    curve: LoadCurve | None = None
    by_frequency: PadCurve | None = None
    area: float | None = None

    def spring(self, omega: Values) -> Array:
        """k (1 + iη) + iωc."""
        stiffness, loss = self.stiffness, self.loss_factor
        if self.by_frequency:
            stiffness, loss = self.by_frequency.at(np.abs(omega) / (2 * np.pi), loss)
        return np.asarray(stiffness * (1 + 1j * loss) + (1j * self.damping) * omega)

    def pressure(self, force: float) -> float | None:
        return force / self.area if self.area else None

    def secant(self, load: Values) -> Values:
        """Its stiffness under this load."""
        return self.curve.at(load) if self.curve else self.stiffness

    def tangent(self, load: float) -> Values:
        """Its stiffness for a small change about this load."""
        if not (self.curve and load):
            return self.secant(load)
        loads = load * np.array([1 - _SWING, 1 + _SWING])
        give = float(np.diff(loads / self.curve.at(loads))[0] / np.diff(loads)[0])
        return 1 / max(give, 1 / (_STEEPEST * float(self.curve.at(load))))
