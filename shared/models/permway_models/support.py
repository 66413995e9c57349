"""The support of a request, in any of its five forms."""

from itertools import pairwise
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

import permway
from permway import InputError
from permway_models import paths
from permway_models.base import Input
from permway_models.quantities import kinds, quantity
from permway_models.rail import given
from permway_models.slab import PadByFrequency

_THIRD_LAYER = ("ballast_mass", "subgrade_stiffness", "subgrade_damping")
# The fields that each form needs, then those that it may have.
_FORMS = (
    (("stiffness",), ("damping", "loss_factor")),
    (("layers",), ()),
    (("track_modulus",), ()),
    (("subgrade_coefficient", "bearing_area"), ()),
    (
        ("pad_stiffness", "ballast_stiffness"),
        (
            "sleeper_mass",
            "pad_damping",
            "ballast_damping",
            "pad_loss_factor",
            "pad_by_frequency",
            "ballast_loss_factor",
            *_THIRD_LAYER,
        ),
    ),
)
_FORM_OF = {name: form for form in _FORMS for names in form for name in names}
_CHOICES = "; ".join(" + ".join(needed) for needed, _ in _FORMS)


def _optional(kind: kinds.Kind, description: str, low: float, high: float) -> Any:
    return quantity(kind, description, None, sign="not negative", usual=(low, high))


class CurvePoint(Input):
    load: float = quantity(kinds.FORCE, "Load on the rail seat.", sign="not negative", usual=(500, 1e6))
    stiffness: float = quantity(kinds.STIFFNESS, "Secant stiffness at that load.", usual=(1e6, 1e12))


class Layer(Input):
    """One of the springs in series under a rail seat. Give `stiffness` or `curve`."""

    name: str = Field("", max_length=80, description="What the layer is, such as `pad`.")
    stiffness: float | None = quantity(kinds.STIFFNESS, "Stiffness of the layer.", None, usual=(1e6, 1e12))
    curve: list[CurvePoint] | None = Field(
        None,
        min_length=1,
        max_length=200,
        description="Secant stiffness against load: linear between the points and level beyond them. "
        "For `zimmermann`, `track-check` and `design-loads` only.",
    )

    @model_validator(mode="after")
    def _one_law(self) -> Self:
        if (self.stiffness is None) == (self.curve is None):
            raise ValueError("give either stiffness or curve")
        for index, (before, point) in enumerate(pairwise(self.curve or ()), start=1):
            if point.load <= before.load:
                raise InputError(f"curve.{index}.load", "must be above the load of the point before it")
        return self

    def stiffness_at(self, load: float) -> float:
        if self.curve is None:
            return self.stiffness or 0.0
        return float(np.interp(load, [p.load for p in self.curve], [p.stiffness for p in self.curve]))


_Layers = Annotated[list[Layer], Field(min_length=1, max_length=50)]


def _listed(layers: Any) -> Any:
    if not isinstance(layers, dict):
        return layers
    return [
        {"name": name} | (law if isinstance(law, dict) else {"stiffness": law})
        for name, law in layers.items()
    ]


class SupportFields(Input):
    """The fields of every form of support."""

    stiffness: float | None = _optional(kinds.STIFFNESS, "One spring per rail seat.", 5e5, 5e9)
    damping: float | None = _optional(kinds.DAMPING, "Viscous damper beside that spring.", 500, 5e6)
    loss_factor: float | None = _optional(
        kinds.RATIO, "Its hysteretic damping; for analyses by frequency.", 1e-3, 2
    )
    layers: list[Layer] | None = Field(None, min_length=1, max_length=50, description="Springs in series.")
    track_modulus: float | None = _optional(kinds.MODULUS, "Support stiffness per length of rail.", 1e6, 5e9)
    subgrade_coefficient: float | None = _optional(kinds.SUBGRADE, "Pressure per deflection.", 2e6, 5e9)
    bearing_area: float | None = _optional(kinds.AREA, "Area that bears under one rail seat.", 0.02, 3)
    pad_stiffness: float | None = _optional(kinds.STIFFNESS, "Two layers: the rail pad.", 2e6, 2e10)
    pad_damping: float | None = _optional(kinds.DAMPING, "Viscous damping of the pad.", 500, 5e6)
    pad_loss_factor: float | None = _optional(kinds.RATIO, "Of the pad; for analyses by frequency.", 1e-3, 2)
    sleeper_mass: float | None = quantity(
        kinds.MASS, "Half a sleeper. Standing wheels need none.", None, usual=(10, 3000)
    )
    ballast_stiffness: float | None = _optional(
        kinds.STIFFNESS,
        "Under half a sleeper: the ballast, and without a third layer all below it too.",
        5e5,
        5e9,
    )
    ballast_damping: float | None = _optional(kinds.DAMPING, "Viscous damping of the ballast.", 500, 5e6)
    ballast_loss_factor: float | None = _optional(
        kinds.RATIO, "Of the ballast; for analyses by frequency.", 1e-3, 2
    )
    ballast_mass: float | None = quantity(
        kinds.MASS, "A third layer: the ballast that moves under half a sleeper.", None, usual=(50, 5000)
    )
    subgrade_stiffness: float | None = quantity(
        kinds.STIFFNESS, "The spring under that mass.", None, usual=(5e5, 5e9)
    )
    subgrade_damping: float | None = _optional(kinds.DAMPING, "Viscous damping of the subgrade.", 500, 5e6)

    def refuse_loss_factors(self, prefix: str) -> None:
        for name in ("loss_factor", "pad_loss_factor", "ballast_loss_factor"):
            if getattr(self, name):
                raise InputError(
                    prefix + name,
                    "only receptance, insertion-loss and critical-speed can use a loss factor; give viscous damping",
                )

    def refuse_curves(self, prefix: str) -> None:
        for index, layer in enumerate(self.layers or ()):
            if layer.curve:
                raise InputError(
                    f"{prefix}layers.{index}.curve",
                    "only zimmermann, track-check and design-loads can use a curve; give one stiffness",
                )


class Support(SupportFields):
    """What is under one rail seat, in exactly one of five forms.

    `stiffness`, with `damping` if wanted; `layers`; `track_modulus`; `subgrade_coefficient` and
    `bearing_area`; or `pad_stiffness`, `sleeper_mass` and `ballast_stiffness`, with their dampings.
    `ballast_mass` and `subgrade_stiffness` add a third layer to the last. Standing wheels need no masses.
    """

    layers: (
        Annotated[_Layers, BeforeValidator(_listed, json_schema_input_type=_Layers | dict[str, Any])] | None
    ) = Field(
        None, description="Springs in series. Beside a preset, an object by name changes only those layers."
    )

    WANTED: ClassVar[str] = (
        "give a stiffness, such as '40 MN/m', or a track_modulus, layers, or a pad and its ballast"
    )

    pad_by_frequency: PadByFrequency | None = Field(
        None, description="In place of `pad_stiffness`, for `receptance` and `insertion-loss`."
    )

    @model_validator(mode="before")
    @classmethod
    def _pad_at_rest(cls, data: Any) -> Any:
        """A pad that is given only by frequency is as stiff at rest as at the lowest."""
        pad = (
            data.get("pad_by_frequency")
            if isinstance(data, dict) and data.get("pad_stiffness") is None
            else None
        )
        points = pad.get("stiffness") if isinstance(pad, dict) else None
        return data | {"pad_stiffness": points[0]} if points and isinstance(points, list) else data

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        names = [name for name, value in vars(self).items() if value is not None]
        if not names:
            raise ValueError(f"is empty; {self.WANTED}")
        form = _FORM_OF[names[0]]
        for name in names:
            if _FORM_OF[name] is not form:
                raise InputError(name, f"cannot go with {names[0]}; give one form of support: {_CHOICES}")
        for name in form[0]:
            if name not in names:
                raise InputError(name, f"is required with {names[0]}")
        third = [name for name in _THIRD_LAYER if name in names]
        if third and self.subgrade_stiffness is None:
            raise InputError("subgrade_stiffness", f"is required with {third[0]}")
        if self.pad_stiffness == 0:
            raise InputError(
                "pad_stiffness",
                "must be above 0 N/m. For a failed fastener or a lost pad, give that sleeper the condition 'missing'",
            )
        return self

    def require_masses(self, prefix: str) -> None:
        for mass, spring in (("sleeper_mass", "pad_stiffness"), ("ballast_mass", "subgrade_stiffness")):
            if getattr(self, spring) is not None and getattr(self, mass) is None:
                raise InputError(
                    prefix + mass, f"is required with {spring}, as the track moves in this analysis"
                )

    def with_pad_under_sleeper(self, stiffness: float) -> Self:
        """Pad and ballast in series, as one spring and damper whose force and energy are the ballast's.

        That holds to second order in ωc / (k + stiffness), which is about 0.15 where a wheel bounces.
        """
        # Of the squeeze of both, the ballast takes this share.
        share = stiffness / (stiffness + (self.ballast_stiffness or 0))
        return self.model_copy(
            update={
                "ballast_stiffness": share * (self.ballast_stiffness or 0),
                "ballast_damping": share**2 * (self.ballast_damping or 0),
            }
        )

    def takes(self, name: str) -> bool:
        return getattr(self, _FORM_OF[name][0][0]) is not None

    @property
    def slack_field(self) -> str | None:
        """The field that leaves this support with no stiffness, if one does."""
        names = ("stiffness", "track_modulus", "subgrade_coefficient", "bearing_area", "ballast_stiffness")
        return next((name for name in names if getattr(self, name) == 0), None)

    @property
    def curve_loads(self) -> list[float]:
        """The loads at which the stiffness changes slope; none for a linear support."""
        return sorted({point.load for layer in self.layers or () for point in layer.curve or ()})

    def build(self, spacing: float, seat_load: float = 0.0) -> permway.Spring | permway.TwoLayer:
        if self.pad_stiffness is not None:
            layers = {"sleeper_mass": 0.0} | given(vars(self) | {"pad_by_frequency": None})
            return (
                permway.ThreeLayer(**{"ballast_mass": 0.0} | layers)
                if self.subgrade_stiffness
                else permway.TwoLayer(**layers)
            )
        if self.layers is not None:
            return permway.Spring(1 / sum(1 / layer.stiffness_at(seat_load) for layer in self.layers))
        if self.track_modulus is not None:
            return permway.Spring(self.track_modulus * spacing)
        if self.subgrade_coefficient is not None and self.bearing_area is not None:
            return permway.Spring(self.subgrade_coefficient * self.bearing_area)
        return permway.Spring(**given(vars(self)))


def override_support(support: dict[str, Any], changes: Any) -> Any:
    """Fields of the same form as ``support`` change just those; another form takes its place."""
    if not isinstance(changes, dict):
        return changes
    form, fields = _FORM_OF[next(iter(support))], given(changes)
    if layers := support.get("layers"):
        layers = [given(vars(layer)) if isinstance(layer, Layer) else layer for layer in layers]
        names = [layer.get("name", "").casefold() for layer in layers]
        by_name = {
            name.removesuffix("_stiffness"): value
            for name, value in fields.items()
            if name.endswith("_stiffness")
        }
        if len(by_name) == len(fields) and by_name.keys() <= set(names):
            fields = {"layers": by_name}
        if isinstance(fields.get("layers"), dict):
            for layer in _listed(fields["layers"]):
                if (name := str(layer["name"]).casefold()) not in names:
                    raise InputError(
                        f"support.layers.{name[:80]}",
                        f"is not a layer of this track. {paths.did_you_mean(name, names)}",
                    )
                layers[names.index(name)] = layer
            return fields | {"layers": layers}
    return support | fields if all(_FORM_OF.get(name, form) is form for name in fields) else fields
