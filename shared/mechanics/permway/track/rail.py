"""The free rail: a Timoshenko beam, of which Euler's beam is the limit. Time factor e^{iωt}."""

import math
from dataclasses import dataclass, replace

import numpy as np

from permway.numerics.arrays import Array, Values

YOUNGS_MODULUS = 210e9
POISSONS_RATIO = 0.3
DENSITY = 7850.0
SHEAR_COEFFICIENT = 0.34


@dataclass(frozen=True)
class Rail:
    """One rail. The defaults give Euler's beam; :meth:`timoshenko` adds shear and rotary inertia.

    Units: ``bending_stiffness`` EI in N·m², ``mass_per_length`` in kg/m, ``shear_stiffness`` κGA in N,
    ``rotary_inertia`` ρI in kg·m, ``section_modulus`` of the foot in m³. A ``loss_factor`` η multiplies
    both stiffnesses by 1 + iη.

    >>> Rail(bending_stiffness=4.25e6, mass_per_length=54.4).timoshenko().shear_stiffness  # doctest: +NUMBER
    1.903e8
    """

    bending_stiffness: float
    mass_per_length: float
    shear_stiffness: float = math.inf
    rotary_inertia: float = 0.0
    loss_factor: float = 0.0
    section_modulus: float | None = None

    def timoshenko(
        self,
        shear_coefficient: float = SHEAR_COEFFICIENT,
        area: float | None = None,
        youngs_modulus: float = YOUNGS_MODULUS,
    ) -> "Rail":
        """The same rail with the shear stiffness and rotary inertia of a steel section (``area`` in m²)."""
        shear_modulus = youngs_modulus / (2 * (1 + POISSONS_RATIO))
        return replace(
            self,
            shear_stiffness=shear_coefficient * shear_modulus * (area or self.mass_per_length / DENSITY),
            rotary_inertia=DENSITY * self.bending_stiffness / youngs_modulus,
        )

    @property
    def shears(self) -> bool:
        """Whether the rail deforms in shear, which puts a kink in it under every point force."""
        return math.isfinite(self.shear_stiffness)

    def stress(self, moment: float) -> float | None:
        """Bending stress in the foot, Pa, or None without a section modulus."""
        return None if self.section_modulus is None else moment / self.section_modulus

    def flexibility(self, wavenumber: Values, omega: Values) -> Array:
        """H(k, ω): deflection under a force wave of unit amplitude, m²/N."""
        bending, shear_flexibility = self._stiffnesses()
        square = np.square(wavenumber)
        rotation = bending * square - self.rotary_inertia * np.square(omega)
        t = 1 + rotation * shear_flexibility
        return np.asarray(t / (square * rotation - self.mass_per_length * np.square(omega) * t))

    def free_waves(self, omega: Values, foundation: Values = 0.0) -> tuple[Array, Array]:
        """The two wavenumbers kⱼ and the residues rⱼ in H = Σ rⱼ / (k² − kⱼ²), along a new first axis.

        ``foundation`` is the dynamic stiffness per length of a continuous support, N/m².
        """
        bending, shear_flexibility = self._stiffnesses()
        a = self.mass_per_length * np.square(omega) - foundation
        b = self.rotary_inertia * np.square(omega)
        total = b / bending + a * shear_flexibility
        product = -a * (1 - b * shear_flexibility) / bending
        squares = quadratic_roots(total, product)
        t = 1 + (bending * squares - b) * shear_flexibility
        return np.sqrt(squares), t / (bending * (squares - squares[::-1]))

    def wave_frequency(self, wavenumber: float) -> float:
        """The angular frequency at which the free rail's bending wave has this wavenumber."""
        k2, mass, inertia = wavenumber**2, self.mass_per_length, self.rotary_inertia
        # The denominator of H is a ω⁴ − b ω² + c.
        a = mass * inertia / self.shear_stiffness
        b = mass * (1 + self.bending_stiffness * k2 / self.shear_stiffness) + inertia * k2
        c = self.bending_stiffness * k2**2
        return math.sqrt(2 * c / (b + math.sqrt(max(b * b - 4 * a * c, 0))))

    def _stiffnesses(self) -> tuple[complex, complex]:
        """EI and 1/κGA. They stay real without a loss factor, and so does H."""
        loss = 1 + 1j * self.loss_factor if self.loss_factor else 1.0
        return self.bending_stiffness * loss, 1 / self.shear_stiffness / loss


def quadratic_roots(total: Array, product: Array) -> Array:
    """The two complex numbers with this sum and product, the larger first, free of cancellation."""
    spread = np.sqrt(total * total - 4 * product + 0j)
    larger = (total + np.where((spread * np.conj(total)).real < 0, -spread, spread)) / 2
    return np.stack([larger, product / larger])
