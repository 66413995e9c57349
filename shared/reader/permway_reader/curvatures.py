"""The ways in which a file writes a curvature: per length, in degrees of curve, as a radius, or as a versine."""

import re
from dataclasses import dataclass

import numpy as np

from permway.numerics.arrays import Array
from permway.recording.filters import Chord
from permway_models.line.writing import size_of
from permway_models.quantities.kinds import DEGREE_RADIUS

SMALL = 0.03  # m: geometry is written in millimetres, centimetres or inches, and no chainage or radius is
_PER_LENGTH = re.compile(r"(?P<times>1[0, ]{0,9})?/ ?(?P<unit>[a-z]+)|(?P<inverse>[a-z]+) ?\^?-1")
_DEGREES = re.compile(r"(us )?(deg\.?|degrees?|°)( of curv(e|ature)| ?/ ?100 ?(ft|'))?")
_RADIUS = re.compile(r"(radius|r)?[ ,]*(in )?\(?(?P<unit>[a-z]*)\)?")
_VERSINE = re.compile(
    r"(versine )?(in (?=mm))?(?P<unit>mm|cm|in)\b( versine)?"
    r"( ?(/|on|@|,)? ?(a )?(?P<length>[0-9]{1,3}(\.[0-9]+)?) ?(?P<of>m|ft)( chord)?)?"
)


@dataclass(frozen=True)
class Form:
    """A number times ``size`` is the curvature in 1/m, or the radius in m."""

    size: float
    is_radius: bool = False

    def curvature(self, written: Array) -> Array:
        """A radius of 0 is straight track."""
        if not self.is_radius:
            return written * self.size
        return np.asarray(1 / np.where(written, written * self.size, np.inf))


def is_curvature_unit(unit: str) -> bool:
    """Other than a length."""
    return not size_of(unit) and (form := form_of(unit)) is not None and not form.is_radius


def is_versine(unit: str) -> bool:
    return _VERSINE.fullmatch(unit.lower()) is not None


def form_of(unit: str, chord: Chord | None = None) -> Form | None:
    """None if the unit is not known, or is that of a versine whose chord is not.

    >>> [round(1 / form_of(unit).size) for unit in ("1/km", "10000/m", "deg", "mm on a 20 m chord")]
    [1000, 10000, 1746, 50000]
    """
    text = unit.lower().strip()
    if per := _PER_LENGTH.fullmatch(text):
        times = int(re.sub("[, ]", "", per["times"] or "1"))
        # In 10000/R the radius is in metres, and 1/R does not say.
        length = 1.0 if per["unit"] == "r" and times > 1 else size_of(per["unit"] or per["inverse"])
        return Form(1 / (times * length)) if length else None
    if _DEGREES.fullmatch(text):
        return Form(1 / DEGREE_RADIUS)
    if versine := _VERSINE.fullmatch(text):
        if versine["length"] and not chord:
            half = float(versine["length"]) * (size_of(versine["of"]) or 0) / 2
            chord = Chord(half, half) if half else None
        return chord and Form(2 * (size_of(versine["unit"]) or 0) / (chord.behind * chord.ahead))
    radius = _RADIUS.fullmatch(text)
    size = size_of(radius["unit"] or "m") if radius and text else None
    return Form(size, is_radius=True) if size and size > SMALL else None
