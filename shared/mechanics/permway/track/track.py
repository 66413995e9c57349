"""A track and the wheels on it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from permway.errors import InputError
from permway.numerics.arrays import Values
from permway.track.rail import Rail
from permway.track.support import Support, has

GRAVITY = 9.80665
_HERTZ_CUBED = 3e22  # N²/m³: the cube of the contact spring's stiffness over the wheel load
HERTZ = (_HERTZ_CUBED ** (1 / 3) / 1.5) ** 1.5
"""C in the contact force C δ^1.5, whose tangent is :func:`contact_stiffness`."""


@dataclass(frozen=True)
class Track:
    """One rail on equal supports, ``sleeper_spacing`` metres apart. Sleeper i lies at i × spacing.

    >>> from permway import Spring
    >>> Track(Rail(6.38e6, 60.2), sleeper_spacing=0.6, support=Spring(40e6)).wavenumber  # doctest: +NUMBER
    1.2713
    """

    rail: Rail
    sleeper_spacing: float
    support: Support

    @property
    def modulus(self) -> float:
        """Track modulus u: static support stiffness per length of rail, N/m²."""
        return float(self.support.static_stiffness) / self.sleeper_spacing

    @cached_property
    def wavenumber(self) -> float:
        """Zimmermann's λ = (u/4EI)^¼, 1/m."""
        return float((self.modulus / (4 * self.rail.bending_stiffness)) ** 0.25)

    @property
    def stiffness(self) -> float:
        """Track stiffness h = 2u/λ: wheel load per deflection on a continuous foundation, N/m."""
        return 2 * self.modulus / self.wavenumber

    @property
    def reaction_coefficient(self) -> float:
        """Ā = λℓ/2: the share of a wheel load on the seat beneath it."""
        return self.wavenumber * self.sleeper_spacing / 2

    def on(self, support: Support) -> "Track":
        """The same rail and spacing on another support."""
        return Track(self.rail, self.sleeper_spacing, support)

    def equivalent_mass(self, vibrating_mass_per_length: float) -> float:
        """The track mass 2m₀/λ that moves with a wheel, kg (Giannakos, eq. 13)."""
        return 2 * vibrating_mass_per_length / self.wavenumber

    def refuse_loss_factors(self) -> None:
        """For a caller who would rather have an error than the dampers that stand in for them under a moving load."""
        for part in ("rail", "support"):
            for name, value in vars(getattr(self, part)).items():
                if name.endswith("loss_factor") and has(value):
                    raise InputError(
                        f"track.{part}.{name}", "has no meaning under a moving load; give damping"
                    )
        if any(has(layer.loss_factor) for layer in self.support.layers):
            raise InputError(
                "track.support.layers", "have a loss factor, which has no meaning under a moving load"
            )

    def with_dampers(self) -> "Track":
        """For a moving load, under which a loss factor would act before its cause.

        Each layer's becomes the damper ηk/ω that matches it at that layer's resonance. That is √(k/m), with m the
        nearest mass above it, or a bay of rail.
        """
        if self.rail.loss_factor:
            raise InputError("track.rail.loss_factor", "has no meaning under a moving load; leave it out")
        layers = self.support.layers
        if not any(has(layer.loss_factor) or layer.by_frequency for layer in layers):
            return self
        mass, damped = self.rail.mass_per_length * self.sleeper_spacing + layers[0].mass, []
        for at, layer in enumerate(layers):
            mass = layer.mass if at and has(layer.mass) else mass
            damper = layer.loss_factor * np.sqrt(layer.stiffness * mass)
            damped.append(replace(layer, damping=layer.damping + damper, loss_factor=0.0, by_frequency=None))
        return self.on(self.support.with_layers(damped))


@dataclass(frozen=True)
class Wheel:
    """A constant wheel ``load`` (N, downward) at ``position`` (m). The largest position leads."""

    position: float
    load: float


def contact_stiffness(load: Values) -> Values:
    """Linearised Hertz spring (3e22 P)^⅓ between wheel and rail, N/m (Sadri and Steenbergen, section 3)."""
    return np.cbrt(_HERTZ_CUBED * load)
