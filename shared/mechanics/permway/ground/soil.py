"""Horizontal layers of linear soil under a pressure that is a wave (Kausel and Roësset, 1981).

A layer's motion is a field that goes down and one that comes up, and each only decays on its way. So nothing grows, and
the layers are folded up from the bottom into one 2 × 2 impedance: horizontal first, and then vertical.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from permway.errors import InputError
from permway.numerics.arrays import Array
from permway.si_only import si_only

_SLOWEST = 2e-3  # of the shear wave's speed: at rest the two waves merge, and here they differ by millionths
_ON_ROCK = 4.0  # × the fastest shear wave: a surface wave above this is as good as cut off
_HALVINGS = 30  # of the logarithm of a wave's speed, which leave it within a few billionths


@dataclass(frozen=True)
class SoilLayer:
    """``thickness`` in m, or None if it goes down for ever; ``shear_modulus`` in Pa, and ``density`` in kg/m³."""

    thickness: float | None
    shear_modulus: float
    density: float
    poissons_ratio: float
    damping_ratio: float = 0.04

    @property
    def shear_wave_speed(self) -> float:
        return float(np.sqrt(self.shear_modulus / self.density))


class _Matrix(NamedTuple):
    """[[a, b], [c, d]] with arrays for entries, which is many times faster than NumPy's stacks of small matrices."""

    a: Any
    b: Any
    c: Any
    d: Any

    def __matmul__(self, o: "_Matrix") -> "_Matrix":
        a, b, c, d = self
        return _Matrix(a * o.a + b * o.c, a * o.b + b * o.d, c * o.a + d * o.c, c * o.b + d * o.d)

    def plus(self, other: "_Matrix") -> "_Matrix":
        return _Matrix(*(one + more for one, more in zip(self, other, strict=True)))

    def minus(self, other: "_Matrix") -> "_Matrix":
        return _Matrix(*(one - less for one, less in zip(self, other, strict=True)))

    @property
    def mirrored(self) -> "_Matrix":
        """With up and down exchanged."""
        return _Matrix(self.a, -self.b, -self.c, self.d)

    @property
    def inverse(self) -> "_Matrix":
        scale = 1 / (self.a * self.d - self.b * self.c)
        return _Matrix(self.d * scale, -self.b * scale, -self.c * scale, self.a * scale)

    @property
    def positive(self) -> Array:
        return np.asarray((self.a.real > 0) & ((self.a * self.d - self.b * self.c).real > 0))


_ONE, _CLAMPED = _Matrix(1, 0, 0, 1), _Matrix(-1, 0, 0, -1)


@dataclass(frozen=True)
class _Waves:
    """In one layer: the ``impedance`` over κ of the field that goes down, and what ``crossing`` the layer makes
    of it."""

    impedance: _Matrix
    crossing: _Matrix

    @classmethod
    def of(cls, layer: SoilLayer, wavenumber: Array, speed: Array, damped: bool) -> "_Waves":
        loss, nu = 1 + 2j * layer.damping_ratio * damped, layer.poissons_ratio
        shear = np.maximum(speed / layer.shear_wave_speed, _SLOWEST) ** 2 / loss
        r, s = np.sqrt(1 - shear * (1 - 2 * nu) / (2 - 2 * nu)), np.sqrt(1 - shear)
        apart, modulus = 1 / (1 - r * s), 2 * layer.shear_modulus * loss
        g = shear * apart / 2 * modulus
        by_r, by_s = (np.exp(-wavenumber * layer.thickness * one) if layer.thickness else 0 for one in (r, s))
        gap = (by_r - by_s) * apart
        return cls(
            _Matrix(g * r, modulus - g, modulus - g, g * s),
            _Matrix(by_s + gap, -s * gap, r * gap, by_r - gap),
        )

    def over(self, below: _Matrix | None) -> _Matrix:
        """The impedance at its top, on one ``below``, or on rock."""
        down, up = self.impedance, self.impedance.mirrored
        reflected = below.plus(up).inverse @ down.minus(below) if below else _CLAMPED
        returned = self.crossing.mirrored @ reflected @ self.crossing
        return down.minus(up @ returned) @ _ONE.plus(returned).inverse


def _upward(
    layers: Sequence[SoilLayer], wavenumber: Array, speed: Array, damped: bool
) -> Iterator[tuple[_Waves, _Matrix | None, _Matrix]]:
    """Each layer's waves from the bottom up, with the impedance below it and at its top."""
    if not layers or any(layer.thickness is None for layer in layers[:-1]):
        raise InputError("layers", "must be at least one, and all but the last need a thickness")
    below = None
    for layer in reversed(layers):
        waves = _Waves.of(layer, wavenumber, speed, damped)
        top = waves.over(below) if layer.thickness else waves.impedance
        yield waves, below, top
        below = top


def surface_flexibility(
    layers: Sequence[SoilLayer], wavenumber: Array, speed: Array, damped: bool = True
) -> Array:
    """Q: the surface's deflection under a unit pressure of this ``wavenumber`` that travels at ``speed``, m³/N.

    >>> rest = surface_flexibility([SoilLayer(None, 1e7, 1800, 0.3)], np.array(2.0), np.array(0.0), damped=False)
    >>> round(float(rest.real) * 1e7 * 2, 4)  # 1 − ν
    0.7
    """
    ((_, _, top),) = deque(_upward(layers, wavenumber, speed, damped), maxlen=1)
    return np.asarray(top.inverse.d / wavenumber)


@si_only
def surface_wave_speed(layers: Sequence[SoilLayer], frequencies: Array) -> Array:
    """The phase velocity of the slowest wave that the layers guide along their surface, without damping.

    Parameters:
        layers: From the top down. If the last has a thickness, it lies on rock.
        frequencies: Above 0, in Hz.

    Returns:
        It at each frequency, m/s. NaN where the layers guide no wave, as below their cut-off on rock.

    Range:
        Under a stiff crust the slowest wave runs in the soft layer, and may hardly move the surface.

    Reference:
        Kausel and Roësset (1981), Bulletin of the Seismological Society of America 71, 1743–1761.

    >>> surface_wave_speed([SoilLayer(None, 1e7, 1000, 0.25)], np.array([10.0])).round(2)
    array([91.94])
    """
    from scipy.optimize.elementwise import find_root

    omega, speeds = 2 * np.pi * np.asarray(frequencies, float), [layer.shear_wave_speed for layer in layers]

    def none_slower(log_speed: Array, omega: Array) -> Array:
        """1 if so, and −1 if not. By Wittrick and Williams's count: every joint is still stiff, as is the surface."""
        stiff, speed = np.ones(omega.shape, bool), np.exp(log_speed)
        for layer, (waves, below, top) in zip(
            layers[::-1], _upward(layers, omega / speed, speed, False), strict=True
        ):
            across = np.sqrt(np.maximum(layer.shear_wave_speed**-2 - speed**-2.0, 0))
            stiff &= omega * across * (layer.thickness or 0) < np.pi
            stiff &= waves.over(None).mirrored.plus(below).positive if below else True
            surface = top
        return np.where(stiff & surface.positive, 1.0, -1.0)

    highest = _ON_ROCK * max(speeds) if layers[-1].thickness else speeds[-1] * (1 - 1e-9)
    ends = np.log(min(speeds) / 2), np.log(highest)
    found = find_root(none_slower, ends, args=(omega,), maxiter=_HALVINGS)
    return np.where(found.f_bracket[1] < 0, np.exp(found.bracket[1]), np.nan)
