"""Railway track mechanics as plain functions.

Everything is SI and per rail. Deflection is positive downward, moment when sagging, and a support's
reaction in compression.
"""

from permway.design.defect import IsolatedDefect, isolated_defect
from permway.design.seat_loads import LoadCase, SeatLoad, design_loads
from permway.errors import ConvergenceError, InputError
from permway.moving.loads.line import LineAssessment, line_assessment
from permway.moving.loads.periodic import PeriodicSupports, periodic_supports
from permway.moving.wheel.moving_wheel import MovingWheel, moving_wheel, moving_wheel_batch
from permway.static.discrete import DiscreteSupports, discrete_supports
from permway.static.gap import UnsupportedGap, unsupported_gap
from permway.static.load_dependent import settled_track
from permway.static.transition import Transition, Zone, transition
from permway.static.zimmermann import Zimmermann, zimmermann
from permway.track.rail import Rail
from permway.track.support import MISSING, Spring, TwoLayer
from permway.track.track import Track, Wheel
from permway.vibration.kelvin import KelvinHarmonic, KelvinResistance, kelvin_harmonic, kelvin_resistance
from permway.vibration.kelvin_fit import KelvinFit, kelvin_fit
from permway.vibration.receptance import (
    Receptance,
    StandingWheel,
    pinned_pinned_frequency,
    receptance,
    resonances,
)

__all__ = [
    "MISSING",
    "ConvergenceError",
    "DiscreteSupports",
    "InputError",
    "IsolatedDefect",
    "KelvinFit",
    "KelvinHarmonic",
    "KelvinResistance",
    "LineAssessment",
    "LoadCase",
    "MovingWheel",
    "PeriodicSupports",
    "Rail",
    "Receptance",
    "SeatLoad",
    "Spring",
    "StandingWheel",
    "Track",
    "Transition",
    "TwoLayer",
    "UnsupportedGap",
    "Wheel",
    "Zimmermann",
    "Zone",
    "design_loads",
    "discrete_supports",
    "isolated_defect",
    "kelvin_fit",
    "kelvin_harmonic",
    "kelvin_resistance",
    "line_assessment",
    "moving_wheel",
    "moving_wheel_batch",
    "periodic_supports",
    "pinned_pinned_frequency",
    "receptance",
    "resonances",
    "settled_track",
    "transition",
    "unsupported_gap",
    "zimmermann",
]
