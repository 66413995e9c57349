"""A track and the wheels on it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from permway.errors import InputError
from permway.numerics.arrays import Values
from permway.track.rail import Rail
from permway.track.support import Support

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
        """A loss factor describes steady vibration only: under a passing load it would act before its cause."""
        for part in ("rail", "support"):
            for name, value in vars(getattr(self, part)).items():
                if name.endswith("loss_factor") and np.count_nonzero(value):
                    raise InputError(
                        f"track.{part}.{name}", "has no meaning under a moving load; give damping"
                    )


@dataclass(frozen=True)
class Wheel:
    """A constant wheel ``load`` (N, downward) at ``position`` (m). The largest position leads."""

    position: float
    load: float


def contact_stiffness(load: Values) -> Values:
    """Linearised Hertz spring (3e22 P)^⅓ between wheel and rail, N/m (Sadri and Steenbergen, section 3)."""
    return np.cbrt(_HERTZ_CUBED * load)
