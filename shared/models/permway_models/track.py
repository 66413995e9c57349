"""The track of a request, and what each analysis lets it hold."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, model_validator

import permway
from permway import InputError
from permway_models import catalogue
from permway_models.base import Input
from permway_models.problems import Refusal
from permway_models.quantities import kinds, quantity
from permway_models.rail import NamedRail, Rail, expanded, given, nothing_required, override_rail
from permway_models.slab import Slab
from permway_models.support import Support, SupportFields, override_support
from permway_models.validation import validate

_ANY_SPACING = 0.6  # m


class Track(Input):
    """One rail and its supports. Give all three parts, or a `preset` and any fields to override."""

    model_config = ConfigDict(json_schema_extra=nothing_required)

    preset: str | None = Field(None, description="A track of the catalogue, such as `dutch-ballasted`.")
    rail: NamedRail = Field(description="A rail of the catalogue by name, or its properties.")
    sleeper_spacing: float | None = quantity(
        kinds.SPACING,
        "From one sleeper to the next, or a density such as `1660 per km`. A continuous foundation with a "
        "`track_modulus` needs none.",
        None,
        usual=(0.2, 2),
    )
    support: Support = Field(description="What is under each rail seat.")
    slab: Slab | None = Field(None, description="A slab under the supports.")

    @model_validator(mode="after")
    def _supported(self) -> Self:
        if slack := self.support.slack_field:
            raise InputError(f"support.{slack}", "must be above 0, or nothing carries the rail")
        if self.support.track_modulus is None:
            _with_spacing(self)
        return self

    @property
    def spacing(self) -> float:
        """Where none is given, no result depends on it."""
        return self.sleeper_spacing or _ANY_SPACING

    def build(self, beam: str = "euler", seat_load: float = 0.0) -> permway.Track:
        """The mechanics' track. ``seat_load`` sets the stiffness of layers that have a curve."""
        spacing = self.spacing
        return permway.Track(self.rail.build(beam), spacing, self.support.build(spacing, seat_load))

    def build_slab(self) -> permway.Slab | None:
        return self.slab.build() if self.slab else None

    def build_pad(self) -> permway.PadCurve | None:
        return pad.build() if (pad := self.support.pad_by_frequency) else None

    def settled(self, seat_load: Callable[[permway.Track], float]) -> permway.Track:
        """The track with each curve at the stiffness that agrees with its ``seat_load``."""
        loads = self.support.curve_loads
        if not loads:
            return self.build()
        return permway.settled_track(lambda load: self.build(seat_load=load), seat_load, loads)

    def with_support(
        self,
        changes: SupportFields,
        field: str,
        before: permway.Spring | permway.TwoLayer | None = None,
        static: bool = False,
    ) -> permway.Spring | permway.TwoLayer:
        """The track's support, or the one ``before``, as altered by ``changes``. Those stand at ``field``."""
        fields = given({name: vars(changes)[name] for name in SupportFields.model_fields})
        try:
            # A mass that a static track left out is zero once it is built.
            known = {
                k: v for k, v in given(vars(before or self.support)).items() if v or not k.endswith("mass")
            }
            support = validate(Support, override_support(known, fields))
        except Refusal as refusal:
            raise refusal.within(field) from None
        support.refuse_loss_factors(f"{field}.")
        support.refuse_curves(f"{field}.")
        if not static:
            support.require_masses(f"{field}.")
        if self.sleeper_spacing is None and support.track_modulus is None:
            raise InputError("track.sleeper_spacing", f"is required with {field}")
        return support.build(self.spacing)


def _expand(value: Any) -> Any:
    track = expanded(value, "preset", partial(catalogue.figures, "tracks"))
    if isinstance(value, dict) and track is not value:
        preset = catalogue.figures("tracks", value["preset"])
        for name, override in (("rail", override_rail), ("support", override_support)):
            if value.get(name) is not None:
                track[name] = override(preset[name], value[name])
    return track


def refuse_rail_loss(rail: Rail, prefix: str) -> None:
    if rail.loss_factor:
        raise InputError(
            f"{prefix}loss_factor",
            "only receptance, insertion-loss and critical-speed can use a loss factor; leave it out",
        )


def _without_loss(track: Track) -> Track:
    refuse_rail_loss(track.rail, "rail.")
    track.support.refuse_loss_factors("support.")
    return track


def _with_spacing(track: Track) -> Track:
    if track.sleeper_spacing is None:
        raise InputError("sleeper_spacing", "is required; give a length, or a density such as '1660 per km'")
    return track


def _with_masses(track: Track) -> Track:
    if track.rail.mass_per_length is None:
        raise InputError("rail.mass_per_length", "is required, as the track moves in this analysis")
    track.support.require_masses("support.")
    if track.slab and track.slab.mass_per_length is None:
        raise InputError("slab.mass_per_length", "is required, as the track moves in this analysis")
    return track


def _without_slab(track: Track) -> Track:
    if track.slab:
        takers = "zimmermann, track-check, receptance, insertion-loss and critical-speed"
        raise InputError("slab", f"only {takers} can use a slab; leave it out")
    return track


def _with_bed(track: Track) -> Track:
    if track.slab and track.slab.bed_modulus is None:
        raise InputError(
            "slab.bed_modulus", "is required, as only critical-speed has a ground under the slab"
        )
    return track


def _without_curves(track: Track) -> Track:
    track.support.refuse_curves("support.")
    return track


NamedTrack = Annotated[
    Track,
    BeforeValidator(_expand, json_schema_input_type=str | Track),
    Field(description="A track of the catalogue by name, or its parts. Everything is per rail."),
]
# By what an analysis uses: a continuous foundation, separate sleepers, or a track with mass.
_TrackWithoutLoss = Annotated[NamedTrack, AfterValidator(_without_loss)]
SlabTrackWithCurves = Annotated[_TrackWithoutLoss, AfterValidator(_with_bed)]
SmearedTrackWithCurves = Annotated[_TrackWithoutLoss, AfterValidator(_without_slab)]
SmearedTrack = Annotated[SmearedTrackWithCurves, AfterValidator(_without_curves)]
TrackWithCurves = Annotated[SmearedTrackWithCurves, AfterValidator(_with_spacing)]
StaticTrack = Annotated[SmearedTrack, AfterValidator(_with_spacing)]
PlainTrack = Annotated[StaticTrack, AfterValidator(_with_masses)]
TrackOnGround = Annotated[NamedTrack, AfterValidator(_without_curves), AfterValidator(_with_masses)]
SmearedTrackWithLoss = Annotated[TrackOnGround, AfterValidator(_with_bed)]
TrackWithLoss = Annotated[SmearedTrackWithLoss, AfterValidator(_with_spacing)]
