"""Warnings of how an analysis had to take a track's layers."""

from collections.abc import Iterator
from typing import Any

import permway
from permway.static.seat_law import SeatLaw
from permway.track.roles import is_at_sleeper, is_ballast, is_subgrade
from permway_analyses.analysis import AnyAnalysis
from permway_analyses.output.words import some_of
from permway_models.base import Input, Notice
from permway_models.quantities import kinds
from permway_models.support import SupportFields
from permway_models.track import Track

MOST_ITEMS = 200  # of a list that are searched
_MOST_NAMED = 6
_AS_DAMPER = "A moving load can take no loss factor, so each became the damper that matches it at its layer's resonance"


def of_request(analysis: AnyAnalysis, request: Input) -> Iterator[Notice]:
    values = vars(request)
    tracks: dict[str, Any] = {name: values.get(name) for name in ("track", "reference")}
    tracks["proposed.track"] = getattr(values.get("proposed"), "track", None)
    moving = analysis.track_moves and not analysis.takes_loss_factors
    bends = getattr(values.get("sleeper"), "bending_stiffness", None)
    ballast_matters = moving or bends or values.get("changes") or values.get("zones")
    for name, track in tracks.items():
        if not isinstance(track, Track):
            continue
        field = f"{name}.support"
        if track.support.curve_loads:
            yield from _of_curves(analysis, track, field)
        if analysis.track_moves:
            yield from _without_mass(track, field)
        if moving:
            yield from _as_dampers(track, field)
        if ballast_matters:
            yield from _assumed_ballast(track.support.layers, field)
    for field, support in _other_supports(values):
        if moving and _has(support, "loss_factor"):
            yield Notice(code="loss_as_damper", field=field, message=f"{_AS_DAMPER}.")
        yield from _assumed_ballast(support.layers if moving else None, field)
        if not analysis.follows_curves and _has(support, "curve"):
            message = f"This analysis is linear, so a curve was read at {kinds.FORCE.show(tracks['track'].seat_load)}."
            yield Notice(code="one_stiffness", field=field, message=message)


def _other_supports(values: dict[str, Any]) -> Iterator[tuple[str, SupportFields]]:
    yield from ((f"changes.{n}", one) for n, one in enumerate((values.get("changes") or ())[:MOST_ITEMS]))
    zones = enumerate((values.get("zones") or ())[:MOST_ITEMS])
    yield from ((f"zones.{n}.support", one.support) for n, one in zones if getattr(one, "support", None))


def _has(support: SupportFields, ending: str) -> bool:
    layers = support.layers or ()
    parts = layers.values() if isinstance(layers, dict) else map(vars, layers)
    return any(
        value and name.endswith(ending)
        for part in (vars(support), *parts)
        if isinstance(part, dict)
        for name, value in part.items()
    )


def _of_curves(analysis: AnyAnalysis, track: Track, field: str) -> Iterator[Notice]:
    support = track.build().support
    if support.has_curve and SeatLaw.of(support).folds:
        message = (
            "A curve rises so steeply that the deflection would fall as the load grows. Is it the tangent stiffness, "
            "and not the secant? The largest load for each deflection was taken."
        )
        yield Notice(code="unusual_value", field=f"{field}.layers", message=message)
    if not support.has_curve or analysis.follows_curves:
        return
    taken = (track.build_vibrating() if analysis.vibrates else track.build()).support.layers
    read = [
        f"{kinds.STIFFNESS.show(float(one.stiffness))} for {name}"
        for name, own, one in zip(support.names, support.layers, taken, strict=True)
        if own.curve and not one.by_frequency
    ]
    where = (
        f"the heaviest wheel's seat load of {kinds.FORCE.show(track.seat_load)}"
        if track.seat_load
        else "no load"
    )
    message = (
        f"This analysis is linear, so every sleeper has the {'tangent' if analysis.vibrates else 'secant'} "
        f"stiffness at {where}: {some_of(read, _MOST_NAMED)}."
    )
    if track.seat_load and not analysis.vibrates:
        message += (
            " Seat loads can then be 10 to 30% too low. track-check lets each sleeper stiffen under its own "
            "load."
        )
    yield from [Notice(code="one_stiffness", field=f"{field}.layers", message=message)] * bool(read)


def _without_mass(track: Track, field: str) -> Iterator[Notice]:
    """One spring, or a stack of pads, may well be a fastening on rigid ground."""
    support, layers = track.support, track.support.layers or ()
    ballasted = (
        support.track_modulus
        or support.subgrade_coefficient
        or any(is_ballast(one.name) or is_at_sleeper(one.name) or is_subgrade(one.name) for one in layers)
    )
    if ballasted and not track.slab and not any(one.mass for one in layers):
        message = (
            "It has no masses, so only the rail moves: there is no sleeper to resonate, to lift or to strike the "
            "ballast, and dynamic forces can be far off. Give layers with half a sleeper's mass on the ballast, or "
            "take a track such as dutch-ballasted."
        )
        yield Notice(code="no_track_mass", field=field, message=message)


def _as_dampers(track: Track, field: str) -> Iterator[Notice]:
    if not (track.support.layers or _has(track.support, "loss_factor")):
        return
    built = track.build()
    support, damped = built.support, built.with_dampers().support
    dampers = [
        f"{kinds.DAMPING.show(float(new.damping - old.damping))} for {name}"
        for name, old, new in zip(support.names, support.layers, damped.layers, strict=True)
        if old.loss_factor
    ]
    if dampers:
        message = (
            f"{_AS_DAMPER}: {some_of(dampers, _MOST_NAMED)}. That damps slower motion less. Give damping to "
            "choose your own."
        )
        yield Notice(code="loss_as_damper", field=field, message=message)


def _assumed_ballast(layers: object, field: str) -> Iterator[Notice]:
    """Of two layers, or of bare ones, there is nothing to mistake."""
    if not isinstance(layers, list) or len(layers) < 3:
        return
    support = permway.Stack([layer.build(0.0) for layer in layers])
    if not support.is_bare and not is_ballast(layers[at := support.ballast_at].name):
        message = (
            f"No layer is called ballast, so {support.names[at]} was taken for it: the sleeper lies, lifts and bends "
            "on it, and all that is given or asked of the ballast is its own. Call the layer that you mean ballast."
        )
        yield Notice(code="assumed_ballast", field=f"{field}.layers", message=message)
