"""The rail of a request."""

from dataclasses import replace
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Field

import permway
from permway.track.rail import SHEAR_COEFFICIENT, YOUNGS_MODULUS
from permway_models import catalogue
from permway_models.base import ANY_CASE, Input
from permway_models.quantities import kinds
from permway_models.quantities.fields import quantity

Beam = Annotated[
    Literal["euler", "timoshenko"],
    ANY_CASE,
    Field(description="Beam theory of the rail. Timoshenko's adds shear deformation and rotary inertia."),
]


def nothing_required(schema: dict[str, Any]) -> None:
    """For objects whose fields a catalogue name can supply."""
    schema.pop("required", None)


class Rail(Input):
    """A rail. Give `bending_stiffness` and `mass_per_length`, or a `profile` and any fields to override."""

    model_config = ConfigDict(json_schema_extra=nothing_required)

    profile: str | None = Field(None, description="A rail of the catalogue, such as `60E1`.")
    bending_stiffness: float = quantity(kinds.BENDING, "Vertical bending stiffness EI.", usual=(2e5, 5e7))
    mass_per_length: float = quantity(kinds.MASS_PER_LENGTH, "Mass of the rail per length.", usual=(10, 250))
    section_modulus: float | None = quantity(
        kinds.SECTION_MODULUS,
        "Section modulus of the foot. Stresses are null without it.",
        None,
        usual=(2e-5, 3e-3),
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
        "Hysteretic damping; for `receptance` only.",
        None,
        sign="not negative",
        usual=(1e-4, 0.5),
    )
    area: float | None = quantity(
        kinds.AREA, "Area of the section; the mass over 7,850 kg/m³ if left out.", None, usual=(1e-3, 0.04)
    )
    youngs_modulus: float | None = quantity(
        kinds.STRESS,
        "E, used for shear and rotary inertia only; 210 GPa if left out.",
        None,
        usual=(5e10, 3e11),
    )

    def build(self, beam: str = "euler") -> permway.Rail:
        rail = permway.Rail(
            self.bending_stiffness,
            self.mass_per_length,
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


def expand_rail(value: Any) -> Any:
    """Replace a catalogue name with the fields that it stands for."""
    if isinstance(value, str):
        return catalogue.rail(value)
    if not isinstance(value, dict) or value.get("profile") is None:
        return value
    fields = given(value)
    try:
        return catalogue.rail(fields.pop("profile")) | fields
    except ValueError as unknown:
        raise permway.InputError("profile", str(unknown)) from None


def override_rail(rail: Any, changes: Any) -> Any:
    """A whole rail takes the place of ``rail``; a few fields change just those."""
    if not isinstance(changes, dict):
        return changes
    fields = given(changes)
    if "profile" in fields or {"bending_stiffness", "mass_per_length"} <= fields.keys():
        return fields
    return expand_rail(rail) | fields


NamedRail = Annotated[Rail, BeforeValidator(expand_rail, json_schema_input_type=str | Rail)]
