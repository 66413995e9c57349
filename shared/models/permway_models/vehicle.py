"""The fields that describe a vehicle in several analyses."""

from typing import Any

from pydantic import ConfigDict, model_validator

from permway import InputError
from permway_models.base import Input
from permway_models.quantities import Quantity, kinds, quantity

SAFE_SHARE = 0.7  # of the ground's critical speed, below which designers commonly keep (recalled)


def wheel_load(default: Any = ...) -> Any:
    return quantity(kinds.FORCE, "Static load of one wheel: half the axle load.", default, usual=(2e3, 4e5))


AXLE = Quantity(kinds.FORCE, usual=(4e3, 8e5))


def axle_load() -> Any:
    """It becomes a wheel load as it is read, and so is no part of the request as solved."""
    return quantity(
        kinds.FORCE, "Static axle load, in place of `load`.", None, exclude=True, usual=AXLE.usual
    )


def _load_may_be_left_out(schema: dict[str, Any]) -> None:
    schema["required"] = [name for name in schema.get("required", ()) if name != "load"]


class Loaded(Input):
    """For an object with a ``load`` and an ``axle_load``."""

    model_config = ConfigDict(json_schema_extra=_load_may_be_left_out)

    @model_validator(mode="before")
    @classmethod
    def _halve_axle(cls, data: Any) -> Any:
        if not isinstance(data, dict) or data.get("axle_load") is None:
            return data
        if data.get("load") is not None:
            raise InputError("axle_load", "cannot go with load; give one of the two")
        try:
            return data | {"load": AXLE.read(data["axle_load"]) / 2}
        except ValueError as cause:
            raise InputError("axle_load", str(cause)) from None


def train_speed(default: Any = ..., sign: str = "positive") -> Any:
    return quantity(kinds.SPEED, "Speed of the train.", default, sign=sign, usual=(0.1, 118), most=3000)


def unsprung_mass(default: Any = ...) -> Any:
    return quantity(kinds.MASS, "Unsprung mass per wheel.", default, usual=(50, 5000))


def loose_mass() -> Any:
    description = "Unsprung mass per wheel, for wheels that are not on a vehicle."
    return quantity(kinds.MASS, description, None, usual=(50, 5000))


def contact_stiffness() -> Any:
    description = "Spring between wheel and rail; the Hertz value (3e22 × load)^⅓ if left out."
    return quantity(kinds.STIFFNESS, description, None, usual=(1e8, 1e11))


def tolerance(default: float = 1e-3) -> Any:
    return quantity(kinds.RATIO, "Relative error to refine the answer to.", default, least=1e-9, most=0.1)


def vibrating_mass(default: Any = ...) -> Any:
    description = "Mass per length that vibrates with the rail: rail, half sleepers and some ballast."
    return quantity(kinds.MASS_PER_LENGTH, description, default, usual=(30, 5000))


def track_mass() -> Any:
    description = "Mass of track that moves with the wheel. Give this or `vibrating_mass_per_length`."
    return quantity(kinds.MASS, description, None, sign="not negative", usual=(20, 5000))


def damping_ratio(default: Any = ...) -> Any:
    description = "Viscous damping of the track, as a share of the critical damping."
    return quantity(kinds.RATIO, description, default, sign="not negative", usual=(1e-4, 2), most=100)


def position(description: str, default: Any = ...) -> Any:
    return quantity(kinds.LENGTH, description, default, sign="any", least=-1e8, most=1e8)
