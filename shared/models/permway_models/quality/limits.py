"""The limits of a request, from the catalogue or the user, and the speeds at which they hold."""

from functools import cache
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, model_validator

import permway
from permway import InputError
from permway.quality.limits import GRADES
from permway_models import catalogue, vehicle
from permway_models.base import ANY_CASE, OTHER, Input, branch
from permway_models.line.chainage import chainage
from permway_models.quantities import kinds
from permway_models.quantities.fields import Whole, quantity
from permway_models.quantities.parse import to_si

_MOST_ZONES = 10_000
_NAME = branch("name")


def _grade(description: str) -> Any:
    return quantity(kinds.DEFLECTION, description, None, usual=(2e-4, 0.1), least=1e-5, most=1)


class Grades(Input):
    """Give any of these. Each must be at least the one before it."""

    alert: float | None = _grade("Past this, watch it and plan work.")
    intervention: float | None = _grade("Past this, correct it before the next recording.")
    urgent: float | None = _grade("Past this, correct it soon.")
    immediate: float | None = _grade("Past this, restrict the speed or correct it at once.")

    @model_validator(mode="after")
    def _rising(self) -> Self:
        if not self.row:
            raise ValueError(f"give at least one of {', '.join(GRADES)}")
        for (lower, least), (grade, value) in pairwise(self.row.items()):
            if value < least:
                raise InputError(
                    grade, f"must be at least the {lower} limit of {kinds.DEFLECTION.show(least)}"
                )
        return self

    @property
    def row(self) -> dict[str, float]:
        return {grade: value for grade in GRADES if (value := getattr(self, grade)) is not None}


class TwistGrades(Grades):
    """The difference of cross level over `base`."""

    base: float = quantity(
        kinds.LENGTH, "The length that it is measured over.", usual=(1, 20), least=0.5, most=50
    )


class OwnLimits(Input):
    """Level and deviation are in band D1, the waves of 3 to 25 m."""

    level: Grades | None = Field(None, description="On each peak, from zero.")
    deviation: Grades | None = Field(None, description="On the standard deviation of each section.")
    twist: TwistGrades | None = Field(None, description="On each peak, with any designed ramp of cant in it.")

    @model_validator(mode="after")
    def _some(self) -> Self:
        if not (self.level or self.deviation or self.twist):
            raise ValueError("give limits on level, deviation or twist, or a name of the catalogue")
        return self

    def build(self) -> permway.GeometryLimits:
        limits = [permway.Limit("level", [self.level.row])] if self.level else []
        limits += [permway.Limit("deviation", [self.deviation.row])] if self.deviation else []
        limits += [permway.Limit("twist", [self.twist.row], base=self.twist.base)] if self.twist else []
        return permway.GeometryLimits(limits)


@cache
def named_limits(name: str, passenger: bool = False) -> permway.GeometryLimits:
    entry = catalogue.figures("limits", name)

    def limit(given: dict[str, Any]) -> permway.Limit:
        rows = [
            {
                grade: to_si(f"{value} {entry['unit']}", kinds.LENGTH)
                for grade, value in zip(given["grades"], row, strict=False)
            }
            for row in given["rows"]
        ]
        half = to_si(given.get("chord", 0), kinds.LENGTH) / 2
        view = permway.Chord(half, half) if half else permway.Band(*given.get("band", permway.D1))
        base = to_si(given.get("base", 0), kinds.LENGTH)
        return permway.Limit(
            given["parameter"], rows, view, base, "warp" in given, given.get("without_ramp", ())
        )

    speeds = entry.get("passenger_speeds" if passenger else "speeds", entry["speeds"])
    return permway.GeometryLimits(
        [limit(one) for one in entry["limits"]],
        [to_si(speed, kinds.SPEED) for speed in speeds],
        classes="passenger_speeds" in entry,
    )


AnyLimits = Annotated[
    Annotated[str, BeforeValidator(lambda name: catalogue.proper_name("limits", name)), _NAME]
    | Annotated[OwnLimits, OTHER],
    Discriminator(lambda value: _NAME.tag if isinstance(value, str) else OTHER.tag),
]


class SpeedZone(Input):
    start: float = chainage("Where this speed begins.")
    end: float = chainage("Where it ends.")
    speed: float = vehicle.train_speed()

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        if self.end <= self.start:
            raise InputError("end", f"must be above the start of {self.start:g} m")
        return self


def build_limits(limits: str | OwnLimits, passenger: bool = False) -> permway.GeometryLimits:
    return named_limits(limits, passenger) if isinstance(limits, str) else limits.build()


class AtLineSpeed(Input):
    """For a request with `limits`."""

    speed: float | None = quantity(
        kinds.SPEED, "Of the line. It picks the catalogue's limits.", None, usual=(2, 118), most=3000
    )
    speeds: Annotated[list[SpeedZone], Field(max_length=_MOST_ZONES, fail_fast=True)] | None = Field(
        None, description="Stretches with another speed. They must not overlap."
    )
    track_class: Whole | None = Field(None, ge=1, le=9, description="For `fra`, in place of `speed`.")
    trains: Annotated[Literal["freight", "passenger"], ANY_CASE] | None = Field(
        None, description="For `fra`: whose speeds the classes stand for. If left out: freight."
    )

    @model_validator(mode="after")
    def _picks_a_row(self) -> Self:
        zones = sorted(enumerate(self.speeds or ()), key=lambda pair: pair[1].start)
        for (_, before), (number, zone) in pairwise(zones):
            if zone.start < before.end:
                raise InputError(
                    f"speeds.{number}.start", f"lies in the stretch that ends at {before.end:g} m"
                )
        limits = vars(self).get("limits")
        classes = isinstance(limits, str) and named_limits(limits).classes
        for name in ("track_class", "trains"):
            if getattr(self, name) and not classes:
                raise InputError(name, "goes only with the limits fra; leave it out")
        if isinstance(limits, str) and not (self.speed or self.track_class):
            other = ", or else track_class" if classes else ""
            raise InputError("speed", f"is required with the limits {limits}{other}")
        return self

    def build_limits(self) -> permway.GeometryLimits:
        return build_limits(vars(self)["limits"], self.trains == "passenger")

    def line_speed(self) -> permway.LineSpeed:
        speed = self.build_limits().speeds[self.track_class - 1] if self.track_class else self.speed or 0.0
        return permway.LineSpeed(speed, [(zone.start, zone.end, zone.speed) for zone in self.speeds or ()])
