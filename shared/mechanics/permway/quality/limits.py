"""Limits on track geometry, by speed and by grade."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, get_args

import numpy as np

from permway.numerics.arrays import Array
from permway.recording.filters import D1, FOOT, Band, Chord

Grade = Literal["alert", "intervention", "urgent", "immediate"]
GRADES: tuple[Grade, ...] = get_args(Grade)
Parameter = Literal["level", "long_level", "twist", "deviation"]

EQUAL = 1e-8  # m: a value this near to a limit equals it, and so is within it
_SAME_SPEED = 1e-6  # m/s: 160 km/h is in the row up to 160 km/h, however it was rounded


@dataclass(frozen=True, eq=False)
class Limit:
    """One limit: ``rows`` has its grades, m, for each speed of its table. A row is empty where it does not apply.

    A level is measured in ``view``, and a twist over ``base``, m. A ``warp`` is the largest within that base.
    The grades ``without_ramp`` leave the designed ramp of cant out of a twist.
    """

    parameter: Parameter
    rows: Sequence[Mapping[str, float]]
    view: Band | Chord = D1
    base: float = 0.0
    warp: bool = False
    without_ramp: Sequence[str] = ()

    @cached_property
    def table(self) -> Array:
        """A row for each speed and a column for each grade; infinite where there is no limit."""
        return np.array([[row.get(grade, math.inf) for grade in GRADES] for row in self.rows])

    @property
    def measure(self) -> str:
        if self.warp:
            return f"warp within {self.base / FOOT:.0f} ft"
        return f"a base of {self.base:g} m" if self.parameter == "twist" else str(self.view)


@dataclass(frozen=True, eq=False)
class GeometryLimits:
    """A table of ``limits``. ``speeds`` has the highest of each row, m/s. With ``classes`` row 0 is class 1.

    >>> GeometryLimits([Limit("level", [{"alert": 0.006, "immediate": 0.023}])]).rows_at(np.array([40.0]))
    array([0])
    """

    limits: Sequence[Limit]
    speeds: Sequence[float] = (math.inf,)
    classes: bool = False

    def rows_at(self, speed: Array) -> Array:
        """Above the highest speed it is the last row."""
        return np.minimum(np.searchsorted(self.speeds, speed - _SAME_SPEED), len(self.speeds) - 1)

    def of(self, parameter: Parameter) -> list[Limit]:
        return [limit for limit in self.limits if limit.parameter == parameter]


@dataclass(frozen=True)
class LineSpeed:
    """``speed``, m/s, holds outside the ``zones``: each a start and an end, m, and its speed. They do not overlap."""

    speed: float
    zones: Sequence[tuple[float, float, float]] = ()

    def at(self, chainage: Array) -> Array:
        found = np.full(np.shape(chainage), float(self.speed))
        if self.zones:
            starts, ends, speeds = np.array(sorted(self.zones)).T
            zone = starts.searchsorted(chainage, "right") - 1
            inside = (zone >= 0) & (chainage < ends[zone])
            found[inside] = speeds[zone[inside]]
        return found

    def highest(self, edges: Array) -> Array:
        """Between each two of the rising ``edges``."""
        changes = [end for zone in self.zones for end in zone[:2] if edges[0] < end < edges[-1]]
        places = np.union1d(edges[:-1], changes)
        return np.asarray(np.maximum.reduceat(self.at(places), places.searchsorted(edges[:-1])))


def grades_passed(sizes: Array, limits: Array) -> Array:
    """The index of the highest grade that each size passes, or −1. The last axis runs over the grades."""
    passed = sizes > limits + EQUAL
    return np.asarray(np.where(passed.any(axis=-1), len(GRADES) - 1 - passed[..., ::-1].argmax(axis=-1), -1))
