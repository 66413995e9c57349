"""Limits on track geometry, by speed and by grade."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, get_args

import numpy as np

from permway.line.stretches import Stretches
from permway.numerics.arrays import Array
from permway.recording.channel import Channel
from permway.recording.filtering import without_ramps
from permway.recording.filters import BANDS, USUAL_BASE, Band, Base, Chord, Filter, Mean, lacks
from permway.recording.parameters import Parameter, bounded_by
from permway.recording.vertical_curves import without_curves

Grade = Literal["alert", "intervention", "urgent", "immediate"]
GRADES: tuple[Grade, ...] = get_args(Grade)
Where = Literal["", "straight", "curves", "flat", "sharp", "high_cant", "reversed"]
FLAT, HIGH_CANT = 2500.0, 6 * 0.0254  # m of radius and of cant
_WHERE_IN_WORDS: dict[Where, str] = {
    "straight": "on straight track",
    "curves": "in curves",
    "flat": f"on straight track and above a radius of {FLAT:,.0f} m",
    "sharp": "in sharp curves with a high cant",
    "high_cant": f"where the cant is {HIGH_CANT / 0.0254:.0f} in or more",
    "reversed": "where it is reversed in a curve",
}

DEFICIENCY = "cant_deficiency"
STANDARD_GAUGE = 1.435
RAIL_HEAD = 0.065  # m: the wheels run this much further apart than the gauge

EQUAL = 1e-8  # m: a value this near to a limit equals it, and so is within it
SAME_SPEED = 1e-6  # m/s: 160 km/h is in the row up to 160 km/h, however it was rounded


@dataclass(frozen=True, eq=False)
class Limit:
    """One limit: ``rows`` has its grades, m, for each speed of its table. A row is empty where it does not apply.

    ``parameter`` is such as "level", "twist", "wide_gauge" or "deviation". Waves are measured in ``view``, by default
    their usual band. A twist is measured over ``base``, m, as a mean is. A ``warp`` is the largest within that base.
    The grades ``without_ramp`` leave out what was designed: a ramp of cant in a twist, or a curve on a chord.
    With ``uniformity``, an offset from a chord counts from the mean of those around it.

    Past the immediate limit the speed falls to that of a row which holds. A rule that instead names one
    ``slow_speed``, m/s, has for each row the value, m, above which traffic must ``stop``.

    It holds only ``where`` the design is such, if that is given, and on one ``side`` of zero if that is 1 or −1.
    Above ``top_speed``, m/s, it has only been carried on.
    """

    parameter: str
    rows: Sequence[Mapping[str, float]]
    view: Band | Chord | None = None
    base: float = 0.0
    warp: bool = False
    without_ramp: Sequence[str] = ()
    slow_speed: float = 0.0
    stop: Sequence[float] = ()
    uniformity: bool = False
    where: Where = ""
    side: int = 0
    top_speed: float = math.inf

    def __post_init__(self) -> None:
        row, name = self.on, self.parameter
        if self.view is None and (row.measured_on == "waves" or not self.on_peaks):
            object.__setattr__(self, "view", BANDS[row.bands.get(name, "D1")])
        usual = row.means.get(name) or row.changes.get(name) or USUAL_BASE * (row.measured_on == "base")
        object.__setattr__(self, "base", self.base or usual)
        object.__setattr__(self, "side", self.side or row.sides.get(name, 0))

    @cached_property
    def table(self) -> Array:
        """A row for each speed and a column for each grade; infinite where there is no limit."""
        return np.array([[row.get(grade, math.inf) for grade in GRADES] for row in self.rows])

    @property
    def due_grade(self) -> int:
        """The column at which work is due: intervention, or the nearest that it has."""
        nearest = map(GRADES.index, ("intervention", "alert", "urgent", "immediate"))
        return next(grade for grade in nearest if np.isfinite(self.table[:, grade]).any())

    @property
    def on(self) -> Parameter:
        return bounded_by(self.parameter)

    @property
    def on_peaks(self) -> bool:
        """And not on the deviation of sections."""
        return self.parameter in self.on.peaks

    @property
    def filter(self) -> Filter:
        if self.on.measured_on == "base" or self.parameter in self.on.changes:
            return Base(self.base, self.warp or self.parameter in self.on.changes)
        return Mean(self.base) if self.parameter in self.on.means else self.view

    def without_design(self, channel: Channel) -> Channel:
        """As its grades ``without_ramp`` see a channel that has its filter."""
        if not self.without_ramp:
            return channel
        return without_curves(channel) if isinstance(self.filter, Chord) else without_ramps(channel)

    def shown_by(self, channel: Channel) -> bool:
        """Whether it could be judged on this channel."""
        return channel.parameter in (self.on.name, self.on.made_from) and not lacks(
            channel.filter, self.filter
        )

    @property
    def measure(self) -> str:
        words = str(self.filter or ("the design" if self.on.describes_line else "its own readings"))
        words = words.replace("warp", "the change") if self.parameter in self.on.changes else words
        return f"{words}, {self.where_in_words}" if self.where else words

    @property
    def where_in_words(self) -> str:
        return _WHERE_IN_WORDS.get(self.where, "")


@dataclass(frozen=True, eq=False)
class GeometryLimits:
    """A table of ``limits``. ``speeds`` has the highest of each row, m/s. With ``classes`` row 0 is class 1.

    The gauge counts from ``nominal_gauge``, and the cant is over ``rail_centres``, by default 65 mm more. Curves are
    posted for a ``posted_deficiency``, where that is below the highest limit on it. All are in metres.
    A table of several rows gives each defect a permitted speed, and one of a single row does if it ``restricts``.

    >>> GeometryLimits([Limit("level", [{"alert": 0.006, "immediate": 0.023}])]).rows_at(np.array([40.0]))
    array([0])
    """

    limits: Sequence[Limit]
    speeds: Sequence[float] = (math.inf,)
    classes: bool = False
    nominal_gauge: float = STANDARD_GAUGE
    rail_centres: float = 0.0
    posted_deficiency: float = 0.0
    restricts: bool = False

    def rows_at(self, speed: Array) -> Array:
        """Above the highest speed it is the last row."""
        return np.minimum(np.searchsorted(self.speeds, speed - SAME_SPEED), len(self.speeds) - 1)

    @property
    def top_speed(self) -> float:
        """Above which a limit has only been carried on."""
        return min([self.speeds[-1], *(limit.top_speed for limit in self.limits)])

    def with_deficiency(self, deficiency: float) -> "GeometryLimits":
        """With curves posted for this cant deficiency, m. Any leeway up to their limit on it stays."""
        own = self.of(DEFICIENCY)
        leeway = (
            [max(row.values()) - self.posted_deficiency for row in own[0].rows]
            if self.posted_deficiency
            else ()
        )
        rows = [{"immediate": deficiency + more} for more in leeway or [0.0] * len(self.speeds)]
        limits = [*(limit for limit in self.limits if limit not in own), Limit(DEFICIENCY, rows)]
        return replace(self, limits=limits, posted_deficiency=deficiency)

    def of(self, parameter: str) -> list[Limit]:
        return [limit for limit in self.limits if limit.parameter == parameter]


@dataclass(frozen=True)
class LineSpeed:
    """``speed``, m/s, holds outside the ``zones``: each a start and an end, m, and its speed.

    Where zones overlap, the lower speed holds. Trains are ``posted`` at another, where ``speed`` is only a class's.
    """

    speed: float
    zones: Sequence[tuple[float, float, float]] = ()
    posted: float = 0.0

    @cached_property
    def in_curves(self) -> "LineSpeed":
        return LineSpeed(self.posted, self.zones) if self.posted else self

    @cached_property
    def stretches(self) -> Stretches[float]:
        zones = Stretches.of(self.zones)
        return zones.lowest() if zones.first_clash() else zones

    @property
    def speeds(self) -> Array:
        """All that it has anywhere."""
        return np.array([self.speed, *self.stretches.values])

    def at(self, chainage: Array) -> Array:
        return self.stretches.at(chainage, float(self.speed))

    def highest(self, edges: Array) -> Array:
        """Between each two of the rising ``edges``."""
        places = np.union1d(edges[:-1], self.stretches.edges(edges[0], edges[-1])[:-1])
        return np.asarray(np.maximum.reduceat(self.at(places), places.searchsorted(edges[:-1])))


def grades_passed(sizes: Array, limits: Array) -> Array:
    """The index of the highest grade that each size passes, or −1. The last axis runs over the grades."""
    passed = sizes > limits + EQUAL
    return np.asarray(np.where(passed.any(axis=-1), len(GRADES) - 1 - passed[..., ::-1].argmax(axis=-1), -1))
