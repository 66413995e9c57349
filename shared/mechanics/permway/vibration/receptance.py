"""The frequency response of the endless track at one point (Sadri and Steenbergen, section 3.1).

Separate sleepers are solved from their two Bloch waves, and a continuous foundation by residues. A loss
factor multiplies a stiffness by 1 + iη at every frequency, including 0 Hz.
"""

import math
from dataclasses import dataclass

import numpy as np

from permway.numerics.arrays import Array
from permway.numerics.peaks import climb
from permway.si_only import si_only
from permway.track.flexibility import continuous_flexibility, discrete_flexibility
from permway.track.layer import PadCurve
from permway.track.slab import Slab, slab_flexibility
from permway.track.track import Track

_DB_PER_NEPER = 20 / math.log(10)
_SEARCH_STEP = 0.004  # of the frequency
_NOISE = 1e-7
_NEEDLE = 1e-5  # of the frequency: a peak as narrow as this has no damping


@dataclass(frozen=True)
class StandingWheel:
    """An unsprung mass (kg) that stands on the rail through a contact spring (N/m)."""

    unsprung_mass: float
    contact_stiffness: float


@dataclass(frozen=True)
class Receptance:
    """``value`` is the complex deflection per force, m/N, and ``decay_rate`` that of the slowest wave, dB/m.

    The deflection is read at a ``distance`` from the force, m.
    """

    frequency: Array
    value: Array
    decay_rate: Array
    distance: float = 0.0

    @property
    def magnitude(self) -> Array:
        return np.asarray(np.abs(self.value))

    @property
    def phase_deg(self) -> Array:
        """From 0° to −180°: a track that only takes in energy cannot lead the force.

        Away from the force it may lag by any angle, which is given from 0° to −360°.
        """
        if self.distance:
            return np.asarray(0.0 - (-np.angle(self.value, deg=True)).round(6) % 360)
        return np.asarray(0.0 - np.abs(np.angle(self.value, deg=True)))

    @property
    def mobility(self) -> Array:
        return np.asarray(2 * np.pi * self.frequency * self.magnitude)


@si_only
def receptance(
    track: Track,
    frequencies: Array,
    position: float = 0.0,
    continuous: bool = False,
    wheel: StandingWheel | None = None,
    slab: Slab | None = None,
    pad: PadCurve | None = None,
    response_position: float | None = None,
) -> Receptance:
    """The track's response to a harmonic force, from its Bloch waves.

    Parameters:
        track: One rail on its supports, in SI.
        frequencies: In Hz.
        position: From a sleeper, m.
        continuous: Whether the supports are smeared along the rail.
        wheel: One that stands on the rail there.
        slab: Under the supports, which are then always smeared.
        pad: In place of the support's own.
        response_position: Where the deflection is read, m from the same sleeper; at the force if left out.

    Returns:
        The receptance, m/N, and the decay along the rail at each frequency.

    Range:
        The beam is solved exactly from 0 Hz to beyond 5 kHz, but leaves out the deformation of the rail's cross-
        section, which grows with frequency.

    Reference:
        Thompson (2009), Railway Noise and Vibration, chapter 3.

    >>> from permway import Rail, Track, TwoLayer
    >>> support = TwoLayer(1e9, 142.5, 50e6, pad_damping=30e3, ballast_damping=55e3)
    >>> track = Track(Rail(4.25e6, 54.4).timoshenko(), 0.6, support)
    >>> receptance(track, np.array([100.0]), position=0.3).phase_deg.round(1)
    array([-83.6])
    """
    frequencies = np.asarray(frequencies, float)
    omega = 2 * np.pi * frequencies
    track = pad.on(track, frequencies) if pad else track

    def flexibility(distance: float) -> tuple[Array, Array]:
        if slab:
            return slab_flexibility(track, slab, omega, distance)
        if continuous:
            return continuous_flexibility(track, omega, distance)
        return discrete_flexibility(track, omega, position, distance)

    distance = 0.0 if response_position is None else response_position - position
    value, decay = flexibility(distance)
    if wheel:
        # 1/α + 1/(1/k_H − 1/(m ω²)), cleared of the fractions that vanish at rest and at the wheel's resonance.
        inertia, at_force = wheel.unsprung_mass * omega**2, flexibility(0.0)[0] if distance else value
        spring = wheel.contact_stiffness - inertia
        value = value * spring / (spring - at_force * inertia * wheel.contact_stiffness)
    return Receptance(frequencies, value, _DB_PER_NEPER * np.maximum(decay, 0), distance)


@si_only
def resonances(
    track: Track,
    lowest: float,
    highest: float,
    position: float = 0.0,
    continuous: bool = False,
    wheel: StandingWheel | None = None,
    slab: Slab | None = None,
    pad: PadCurve | None = None,
    response_position: float | None = None,
) -> tuple[Array, Array]:
    """The peaks of the receptance's magnitude.

    Parameters:
        track: One rail on its supports, in SI.
        lowest: Frequency to search from, Hz.
        highest: Frequency to search to, Hz.
        position: From a sleeper, m.
        continuous: Whether the supports are smeared along the rail.
        wheel: One that stands on the rail there.
        slab: Under the supports, which are then always smeared.
        pad: In place of the support's own.
        response_position: Where the deflection is read, m from the same sleeper; at the force if left out.

    Returns:
        The frequency, Hz, and the height, m/N, of each.

    Range:
        A peak that nothing damps has an infinite height. The pinned-pinned one is such a peak on a rail without a
        loss factor, since that wave does not move the supports.

    Reference:
        Thompson (2009), Railway Noise and Vibration, chapter 3.
    """

    def magnitude(frequencies: Array) -> Array:
        return receptance(
            track, frequencies, position, continuous, wheel, slab, pad, response_position
        ).magnitude

    # The search runs a little past both ends, so that a peak just inside them is still a crest.
    start, stop = max(lowest, 0.1) / 1.05, max(highest, 0.1) * 1.05
    grid = np.geomspace(start, stop, math.ceil(math.log(stop / start) / _SEARCH_STEP))
    steps = np.diff(np.log(magnitude(grid)))
    crests = np.flatnonzero((steps[:-1] > 0) & (steps[1:] <= 0) & (steps[:-1] - steps[1:] > _NOISE)) + 1
    peaks = climb(magnitude, grid, crests)[0] if len(crests) else np.empty(0)
    peaks = peaks[(lowest <= peaks) & (peaks <= highest)]
    before, heights, after = magnitude(np.outer([1 - _NEEDLE, 1, 1 + _NEEDLE], peaks))
    return peaks, np.where(heights > 1.2 * np.minimum(before, after), np.inf, heights)


@si_only
def pinned_pinned_frequency(track: Track) -> float:
    """The frequency at which the rail's bending wave has a node at every sleeper.

    Parameters:
        track: One rail on its supports, in SI.

    Returns:
        It, in Hz.

    Range:
        An Euler rail gives too high a value.

    Reference:
        Thompson (2009), Railway Noise and Vibration, chapter 3.
    """
    return track.rail.wave_frequency(math.pi / track.sleeper_spacing) / (2 * math.pi)
