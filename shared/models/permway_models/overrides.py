"""What the fields beside a preset, in a zone or in a changed sleeper do to a support."""

from typing import Any

import permway
from permway import InputError
from permway.track.roles import is_ballast, is_rail_pad, is_subgrade, may_be_soil
from permway.track.support import VALUES, Support as BuiltSupport
from permway_models import paths
from permway_models.base import Document
from permway_models.layer import LAWS, Layer
from permway_models.rail import given
from permway_models.support import FORM_OF, Support, listed_layers
from permway_models.validation import validate


def fields_of(support: BuiltSupport) -> Document:
    """A built support as a request would give it. A mass that a static track left out is zero once it is built."""
    if isinstance(support, permway.Stack):
        return {"layers": _layers_of(support)}
    return {name: value for name, value in vars(support).items() if value or not name.endswith("mass")}


def _layers_of(support: BuiltSupport) -> list[Document]:
    return [
        {"name": layer.name}
        | {name: float(getattr(layer, name)) for name in (*VALUES, "area") if getattr(layer, name)}
        for layer in support.layers
    ]


def override_support(support: Document, changes: Any, strict: bool = False) -> Any:
    """Fields of the same form as ``support`` change just those, and so do layers by name.

    On layers, a field such as ``ballast_damping`` changes the layer that it means. Another form takes their place.
    So do layers by name that a short form lacks, unless it is ``strict``.
    """
    if not isinstance(changes, dict):
        return changes
    form, fields = FORM_OF[next(iter(support))], given(changes)
    by_name = fields["layers"] if isinstance(fields.get("layers"), dict) else None
    layers = [given(vars(one)) if isinstance(one, Layer) else one for one in support.get("layers") or ()]
    if by_name and not layers and "pad_stiffness" in support:
        spelt = _layers_of(validate(Support, support).build(1.0))
        known = {name.casefold() for name in by_name} <= {one["name"] for one in spelt}
        # Pads and mats alone are not meant to take the place of the ballast.
        layers = spelt if strict or known or not any(map(may_be_soil, by_name)) else []
    if strict and by_name is not None and not layers:
        raise InputError("layers", "must be a list, as this support has no layers to change by name")
    if layers and by_name is not None:
        return fields | {"layers": _changed_by_name(layers, by_name)}
    if layers and (meant := _meant(layers, fields)) is not None:
        for (at, name), value in meant.items():
            layers[at] = _changed(layers[at], {name: value})
        return {"layers": layers}
    return support | fields if all(FORM_OF.get(name, form) is form for name in fields) else fields


def _changed(layer: Document, fields: Document) -> Document:
    """Another way to give the stiffness takes the place of the layer's own."""
    replaced = LAWS if fields.keys() & set(LAWS) else ()
    return {name: value for name, value in layer.items() if name not in replaced} | fields


def _changed_by_name(layers: list[Document], by_name: Document) -> list[Document]:
    names = [layer.get("name", "").casefold() for layer in layers]
    for layer in listed_layers(by_name):
        if (name := str(layer["name"]).casefold()) not in names:
            raise InputError(
                f"support.layers.{name[:80]}",
                f"is not a layer of this track; to add one, list them all. {paths.did_you_mean(name, names)}",
            )
        at = names.index(name)
        layers[at] = _changed(layers[at], layer | {"name": layers[at].get("name", "")})
    return layers


def _meant(layers: list[Document], fields: Document) -> dict[tuple[int, str], Any] | None:
    """The layer and the field that each of ``fields`` means, unless they are a support of their own."""
    stack, names = validate(Support, {"layers": layers}).build(1.0), [one.get("name", "") for one in layers]
    ballast, meant = stack.ballast_at, {}
    known = bool(is_ballast(names[ballast]) or stack.carried_mass)
    places = {
        "pad": next(
            (at for at, name in enumerate(names) if is_rail_pad(name)),
            0 if known and ballast else None,
        ),
        "ballast": ballast if known else None,
        "subgrade": next((at for at, name in enumerate(names) if is_subgrade(name)), None),
    }
    # A mass lies on top of its layer.
    masses = {
        "sleeper": (stack.sleeper_at if stack.carried_mass else ballast) if known else None,
        "ballast": ballast + 1 if known and ballast + 1 < len(layers) else None,
    }
    for field, value in fields.items():
        part, _, name = field.partition("_")
        at = (masses if name == "mass" else places).get(part)
        if at is None or name not in Layer.model_fields:
            return None
        meant[at, name] = value
    # A whole short form is a support of its own. Beside bare layers it needs no mass for that, unless it names them.
    named = fields.keys() <= {f"{name.casefold()}_stiffness" for name in names}
    if {"pad_stiffness", "ballast_stiffness"} <= fields.keys() and (
        "sleeper_mass" in fields or (stack.is_bare and not named)
    ):
        return None
    return meant
