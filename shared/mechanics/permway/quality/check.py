"""A recording judged against limits: its defects, its sections, and what it cannot tell."""

from dataclasses import dataclass

import numpy as np

from permway.numerics.arrays import Array
from permway.quality.defects import Defect, find_defects
from permway.quality.deviations import SECTION, Section, level_sections, round_edges
from permway.quality.limits import GRADES, GeometryLimits, Limit, LineSpeed, grades_passed
from permway.recording.filters import Chord, same, usual_step
from permway.recording.recording import Recording
from permway.si_only import si_only


@dataclass(frozen=True)
class GeometryCheck:
    """``grades`` has each section's: "none" if its deviation passes no limit, and None if that was not judged.

    ``not_judged`` has each limit that the recording cannot show, with the reason.
    """

    defects: list[Defect]
    sections: list[Section]
    grades: list[str | None]
    judged: list[Limit]
    not_judged: list[tuple[Limit, str]]


@si_only
def geometry_check(
    recording: Recording,
    limits: GeometryLimits,
    speed: float | LineSpeed = 0.0,
    section_length: float = SECTION,
) -> GeometryCheck:
    """Judge the level and the twist of a recording.

    Parameters:
        recording: From :meth:`Recording.of`.
        limits: The table to judge by.
        speed: Of the line, m/s, which picks the table's row.
        section_length: Sections begin at multiples of this, m.

    Returns:
        The defects, worst first, and the sections by chainage.

    Range:
        Band D1 needs readings at most 1.5 m apart. The 25 m beside an end or a long gap are less certain.

    Reference:
        EN 13848-1:2019 for the bands, and EN 13848-5:2008 for the grades.

    >>> x = np.arange(0, 400, 0.25)
    >>> run = Recording.of(x, {"left": -0.02 * np.exp(-((x - 250) ** 2) / 4), "right": 0 * x})
    >>> (dip,) = geometry_check(run, GeometryLimits([Limit("level", [{"alert": 0.006}])])).defects
    >>> dip.chainage, dip.rail, dip.grade
    (250.0, 'left', 'alert')
    """
    speed = speed if isinstance(speed, LineSpeed) else LineSpeed(speed)
    judged, not_judged = sorted_out(recording, limits, speed)
    defects = find_defects(recording, limits, speed, [one for one in judged if one.parameter != "deviation"])
    sections = level_sections(recording, round_edges(*recording.extent, section_length))
    if known := [at for at, section in enumerate(sections) if section.level_deviation is not None]:
        sections = sections[known[0] : known[-1] + 1]
    else:
        sections = []
    return GeometryCheck(defects, sections, section_grades(sections, limits, speed), judged, not_judged)


def sorted_out(
    recording: Recording, limits: GeometryLimits, speed: LineSpeed
) -> tuple[list[Limit], list[tuple[Limit, str]]]:
    """Of the limits that apply at the line's speeds: those that can be judged, and the others with the reason."""
    first, last = recording.extent
    changes = [end for zone in speed.zones for end in zone[:2] if first < end < last]
    rows = limits.rows_at(speed.at(np.array([first, *changes])))
    reasons = [
        (one, _obstacle(recording, one)) for one in limits.limits if np.isfinite(one.table[rows]).any()
    ]
    return [one for one, reason in reasons if not reason], [pair for pair in reasons if pair[1]]


def _obstacle(recording: Recording, limit: Limit) -> str:
    if limit.parameter == "twist":
        base = recording.twist_base or 0
        if recording.twist and not limit.warp and same(Chord(0, limit.base), Chord(0, base)):
            return ""
        if recording.cross_level:
            return _too_few(recording.cross_level[0], limit.base, limit.base)
        if recording.twist:
            return f"the recording has no cross level, and its twist is on a base of {base:g} m"
        return "the recording has no cross level, and no twist of a known base"
    if not recording.levels:
        return "the recording has no level"
    source, view = recording.source(limit.view), limit.view
    if source is None:
        held = " and ".join(str(level.view) for level in recording.levels)
        return f"the level is recorded only as {held}, which lacks some of those waves"
    if same(source.view, view):
        return ""
    length = view.length if isinstance(view, Chord) else view.longest
    return min(
        _too_few(x, length / 2, length if isinstance(view, Chord) else 0) for x, _ in source.rails.values()
    )


def _too_few(chainage: Array, longest_step: float, least_length: float) -> str:
    if (step := usual_step(chainage)) > longest_step * 1.001:
        return f"the readings are {step:.3g} m apart, which is too far"
    return "the recording is too short" if chainage[-1] - chainage[0] < least_length else ""


def section_grades(sections: list[Section], limits: GeometryLimits, speed: LineSpeed) -> list[str | None]:
    """By the deviation of the worse rail, at the highest speed in each."""
    if not sections or not (found := limits.of("deviation")):
        return [None] * len(sections)
    edges = np.array([sections[0].start, *(section.end for section in sections)])
    sizes = np.array([section.level_deviation for section in sections], float)
    passed = grades_passed(sizes[:, None], found[0].table[limits.rows_at(speed.highest(edges))])
    return [
        None if np.isnan(size) else ("none", *GRADES)[at + 1] for size, at in zip(sizes, passed, strict=True)
    ]
