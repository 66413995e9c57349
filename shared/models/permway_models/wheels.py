"""The wheels of a request: a train of the catalogue, a list of loads, or sprung vehicles."""

from functools import partial
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    StrictBool,
    model_validator,
)

import permway
from permway import InputError
from permway.track.track import GRAVITY
from permway_models import catalogue
from permway_models.base import BY_FORM, LIST, OTHER, Input, branch
from permway_models.quantities import Quantity, kinds, quantity
from permway_models.quantities.fields import Count
from permway_models.rail import expanded, given, nothing_required
from permway_models.vehicle import AXLE, Loaded, axle_load, wheel_load

_MOST_VEHICLES = 10_000
_MOST_ARTICULATED = 40  # bodies in one set, which is solved as a whole: twice as many as any has
_MASS = Quantity(kinds.MASS)


def _may_stand_alone(schema: dict[str, Any]) -> None:
    nothing_required(schema)
    schema["properties"]["position"]["x-in-view"] = True


class Wheel(Loaded):
    model_config = ConfigDict(json_schema_extra=_may_stand_alone)

    position: float = quantity(
        kinds.LENGTH,
        "Along the track; the largest leads. A lone wheel needs none.",
        sign="any",
        usual=(0, 1500),
        least=-1e8,
        most=1e8,
    )
    load: float = wheel_load()
    axle_load: float | None = axle_load()


def _damping(description: str) -> Any:
    return quantity(kinds.DAMPING, description, sign="not negative", usual=(500, 1e6))


class Vehicle(Input):
    """A body on two bogies and four wheelsets. Give every field, or a `preset` and any to override.

    As on a data sheet, these are not per rail.
    """

    model_config = ConfigDict(json_schema_extra=nothing_required)

    preset: str | None = Field(None, description="A vehicle of the catalogue, such as `manchester-coach`.")
    body_mass: float = quantity(kinds.MASS, "The whole body, with its load.", usual=(3e3, 2e5))
    axle_load: float | None = AXLE.field("Static. It sets `body_mass`, and leaves all else as it is.", None)
    body_pitch_inertia: float = quantity(kinds.PITCH_INERTIA, "Of the body.", usual=(1e4, 2e7))
    bogie_mass: float = quantity(kinds.MASS, "One bogie without its wheelsets.", usual=(200, 2e4))
    bogie_pitch_inertia: float = quantity(kinds.PITCH_INERTIA, "Of one bogie.", usual=(50, 5e4))
    wheelset_mass: float = quantity(kinds.MASS, "One axle with both wheels.", usual=(300, 6000))
    primary_stiffness: float = quantity(kinds.STIFFNESS, "Between one axle and its bogie.", usual=(1e5, 5e8))
    primary_damping: float = _damping("Between one axle and its bogie.")
    secondary_stiffness: float = quantity(
        kinds.STIFFNESS, "Between one bogie and the body.", usual=(1e5, 5e8)
    )
    secondary_damping: float = _damping("Between one bogie and the body.")
    bogie_centres: float = quantity(
        kinds.LENGTH, "Between the middles of the bogies.", usual=(3, 30), most=1000
    )
    wheelbase: float = quantity(kinds.LENGTH, "Between the axles of a bogie.", usual=(1, 4), least=0.1)
    length: float = quantity(
        kinds.LENGTH,
        "Over the couplers. An articulated set needs none: any excess over `bogie_centres` overhangs the "
        "ends of the set, by at least a wheelbase at each.",
        usual=(5, 40),
        most=1000,
    )
    articulated: StrictBool | None = Field(
        None,
        description="Whether `count` bodies share `count` + 1 bogies. Each end of a body then rests on half a "
        "secondary suspension, and `axle_load` is that of a shared bogie.",
    )

    @model_validator(mode="before")
    @classmethod
    def _body_from_axles(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        bogies = 1 if data.get("articulated") else 2
        if bogies == 1 and data.get("length") is None and data.get("bogie_centres") is not None:
            data = data | {"length": data["bogie_centres"]}
        if data.get("axle_load") is None:
            return data
        try:
            load = AXLE.read(data["axle_load"])
            below = _MASS.read(data.get("bogie_mass")) + 2 * _MASS.read(data.get("wheelset_mass"))
            if data.get("body_mass") is not None:
                _MASS.read(data["body_mass"])
        except ValueError:
            # The field at fault gives its own error.
            return {"body_mass": 1.0} | data
        if 2 * load / GRAVITY <= below:
            least = kinds.FORCE.show(below * GRAVITY / 2)
            raise InputError(
                "axle_load", f"must be above the {least} that the bogies and wheelsets alone put on an axle"
            )
        return data | {"body_mass": bogies * (2 * load / GRAVITY - below)}

    @model_validator(mode="after")
    def _in_proportion(self) -> Self:
        if self.bogie_centres <= self.wheelbase:
            raise InputError("bogie_centres", f"must be above the wheelbase of {self.wheelbase:g} m")
        if self.articulated and self.length < self.bogie_centres * (1 - 1e-9):
            raise InputError("length", f"must be at least the bogie_centres of {self.bogie_centres:g} m")
        if not self.articulated and self.length < (span := self.bogie_centres + self.wheelbase) * (1 - 1e-9):
            raise InputError("length", f"must be at least the {span:g} m from the first axle to the last")
        return self

    def build(self, count: int = 1) -> permway.Vehicle:
        """One vehicle, or one articulated set of so many bodies."""
        return permway.Vehicle(
            **given(vars(self) | {"axle_load": None, "articulated": count * bool(self.articulated)})
        )


def _expand_vehicle(value: Any) -> Any:
    return expanded(value, "preset", partial(catalogue.figures, "vehicles"))


class Vehicles(Input):
    """One vehicle, or several alike in a row."""

    vehicle: Annotated[Vehicle, BeforeValidator(_expand_vehicle, json_schema_input_type=str | Vehicle)] = (
        Field(description="A vehicle of the catalogue by name, or its properties.")
    )
    count: Count = Field(
        1, le=_MOST_VEHICLES, description=f"How many. An articulated set has up to {_MOST_ARTICULATED}."
    )

    @model_validator(mode="after")
    def _one_set(self) -> Self:
        if self.vehicle.articulated and self.count > _MOST_ARTICULATED:
            message = (
                f"must be at most {_MOST_ARTICULATED} for one articulated set; list coupled sets one by one"
            )
            raise InputError("count", message)
        if self.vehicle.articulated and self.vehicle.axle_load and self.count == 1:
            raise InputError(
                "count", "must be at least 2, as axle_load is that of a bogie between two bodies"
            )
        return self

    @property
    def wheels(self) -> int:
        """On one rail."""
        return 2 * (self.count + 1) if self.vehicle.articulated else 4 * self.count

    def build(self) -> list[permway.Vehicle]:
        return [self.vehicle.build(self.count)] * (1 if self.vehicle.articulated else self.count)


def _has_vehicle(value: Any) -> bool:
    return isinstance(value, Vehicles) or (
        isinstance(value, dict) and bool({"vehicle", "count"} & value.keys())
    )


def _one_kind(wheels: Any) -> Any:
    for index, item in enumerate(wheels if isinstance(wheels, list) else ()):
        if type(item) is not type(wheels[0]):
            raise InputError(str(index), "give a list of wheels or a list of vehicles, and not both in one")
    return wheels


def _as_loads(value: Any) -> Any:
    """A name that is both a train's and a vehicle's means the train, with its rounded loads."""
    if isinstance(value, str) and (catalogue.has("trains", value) or not catalogue.has("vehicles", value)):
        return catalogue.train(value)
    if (
        isinstance(value, list)
        and len(value) == 1
        and isinstance(value[0], dict)
        and not _has_vehicle(value[0])
    ):
        return [{"position": 0.0} | value[0]]
    if isinstance(value, list) and any(isinstance(item, str) for item in value):
        return [{"vehicle": item} if isinstance(item, str) else item for item in value]
    return {"vehicle": value} if isinstance(value, str) else value


def as_vehicle(value: Any) -> Any:
    """Where wheels have mass, such a name means the vehicle."""
    return {"vehicle": value} if isinstance(value, str) and catalogue.has("vehicles", value) else value


_WHEEL, _VEHICLES = branch("wheel"), branch("vehicles")
_Item = Annotated[
    Annotated[Wheel, _WHEEL] | Annotated[Vehicles, _VEHICLES],
    Discriminator(lambda value: _VEHICLES.tag if _has_vehicle(value) else _WHEEL.tag),
]
_List = Annotated[list[_Item], Field(min_length=1, fail_fast=True)]
_Given = Annotated[Annotated[_List, LIST] | Annotated[Vehicles, OTHER], BY_FORM, AfterValidator(_one_kind)]
_Written = str | _List | Vehicles
_DESCRIPTION = (
    "A train or vehicle of the catalogue by name, the wheels on one rail, or vehicles with the leading "
    "one first. As constant loads, vehicles stand with their last wheel at position 0."
)

AnyWheels = list[Wheel | Vehicles] | Vehicles
Wheels = Annotated[
    _Given, BeforeValidator(_as_loads, json_schema_input_type=_Written), Field(description=_DESCRIPTION)
]
RollingWheels = Annotated[
    _Given,
    BeforeValidator(lambda value: _as_loads(as_vehicle(value)), json_schema_input_type=_Written),
    Field(description=_DESCRIPTION),
]


def vehicles_in(wheels: AnyWheels) -> list[Vehicles]:
    return [item for item in (wheels if isinstance(wheels, list) else [wheels]) if isinstance(item, Vehicles)]


def wheel_count(wheels: AnyWheels) -> int:
    """Known without building them, so that a limit can be checked first."""
    if isinstance(wheels, list) and isinstance(wheels[0], Wheel):
        return len(wheels)
    return sum(group.wheels for group in vehicles_in(wheels))


def heaviest_wheel(wheels: AnyWheels) -> float:
    items = wheels if isinstance(wheels, list) else [wheels]
    return max(
        one.load if isinstance(one, Wheel) else one.vehicle.build(one.count).wheel_load for one in items
    )


def build_wheels(wheels: AnyWheels) -> list[permway.Wheel]:
    """As constant loads. The last wheel of vehicles stands at position zero."""
    if isinstance(wheels, list) and isinstance(wheels[0], Wheel):
        return [permway.Wheel(wheel.position, wheel.load) for wheel in wheels if isinstance(wheel, Wheel)]
    return build_train(wheels, None).wheels()


def build_train(wheels: AnyWheels, unsprung_mass: float | None) -> permway.Train:
    if groups := vehicles_in(wheels):
        train = permway.Train.of_vehicles([one for group in groups for one in group.build()])
        if (train.behind[1:] - train.behind[:-1]).min() < 1e-6:
            raise InputError(
                "wheels", "have two axles in one place; coupled vehicles need a length beyond their axles"
            )
        return train
    if unsprung_mass is None:
        raise InputError(
            "unsprung_mass", "is required for wheels that are not on a vehicle, such as '900 kg'"
        )
    return permway.Train.of_wheels(build_wheels(wheels), unsprung_mass)
