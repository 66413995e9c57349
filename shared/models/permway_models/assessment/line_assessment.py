"""Request and result of line-assessment."""

import math
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from permway import InputError
from permway.quality.defect import Cause
from permway.quality.limits import Grade
from permway.recording.parameters import PARAMETERS
from permway_models import vehicle
from permway_models.about import NextQuestion, Titled, next_questions
from permway_models.base import ANY_CASE, Input, Output, fold
from permway_models.irregularities import shortest_wavelength
from permway_models.line import chainage
from permway_models.line.assets import LikelyCause, asset, evidence, likely_cause
from permway_models.line.chainage import RecordingFault, Side, Stretch, WrittenStretch, as_written
from permway_models.line.facts import LineFacts, check_surveys, other_tracks
from permway_models.line.folder import FolderOptions
from permway_models.line.limits import AnyLimits
from permway_models.line.result import LineResult
from permway_models.line.writing import equations_of
from permway_models.moving.periodic_supports import PassagePeaks
from permway_models.preload import Preloaded
from permway_models.quality.geometry_check import Section, section_length
from permway_models.quantities import Column, column, kinds, measure, quantity
from permway_models.rail import Beam, max_head_stress
from permway_models.recording.reading import FileOptions, SurveyFile
from permway_models.recording.survey import Survey
from permway_models.track import PlainTrack
from permway_models.wheels import Wheels, as_vehicle, vehicles_in

Model = Literal["constant-loads", "coupled"]
_HYPHENATED = BeforeValidator(
    lambda value: fold(value).replace("_", "-") if isinstance(value, str) else value
)


NOISE_IS_CUT = "those below 3 m are filtered out where they are the sensor's noise"
_USUAL_LIMITS = "trafikverket"


class Spanned(Input):
    """For a request with a survey."""

    start: float | None = chainage.CHAINAGE.field("Solve the survey only from this chainage.", None)
    end: float | None = chainage.CHAINAGE.field("Solve it only up to this one.", None)

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        if self.start is not None and self.end is not None and self.end <= self.start:
            raise InputError("end", f"must be above the start of {self.start:g} m")
        return self

    @property
    def span(self) -> tuple[float, float]:
        """As distances along the line."""
        ends = -math.inf if self.start is None else self.start, math.inf if self.end is None else self.end
        survey = vars(self).get("survey")
        first, last = equations_of(survey and survey.file).distance(np.array(ends)).tolist()
        return first, last


LineMethod = Annotated[Literal["auto", "stepped"], ANY_CASE]


def line_method() -> Any:
    return Field(
        "auto",
        description="`auto` takes shortcuts where they are seen to meet the tolerance. `stepped` takes none: it "
        "steps every metre of a line on at least two meshes.",
    )


class _Train(Titled):
    track: PlainTrack
    wheels: Wheels
    unsprung_mass: float | None = vehicle.loose_mass()


class _Run(LineFacts, _Train):
    USUAL_LIMITS = _USUAL_LIMITS

    speed: float = vehicle.train_speed()
    model: Annotated[Model, _HYPHENATED] | None = Field(
        None,
        description="`coupled` wheels have mass, and feel a level and voids. It is the default with a vehicle "
        "or an `unsprung_mass`, and with a vehicle's name over a level or voids.",
    )
    shortest_wavelength: float | None = shortest_wavelength(NOISE_IS_CUT)
    limits: AnyLimits | None = Field(
        None,
        description=f"A level past any of these is a hotspot. If left out: `{_USUAL_LIMITS}`. "
        "They are those of the train's speed, outside any `speeds`.",
    )
    section_length: float = section_length("Of its sections.")
    section_origin: float | None = chainage.CHAINAGE.field(
        "One of them begins here. If left out: at the first reading.", None
    )
    rank_by: Annotated[Literal["severity", "reaction", "deflection", "energy", "level"], ANY_CASE] = Field(
        "severity",
        description="What puts one hotspot before another. With `severity`, any past the intervention limit go first.",
    )
    beam: Beam | None = Field(
        None, description="If left out: `euler` for constant loads, `timoshenko` if coupled."
    )
    method: LineMethod = line_method()
    tolerance: float | None = quantity(
        kinds.RATIO,
        "Relative error to refine the answer to. If left out: 0.001, or 0.02 where the line is stepped in time.",
        None,
        least=1e-9,
        most=0.1,
    )

    @model_validator(mode="before")
    @classmethod
    def _name_of_vehicle(cls, data: Any) -> Any:
        if isinstance(data, dict) and "wheels" in data:
            model = fold(data.get("model"))
            others = data["other_tracks"] if isinstance(data.get("other_tracks"), list) else []
            surveys = [one for one in (data.get("survey"), *others) if isinstance(one, dict)]
            names = *PARAMETERS["level"].rail_fields.values(), "void"
            felt = any(survey.get(name) is not None for survey in surveys for name in names)
            if model == "coupled" or (model is None and (felt or data.get("unsprung_mass") is not None)):
                return data | {"wheels": as_vehicle(data["wheels"])}
        return data

    @property
    def coupled(self) -> bool:
        return self.model == "coupled" if self.model else bool(self.unsprung_mass or vehicles_in(self.wheels))


SURVEY = (
    "Sleepers start at its lowest chainage, and its values are interpolated to them. The train "
    "runs toward rising chainage, and the track goes on beyond each end as it is there."
)


class LineAssessmentRequest(Spanned, _Run, Preloaded):
    survey: Survey = Field(description=SURVEY)
    other_tracks: list[Survey] | None = other_tracks()

    @model_validator(mode="after")
    def _on_its_tracks(self) -> Self:
        check_surveys(self)
        return self


class LineAssessmentOptions(FolderOptions, FileOptions, Spanned, _Run):
    """The request that comes with a survey or a line's folder. With no `speed`, the line's highest holds."""


class _Placed(Output):
    ALONG: ClassVar[str] = "chainage"

    chainage: Column = column(kinds.CHAINAGE, "Position of the sleeper.")
    support_stiffness: Column = column(kinds.STIFFNESS, "Its static stiffness, from the survey.")


class LinePeaks(PassagePeaks, _Placed):
    """What each sleeper of the line feels as the train passes, on the worse rail. Constant loads leave the
    last three empty.
    """

    track_id: list[str] = Field(
        default_factory=list, description="The track of each, if several were solved."
    )
    max_ballast_force: Column = column(kinds.FORCE, "Largest force in its ballast, under one rail.")
    max_contact_force: Column = column(kinds.FORCE, "Largest force under a wheel within half a bay of it.")
    min_contact_force: Column = column(kinds.FORCE, "Smallest.")


class Hotspot(WrittenStretch):
    """One defect, with the 2 m on each side where the sleepers take over its load."""

    rank: int | None = measure(kinds.RATIO, "Its place in the list, from 1.", None)
    cause: Cause | None = Field(
        None, description="What the survey shows there. Of several, the one to mend first."
    )
    causes: list[Cause] = Field(default_factory=list, description="All that the survey shows there.")
    rail: Side | None = Field(None, description="The rail whose level is at fault, if the survey names any.")
    level_defect: float | None = measure(
        kinds.DEFLECTION,
        "Its peak of level, as the limits measure it if it passes any. A dip is negative.",
        None,
    )
    grade: Grade | Literal["none"] | None = Field(
        None, description="The highest limit that its level passes; null if that was not judged."
    )
    action: str | None = Field(None, description="What is usually done about its cause.")
    severity: float | None = measure(
        kinds.RATIO,
        "The largest of seat load, deflection and wheel force in it, each over its usual value on the track around. "
        "Null where constant loads cannot feel its cause.",
        None,
    )
    severity_of: Literal["seat load", "deflection", "wheel force"] | None = Field(
        None, description="Which of the three that is."
    )
    worst_at: float | None = measure(kinds.CHAINAGE, "Where it is.", None)
    worst_at_as_written: str | None = as_written()
    single_reading: bool | None = Field(
        None, description="Whether one reading alone supports it. Measure again."
    )
    chainage: float = measure(kinds.CHAINAGE, "Of its most loaded sleeper.")
    chainage_as_written: str | None = as_written()
    max_reaction: float = measure(kinds.FORCE, "Force in that sleeper's pad.")
    reaction_ratio: float = measure(kinds.RATIO, "That over the median of the line.")
    max_deflection: float = measure(kinds.DEFLECTION, "Largest deflection in it.")
    max_dissipated_energy: float = measure(kinds.ENERGY, "Most energy lost under one of its rail seats.")
    min_support_stiffness: float = measure(kinds.STIFFNESS, "Its softest support.")
    max_contact_force: float | None = measure(
        kinds.FORCE, "Largest under a wheel; null for constant loads.", None
    )
    max_level_defect: float | None = measure(kinds.DEFLECTION, "Largest in the waves of 3 to 25 m.", None)
    max_void: float | None = measure(kinds.DEFLECTION, "Its deepest void.", None)
    asset: str | None = asset()
    likely_cause: LikelyCause | None = likely_cause()
    evidence: str | None = evidence()


class ShortDefect(WrittenStretch):
    """An isolated feature in the waves below 3 m: a weld or a joint, or a glitch of the sensor."""

    chainage: float = measure(kinds.CHAINAGE, "Of its peak.")
    rail: Side | None = Field(description="Null if the survey names none.")
    value: float = measure(kinds.DEFLECTION, "Its size in those waves. A dip is negative.")


def cut_wavelength() -> Any:
    return measure(kinds.LENGTH, "Waves below this were left out of the level; null if none were.", None)


class LineSolver(Output):
    method: Literal["frequency", "time"] = Field(
        "frequency", description="The domain in which most of it was solved."
    )
    stepped_share: float | None = measure(kinds.RATIO, "Of its rails that was stepped in time.", None)
    pieces: int = measure(kinds.RATIO, "Stretches in which the line was solved.")
    error_estimate: float = measure(
        kinds.RATIO,
        "Largest error of a peak. By frequency it is relative to the peak, or to a typical one if that is larger; "
        "in time, to the largest in its stretch.",
    )


def _coupled(kind: kinds.Kind, description: str) -> Any:
    return measure(kind, f"{description} Null for constant loads.", None)


def _where() -> Any:
    return measure(kinds.CHAINAGE, "Where that occurs.", None)


class LineAssessmentResult(LineResult):
    model: Model = Field("constant-loads", description="The model that was solved.")
    length: float = measure(kinds.CHAINAGE, "From the first sleeper to the last.")
    sleeper_count: int = measure(kinds.RATIO, "Sleepers that were assessed.")
    max_deflection: float = measure(kinds.DEFLECTION, "Largest deflection anywhere.")
    max_deflection_position: float | None = _where()
    median_deflection: float = measure(kinds.DEFLECTION, "Median of the sleepers' peak deflections.")
    max_reaction: float = measure(kinds.FORCE, "Largest force in any pad.")
    max_reaction_position: float | None = _where()
    median_reaction: float = measure(kinds.FORCE, "Median of the sleepers' peak forces.")
    dissipated_energy: float = measure(kinds.ENERGY, "Lost in the ballast of the whole line under one rail.")
    max_contact_force: float | None = _coupled(kinds.FORCE, "Largest force between any wheel and the rail.")
    max_contact_force_position: float | None = _where()
    min_contact_force: float | None = _coupled(kinds.FORCE, "Smallest.")
    min_contact_force_position: float | None = _where()
    contact_lost: bool | None = Field(None, description="Whether a wheel leaves the rail.")
    max_ballast_force: float | None = _coupled(
        kinds.FORCE, "Largest force in the ballast under one rail seat."
    )
    max_ballast_force_position: float | None = _where()
    max_moment: float | None = _coupled(kinds.MOMENT, "Largest sagging moment under a wheel.")
    max_moment_position: float | None = _where()
    max_head_stress: float | None = max_head_stress()
    max_stress: float | None = _coupled(kinds.STRESS, "In the foot there, given a section modulus.")
    max_body_acceleration: float | None = _coupled(kinds.ACCELERATION, "At the middle of any vehicle's body.")
    max_body_acceleration_position: float | None = _where()
    hotspot_count: int | None = measure(kinds.RATIO, "Hotspots that were found.", None)
    hotspots: list[Hotspot] = Field(description="The worst 1,000 of them, in the order of `rank_by`.")
    sections: list[Section] = Field(
        default_factory=list, description="Every `section_length`, if the survey has a level."
    )
    shortest_wavelength: float | None = cut_wavelength()
    short_defects: list[ShortDefect] = Field(
        default_factory=list,
        description="The largest 1,000 that were left out with those waves, by chainage.",
    )
    limits_note: str | None = Field(
        None, description="Which limits judged the level, and what they leave out."
    )
    recording_faults: list[RecordingFault] = chainage.recording_faults()
    gaps: list[Stretch] = Field(
        description="The first 1,000 stretches without readings; they are interpolated."
    )
    survey_file: SurveyFile | None = Field(description="How the file was read; null if there was none.")
    next: list[NextQuestion] = next_questions()
    solver: LineSolver = Field(description="How the answer was reached.")
    supports: LinePeaks = Field(description="The peaks at each sleeper.")
