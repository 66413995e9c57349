"""Warnings that more than one analysis gives."""

import math
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

import permway
from permway.track.roles import may_be_soil
from permway.track.track import GRAVITY
from permway_models.base import Notice
from permway_models.quantities import kinds
from permway_models.track import Track
from permway_models.vehicle import SAFE_SHARE

# A half-space under a strip of 3 m gives a track modulus of about its shear modulus over this share.
_SHEAR_MODULUS, _SOIL_DENSITY = 0.8, 1800.0  # and kg/m³
_SLIGHT_PULL = 0.06  # of the largest seat load
OVERTURNS = "The inner wheel would carry no load: the vehicle would overturn."
FINEST_SPECTRUM = (
    "at the finest resolution that the solver allows. Very low speeds, very light damping and Timoshenko rails need "
    "the most."
)
FINEST_MESH = (
    "on the finest mesh that this run can afford. Sharp blows need the most, and seat loads rarely settle to better "
    "than 0.003."
)


def accuracy_not_reached(estimate: float, tolerance: float, effort: str = FINEST_SPECTRUM) -> Notice:
    message = f"The estimated error is {estimate:.2g}, above the tolerance of {tolerance:.2g}, {effort}"
    return Notice(code="accuracy_not_reached", field="tolerance", message=message)


def contact_lost(lowest_force: float | None = None) -> Notice:
    level = "below zero" if lowest_force is None else f"to {kinds.FORCE.show(lowest_force)}"
    return Notice(
        code="contact_lost",
        field="speed",
        message=f"The contact force falls {level}: the wheel would leave the rail. "
        "The model keeps it attached, so the forces are only indicative.",
    )


def sparse_sleepers(track: permway.Track) -> list[Notice]:
    """For the analyses that smear the sleepers into a continuous foundation."""
    ratio = track.wavenumber * track.sleeper_spacing
    if ratio <= 1.5:
        return []
    message = (
        f"λ × spacing is {ratio:.3g}. Above 1.5 a wheel rests on about one sleeper, and a continuous "
        "foundation stands in poorly for them; check with discrete-supports."
    )
    return [outside_range("track.support", message)]


ASSUMED_DAMPING = Notice(
    code="assumed_damping",
    field="track.support",
    message="A support has no damping, and undamped track rings for ever. It was given 1% of the critical "
    "damping, which is not counted in the dissipated energy. Give damping to replace that.",
)


def in_tension(track: permway.Track, lowest: float, highest: float, where: str, field: str) -> list[Notice]:
    """A warning if the ``lowest`` reaction pulls much harder than the track's own weight presses.

    Any wheel lifts the track a little beside it, and that leaves the ``highest`` reaction as it is.
    """
    weight = GRAVITY * (track.rail.mass_per_length * track.sleeper_spacing + track.support.carried_mass)
    if lowest >= -weight - _SLIGHT_PULL * highest:
        return []
    message = (
        f"The support {where} would be in tension by {kinds.FORCE.show(-lowest)}, more than the "
        f"{kinds.FORCE.show(float(weight))} that the track's given masses weigh. "
        "The model lets it pull; a real sleeper would lift."
    )
    return [Notice(code="support_in_tension", field=field, message=message)]


def each_once(found: Iterable[Notice]) -> list[Notice]:
    return list({(one.code, one.field, one.message): one for one in found}.values())


def outside_range(field: str, message: str) -> Notice:
    return Notice(code="outside_range", field=field, message=message)


def unused(field: str, reason: str) -> Notice:
    return Notice(code="unused_input", field=field, message=f"It has no effect: {reason}.")


def unused_settlement_factors(**lists: Sequence[Any] | None) -> list[Notice]:
    """``lists`` are the request's changes and zones."""
    fields = (
        f"{name}.{number}.settlement_factor"
        for name, items in lists.items()
        for number, item in enumerate(items or ())
        if item.settlement_factor is not None
    )
    return [unused(field, "only settlement lets a sleeper settle") for field in islice(fields, 1)]


def recalled(field: str, what: str) -> Notice:
    message = f"{what} were recalled, and not read in any source. Check them against the standard."
    return Notice(code="recalled_figures", field=field, message=message)


UNUSED_MASS = unused("unsprung_mass", "a vehicle's wheels have half its wheelset_mass")


def wheel_leaves_rail(wheel: str, where: str) -> Notice:
    message = (
        f"{wheel} leaves the rail at {where}. The model follows its flight and landing, but only vertically, "
        "and says nothing of derailment."
    )
    return Notice(code="contact_lost", field="speed", message=message)


def soil_waves(track: Track, speed: float, field: str = "speed") -> list[Notice]:
    """A warning if the ground, were it all of the softness but that of pads and mats, is near its critical speed."""
    support = track.build(seat_load=0.0).support
    give = sum(1 / one.stiffness for one in support.layers[support.bed_at :] if may_be_soil(one.name))
    stiffness = 1 / give if give else support.bed_stiffness
    critical = math.sqrt(_SHEAR_MODULUS * stiffness / track.spacing / _SOIL_DENSITY)
    if speed <= SAFE_SHARE * critical:
        return []
    message = (
        f"If this track's softness is that of its ground, the ground's critical speed is roughly "
        f"{kinds.SPEED.show(round(critical * 0.36) / 0.36)}, and {kinds.SPEED.show(speed)} is near or above that. "
        "That is no bound: a soft top layer makes it lower. Soil waves then multiply the deflection, "
        "and this analysis has none. Run critical-speed with the layers of a soil report."
    )
    return [Notice(code="soil_waves", field=field, message=message)]
