"""The track of a request, and what each analysis lets it hold."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, model_validator

import permway
from permway import InputError
from permway.track.forms import simplest
from permway.track.support import Support as BuiltSupport
from permway_models import catalogue
from permway_models.base import Input
from permway_models.overrides import fields_of, override_support
from permway_models.problems import Refusal
from permway_models.quantities import kinds, quantity
from permway_models.rail import NamedRail, expanded, given, nothing_required, override_rail
from permway_models.slab import Slab
from permway_models.support import Support, SupportFields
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
    _seat_load: float = 0.0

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

    def under(self, wheel_load: float) -> Self:
        """The same track, to be built with each curve at the seat load that this standing wheel gives."""
        loaded, wheel = self.model_copy(), [permway.Wheel(0, wheel_load)]
        if self.support.curve_loads and wheel_load:
            found = permway.stiffening_track(
                self.build(), wheel, self.build_slab() if self.slab and self.slab.bed_modulus else None
            )
            loaded._seat_load = found.max_rail_seat_load
        return loaded

    @property
    def seat_load(self) -> float:
        """At which a linear analysis reads the curves."""
        return self._seat_load

    def build(self, beam: str = "euler", seat_load: float | None = None) -> permway.Track:
        """The mechanics' track, without the rail's loss factor. ``seat_load`` is where to read the curves."""
        spacing, rail = self.spacing, self.rail.build(beam)
        if seat_load is None:
            seat_load = self._seat_load if self.support.layers else 0.0
        support = self.support.build(spacing, seat_load)
        return permway.Track(replace(rail, loss_factor=0.0) if rail.loss_factor else rail, spacing, support)

    def build_vibrating(self, beam: str = "euler") -> permway.Track:
        """For a small steady vibration about the seat load. A layer has its dynamic stiffness or its tangent."""
        support = self.build().support
        layers = [
            replace(
                layer,
                stiffness=layer.tangent(self._seat_load),
                curve=None,
                by_frequency=table.build() if table else None,
            )
            for layer, table in zip(support.layers, self.support.by_frequency, strict=False)
        ]
        return permway.Track(self.rail.build(beam), self.spacing, permway.Stack(layers, support.ballast_at))

    def build_slab(self) -> permway.Slab | None:
        return self.slab.build() if self.slab else None

    def settled(self, seat_load: Callable[[permway.Track], float]) -> permway.Track:
        """The track with each curve at the one stiffness that agrees with its ``seat_load``."""
        loads = self.support.curve_loads
        if not loads:
            return self.build()
        return permway.settled_track(lambda load: self.build(seat_load=load), seat_load, loads)

    def with_support(
        self, changes: SupportFields, field: str, before: BuiltSupport | None = None, static: bool = False
    ) -> BuiltSupport:
        """The track's support, or the one ``before``, as altered by ``changes``. Those stand at ``field``."""
        fields = given({name: vars(changes)[name] for name in SupportFields.model_fields})
        if before and fields and fields.keys() <= {"damping", "loss_factor"}:
            before = simplest(before)
        try:
            known = fields_of(before) if before else given(vars(self.support))
            support = validate(Support, override_support(known, fields, strict=True))
        except Refusal as refusal:
            raise refusal.within(field) from None
        except InputError as cause:
            raise InputError(f"{field}.{cause.field.removeprefix('support.')}", cause.message) from None
        if not static:
            support.require_masses(f"{field}.")
        if self.sleeper_spacing is None and support.track_modulus is None:
            raise InputError("track.sleeper_spacing", f"is required with {field}")
        return support.build(self.spacing, self._seat_load)


def _expand(value: Any) -> Any:
    track = expanded(value, "preset", partial(catalogue.figures, "tracks"))
    if isinstance(value, dict) and track is not value:
        preset = catalogue.figures("tracks", value["preset"])
        for name, override in (("rail", override_rail), ("support", override_support)):
            if value.get(name) is not None:
                track[name] = override(preset[name], value[name])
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


NamedTrack = Annotated[
    Track,
    BeforeValidator(_expand, json_schema_input_type=str | Track),
    Field(description="A track of the catalogue by name, or its parts. Everything is per rail."),
]
# By what an analysis uses: a continuous foundation, separate sleepers, or a track with mass.
SlabTrack = Annotated[NamedTrack, AfterValidator(_with_bed)]
SmearedTrack = Annotated[NamedTrack, AfterValidator(_without_slab)]
StaticTrack = Annotated[SmearedTrack, AfterValidator(_with_spacing)]
PlainTrack = Annotated[StaticTrack, AfterValidator(_with_masses)]
TrackOnGround = Annotated[NamedTrack, AfterValidator(_with_masses)]
SmearedVibratingTrack = Annotated[TrackOnGround, AfterValidator(_with_bed)]
VibratingTrack = Annotated[SmearedVibratingTrack, AfterValidator(_with_spacing)]
