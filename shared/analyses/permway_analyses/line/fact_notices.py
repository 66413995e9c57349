"""Warnings about a line's facts, the same for every request that has them."""

from collections.abc import Iterable, Iterator
from typing import Any

from permway.line.stretches import TOUCHING, Stretches
from permway.quality.limits import GRADES, Limit
from permway_analyses import notices
from permway_analyses.line import folder
from permway_analyses.line.assets import listed_assets
from permway_analyses.output.words import listed
from permway_models import catalogue
from permway_models.base import Notice
from permway_models.line.facts import LineFacts, without_speed
from permway_models.line.writing import from_to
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
    yield from off_the_line(facts, "speeds", extent, words)
    lowest = Stretches.of((start, end, zone.speed) for start, end, zone in zones).lowest()
    for start, end, zone in zones if zones.first_clash(TOUCHING) else ():
        if slower := [one for one in lowest.where(lowest.overlap(start, end) > TOUCHING) if one < zone.speed]:
            message = (
                f"From {from_to(start, end, facts.written_as)} it overlaps a stretch of "
                f"{kinds.SPEED.show(min(slower))}. Wherever speeds overlap, the lower one holds."
            )
            yield Notice(code="overlapping_speeds", field=field_of(facts, "speeds", zone), message=message)
            break
    if where := lacking_speed(facts, extent):
        message = (
            f"There is none from {where}, so the highest of the speeds, {kinds.SPEED.show(facts.line_speed.speed)}, "
            "stands in. Give the speed that holds outside them."
        )
        yield Notice(code="no_speed", field="speed", message=message)


def lacking_speed(facts: LineFacts, extent: tuple[float, float]) -> str:
    """The first stretch that has none and needs one, in words."""
    if not (facts.lacks_speed and (gaps := without_speed(facts.laid(facts.speeds), extent))):
        return ""
    return from_to(*gaps[0], facts.written_as) + f" and {len(gaps) - 1:,} more" * (len(gaps) > 1)


def field_of(facts: LineFacts, name: str, item: Any) -> str:
    return f"{name}.{next(at for at, one in enumerate(getattr(facts, name)) if one is item)}"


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


def off_the_line(facts: LineFacts, name: str, extent: tuple[float, float], words: str) -> Iterator[Notice]:
    """For the first of this list that is. An extent with no length is one place."""
    stretches = facts.laid(getattr(facts, name))
    if outside := stretches.where(~stretches.enter(extent[0], max(extent[1], extent[0] + TOUCHING))):
        yield notices.unused(field_of(facts, name, outside[0]), words)


def of_folder(facts: LineFacts) -> Iterator[Notice]:
    """Of its files, and of assets that all lie elsewhere."""
    yield from folder.notices(facts)
    if facts.laid(facts.assets).values and not listed_assets(facts):
        yield notices.unused("assets", "none of them lies on the readings")


def idle_works(facts: LineFacts) -> list[Notice]:
    return (
        [notices.unused("works", "only a forecast and a plan take account of past works")]
        if facts.works
        else []
    )
