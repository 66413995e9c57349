"""Warnings that more than one analysis gives."""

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


def outside_range(field: str, message: str) -> Notice:
    return Notice(code="outside_range", field=field, message=message)
