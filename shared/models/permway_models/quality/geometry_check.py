"""Request and result of geometry-check."""

from functools import lru_cache
from typing import Any, Literal, Self

from pydantic import Field, model_validator

import permway
from permway.line.sections import SECTION
from permway.quality.limits import Grade
from permway.quality.restrictions import MARGIN
from permway.recording.parameters import Parameter, with_deviations
from permway_models.about import NextQuestion, Titled, next_questions
from permway_models.base import Fields, Output, with_fields
from permway_models.line import chainage
from permway_models.line.assets import Explained
from permway_models.line.chainage import RecordingFault, Side, Stretch, WrittenStretch, as_written
from permway_models.line.facts import LineFacts, check_surveys, other_tracks
from permway_models.line.folder import FolderOptions
from permway_models.line.limits import AnyLimits, LimitName
from permway_models.line.names import of_track
from permway_models.line.result import LineResult
from permway_models.quantities import kinds, measure, quantity
from permway_models.recording.reading import FileOptions, SurveyFile
from permway_models.recording.survey import Survey


def section_length(description: str = "Sections begin at multiples of this.") -> Any:
    return quantity(kinds.LENGTH, description, SECTION, usual=(20, 2000), least=10, most=1e4)


class _Judging(Titled, LineFacts):
    section_length: float = section_length()
    max_cant_deficiency: float | None = quantity(
        kinds.DEFLECTION,
        "For which the curves are posted, in place of that of the limits. US rules call it the unbalance, "
        "and under `fra` it replaces the usual 3 in.",
        None,
        usual=(0.02, 0.31),
        least=0.001,
        most=0.4,
    )
    restriction_margin: float = quantity(
        kinds.LENGTH,
        "On each side of a defect that slows the trains.",
        MARGIN,
        sign="not negative",
        most=5000,
    )

    @property
    def geometry_limits(self) -> permway.GeometryLimits:
        limits = super().geometry_limits
        return _with_deficiency(limits, self.max_cant_deficiency) if self.max_cant_deficiency else limits


# Limits are told apart by their identity, so a request must get the same ones each time.
_with_deficiency = lru_cache(permway.GeometryLimits.with_deficiency)


class GeometryCheckRequest(_Judging):
    limits: AnyLimits = Field(description="A table of the catalogue by name, or your railway's own limits.")
    survey: Survey = Field(description="A recording of the track's geometry.")
    other_tracks: list[Survey] | None = other_tracks()

    @model_validator(mode="after")
    def _on_its_tracks(self) -> Self:
        check_surveys(self)
        return self


class GeometryCheckOptions(FolderOptions, FileOptions, _Judging):
    """The request that comes with a recording or a line's folder. It needs `limits`, unless a file has them."""


def _section_fields(row: Parameter) -> Fields:
    words = {
        name: f"Standard deviation of the {row.words}"
        + f", on the {rail or 'worse'} rail" * row.by_rail
        + "."
        for rail, name in row.deviation_fields.items()
    } | {row.largest_field: f"The {row.words}'s largest departure from its mean."}
    return {name: (float | None, measure(kinds.DEFLECTION, text, None)) for name, text in words.items()}


@with_fields(*map(_section_fields, with_deviations()))
class Section(Explained, WrittenStretch):
    """In the waves of 3 to 25 m, band D1 of EN 13848; the twist is on 3 m. Null where there are too few readings."""

    grade: Grade | Literal["none"] | None = Field(
        None, description="The highest limit that any of its deviations passes; null if that was not judged."
    )


class GeometryDefect(Explained, WrittenStretch):
    """One place that is past a limit."""

    rank: int = measure(kinds.RATIO, "Its place in the list, from 1.")
    chainage: float = measure(kinds.CHAINAGE, "Where it is worst.")
    chainage_as_written: str | None = as_written()
    rail: Side | None = Field(description="The rail that is past a limit; null if the survey names none.")
    parameter: LimitName = Field(
        description="What is wrong. `long_level` and `long_alignment` are in band D2."
    )
    value: float = measure(
        kinds.DEFLECTION,
        "Its size. A gauge counts from the nominal one, and a cross level from the designed cant. "
        "A dip and a narrow gauge are negative.",
    )
    limit: float = measure(kinds.DEFLECTION, "The size of the limit of its grade.")
    grade: Grade = Field(description="The highest limit that it passes.")
    measured_on: str = Field(description="The band, chord or base on which it is worst.")
    speed: float | None = measure(kinds.SPEED, "Of the line there.")
    permitted_speed: float | None = measure(
        kinds.SPEED,
        "The highest, up to the line's, at which it is within the immediate limit. "
        "Null with limits of your own, unless they are rows and the line has a speed.",
    )
    permitted_class: int | None = Field(
        description="For `fra`: the highest class that it meets, or 0 if it meets none."
    )
    value_left: float | None = measure(
        kinds.DEFLECTION, "That of the left rail, if it is past a limit.", None
    )
    grade_left: Grade | None = Field(None, description="The highest limit that this passes.")
    value_right: float | None = measure(kinds.DEFLECTION, "Likewise for the right rail.", None)
    grade_right: Grade | None = Field(None, description="The highest limit that this passes.")


class Curve(WrittenStretch):
    """One circular arc. A figure is null if the radius, the cant or the speed that it needs is not known."""

    radius: float | None = measure(kinds.LENGTH, "Null if only the cant shows the curve.")
    cant: float | None = measure(kinds.DEFLECTION, "Its size along most of the arc.")
    adverse: bool = Field(description="Whether the outer rail is the lower one.")
    least_cant: float | None = measure(kinds.DEFLECTION, "Its lowest mean over 47 m; negative if adverse.")
    speed: float | None = measure(kinds.SPEED, "The line's highest in it.")
    cant_deficiency: float | None = measure(
        kinds.DEFLECTION, "At that speed, on the least cant. An excess is negative."
    )
    max_speed: float | None = measure(kinds.SPEED, "At which it reaches the allowed deficiency.")
    allowed_deficiency: float | None = measure(
        kinds.DEFLECTION, "That of the limits, or else 153 mm on standard gauge."
    )


class Restriction(WrittenStretch):
    """A stretch on which trains must slow down."""

    speed: float = measure(kinds.SPEED, "The highest that its defects permit. 0 means stop.")
    parameter: LimitName = Field(description="Of the defect that permits the least.")
    defect_rank: int = measure(kinds.RATIO, "That defect's.")
    defect_count: int = measure(kinds.RATIO, "Defects that call for it.")


class NotJudged(Output):
    track_id: str | None = of_track()
    parameter: str = Field(description="What was not judged.")
    reason: str = Field(description="Why.")


class GeometryCheckResult(Stretch, LineResult):
    start: float = measure(kinds.CHAINAGE, "Of the recording, or of the range that was asked for.")
    end: float = measure(kinds.CHAINAGE, "Likewise.")
    limits_source: str = Field(description="Where the limits come from. The railway's own standard governs.")
    judged: list[str] = Field(description="What was judged.")
    not_judged: list[NotJudged] = Field(description="What was not.")
    defect_count: int = measure(kinds.RATIO, "Places that are past a limit.")
    defects: list[GeometryDefect] = Field(
        description="The worst 20,000 of them, by grade and then by value over limit."
    )
    poor_sections: list[GeometryDefect] = Field(
        default_factory=list,
        description="The sections that are past a limit on their deviation, in the same order.",
    )
    sections: list[Section] = Field(description="By chainage.")
    curves: list[Curve] = Field(default_factory=list, description="Each circular arc, by chainage.")
    curves_from: str | None = Field(
        None,
        description="The channel that showed them: `curvature`, `alignment` or `cant`. Null if there is none.",
    )
    restrictions: list[Restriction] = Field(
        default_factory=list, description="By chainage. Where several overlap, the lowest speed holds."
    )
    recording_faults: list[RecordingFault] = chainage.recording_faults()
    gaps: list[Stretch] = Field(
        description="The first 1,000 stretches without readings, which are not judged."
    )
    next: list[NextQuestion] = next_questions()
    survey_file: SurveyFile | None = Field(description="How the file was read; null if there was none.")
