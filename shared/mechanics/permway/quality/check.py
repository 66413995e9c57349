"""A recording judged against limits: its defects, its sections, and what it cannot tell."""

from dataclasses import dataclass, field

import numpy as np

from permway.line.equations import Equations
from permway.line.sections import SECTION, Grid
from permway.quality.curves import Curve, curves_of
from permway.quality.defect import Defect
from permway.quality.deviations import Section, graded, sections_of
from permway.quality.exceedances import find_defects
from permway.quality.limits import GeometryLimits, Limit, LineSpeed
from permway.quality.obstacles import obstacle
from permway.quality.restrictions import MARGIN, Restriction, restrictions
from permway.recording.parameters import with_deviations
from permway.recording.recording import Recording
from permway.si_only import si_only


@dataclass(frozen=True)
class GeometryCheck:
    """``grades`` has each section's: "none" if its deviation passes no limit, and None if that was not judged.

    ``not_judged`` has each limit that the recording cannot show, with the reason. ``poor_sections`` are those past
    a limit on their deviation, worst first. ``doubtful_sections`` would be, but have too few readings.
    """

    defects: list[Defect]
    sections: list[Section]
    grades: list[str | None]
    judged: list[Limit]
    not_judged: list[tuple[Limit, str]]
    poor_sections: list[Defect] = field(default_factory=list)
    doubtful_sections: list[Defect] = field(default_factory=list)
    curves: list[Curve] = field(default_factory=list)
    restrictions: list[Restriction] = field(default_factory=list)


@si_only
def geometry_check(
    recording: Recording,
    limits: GeometryLimits,
    speed: float | LineSpeed = 0.0,
    section_length: float = SECTION,
    equations: Equations | None = None,
    restriction_margin: float = MARGIN,
) -> GeometryCheck:
    """Judge each channel of a recording that has a limit.

    Parameters:
        recording: From :meth:`Recording.of`.
        limits: The table to judge by.
        speed: Of the line, m/s, which picks the table's row.
        section_length: Sections begin at multiples of this, m.
        equations: Any kilometres that are too long.
        restriction_margin: On each side of a defect that slows the trains, m.

    Returns:
        The defects, worst first, and the sections, the curves and the restrictions by chainage.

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
    grid = Grid(section_length, equations=equations or Equations())
    defects = find_defects(recording, limits, speed, judged)
    edges = grid.covering(*recording.extent)
    sections, grading = sections_of(recording, edges), graded(recording, edges, limits, speed, judged)
    read = np.flatnonzero([_has_figures(section) for section in sections])
    own = slice(read[0], read[-1] + 1) if len(read) else slice(0)
    return GeometryCheck(
        defects,
        sections[own],
        grading.grades[own],
        judged,
        not_judged,
        grading.poor,
        grading.doubtful,
        curves_of(recording, limits, speed),
        restrictions(defects, restriction_margin, speed),
    )


def _has_figures(section: Section) -> bool:
    return any(getattr(section, row.largest_field) is not None for row in with_deviations())


def applying(limits: GeometryLimits, speed: LineSpeed, extent: tuple[float, float]) -> list[Limit]:
    """Those that hold at any of the speeds along this ``extent``, m."""
    edges = speed.stretches.edges(*extent)
    rows = limits.rows_at(speed.at(edges[: max(len(edges) - 1, 1)]))
    return [one for one in limits.limits if np.isfinite(one.table[rows]).any()]


def sorted_out(
    recording: Recording, limits: GeometryLimits, speed: LineSpeed, on: str = ""
) -> tuple[list[Limit], list[tuple[Limit, str]]]:
    """Of the limits that apply at the line's speeds: those that can be judged, and the others with the reason.

    Either has only those ``on`` one parameter, if that is named.
    """
    own = (one for one in applying(limits, speed, recording.extent) if on in ("", one.on.name))
    reasons = [(one, obstacle(recording, limits, one, speed)) for one in own]
    return [one for one, reason in reasons if not reason], [pair for pair in reasons if pair[1]]
