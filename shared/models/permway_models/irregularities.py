"""What is wrong with the running surface of the rail, or of a wheel."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Discriminator, Field, model_validator

import permway
from permway import InputError
from permway_models import catalogue, vehicle
from permway_models.base import ANY_CASE, Input, branch, fold
from permway_models.quantities import Quantity, Whole, kinds, quantity
from permway_models.quantities.readings import check_series, readings, rising

LEVEL = Quantity(kinds.DEFLECTION, sign="any", least=-1e4, most=1e4)
_MOST_SHAPES, _MOST_FLATS = 1000, 100
_SHORTEST = 0.005  # m: a quarter of the patch over which a wheel touches the rail


def _length(description: str, default: Any = ..., longest: float = 100) -> Any:
    return quantity(kinds.LENGTH, description, default, usual=(0.01, longest), least=_SHORTEST, most=1e4)


def _depth(description: str, default: Any = ..., sign: str = "any") -> Any:
    return quantity(kinds.DEFLECTION, description, default, sign=sign, usual=(1e-7, 0.045), least=-1, most=1)


def shortest_wavelength(default: str = "it is used as recorded") -> Any:
    description = (
        f"Shorter waves are filtered out of the level, and 0 keeps them all. If left out, {default}."
    )
    return quantity(kinds.LENGTH, description, None, sign="not negative", usual=(0.02, 10), most=100)


class _Shape(Input):
    def takes(self, name: str) -> bool:
        return name != "type"

    def _values(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "type"}


class Dip(_Shape):
    """A cosine hollow, such as a dipped weld or a wet spot."""

    type: Annotated[Literal["dip"], ANY_CASE] = Field(description="The kind of irregularity.")
    position: float = vehicle.position("Of its middle.")
    length: float = _length("From one rim to the other.")
    depth: float = _depth("At its middle; negative for a hump.")

    def build(self) -> permway.Dip:
        return permway.Dip(**self._values())


class Joint(_Shape):
    """A dipped rail joint."""

    type: Annotated[Literal["joint"], ANY_CASE] = Field(description="The kind of irregularity.")
    position: float = vehicle.position("Of the joint.")
    angle: float | None = quantity(
        kinds.KINK, "The whole kink, 2α.", None, sign="any", usual=(1e-4, 0.08), least=-0.5, most=0.5
    )
    depth: float | None = _depth("Of the joint, in place of `angle`: angle × length / 8.", None)
    length: float = _length("Over which the rail ends dip, both together.", 1.0, longest=10)

    @model_validator(mode="after")
    def _has_size(self) -> Self:
        self.require_one("angle", "depth")
        if abs(self.build().angle) > 0.5:
            raise InputError("depth", "must be at most a sixteenth of the length")
        return self

    def takes(self, name: str) -> bool:
        return getattr(self, name) is not None if name in ("angle", "depth") else super().takes(name)

    def build(self) -> permway.Joint:
        angle = 8 * (self.depth or 0) / self.length if self.angle is None else self.angle
        return permway.Joint(self.position, angle, self.length)


class Corrugation(_Shape):
    """A sine that fades in and out over one wavelength."""

    type: Annotated[Literal["corrugation"], ANY_CASE] = Field(description="The kind of irregularity.")
    start: float = vehicle.position("Where it begins.")
    end: float = vehicle.position("Where it ends.")
    wavelength: float = _length("From crest to crest.")
    amplitude: float = _depth("Half the depth from crest to trough.", sign="not negative")

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        if self.end - self.start < 2 * self.wavelength * (1 - 1e-9):
            raise InputError("end", f"must be at least two wavelengths after the start of {self.start:g} m")
        return self

    def build(self) -> permway.Corrugation:
        return permway.Corrugation(**self._values())


class MeasuredLevel(_Shape):
    """A recording of the level, or its corner points. With a `wheel_diameter` the wheel rolls over its corners."""

    type: Annotated[Literal["measured"], ANY_CASE] = Field(description="The kind of irregularity.")
    position: Any = readings(
        Quantity(kinds.LENGTH, sign="any", least=-1e8, most=1e8), "Of each reading.", required=True
    )
    level: Any = readings(LEVEL, "Positive upward, as recorded.", required=True)
    shortest_wavelength: float | None = shortest_wavelength()

    interpolation: Annotated[Literal["spline", "linear"], ANY_CASE] = Field(
        "spline",
        description="`linear` joins corner points, between which a spline would swing. A position may then "
        "come twice, which is a step and needs a `wheel_diameter`.",
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        places, linear = self.position, self.interpolation == "linear"
        if linear and self.shortest_wavelength:
            raise InputError(
                "shortest_wavelength", "filters a recording, and cannot go with linear interpolation"
            )
        if linear and places[0] != places[-1]:
            # The second of two equal positions lies a hair further on.
            twice = np.append(False, places[1:] == places[:-1])
            places = places + twice * np.sign(places[-1] - places[0]) * np.spacing(np.abs(places))
        check_series("position", places, level=self.level)
        return self

    def build(self, wheel_diameter: float | None = None) -> permway.MeasuredLevel:
        order = rising(self.position)
        return permway.MeasuredLevel(
            self.position[order],
            self.level[order],
            self.shortest_wavelength,
            linear=self.interpolation == "linear",
            wheel_diameter=wheel_diameter,
        )


class RandomLevel(_Shape):
    """A level drawn from a standard spectrum, all along the track."""

    type: Annotated[Literal["random"], ANY_CASE] = Field(description="The kind of irregularity.")
    spectrum: Annotated[str, BeforeValidator(lambda name: catalogue.proper_name("spectra", name))] = Field(
        description="A spectrum of the catalogue, such as `german-low` or `fra-6`."
    )
    seed: Whole = Field(0, ge=0, description="The same seed gives the same level.")
    shortest_wavelength: float = quantity(
        kinds.LENGTH, "Of the waves in it.", 1.5, usual=(0.1, 25), least=0.1
    )
    longest_wavelength: float = quantity(
        kinds.LENGTH, "Of the waves in it.", 70.0, usual=(1, 1000), most=1000
    )

    @model_validator(mode="after")
    def _has_band(self) -> Self:
        if self.longest_wavelength < 1.2 * self.shortest_wavelength:
            raise InputError("longest_wavelength", "must be at least 1.2 times shortest_wavelength")
        return self

    def build(self) -> permway.RandomLevel:
        spectrum = permway.Spectrum(**catalogue.figures("spectra", self.spectrum))
        return permway.RandomLevel(spectrum, self.seed, self.shortest_wavelength, self.longest_wavelength)


_TYPES = {name: branch(name) for name in ("dip", "joint", "corrugation", "measured", "random")}


def _type_of(value: Any) -> str:
    return _TYPES[fold(value["type"]) if isinstance(value, dict) else value.type].tag


def _typed(value: Any) -> Any:
    written = fold(value.get("type")) if isinstance(value, dict) else None
    if not isinstance(value, _Shape) and not (isinstance(written, str) and written in _TYPES):
        raise InputError("type", f"must be one of {', '.join(_TYPES)}")
    return value


Irregularity = Annotated[
    Annotated[Dip, _TYPES["dip"]]
    | Annotated[Joint, _TYPES["joint"]]
    | Annotated[Corrugation, _TYPES["corrugation"]]
    | Annotated[MeasuredLevel, _TYPES["measured"]]
    | Annotated[RandomLevel, _TYPES["random"]],
    Discriminator(_type_of),
    BeforeValidator(_typed),
]
Irregularities = Annotated[list[Irregularity], Field(fail_fast=True, max_length=_MOST_SHAPES)]


class WheelFlat(Input):
    wheel: Whole = Field(
        description="Which wheel has it, counted from the front. The leading wheel is 1 in the page's form, "
        "and 0 in JSON, results and plots.",
        json_schema_extra={"x-counted-from": 1},
    )
    position: float = vehicle.position(
        "Where its middle strikes. It also does once every turn before and after."
    )
    length: float = quantity(kinds.DEFLECTION, "Of the flat.", usual=(0.01, 0.3), least=_SHORTEST, most=1)
    depth: float | None = _depth(
        "How far the wheel drops; length²/(8 × diameter) if left out.", None, "not negative"
    )


WheelFlats = Annotated[list[WheelFlat], Field(fail_fast=True, max_length=_MOST_FLATS)]


def build_flats(flats: list[WheelFlat] | None, diameter: float | None) -> tuple[permway.Flat, ...]:
    if flats and diameter is None:
        raise InputError("wheel_diameter", "is required with wheel_flats, such as '920 mm'")
    for number, flat in enumerate(flats or ()):
        if flat.length >= (diameter or 0):
            raise InputError(f"wheel_flats.{number}.length", "must be below the wheel's diameter")
    return tuple(permway.Flat(wheel_diameter=diameter or 0, **vars(flat)) for flat in flats or ())
