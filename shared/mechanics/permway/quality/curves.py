"""The curves of a line at its speed: their cant deficiency, and the highest speed that each permits."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from permway.line.stretches import TOUCHING
from permway.numerics.arrays import Array
from permway.quality.defect import Defect
from permway.quality.limits import DEFICIENCY, RAIL_HEAD, STANDARD_GAUGE, GeometryLimits, LineSpeed
from permway.quality.obstacles import of_gauge
from permway.recording.channel import Channel
from permway.recording.curve_search import LEAST_CANT
from permway.recording.design import Arc, Design
from permway.recording.recording import Recording
from permway.track.track import GRAVITY

# In metres on standard gauge, for limits that have none: that of the EU's infrastructure TSI.
_USUAL_DEFICIENCY = 0.153
AS_LAID = 0.002  # m: a cant that was laid to some figure is read up to this far to either side of it


@dataclass(frozen=True)
class Curve:
    """A circular arc, in SI. Its ``cant`` is a size, and is ``adverse`` if the outer rail is the lower.

    ``cant_deficiency`` is at the line's ``speed``, where it has its ``least_cant``. ``max_speed`` is that at which it
    reaches the ``allowed_deficiency``. Each is None if the radius, the cant or the speed is not known.
    """

    start: float
    end: float
    radius: float | None
    cant: float | None
    least_cant: float | None
    adverse: bool
    speed: float | None
    cant_deficiency: float | None = None
    max_speed: float | None = None
    allowed_deficiency: float | None = None

    @property
    def is_too_fast(self) -> bool:
        return self.max_speed is not None and self.max_speed < (self.speed or 0)


def curves_of(recording: Recording, limits: GeometryLimits, speed: LineSpeed) -> list[Curve]:
    """On another gauge than that of the limits, nothing follows from a radius and a cant."""
    found = [_curve(arc, limits, speed.in_curves) for arc in recording.design.arcs if not arc.cut]
    if of_gauge(recording, limits):
        return [replace(one, cant_deficiency=None, max_speed=None, allowed_deficiency=None) for one in found]
    return found


def _curve(arc: Arc, limits: GeometryLimits, speed: LineSpeed) -> Curve:
    fastest = (
        float(speed.highest(np.array([arc.start, arc.end + TOUCHING]))[0]) if speed.zones else speed.speed
    )
    cant, adverse = None if arc.cant is None else abs(arc.cant), (arc.cant or 0) < -LEAST_CANT
    curve = Curve(
        arc.start,
        arc.end,
        arc.curvature and 1 / arc.curvature,
        cant,
        arc.least_cant,
        adverse,
        fastest or None,
    )
    if arc.curvature is None or arc.least_cant is None:
        return curve
    highest, allowed = _highest_speed(arc.curvature, arc.least_cant, limits)
    deficiency = _balancing_cant(arc.curvature, fastest, limits) - arc.least_cant if fastest else None
    return replace(curve, cant_deficiency=deficiency, max_speed=highest, allowed_deficiency=allowed)


def _rail_centres(limits: GeometryLimits) -> float:
    return limits.rail_centres or limits.nominal_gauge + RAIL_HEAD


def _balancing_cant(curvature: Any, speed: Any, limits: GeometryLimits) -> Any:
    """s v²/(g R), which on standard gauge is 11.8 V²/R in mm, km/h and m."""
    return _rail_centres(limits) * speed**2 * curvature / GRAVITY


def _highest_speed(curvature: float, cant: float, limits: GeometryLimits) -> tuple[float, float]:
    """With the deficiency that is allowed at it, which may differ from one row of speeds to the next."""
    usual = _USUAL_DEFICIENCY * _rail_centres(limits) / (STANDARD_GAUGE + RAIL_HEAD)
    rows = next((limit.rows for limit in limits.of(DEFICIENCY)), [{}] * len(limits.speeds))
    for row, top in zip(rows, [*limits.speeds[:-1], math.inf], strict=True):
        allowed = limits.posted_deficiency or max(row.values(), default=usual)
        speed = math.sqrt(max(cant + allowed, 0) / _balancing_cant(curvature, 1.0, limits))
        if speed <= top:
            break
    bottom = max((one for one in limits.speeds if one < top and one != limits.speeds[-1]), default=0.0)
    return max(speed, bottom), allowed


def along_the_line(design: Design, name: str, limits: GeometryLimits, speed: LineSpeed) -> Channel:
    """The cant or its deficiency: each arc's worst all along it, and its share of that in the transitions."""

    def of_arcs(field: str) -> Array:
        values = np.array([getattr(arc, field) for arc in design.arcs] or [0.0], float)
        return np.asarray(values[design.nearest])

    if name == DEFICIENCY:
        balance = _balancing_cant(of_arcs("curvature"), speed.in_curves.at(design.chainage), limits)
        values = balance - of_arcs("least_cant")
    else:
        values = of_arcs("most_cant")
        for bound in {size for limit in limits.of(name) for row in limit.rows for size in row.values()}:
            values[(values > bound) & (values <= bound + AS_LAID)] = bound
    return Channel("cant", design.chainage, np.nan_to_num(values) * design.share)


def of_its_curve(defect: Defect, design: Design, limits: GeometryLimits, speed: LineSpeed) -> Defect:
    """One of the cant or of its deficiency lies in the middle of its arc. The second permits the curve's own speed."""
    place = np.array([defect.chainage])
    arc = design.arcs[design.at(design.nearest, place)[0]]
    defect = replace(defect, chainage=min(max((arc.start + arc.end) / 2, defect.start), defect.end))
    if defect.parameter != DEFICIENCY:
        return defect
    run_at = float(speed.in_curves.at(place)[0])
    highest = _curve(arc, limits, speed).max_speed if defect.grade == "immediate" else run_at
    return replace(defect, speed=run_at, permitted_speed=min(highest or 0.0, run_at), permitted_class=None)
