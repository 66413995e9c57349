"""Request of traffic-change. Its sections, windows and prices are those of a plan."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, model_validator

from permway import InputError
from permway_models import vehicle
from permway_models.about import Titled
from permway_models.assessment.line_assessment import NOISE_IS_CUT
from permway_models.assessment.settlement import MOST_TRAINS, Traffic
from permway_models.base import ANY_CASE, Fields, Input, with_fields
from permway_models.irregularities import shortest_wavelength
from permway_models.line.facts import LineFacts, check_named, other_tracks
from permway_models.line.names import distinct, is_on, key_of
from permway_models.maintenance.degradation import deviation_limit, latest_surveys
from permway_models.maintenance.plan_terms import SHIFT_LENGTH, Prices, Windows, when
from permway_models.maintenance.tamping_plan import Planning, TampingPlanRequest
from permway_models.moving.train_passage import STEPPED_TOLERANCE
from permway_models.preload import Preloaded
from permway_models.quantities import kinds, quantity
from permway_models.rail import Beam
from permway_models.recording.survey import Survey
from permway_models.recording.tables import SectionsFile
from permway_models.track import PlainTrack
from permway_models.wheels import vehicles_in

Indicator = Literal["energy", "force", "rule"]
INDICATORS: tuple[Indicator, ...] = get_args(Indicator)
PLAN_FIELDS = {
    "plan_tolerance" if name == "tolerance" else name: name for name in TampingPlanRequest.model_fields
}
"""A plan's name for each field that is a plan's."""


class _Named(Input):
    name: str | None = Field(None, min_length=1, max_length=60, description="What to call it.")


class TrainKind(Traffic, _Named):
    """One kind of train."""

    @model_validator(mode="after")
    def _has_mass(self) -> Self:
        self.require_one("passages_per_day", "tonnage")
        if not (self.unsprung_mass or vehicles_in(self.wheels)):
            raise InputError(
                "wheels",
                "are loads without masses, and every indicator of damage goes by the mass that rides on the rail. "
                "Give vehicles, such as 'freight-wagon-loaded', or an unsprung_mass",
            )
        return self


_Trains = Annotated[list[TrainKind], Field(min_length=1, max_length=MOST_TRAINS, fail_fast=True)]


class Proposal(Input):
    """What is left out stays as it is today."""

    traffic: _Trains | None = Field(None, description="All the trains, also those that do not change.")
    track: PlainTrack | None = Field(None, description="The whole track, also what does not change.")
    pad_under_sleeper: float | None = quantity(
        kinds.STIFFNESS,
        "The stiffness of one under half a sleeper: its bedding modulus times that area. It is added to the track.",
        None,
        usual=(1e7, 5e8),
        least=1e5,
        most=1e12,
    )
    limit: float | None = deviation_limit(
        "A new limit on the deviation, as a higher speed may call for. It applies at every line speed. "
        "If left out, today's limits are kept."
    )

    @model_validator(mode="before")
    @classmethod
    def _whole_track(cls, data: Any) -> Any:
        track = data.get("track") if isinstance(data, dict) else None
        if isinstance(track, dict) and not (
            track.get("preset") or (track.get("rail") and track.get("support"))
        ):
            raise InputError(
                "track", "must be whole: a rail and a support, or a preset with the fields that change"
            )
        return data


class _Change(Titled):
    track: PlainTrack
    traffic: _Trains = Field(description="Today's trains, on each track.")
    proposed: Proposal = Field(
        description="What is to change.", json_schema_extra={"x-copies": ["traffic", "track"]}
    )
    indicator: Annotated[Indicator, ANY_CASE] = Field(
        "energy",
        description="Which gives `rate_factor` and the new rates. The range is always over all three.",
    )
    beam: Beam = "timoshenko"
    shortest_wavelength: float | None = shortest_wavelength(NOISE_IS_CUT)
    tolerance: float = vehicle.tolerance(STEPPED_TOLERANCE)


def _of_plan(model: type[Input]) -> Fields:
    """Its fields, none of them required."""
    fields = {
        own: model.model_fields[name] for own, name in PLAN_FIELDS.items() if name in model.model_fields
    }
    return {name: (field.annotation, field) for name, field in fields.items()} | {
        "windows": (
            Windows | None,
            when(
                "When work can be done: dates, or times from now. With `costs` they give the cost of the change.",
                default=None,
            ),
        ),
        "costs": (
            Prices | None,
            Field(
                None,
                description="Your own prices. With `windows` they give the cost of the change, from four "
                "plans: today's, and one for each indicator. Each plan gets the whole `time_limit`.",
                json_schema_extra={"x-in-view": True},
            ),
        ),
        "shift_length": (float | None, SHIFT_LENGTH.field("What the machine does in one shift.", None)),
    }


class _Changing(LineFacts, _Change):
    survey: Survey | None = Field(
        None,
        description="A level for the trains to run over, which gives each section its own factors. If left out: "
        "that of the latest of any `runs`, or else smooth track.",
    )
    other_tracks: list[Survey] | None = other_tracks()

    @model_validator(mode="after")
    def _one_level_a_track(self) -> Self:
        given = {"survey": self.survey} | {
            f"other_tracks.{n}": one for n, one in enumerate(self.other_tracks or ())
        }
        if self.other_tracks and not self.survey:
            raise InputError("survey", "is required with other_tracks")
        check_named(self.named_tracks)
        for field, survey in given.items():
            if survey and not survey.rails_of("level"):
                raise InputError(
                    field, "has no level for the trains to run over; give one, or leave the survey out"
                )
        if self._surveys and not self.levels:
            tracks = ", ".join(distinct(self.named_tracks))
            raise InputError("track_id", f"is no track of the readings, which are of {tracks}")
        return self

    @property
    def _surveys(self) -> list[Survey]:
        return (
            [self.survey, *(self.other_tracks or ())]
            if self.survey
            else latest_surveys(self.given("runs") or ())
        )

    @property
    def levels(self) -> list[Survey]:
        """That the trains run over, one for each track."""
        return [one for one in self._surveys if is_on(one.track_id, self.track_id)]

    @property
    def has_runs_to_forecast(self) -> bool:
        """Runs of one date for each track give only a level, and so do any beside the request's own sections."""
        runs = self.given("runs") or ()
        dated = {(key_of(run.survey.track_id or ""), run.date) for run in runs}
        return len(dated) > len(latest_surveys(runs)) and not self.given("sections")

    @property
    def has_sections(self) -> bool:
        """Its own, or those of a forecast."""
        return bool(self.given("sections") or self.given("history")) or self.has_runs_to_forecast

    @property
    def is_priced(self) -> bool:
        return bool(self.given("windows") and self.given("costs"))

    def given(self, name: str) -> Any:
        """One of the fields that it has from a plan."""
        return vars(self)[name]


@with_fields(_of_plan(TampingPlanRequest))
class TrafficChangeRequest(_Changing, Preloaded):
    pass


@with_fields(_of_plan(Planning))
class TrafficChangeOptions(SectionsFile, LineFacts, _Change):
    """The request that comes with a recording, a table of sections, or a line's folder."""
