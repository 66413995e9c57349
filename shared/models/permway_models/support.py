"""The support of a request: a stack of layers, or a short way to spell one."""

from typing import Annotated, Any, ClassVar, Self

from pydantic import BeforeValidator, Field, model_validator

import permway
from permway import InputError
from permway.track.support import Support as BuiltSupport
from permway_models.base import BY_FORM, LIST, OTHER, Input
from permway_models.layer import Layer, PadByFrequency, at_rest
from permway_models.quantities import kinds, quantity
from permway_models.rail import given

_MOST_LAYERS, _MOST_MASSES = 50, 4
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
FORM_OF = {name: form for form in _FORMS for names in form for name in names}
_CHOICES = "; ".join(" + ".join(needed) for needed, _ in _FORMS)


def _optional(kind: kinds.Kind, description: str, low: float, high: float) -> Any:
    return quantity(kind, description, None, sign="not negative", usual=(low, high))


_Layers = Annotated[list[Layer], Field(min_length=1, max_length=_MOST_LAYERS)]
_ByName = Annotated[dict[str, Any], Field(max_length=_MOST_LAYERS)]


def listed_layers(layers: Any) -> Any:
    """An object by name, whose values are a stiffness or a layer's fields, as a list."""
    if not isinstance(layers, dict):
        return layers
    return [
        {"name": name} | (given(law) if isinstance(law, dict) else {"stiffness": law})
        for name, law in layers.items()
    ]


class SupportFields(Input):
    """The fields of every form of support."""

    stiffness: float | None = _optional(kinds.STIFFNESS, "One spring per rail seat.", 5e5, 5e9)
    damping: float | None = _optional(kinds.DAMPING, "Viscous damper beside that spring.", 500, 5e6)
    loss_factor: float | None = _optional(kinds.RATIO, "Its hysteretic damping.", 1e-3, 2)
    layers: Annotated[Annotated[_Layers, LIST] | Annotated[_ByName, OTHER], BY_FORM] | None = Field(
        None, description="All of them from the rail down, or an object by name that changes only those."
    )
    track_modulus: float | None = _optional(kinds.MODULUS, "Support stiffness per length of rail.", 1e6, 5e9)
    subgrade_coefficient: float | None = _optional(kinds.SUBGRADE, "Pressure per deflection.", 2e6, 5e9)
    bearing_area: float | None = _optional(kinds.AREA, "Area that bears under one rail seat.", 0.02, 3)
    pad_stiffness: float | None = _optional(kinds.STIFFNESS, "Two layers: the rail pad.", 2e6, 2e10)
    pad_damping: float | None = _optional(kinds.DAMPING, "Viscous damping of the pad.", 500, 5e6)
    pad_loss_factor: float | None = _optional(kinds.RATIO, "Of the pad.", 1e-3, 2)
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
    ballast_loss_factor: float | None = _optional(kinds.RATIO, "Of the ballast.", 1e-3, 2)
    ballast_mass: float | None = quantity(
        kinds.MASS, "A third layer: the ballast that moves under half a sleeper.", None, usual=(50, 5000)
    )
    subgrade_stiffness: float | None = quantity(
        kinds.STIFFNESS, "The spring under that mass.", None, usual=(5e5, 5e9)
    )
    subgrade_damping: float | None = _optional(kinds.DAMPING, "Viscous damping of the subgrade.", 500, 5e6)


class Support(SupportFields):
    """What is under one rail seat: `layers` from the rail down, or one of four short ways to spell them.

    Those are `stiffness`, with `damping` if wanted; `track_modulus`; `subgrade_coefficient` and
    `bearing_area`; or `pad_stiffness`, `sleeper_mass` and `ballast_stiffness`, with their dampings.
    `ballast_mass` and `subgrade_stiffness` add a third layer to the last. Standing wheels need no masses.
    """

    layers: (
        Annotated[_Layers, BeforeValidator(listed_layers, json_schema_input_type=_Layers | dict[str, Any])]
        | None
    ) = Field(
        None,
        description="From the rail down, with up to four masses. Beside a preset, an object by name changes only "
        "those.",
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
        return at_rest(data, "pad_by_frequency", "pad_stiffness")

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        names = [name for name, value in vars(self).items() if value is not None]
        if not names:
            raise ValueError(f"is empty; {self.WANTED}")
        form = FORM_OF[names[0]]
        for name in names:
            if FORM_OF[name] is not form:
                raise InputError(name, f"cannot go with {names[0]}; give one form of support: {_CHOICES}")
        for name in form[0]:
            if name not in names:
                raise InputError(name, f"is required with {names[0]}")
        third = [name for name in _THIRD_LAYER if name in names]
        if third and self.subgrade_stiffness is None:
            raise InputError("subgrade_stiffness", f"is required with {third[0]}")
        heavy = [number for number, layer in enumerate(self.layers or ()) if layer.mass]
        if len(heavy) > _MOST_MASSES:
            raise InputError(
                f"layers.{heavy[_MOST_MASSES]}.mass",
                f"is a fifth mass, and a support has at most {_MOST_MASSES}",
            )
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

    def takes(self, name: str) -> bool:
        return getattr(self, FORM_OF[name][0][0]) is not None

    @property
    def slack_field(self) -> str | None:
        """The field that leaves this support with no stiffness, if one does."""
        names = ("stiffness", "track_modulus", "subgrade_coefficient", "bearing_area", "ballast_stiffness")
        return next((name for name in names if getattr(self, name) == 0), None)

    @property
    def curve_loads(self) -> list[float]:
        """The loads at which the stiffness changes slope; none for a linear support."""
        return sorted({point.load for layer in self.layers or () for point in layer.curve or ()})

    @property
    def by_frequency(self) -> list[PadByFrequency | None]:
        return (
            [layer.by_frequency for layer in self.layers]
            if self.layers
            else [self.pad_by_frequency, None, None]
        )

    def build(self, spacing: float, seat_load: float = 0.0) -> BuiltSupport:
        """A curve gives its layer the stiffness of this seat load."""
        if self.pad_stiffness is not None:
            layers = {"sleeper_mass": 0.0} | given(vars(self) | {"pad_by_frequency": None})
            return (
                permway.ThreeLayer(**{"ballast_mass": 0.0} | layers)
                if self.subgrade_stiffness
                else permway.TwoLayer(**layers)
            )
        if self.layers is not None:
            return permway.Stack([layer.build(seat_load) for layer in self.layers])
        if self.track_modulus is not None:
            return permway.Spring(self.track_modulus * spacing)
        if self.subgrade_coefficient is not None and self.bearing_area is not None:
            return permway.Stack(
                [
                    permway.Layer(
                        self.subgrade_coefficient * self.bearing_area, name="support", area=self.bearing_area
                    )
                ]
            )
        return permway.Spring(**given(vars(self)))
