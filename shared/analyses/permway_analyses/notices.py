"""Warnings that more than one analysis gives."""

import permway
from permway_models.base import Notice
from permway_models.quantities import kinds


def accuracy_not_reached(estimate: float, tolerance: float) -> Notice:
    return Notice(
        code="accuracy_not_reached",
        field="tolerance",
        message=f"The estimated error is {estimate:.2g}, above the tolerance of {tolerance:.2g}, at the finest "
        "resolution that the solver allows. Very low speeds and very light damping need the most.",
    )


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


def outside_range(field: str, message: str) -> Notice:
    return Notice(code="outside_range", field=field, message=message)
