"""The rail of a request."""

from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

import permway
from permway.track.rail import SHEAR_COEFFICIENT, YOUNGS_MODULUS
from permway_models import catalogue
from permway_models.base import ANY_CASE, Input
from permway_models.quantities import Quantity, kinds, measure, quantity

Beam = Annotated[
    Literal["euler", "timoshenko"],
    ANY_CASE,
    Field(description="Beam theory of the rail. Timoshenko's adds shear deformation and rotary inertia."),
]


def max_head_stress() -> Any:
    return measure(
        kinds.STRESS, "Compression in the head under the largest moment, given a head_section_modulus.", None
    )


def nothing_required(schema: dict[str, Any]) -> None:
    """For objects whose fields a catalogue name can supply."""
    schema.pop("required", None)


class Rail(Input):
    """A rail. Give a `profile` and any fields to override, or `bending_stiffness` or `second_moment`."""

    model_config = ConfigDict(json_schema_extra=nothing_required)

    profile: str | None = Field(None, description="A rail of the catalogue, such as `60E1`.")
    bending_stiffness: float = quantity(
        kinds.BENDING, "Vertical bending stiffness EI. It wins over E and I.", usual=(2e5, 5e7)
    )
    second_moment: float | None = quantity(
        kinds.SECOND_MOMENT, "I. With `youngs_modulus` it gives EI.", None, usual=(1e-6, 2.5e-4)
    )
    mass_per_length: float | None = quantity(
        kinds.MASS_PER_LENGTH,
        "Mass of the rail per length. Standing wheels need none.",
        None,
        usual=(10, 250),
    )
    section_modulus: float | None = quantity(
        kinds.SECTION_MODULUS,
        "Section modulus of the foot. Stresses are null without it.",
        None,
        usual=(2e-5, 3e-3),
    )
    head_section_modulus: float | None = quantity(
        kinds.SECTION_MODULUS, "Section modulus of the head, for the stress there.", None, usual=(2e-5, 3e-3)
    )
    shear_coefficient: float | None = quantity(
        kinds.RATIO, "Timoshenko's shear coefficient κ; 0.34 if left out.", None, usual=(0.2, 1)
    )
    shear_stiffness: float | None = quantity(
        kinds.SHEAR_STIFFNESS, "κGA. If left out, it follows from κ and the area.", None, usual=(2e7, 1e18)
    )
    rotary_inertia: float | None = quantity(
        kinds.ROTARY_INERTIA, "ρI; that of steel if left out.", None, sign="not negative", usual=(1e-3, 3)
    )
    loss_factor: float | None = quantity(
        kinds.RATIO,
        "Hysteretic damping; for `receptance`, `insertion-loss` and `critical-speed`.",
        None,
        sign="not negative",
        usual=(1e-4, 0.5),
    )
    area: float | None = quantity(
        kinds.AREA, "Area of the section; the mass over 7,850 kg/m³ if left out.", None, usual=(1e-3, 0.04)
    )
    youngs_modulus: float | None = quantity(
        kinds.STRESS,
        "E; 210 GPa if left out.",
        None,
        usual=(5e10, 3e11),
    )

    @model_validator(mode="before")
    @classmethod
    def _from_e_and_i(cls, data: Any) -> Any:
        if not isinstance(data, dict) or data.get("bending_stiffness") is not None:
            return data
        if data.get("second_moment") is None:
            if cls.model_fields["bending_stiffness"].is_required():
                raise permway.InputError(
                    "bending_stiffness", "is required, or else second_moment or a profile"
                )
            return data
        product = 1.0
        for name, kind in (("youngs_modulus", kinds.STRESS), ("second_moment", kinds.SECOND_MOMENT)):
            try:
                product *= Quantity(kind).read(given(data).get(name, YOUNGS_MODULUS))
            except ValueError as cause:
                raise permway.InputError(name, str(cause)) from None
        return data | {"bending_stiffness": product}

    def head_stress(self, moment: float) -> float | None:
        return moment / self.head_section_modulus if self.head_section_modulus else None

    def build(self, beam: str = "euler") -> permway.Rail:
        if beam != "euler" and not (self.mass_per_length or self.area or self.shear_stiffness):
            raise permway.InputError(
                "track.rail.area",
                "is required for Timoshenko's beam, or else shear_stiffness or mass_per_length",
            )
        rail = permway.Rail(
            self.bending_stiffness,
            self.mass_per_length or 0.0,
            loss_factor=self.loss_factor or 0.0,
            section_modulus=self.section_modulus,
        )
        if beam == "euler":
            return rail
        steel = rail.timoshenko(
            self.shear_coefficient or SHEAR_COEFFICIENT, self.area, self.youngs_modulus or YOUNGS_MODULUS
        )
        return replace(
            steel,
            shear_stiffness=self.shear_stiffness or steel.shear_stiffness,
            rotary_inertia=steel.rotary_inertia if self.rotary_inertia is None else self.rotary_inertia,
        )


def given(fields: dict[str, Any]) -> dict[str, Any]:
    """Null means left out, as generated clients send it."""
    return {name: value for name, value in fields.items() if value is not None}


def expanded(value: Any, key: str, look_up: Callable[[Any], dict[str, Any]]) -> Any:
    """Replace a catalogue name, alone or under ``key``, with the fields that it stands for."""
    if isinstance(value, str):
        return look_up(value)
    if not isinstance(value, dict) or value.get(key) is None:
        return value
    fields = given(value)
    try:
        return look_up(fields.pop(key)) | fields
    except ValueError as unknown:
        raise permway.InputError(key, str(unknown)) from None


def expand_rail(value: Any) -> Any:
    return expanded(value, "profile", catalogue.rail)


def override_rail(rail: Any, changes: Any) -> Any:
    """A whole rail takes the place of ``rail``; a few fields change just those."""
    if not isinstance(changes, dict):
        return changes
    fields = given(changes)
    if "profile" in fields or (
        "mass_per_length" in fields and fields.keys() & {"bending_stiffness", "second_moment"}
    ):
        return fields
    return changed_rail(expand_rail(rail), fields)


def changed_rail(rail: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """A new E or I changes EI, wherever I is known."""
    merged = rail | changes
    if changes.keys() & {"youngs_modulus", "second_moment"} and "second_moment" in merged:
        merged["bending_stiffness"] = changes.get("bending_stiffness")
    return merged


NamedRail = Annotated[Rail, BeforeValidator(expand_rail, json_schema_input_type=str | Rail)]
