"""Railway track mechanics as plain functions.

Everything is SI and per rail. Deflection is positive downward, moment when sagging, and a support's
reaction in compression. For catalogue names, units, files, tables and reports, use ``permway_client``.
"""

from importlib.metadata import version

from permway.assessment.assessment import AssessedLine, assess_line
from permway.assessment.line import SurveyedLine
from permway.assessment.settlement.cycle_steps import Traffic
from permway.assessment.settlement.law import SettlementLaw
from permway.assessment.settlement.outcome import Settlement, settlement
from permway.design.defect import IsolatedDefect, isolated_defect
from permway.design.seat_loads import LoadCase, SeatLoad, design_loads
from permway.design.strength import Sleeper, track_response
from permway.errors import ConvergenceError, InputError
from permway.ground.critical_speed import CriticalSpeed, critical_speed
from permway.ground.soil import SoilLayer, surface_wave_speed
from permway.ground.track_on_ground import Ground
from permway.maintenance.degradation.forecast import Degradation, DeviationHistory, KnownWork, degradation
from permway.maintenance.plan.problem import Costs, PlanProblem, Remedy, Tamping
from permway.maintenance.plan.search import TampingPlan, tamping_plan
from permway.moving.loads.line import LineAssessment, line_assessment
from permway.moving.loads.periodic import PeriodicSupports, periodic_supports
from permway.moving.train.irregularities import Corrugation, Dip, Joint, MeasuredLevel, RandomLevel, Spectrum
from permway.moving.train.passage import TrainPassage, train_passage
from permway.moving.train.site import Site
from permway.moving.train.vehicles import Flat, Train, Vehicle
from permway.moving.wheel.moving_wheel import MovingWheel, moving_wheel, moving_wheel_batch
from permway.quality.check import GeometryCheck, geometry_check
from permway.quality.limits import GeometryLimits, Limit, LineSpeed
from permway.recording.filters import D1, Band, Chord
from permway.recording.recording import Recording
from permway.static.discrete import DiscreteSupports, discrete_supports
from permway.static.gap import UnsupportedGap, unsupported_gap
from permway.static.load_dependent import settled_track
from permway.static.slab import SlabTrack, slab_track
from permway.static.transition import Transition, transition
from permway.static.zimmermann import Zimmermann, zimmermann
from permway.track.rail import Rail
from permway.track.slab import PadCurve, Slab
from permway.track.support import MISSING, Spring, ThreeLayer, TwoLayer
from permway.track.track import Track, Wheel
from permway.track.zones import Zone
from permway.vibration.isolation import Isolation, insertion_loss
from permway.vibration.kelvin import KelvinHarmonic, KelvinResistance, kelvin_harmonic, kelvin_resistance
from permway.vibration.kelvin_fit import KelvinFit, kelvin_fit
from permway.vibration.receptance import (
    Receptance,
    StandingWheel,
    pinned_pinned_frequency,
    receptance,
    resonances,
)

__version__ = version("permway")

__all__ = [
    "D1",
    "MISSING",
    "AssessedLine",
    "Band",
    "Chord",
    "ConvergenceError",
    "Corrugation",
    "Costs",
    "CriticalSpeed",
    "Degradation",
    "DeviationHistory",
    "Dip",
    "DiscreteSupports",
    "Flat",
    "GeometryCheck",
    "GeometryLimits",
    "Ground",
    "InputError",
    "IsolatedDefect",
    "Isolation",
    "Joint",
    "KelvinFit",
    "KelvinHarmonic",
    "KelvinResistance",
    "KnownWork",
    "Limit",
    "LineAssessment",
    "LineSpeed",
    "LoadCase",
    "MeasuredLevel",
    "MovingWheel",
    "PadCurve",
    "PeriodicSupports",
    "PlanProblem",
    "Rail",
    "RandomLevel",
    "Receptance",
    "Recording",
    "Remedy",
    "SeatLoad",
    "Settlement",
    "SettlementLaw",
    "Site",
    "Slab",
    "SlabTrack",
    "Sleeper",
    "SoilLayer",
    "Spectrum",
    "Spring",
    "StandingWheel",
    "SurveyedLine",
    "Tamping",
    "TampingPlan",
    "ThreeLayer",
    "Track",
    "Traffic",
    "Train",
    "TrainPassage",
    "Transition",
    "TwoLayer",
    "UnsupportedGap",
    "Vehicle",
    "Wheel",
    "Zimmermann",
    "Zone",
    "assess_line",
    "critical_speed",
    "degradation",
    "design_loads",
    "discrete_supports",
    "geometry_check",
    "insertion_loss",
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
    "settlement",
    "slab_track",
    "surface_wave_speed",
    "tamping_plan",
    "track_response",
    "train_passage",
    "transition",
    "unsupported_gap",
    "zimmermann",
]
