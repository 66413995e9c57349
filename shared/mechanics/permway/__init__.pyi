# The public names. Each is imported when it is first used, so that a command starts quickly.
from .assessment.assessment import AssessedLine as AssessedLine, assess_line as assess_line
from .assessment.line import SurveyedLine as SurveyedLine
from .assessment.settlement.cycle_steps import Traffic as Traffic
from .assessment.settlement.law import SettlementLaw as SettlementLaw
from .assessment.settlement.outcome import Settlement as Settlement, settlement as settlement
from .design.defect import IsolatedDefect as IsolatedDefect, isolated_defect as isolated_defect
from .design.seat_loads import LoadCase as LoadCase, SeatLoad as SeatLoad, design_loads as design_loads
from .design.sleeper import Sleeper as Sleeper
from .design.strength import track_response as track_response
from .errors import ConvergenceError as ConvergenceError, InputError as InputError
from .ground.critical_speed import CriticalSpeed as CriticalSpeed, critical_speed as critical_speed
from .ground.soil import SoilLayer as SoilLayer, surface_wave_speed as surface_wave_speed
from .ground.track_on_ground import Ground as Ground
from .maintenance.damage import Damage as Damage, passage_damage as passage_damage
from .maintenance.degradation.forecast import (
    Degradation as Degradation,
    DeviationHistory as DeviationHistory,
    KnownWork as KnownWork,
    degradation as degradation,
)
from .maintenance.plan.problem import (
    Costs as Costs,
    PlanProblem as PlanProblem,
    Remedy as Remedy,
    Tamping as Tamping,
)
from .maintenance.plan.search import TampingPlan as TampingPlan, tamping_plan as tamping_plan
from .moving.loads.line import LineAssessment as LineAssessment, line_assessment as line_assessment
from .moving.loads.periodic import (
    PeriodicSupports as PeriodicSupports,
    periodic_supports as periodic_supports,
)
from .moving.train.irregularities import (
    Corrugation as Corrugation,
    Dip as Dip,
    Joint as Joint,
    MeasuredLevel as MeasuredLevel,
    RandomLevel as RandomLevel,
    Spectrum as Spectrum,
)
from .moving.train.passage import TrainPassage as TrainPassage, train_passage as train_passage
from .moving.train.site import Site as Site
from .moving.train.vehicles import Flat as Flat, Train as Train, Vehicle as Vehicle
from .moving.wheel.moving_wheel import (
    MovingWheel as MovingWheel,
    moving_wheel as moving_wheel,
    moving_wheel_batch as moving_wheel_batch,
)
from .quality.check import GeometryCheck as GeometryCheck, geometry_check as geometry_check
from .quality.limits import GeometryLimits as GeometryLimits, Limit as Limit, LineSpeed as LineSpeed
from .recording.filters import D1 as D1, Band as Band, Chord as Chord
from .recording.recording import Recording as Recording
from .static.discrete import DiscreteSupports as DiscreteSupports, discrete_supports as discrete_supports
from .static.gap import UnsupportedGap as UnsupportedGap, unsupported_gap as unsupported_gap
from .static.load_dependent import settled_track as settled_track
from .static.slab import SlabTrack as SlabTrack, slab_track as slab_track
from .static.stiffening import StiffeningTrack as StiffeningTrack, stiffening_track as stiffening_track
from .static.transition import Transition as Transition, transition as transition
from .static.zimmermann import Zimmermann as Zimmermann, zimmermann as zimmermann
from .track.forms import MISSING as MISSING, Spring as Spring, ThreeLayer as ThreeLayer, TwoLayer as TwoLayer
from .track.layer import Layer as Layer, LoadCurve as LoadCurve, PadCurve as PadCurve
from .track.rail import Rail as Rail
from .track.slab import Slab as Slab
from .track.support import Stack as Stack
from .track.track import Track as Track, Wheel as Wheel
from .track.zones import Zone as Zone
from .vibration.isolation import Isolation as Isolation, insertion_loss as insertion_loss
from .vibration.kelvin import (
    KelvinHarmonic as KelvinHarmonic,
    KelvinResistance as KelvinResistance,
    kelvin_harmonic as kelvin_harmonic,
    kelvin_resistance as kelvin_resistance,
)
from .vibration.kelvin_fit import KelvinFit as KelvinFit, kelvin_fit as kelvin_fit
from .vibration.receptance import (
    Receptance as Receptance,
    StandingWheel as StandingWheel,
    pinned_pinned_frequency as pinned_pinned_frequency,
    receptance as receptance,
    resonances as resonances,
)

__version__: str
__all__: list[str]
