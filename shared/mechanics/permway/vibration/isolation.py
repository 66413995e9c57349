"""What a mat, a pad or a floating slab does to the force that a rough wheel puts on the ground."""

from dataclasses import dataclass, replace

import numpy as np

from permway.numerics.arrays import Array
from permway.si_only import si_only
from permway.track.flexibility import continuous_flexibility
from permway.track.layer import PadCurve
from permway.track.rail import Rail
from permway.track.slab import Chain, Slab, slab_flexibility
from permway.track.track import Track
from permway.vibration.receptance import StandingWheel


@dataclass(frozen=True)
class Isolation:
    """A ``track`` with any ``slab`` under it, and any ``pad`` that stiffens with frequency."""

    track: Track
    slab: Slab | None = None
    pad: PadCurve | None = None

    def ground_force(self, wheel: StandingWheel, frequencies: Array) -> Array:
        """The whole force on rigid ground for a roughness of 1 m, N."""
        omega, rail = 2 * np.pi * frequencies, self.track.rail
        track = self.pad.on(self.track, frequencies) if self.pad else self.track
        track = replace(
            track, rail=Rail(rail.bending_stiffness, rail.mass_per_length, loss_factor=rail.loss_factor)
        )
        receptance = (
            slab_flexibility(track, self.slab, omega) if self.slab else continuous_flexibility(track, omega)
        )
        contact = 1 / (receptance[0] + 1 / wheel.contact_stiffness - 1 / (wheel.unsprung_mass * omega**2))
        # The whole force is its part with k = 0, for which no beam bends.
        give = 1 / (self.slab.bed(omega) + self.slab.beam(0.0, omega)) if self.slab else 0.0
        chain = Chain.of(track, omega)
        through_rail = 1 / (1 - rail.mass_per_length * omega**2 / chain.stiffness(give))
        through_slab = self.slab.bed(omega) * give if self.slab else 1.0
        return np.asarray(np.abs(contact * through_rail * chain.passed_on(give) * through_slab))


@si_only
def insertion_loss(track: Isolation, reference: Isolation, wheel: StandingWheel, frequencies: Array) -> Array:
    """How much less force one track puts on the ground than another, for the same roughness.

    Parameters:
        track: The one that isolates, in SI.
        reference: The one that it is compared with.
        wheel: Its unsprung mass, kg, and its contact spring, N/m.
        frequencies: Above 0, in Hz.

    Returns:
        The loss at each, dB. It is negative where ``track`` makes things worse.

    Range:
        The ground is rigid, which flatters isolation on soft soil. The rail is Euler's, on smeared supports, which
        holds to about 250 Hz.

    Reference:
        Thompson (2009), Railway Noise and Vibration, on ground-borne noise.

    >>> from permway import Spring
    >>> hard, soft = (Isolation(Track(Rail(6.38e6, 60.2), 0.6, Spring(k, loss_factor=0.2))) for k in (2e8, 2e7))
    >>> (insertion_loss(soft, hard, StandingWheel(900, 1.4e9), np.array([30.0, 100])) > 0).tolist()
    [False, True]
    """
    frequencies = np.asarray(frequencies, float)
    return np.asarray(
        20 * np.log10(reference.ground_force(wheel, frequencies) / track.ground_force(wheel, frequencies))
    )
