"""Request and result of line-assessment."""

from pydantic import Field

from permway_models import vehicle
from permway_models.base import Input, Output, Result
from permway_models.moving.periodic_supports import PassagePeaks
from permway_models.quantities import kinds
from permway_models.quantities.fields import Column, column, measure
from permway_models.rail import Beam
from permway_models.survey import ReadingOptions, Survey, SurveyFile
from permway_models.track import PlainTrack
from permway_models.wheels import Wheels


class _Run(Input):
    track: PlainTrack
    wheels: Wheels
    speed: float = vehicle.train_speed()
    beam: Beam = "euler"
    tolerance: float = vehicle.tolerance()


class LineAssessmentRequest(_Run):
    survey: Survey = Field(
        description="Sleepers start at its lowest chainage, and its values are interpolated to them. The train "
        "runs toward rising chainage, and the track goes on beyond each end as it is there."
    )


class LineAssessmentOptions(_Run):
    """The request that comes with a survey file."""

    reading: ReadingOptions = Field(default_factory=ReadingOptions, description="How to read the file.")


class _Placed(Output):
    chainage: Column = column(kinds.CHAINAGE, "Position of the sleeper.")
    support_stiffness: Column = column(kinds.STIFFNESS, "Its static stiffness, from the survey.")


class LinePeaks(PassagePeaks, _Placed):
    """What each sleeper of the line feels as the whole train passes."""


class Stretch(Output):
    start: float = measure(kinds.CHAINAGE, "Chainage at which it begins.")
    end: float = measure(kinds.CHAINAGE, "Chainage at which it ends.")


class Hotspot(Stretch):
    chainage: float = measure(kinds.CHAINAGE, "Of its most loaded sleeper.")
    max_reaction: float = measure(kinds.FORCE, "Force in that sleeper's pad.")
    reaction_ratio: float = measure(kinds.RATIO, "That over the median of the line.")
    max_deflection: float = measure(kinds.DEFLECTION, "Largest deflection in it.")
    max_dissipated_energy: float = measure(kinds.ENERGY, "Most energy lost under one of its sleepers.")
    min_support_stiffness: float = measure(kinds.STIFFNESS, "Its softest support.")


class LineSolver(Output):
    pieces: int = measure(kinds.RATIO, "Stretches in which the line was solved.")
    error_estimate: float = measure(
        kinds.RATIO, "Largest error of a peak, relative to itself or to a typical one if that is larger."
    )


class LineAssessmentResult(Result):
    length: float = measure(kinds.CHAINAGE, "From the first sleeper to the last.")
    sleeper_count: int = measure(kinds.RATIO, "Sleepers that were assessed.")
    max_deflection: float = measure(kinds.DEFLECTION, "Largest deflection anywhere.")
    median_deflection: float = measure(kinds.DEFLECTION, "Median of the sleepers' peak deflections.")
    max_reaction: float = measure(kinds.FORCE, "Largest force in any pad.")
    median_reaction: float = measure(kinds.FORCE, "Median of the sleepers' peak forces.")
    dissipated_energy: float = measure(kinds.ENERGY, "Lost in the ballast of the whole line under one rail.")
    hotspots: list[Hotspot] = Field(description="The worst 100 places, by falling reaction.")
    gaps: list[Stretch] = Field(
        description="The first 1,000 stretches without readings; they are interpolated."
    )
    survey_file: SurveyFile | None = Field(description="How the file was read; null if there was none.")
    solver: LineSolver = Field(description="How the answer was reached.")
    supports: LinePeaks = Field(description="The peaks at each sleeper.")
