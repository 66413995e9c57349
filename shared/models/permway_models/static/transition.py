"""Request and result of transition."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from permway import InputError
from permway_models import vehicle
from permway_models.about import Titled
from permway_models.base import Output, Result
from permway_models.preload import Preloaded
from permway_models.quantities import Column, column, kinds, measure, quantity
from permway_models.rail import Rail, expand_rail
from permway_models.site import Span
from permway_models.support import SupportFields
from permway_models.track import SmearedTrack


class ZoneRail(Rail):
    """A `profile`, or the fields in which the rail differs from the track's."""

    bending_stiffness: float | None = quantity(kinds.BENDING, "EI.", None, usual=(2e5, 1e9))  # type: ignore[assignment]
    second_moment: float | None = quantity(kinds.SECOND_MOMENT, "I.", None, usual=(1e-6, 5e-3))
    mass_per_length: float | None = quantity(kinds.MASS_PER_LENGTH, "Not used here.", None)


class Zone(Span):
    """A length of track with another `support`, another `rail`, or both."""

    support: SupportFields | None = Field(
        None,
        description="Fields to override in the track's support, or another form. Zero stiffness is a gap.",
    )
    rail: Annotated[ZoneRail, BeforeValidator(expand_rail, json_schema_input_type=str | ZoneRail)] | None = (
        Field(None, description="A rail of the catalogue by name, or fields to override.")
    )

    @model_validator(mode="after")
    def _differs(self) -> Self:
        if self.support is None and self.rail is None:
            raise InputError("support", "is required, or else rail: give what differs in this zone")
        return self


class TransitionRequest(Titled, vehicle.Loaded, Preloaded):
    track: SmearedTrack
    zones: list[Zone] = Field(
        min_length=1, fail_fast=True, description="They must not overlap. Elsewhere the track is `track`."
    )
    load: float = vehicle.wheel_load()
    axle_load: float | None = vehicle.axle_load()
    speed: float = vehicle.train_speed(sign="not negative")
    unsprung_mass: float | None = vehicle.unsprung_mass(None)


class WheelPath(Output):
    x: Column = column(kinds.LENGTH, "Position of the wheel.")
    deflection: Column = column(kinds.DEFLECTION, "Deflection under it.")
    moment: Column = column(kinds.MOMENT, "Bending moment under it.")
    acceleration: Column = column(kinds.ACCELERATION, "Its acceleration, positive downward.")


class HandEstimate(Output):
    """Natoni's hand method, which takes each step by itself."""

    deflection: float = measure(kinds.DEFLECTION, "With the wheel on the step.")
    max_acceleration: float = measure(kinds.ACCELERATION, "From a path of fifth degree; often far too low.")


class Boundary(Output):
    position: float = measure(kinds.LENGTH, "Where the track changes.")
    deflection: float = measure(kinds.DEFLECTION, "Under the wheel when it stands there.")
    moment: float = measure(kinds.MOMENT, "Under the wheel when it stands there.")
    estimate: HandEstimate | None = Field(
        description="The paper's hand method; null on a ramp or beside a gap."
    )


class TransitionResult(Result):
    max_acceleration: float = measure(kinds.ACCELERATION, "Largest acceleration of the wheel, up or down.")
    dynamic_force: float | None = measure(kinds.FORCE, "That times `unsprung_mass`; null without it.")
    max_deflection: float = measure(kinds.DEFLECTION, "Largest deflection under the wheel.")
    max_moment: float = measure(kinds.MOMENT, "Largest moment under the wheel.")
    boundaries: list[Boundary] = Field(description="In order of position.")
    path: WheelPath = Field(description="Under the wheel as it crosses the zones.")
