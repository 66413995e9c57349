"""One layer of a request's support, as its data sheet gives it, and what a result says of it."""

from itertools import pairwise
from typing import Annotated, Any, Self

import numpy as np
from pydantic import ConfigDict, Field, model_validator

import permway
from permway import InputError
from permway_models.base import Input, Output
from permway_models.quantities import Quantity, kinds, measure, quantity
from permway_models.quantities.fields import Measure, marked

LAWS = ("stiffness", "bedding_modulus", "curve")
"""The ways to give a layer's stiffness."""
_MOST_POINTS = 200


class CurvePoint(Input):
    load: float = quantity(kinds.FORCE, "Load on the rail seat.", sign="not negative", usual=(500, 1e6))
    stiffness: float = quantity(kinds.STIFFNESS, "Secant stiffness at that load.", usual=(1e6, 1e12))


def _points(kind: kinds.Kind, description: str, default: Any = ...) -> Any:
    return marked(Measure(kind), description, default=default, min_length=1, max_length=_MOST_POINTS)


class PadByFrequency(Input):
    """Lists of one length. The layer is linear in the logarithm of frequency between them, and level beyond."""

    frequency: list[Annotated[float, Quantity(kinds.FREQUENCY, most=50_000)]] = _points(
        kinds.FREQUENCY, "Rising."
    )
    stiffness: list[Annotated[float, Quantity(kinds.STIFFNESS, least=1e5)]] = _points(
        kinds.STIFFNESS, "At each."
    )
    loss_factor: list[Annotated[float, Quantity(kinds.RATIO, sign="not negative", most=5)]] | None = _points(
        kinds.RATIO, "At each, in place of its one loss factor.", None
    )

    @model_validator(mode="after")
    def _in_step(self) -> Self:
        for name in ("stiffness", "loss_factor"):
            if (values := getattr(self, name)) and len(values) != len(self.frequency):
                raise InputError(name, f"has {len(values)} values, and frequency has {len(self.frequency)}")
        for number, (before, frequency) in enumerate(pairwise(self.frequency), start=1):
            if frequency <= before:
                raise InputError(f"frequency.{number}", "must be above the one before it")
        return self

    def build(self) -> permway.PadCurve:
        return permway.PadCurve(**{name: np.array(values) for name, values in self.document().items()})


def at_rest(data: Any, table: str, stiffness: str, *others: str) -> Any:
    """A layer that is given only by a ``table`` of frequencies is as stiff at rest as at the lowest."""
    if not isinstance(data, dict) or any(data.get(name) is not None for name in (stiffness, *others)):
        return data
    points = data[table].get("stiffness") if isinstance(data.get(table), dict) else None
    return data | {stiffness: points[0]} if points and isinstance(points, list) else data


def _as_a_form(schema: dict[str, Any]) -> None:
    """The order of layers matters, and most have these fields."""
    schema["x-ordered"] = True
    for name in ("name", "mass", "stiffness"):
        schema["properties"][name]["x-in-view"] = True


class Layer(Input):
    """One layer under a rail seat. Give `stiffness`, or `bedding_modulus` and `area`, or a `curve`."""

    model_config = ConfigDict(json_schema_extra=_as_a_form)

    name: str = Field(
        "",
        max_length=80,
        description="Such as `rail pad` or `mat`. Results, changes and sweeps find the layer by this name. "
        "The first with the word `ballast`, other than a sub-ballast or a ballast mat, cannot pull, and its "
        "energy is counted.",
    )
    mass: float | None = quantity(
        kinds.MASS,
        "What lies on top of this layer: half a sleeper, or the ballast that moves under it.",
        None,
        sign="not negative",
        usual=(2, 5000),
        most=1e6,
    )
    stiffness: float | None = quantity(kinds.STIFFNESS, "Under one rail seat.", None, usual=(1e6, 1e12))
    bedding_modulus: float | None = quantity(
        kinds.BEDDING,
        "Pressure per deflection. Times `area` it is the stiffness.",
        None,
        usual=(2e6, 5e9),
        most=1e15,
    )
    area: float | None = quantity(
        kinds.AREA,
        "That bears under one rail seat. It also gives the pressure.",
        None,
        usual=(0.01, 3),
        most=100,
    )
    loss_factor: float | None = quantity(
        kinds.RATIO,
        "Hysteretic damping. Under a moving load it becomes a damper.",
        None,
        sign="not negative",
        usual=(1e-3, 2),
        most=10,
    )
    damping: float | None = quantity(
        kinds.DAMPING,
        "A viscous damper beside the spring.",
        None,
        sign="not negative",
        usual=(500, 5e6),
        most=1e12,
    )
    curve: list[CurvePoint] | None = Field(
        None,
        min_length=1,
        max_length=_MOST_POINTS,
        description="Secant stiffness against load: linear between the points and level beyond them.",
    )
    by_frequency: PadByFrequency | None = Field(
        None,
        description="Its dynamic stiffness, which `receptance` and `insertion-loss` take in place of the static.",
    )

    @model_validator(mode="before")
    @classmethod
    def _at_rest(cls, data: Any) -> Any:
        return at_rest(data, "by_frequency", *LAWS)

    @model_validator(mode="after")
    def _one_law(self) -> Self:
        if sum(getattr(self, law) is not None for law in LAWS) != 1:
            raise ValueError("give either stiffness or curve, or else bedding_modulus and area")
        if self.bedding_modulus and self.area is None:
            raise InputError(
                "area", "is required with bedding_modulus: what bears under one rail seat, such as '0.33 m²'"
            )
        for index, (before, point) in enumerate(pairwise(self.curve or ()), start=1):
            if point.load <= before.load:
                raise InputError(f"curve.{index}.load", "must be above the load of the point before it")
        return self

    def takes(self, name: str) -> bool:
        return name not in LAWS or getattr(self, name) is not None

    def build(self, seat_load: float) -> permway.Layer:
        """A curve gives it the stiffness of this load."""
        stiffness, curve = self.stiffness or (self.bedding_modulus or 0) * (self.area or 0), None
        if self.curve:
            curve = permway.LoadCurve(
                *zip(*((point.load, point.stiffness) for point in self.curve), strict=True)
            )
            stiffness = float(curve.at(seat_load))
        return permway.Layer(
            stiffness,
            self.damping or 0.0,
            self.loss_factor or 0.0,
            self.mass or 0.0,
            self.name,
            curve if curve and len(set(curve.stiffness)) > 1 else None,
            area=self.area,
        )


class LayerLoad(Output):
    name: str = Field(description="As it was given, or else its number from the top.")
    deflection: float = measure(kinds.DEFLECTION, "How far it is compressed.")
    force: float = measure(kinds.FORCE, "In it, under one rail.")
    pressure: float | None = measure(kinds.PRESSURE, "That force over its `area`; null without one.", None)


def layer_loads(description: str) -> Any:
    return Field(default_factory=list, description=f"From the rail down. {description}")
