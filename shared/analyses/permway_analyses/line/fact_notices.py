"""Warnings about a line's facts, the same for every request that has them."""

from collections.abc import Iterable, Iterator
from typing import Any

from permway.line.stretches import TOUCHING, Stretches
from permway.quality.limits import GRADES, Limit
from permway_analyses import notices
from permway_analyses.output.words import listed
from permway_models import catalogue
from permway_models.base import Notice
from permway_models.line.facts import LineFacts
from permway_models.quantities import kinds

_AT_ANY_SPEED = "your own limits are the same at every speed"


def of_table(facts: LineFacts) -> Iterator[Notice]:
    """How far its limits can be trusted."""
    name = facts.limits_in_force
    if isinstance(name, str) and "recalled" in catalogue.entries("limits")[name]:
        yield notices.recalled("limits", f"Most limits of {name}")
    if facts.is_beyond_limits:
        top = kinds.SPEED.show(facts.geometry_limits.top_speed)
        whose = f"The limits of {name}" if isinstance(name, str) else "Some of your limits"
        yield notices.outside_range(
            "speed", f"{whose} end at {top}. Their last row was used, and may be too lax."
        )


def of_speeds(
    facts: LineFacts, extent: tuple[float, float], words: str, in_curves: bool = False
) -> Iterator[Notice]:
    """Those that pick no limits and are not used ``in_curves``. ``words`` tell the line's ``extent``."""
    limits = facts.limits_in_force
    for name in ("speed", "speeds"):
        if getattr(facts, name) and not limits:
            yield notices.unused(name, "it picks among the limits of the catalogue, and there are none")
    if facts.speeds and not (facts.limits_go_by_speed or in_curves):
        yield notices.unused("speeds", _AT_ANY_SPEED)
    if (
        facts.speed
        and facts.track_class
        and not (in_curves or type(facts).model_fields["speed"].is_required())
    ):
        yield notices.unused("speed", "track_class picks the limits")
    zones = facts.laid(facts.speeds)
    yield from off_the_line("speeds", zones, extent, words)
    if clash := zones.first_clash(TOUCHING):
        message = f"It overlaps stretch {min(clash) + 1}. Wherever speeds overlap, the lower one holds."
        yield Notice(code="overlapping_speeds", field=f"speeds.{max(clash)}", message=message)


def of_due_dates(facts: LineFacts, limits: Iterable[Limit]) -> Iterator[Notice]:
    """Of a forecast or a plan, whose dates go by these ``limits``."""
    names: dict[str, dict[str, None]] = {}
    for limit in limits:
        names.setdefault(GRADES[limit.due_grade], {})[limit.parameter.replace("_", " ")] = None
    for grade, own in names.items():
        if grade != "intervention":
            message = (
                f"They have no intervention limit on the {listed(own)}, so the dates go by the {grade} limit."
            )
            yield Notice(code="other_grade", field="limits", message=message)
    if facts.speed and not facts.limits_go_by_speed:
        yield notices.unused("speed", _AT_ANY_SPEED)


def off_the_line(
    field: str, stretches: Stretches[Any], extent: tuple[float, float], words: str
) -> Iterator[Notice]:
    """For the first that is. An extent with no length is one place."""
    inside = stretches.enter(extent[0], max(extent[1], extent[0] + TOUCHING))
    if not inside.all():
        yield notices.unused(f"{field}.{inside.argmin()}", words)


def idle_works(facts: LineFacts) -> list[Notice]:
    return (
        [notices.unused("works", "only a forecast and a plan take account of past works")]
        if facts.works
        else []
    )
