"""Request and result of critical-speed."""

from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

import permway
from permway import InputError
from permway_models import vehicle
from permway_models.about import NextQuestion, Titled, next_questions
from permway_models.base import BY_FORM, LIST, OTHER, Input, Output, Result
from permway_models.preload import Preloaded
from permway_models.quantities import Column, GappyColumn, Quantity, Whole, column, kinds, measure, quantity
from permway_models.quantities.fields import Measure, marked
from permway_models.ranges import Frequencies, build_frequencies, check_span, frequency_count
from permway_models.track import TrackOnGround
from permway_models.wheels import Wheels

_MOST_LAYERS, _MOST_SPEEDS, _MOST_FREQUENCIES = 50, 400, 2000
_STIFFNESSES = ("shear_wave_speed", "shear_modulus", "youngs_modulus")
_SPEED: dict[str, Any] = {"sign": "not negative", "most": 1000}


def _modulus(description: str) -> Any:
    return quantity(kinds.STRESS, description, None, usual=(5e5, 1e11), least=1e4, most=1e12)


class SoilLayer(Input):
    """Give one of `shear_wave_speed`, `shear_modulus` and `youngs_modulus`, at small strain."""

    name: str | None = Field(None, max_length=60, description="Such as `soft clay`.")
    thickness: float | None = quantity(
        kinds.LENGTH,
        "Without one the last layer goes down for ever, and with one it lies on rock.",
        None,
        usual=(0.05, 200),
        least=0.01,
        most=1000,
    )
    shear_wave_speed: float | None = quantity(
        kinds.WAVE_SPEED, "As measured in the ground.", None, usual=(20, 4000), least=5, most=1e4
    )
    shear_modulus: float | None = _modulus("G.")
    youngs_modulus: float | None = _modulus("E = 2G (1 + ν).")
    density: float = quantity(
        kinds.DENSITY,
        "With its water, such as `1800 kg/m³`, or as a unit weight, such as `18 kN/m³`.",
        usual=(900, 3000),
        least=10,
        most=2e4,
    )
    poissons_ratio: float = quantity(kinds.RATIO, "About 0.49 for water-logged clay.", sign="not negative")
    damping_ratio: float = quantity(kinds.RATIO, "ξ, such as `4%`.", 0.04, least=0.002, most=0.5)

    @model_validator(mode="after")
    def _one_stiffness(self) -> Self:
        given = [name for name in _STIFFNESSES if getattr(self, name) is not None]
        if not given:
            raise InputError("shear_wave_speed", "is required, or else shear_modulus or youngs_modulus")
        if len(given) > 1:
            raise InputError(given[1], f"cannot go with {given[0]}; give one of the two")
        if self.poissons_ratio >= 0.5:
            raise InputError(
                "poissons_ratio", "must be below 0.5, which no soil reaches; for water-logged clay, give 0.49"
            )
        return self

    def build(self) -> permway.SoilLayer:
        by_speed = self.density * (self.shear_wave_speed or 0) ** 2
        modulus = self.shear_modulus or by_speed or (self.youngs_modulus or 0) / (2 + 2 * self.poissons_ratio)
        return permway.SoilLayer(
            self.thickness, modulus, self.density, self.poissons_ratio, self.damping_ratio
        )


class Ground(Input):
    width: float = quantity(
        kinds.LENGTH, "On which the whole track presses.", 3.0, usual=(1.5, 15), least=0.3, most=50
    )
    layers: list[SoilLayer] = Field(min_length=1, max_length=_MOST_LAYERS, description="From the top down.")

    @model_validator(mode="after")
    def _stacked(self) -> Self:
        for number, layer in enumerate(self.layers[:-1]):
            if layer.thickness is None:
                raise InputError(
                    f"layers.{number}.thickness", "is required, as another layer lies below this one"
                )
        return self

    def build(self) -> permway.Ground:
        return permway.Ground([layer.build() for layer in self.layers], self.width)


class SpeedSpan(Input):
    start: float = quantity(kinds.SPEED, "First speed.", **_SPEED)
    stop: float = quantity(kinds.SPEED, "Last speed.", **_SPEED)
    count: Whole = Field(41, ge=1, le=_MOST_SPEEDS, description="Number of speeds from start to stop.")

    @model_validator(mode="after")
    def _reaches(self) -> Self:
        check_span(self.start, self.stop, self.count, None)
        return self


_SpeedList = Annotated[
    list[Annotated[float, Quantity(kinds.SPEED, **_SPEED)]], Field(min_length=1, max_length=_MOST_SPEEDS)
]


class CriticalSpeedRequest(Titled, Preloaded):
    track: TrackOnGround = Field(description="Its `support` is only what lies above the ground.")
    wheels: Wheels
    ground: Ground = Field(description="The soil under the track.")
    speed: float | None = quantity(
        kinds.SPEED, "Of the line, for its margin.", None, usual=(2, 140), most=1000
    )
    speeds: Annotated[Annotated[_SpeedList, LIST] | Annotated[SpeedSpan, OTHER], BY_FORM] | None = marked(
        Measure(kinds.SPEED),
        "For the curve. If left out: from rest to beyond the critical speed.",
        default=None,
    )
    frequencies: Frequencies | None = Field(
        None,
        description="For the surface wave. If left out: 1 to 50 Hz. [Hz]",
        json_schema_extra={"x-unit": "Hz"},
    )
    tolerance: float = vehicle.tolerance(0.005)

    @model_validator(mode="after")
    def _waves(self) -> Self:
        if self.frequencies and frequency_count(self.frequencies) > _MOST_FREQUENCIES:
            raise InputError("frequencies", f"must be at most {_MOST_FREQUENCIES:,}")
        if self.build_frequencies().min() < 0.01:
            raise InputError("frequencies", "must be at least 0.01 Hz")
        return self

    def build_speeds(self) -> NDArray[Any] | None:
        given = self.speeds
        if isinstance(given, SpeedSpan):
            return np.linspace(given.start, given.stop, given.count)
        return np.array(given) if given else None

    def build_frequencies(self) -> NDArray[Any]:
        return build_frequencies(self.frequencies) if self.frequencies else np.geomspace(1, 50, 35)


class SpeedCurve(Output):
    speed: Column = column(kinds.SPEED, "Of the train.")
    max_deflection: Column = column(kinds.DEFLECTION, "Of the rail.")
    max_uplift: Column = column(kinds.DEFLECTION, "Its largest rise, positive.")


class Dispersion(Output):
    frequency: Column = column(kinds.FREQUENCY, "Of the wave.")
    phase_velocity: GappyColumn = column(
        kinds.WAVE_SPEED, "Of the slowest one, undamped; null where the layers guide none."
    )


class RailShapes(Output):
    x: Column = column(kinds.LENGTH, "By the wheels' own positions. The train runs toward rising x.")
    at_rest: Column = column(kinds.DEFLECTION, "Deflection of the rail.")
    at_speed: Column = column(kinds.DEFLECTION, "At `speed`; empty without one.")
    at_critical_speed: Column = column(kinds.DEFLECTION, "Empty if there is none.")


class GroundSolver(Output):
    error_estimate: float = measure(
        kinds.RATIO, "Largest change of a deflection, or of the critical speed, on a finer grid."
    )


def _at_speed(kind: kinds.Kind, description: str) -> Any:
    return measure(kind, f"{description} Null without a `speed`.")


class CriticalSpeedResult(Result):
    critical_speed: float | None = measure(
        kinds.SPEED, "The lowest at which the largest deflection has a peak.", absent="no peak in reach"
    )
    critical_deflection: float | None = measure(kinds.DEFLECTION, "That peak.")
    static_deflection: float = measure(kinds.DEFLECTION, "The largest under the wheels at rest.")
    track_modulus: float = measure(
        kinds.MODULUS, "The one that gives the same static deflection under one wheel."
    )
    speed: float | None = measure(kinds.SPEED, "Of the line, as given.")
    max_deflection: float | None = _at_speed(kinds.DEFLECTION, "At that speed.")
    max_uplift: float | None = _at_speed(kinds.DEFLECTION, "The largest rise there, positive.")
    amplification: float | None = _at_speed(kinds.RATIO, "That deflection over the static one.")
    speed_ratio: float | None = _at_speed(kinds.RATIO, "The speed over the critical speed.")
    note: str = Field(description="What the model leaves out.")
    solver: GroundSolver = Field(description="How well it was solved.")
    curve: SpeedCurve = Field(description="Against speed.")
    dispersion: Dispersion = Field(description="The ground's surface wave.")
    shapes: RailShapes = Field(description="The rail around the train.")
    next: list[NextQuestion] = next_questions()
