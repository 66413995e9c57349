"""Warnings that follow from a request alone: odd values, fields with no effect, and recalled figures."""

import math
from collections.abc import Iterator
from functools import cache
from typing import Any

from permway_analyses import layer_notices, notices
from permway_analyses.analysis import AnyAnalysis
from permway_analyses.layer_notices import MOST_ITEMS
from permway_analyses.output.words import words
from permway_models import catalogue
from permway_models.base import Input, Notice
from permway_models.rail import Rail, given
from permway_models.track import Track
from permway_models.validation import unusual_values

_DAMPERS = ("damping", "pad_damping", "ballast_damping", "subgrade_damping", "bed_damping")
_LOSSES = ("loss_factor", "pad_loss_factor", "ballast_loss_factor", "bed_loss_factor")
_MOST_LISTED = 8
_NO_SECTION = Notice(
    code="no_value",
    field="track.rail.section_modulus",
    message="Stresses are null without it. Give the section modulus of the foot, or a rail of the catalogue.",
)


def as_typed(analysis: AnyAnalysis, request: Input, typed: Any) -> list[Notice]:
    """All of them, for a request that a user has just ``typed``."""
    track = getattr(request, "track", None)
    missing = track and _gives_stress(analysis, request) and track.rail.section_modulus is None
    return [
        *example_values(request),
        *of_values(analysis, request, typed),
        *unused_fields(analysis, request, typed),
        *_soil_waves(request),
        *_default_joints(request),
        *[_NO_SECTION] * bool(missing),
    ]


def example_values(request: Input) -> list[Notice]:
    about = getattr(request, "about", None)
    if not (labels := [words(path) for path in (about and about.example_values) or ()]):
        return []
    more = len(labels) - _MOST_LISTED
    listed = "; ".join(labels[:_MOST_LISTED]) + f"; and {more} more" * (more > 0)
    message = f"This answer rests on made-up values that are still the example's: {listed}."
    return [Notice(code="example_values", field="", message=message)]


def _soil_waves(request: Input) -> list[Notice]:
    track = getattr(request, "track", None)
    trains = {f"traffic.{n}.speed": one for n, one in enumerate(getattr(request, "traffic", ()))} or {
        "speed": request
    }
    field, speed = max(
        ((name, getattr(one, "speed", 0) or 0) for name, one in trains.items()), key=lambda pair: pair[1]
    )
    knows_its_ground = hasattr(request, "ground") or getattr(request, "critical_speed", None)
    return notices.soil_waves(track, speed, field) if track and speed and not knows_its_ground else []


def _default_joints(request: Input) -> list[Notice]:
    message = (
        "It was taken as 1 m. The blow to the sleepers depends on it: a dip of 3 m or more with the same angle gives "
        "up to half as much again. Give the length over which the rail ends dip."
    )
    return [
        Notice(code="assumed_length", field=f"irregularities.{number}.length", message=message)
        for number, shape in enumerate(getattr(request, "irregularities", None) or ())
        if shape.type == "joint" and "length" not in shape.model_fields_set
    ][:1]


def of_values(analysis: AnyAnalysis, request: Input, typed: Any = None) -> Iterator[Notice]:
    """Those that hold for any point of a study too."""
    yield from unusual_values(request, typed)
    yield from layer_notices.of_request(analysis, request)
    track, zones = getattr(request, "track", None), getattr(request, "zones", None) or ()
    rails = {"track.rail": track and track.rail} | {
        f"zones.{n}.rail": getattr(z, "rail", None) for n, z in enumerate(zones[:MOST_ITEMS])
    }
    for field, rail in given(rails).items():
        for name, known, recalled in _recalled_rails().get(rail.mass_per_length, ()):
            stressed = rail.section_modulus == known.section_modulus and _gives_stress(analysis, request)
            if stressed or (recalled == "all" and rail.second_moment == known.second_moment):
                yield notices.recalled(
                    field, f"The {'figures' if recalled == 'all' else 'section moduli'} of {name}"
                )


@cache
def _recalled_rails() -> dict[float | None, list[tuple[str, Rail, str]]]:
    """By their mass, which finds them after their names are gone."""
    found: dict[float | None, list[tuple[str, Rail, str]]] = {}
    for name, entry in catalogue.entries("rails").items():
        if "recalled" in entry:
            rail = Rail.model_validate(catalogue.rail(name))
            found.setdefault(rail.mass_per_length, []).append((name, rail, entry["recalled"]))
    return found


def _gives_stress(analysis: AnyAnalysis, request: Input) -> bool:
    return getattr(request, "coupled", True) and any(
        name.endswith("stress") for name in analysis.result.model_fields
    )


def unused_fields(analysis: AnyAnalysis, request: Input, typed: Any) -> Iterator[Notice]:
    """A field that a preset supplied is no choice of the user's, and draws no warning."""
    track: Track | None = getattr(request, "track", None)
    if track is None:
        return
    fields = dict(_fields(typed, ""))
    reasons = _idle_names(analysis, request, track.rail, {path.rpartition(".")[2] for path in fields})
    for path in fields:
        if path.startswith("zones") and path.endswith("youngs_modulus"):
            continue
        # A layer has fields of the same names as a rail's.
        *_, holder, name = ["", *path.split(".")]
        if reason := reasons.pop(f"{holder}.{name}", None) or reasons.pop(name, None):
            yield notices.unused(path, reason)
    preset, layers = fields.get("track.preset"), fields.get("track.support.layers")
    if (
        preset
        and isinstance(layers, list)
        and len(layers) < len(catalogue.figures("tracks", preset)["support"].get("layers", ()))
    ):
        message = (
            'This list takes the place of all the preset\'s layers. To change one, give {"pad": "80 kN/mm"}.'
        )
        yield Notice(code="unused_input", field="track.support.layers", message=message)
    elif (
        preset
        and isinstance(layers, dict)
        and not {name.casefold() for name in layers} <= _layer_names(preset)
    ):
        message = (
            "The preset lacks a layer of one of these names, so these take the place of its whole support."
        )
        yield Notice(code="unused_input", field="track.support.layers", message=message)


def _layer_names(preset: str) -> set[str]:
    support = Track.model_validate(catalogue.figures("tracks", preset)).build().support
    return set(support.names) if len(support.layers) > 1 else set()


def _idle_names(analysis: AnyAnalysis, request: Input, rail: Rail, typed: set[str]) -> dict[str, str]:
    euler = (getattr(request, "beam", None) or "euler") == "euler"
    reasons: dict[str, str] = {}
    if not analysis.track_moves:
        reasons |= dict.fromkeys(
            (*_DAMPERS, *_LOSSES, "ballast_mass", "rotary_inertia"),
            f"{analysis.name} takes only the track's stiffness",
        )
    if not analysis.takes_loss_factors:
        reasons["rail.loss_factor"] = "only receptance, insertion-loss and critical-speed take the rail's"
    if not analysis.vibrates:
        reasons["by_frequency"] = f"{analysis.name} takes the layer's static stiffness at every frequency"
        reasons["pad_by_frequency"] = f"{analysis.name} takes the pad's pad_stiffness at every frequency"
    if euler:
        reasons |= dict.fromkeys(
            ("shear_coefficient", "shear_stiffness", "rotary_inertia", "rail.area"),
            "only Timoshenko's beam uses it",
        )
    elif rail.shear_stiffness:
        reasons |= dict.fromkeys(("shear_coefficient", "rail.area"), "shear_stiffness is given")
    product = (rail.youngs_modulus or 210e9) * (rail.second_moment or 0)
    if "bending_stiffness" in typed and not math.isclose(product, rail.bending_stiffness, rel_tol=1e-3):
        reasons["second_moment"] = "a given bending_stiffness wins"
    if (
        euler
        and not math.isclose(product, rail.bending_stiffness, rel_tol=1e-3)
        and not getattr(request, "temperature_drop", None)
    ):
        reasons["youngs_modulus"] = (
            "it changes EI only beside a profile or a second_moment, and without a bending_stiffness"
        )
    if not _gives_stress(analysis, request):
        reasons["section_modulus"] = f"{analysis.name} gives no stress"
    if "max_head_stress" not in analysis.result.model_fields or not getattr(request, "coupled", True):
        reasons["head_section_modulus"] = f"{analysis.name} gives no stress in the head"
    return reasons


def _fields(typed: Any, prefix: str) -> Iterator[tuple[str, Any]]:
    if isinstance(typed, dict):
        for name, value in given(typed).items():
            yield prefix + name, value
            yield from _fields(value, f"{prefix}{name}.")
    elif isinstance(typed, list) and (
        prefix.startswith(("zones", "changes")) or prefix.endswith("support.layers.")
    ):
        for index, item in enumerate(typed[:MOST_ITEMS]):
            yield from _fields(item, f"{prefix}{index}.")
