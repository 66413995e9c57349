"""A quantity as a person types it, to an SI number."""

import math
import re
from functools import lru_cache

from permway.line.equations import LONGEST_EXTRA, before_post
from permway.track.track import GRAVITY
from permway_models.quantities import kinds, numbers
from permway_models.quantities.kinds import Kind
from permway_models.quantities.units import read_unit

_LONGEST = 80
_DENSITY = re.compile(r"(?i)(?:(?:sleepers?|ties?|pcs|no)\.? ?)?(?:/|per ) ?(.+)")
_DEGREES = re.compile(r"(?i)(?:°|o|deg(?:rees?)?)? ?(k|kelvin|c|celsius|f|fahrenheit)")
_KM_AND_METRES = re.compile(r"(?i)(?:km ?)?(\d{1,5}) ?\+ ?(\d{3,4}(?:[.,]\d+)?)")
_MILES_AND_YARDS = re.compile(r"(?i)(\d{1,5}) ?m(?:i|iles?)? ?(\d[\d.]*) ?(y|ch)(?:ds?|ards?|ains?)?")
_FEET_AND_INCHES = re.compile(r"""(?i)(\d+) ?(?:'|ft|feet|foot)[ -]*(\d[\d ./]*) ?(?:"|''|in|inch|inches)""")


def to_si(value: object, kind: Kind) -> float:
    """A bare number is SI already, and a string is a number and a unit. Raises ValueError with the cause.

    A unit may be in any letter case, and a compound one may have dots and superscripts or not: "55 kNs/m",
    "6.3 MN·m²", "3000 lb/in/in". A number may have a decimal comma, grouped digits or a fraction. With a US
    unit, a comma groups thousands. "25%", "18 months" and differences such as "40 K" or "72 °F" are read too.
    """
    if isinstance(value, str) and len(value) <= _LONGEST:
        number = _parse(value, kind)
    elif isinstance(value, int | float) and not isinstance(value, bool):
        number = float(value) if abs(value) < 1e300 else math.inf
    else:
        raise ValueError(f"is not a quantity; {accepted(kind)}")
    if not math.isfinite(number):
        raise ValueError(f"is not a finite number; {accepted(kind)}")
    return number


def accepted(kind: Kind) -> str:
    units = ", ".join(unit for unit in dict.fromkeys((kind.shown, kind.unit, *kind.others)) if unit)
    bare = f"a number in {kind.unit}" if kind.unit else "a number"
    if not units:
        return f"give {bare}"
    return f"give {bare}, or a string with a number and a unit of {kind.name} such as {units}"


def _past_post(number: int, unit: float, rest: float) -> float:
    """More than a whole ``unit`` past a post, as in 12+1025, lies in a kilometre or a mile that is too long."""
    if unit < rest < unit + LONGEST_EXTRA:
        return float(before_post((number + 1) * unit, rest - unit))
    return number * unit + rest


@lru_cache(maxsize=4096)
def _parse(original: str, kind: Kind) -> float:
    text = numbers.tidy(original)
    if kind.unit == "m" and (mixed := _FEET_AND_INCHES.fullmatch(text)):
        return _parse(f"{mixed[1]} ft", kind) + _parse(f"{mixed[2]} in", kind)
    if kind is kinds.CHAINAGE and (post := _KM_AND_METRES.fullmatch(text)):
        return _past_post(int(post[1]), 1000, float(post[2].replace(",", ".")))
    if kind is kinds.CHAINAGE and (post := _MILES_AND_YARDS.fullmatch(text)):
        rest = _parse(f"{post[2]} {'yd' if post[3] in 'yY' else 'ch'}", kind)
        return _past_post(int(post[1]), _parse("1 mi", kind), rest)
    try:
        number, unit = numbers.split(text)
        if not unit:
            return numbers.value_of(number)
        if (
            kind is kinds.SPACING
            and (density := _DENSITY.fullmatch(unit))
            and (per := read_unit(density[1], "m"))
        ):
            # No line has under two sleepers a kilometre, so a mark before three digits groups thousands.
            grouped = per.size > 100 and re.fullmatch(r"[1-9]\.[0-9]{3}", number["digits"] or "")
            count = numbers.value_of(number, "," if grouped else "." if per.size > 100 else None)
            return per.size / count if count else math.inf
        if kind is kinds.CURVATURE and (degrees_of_curve := read_unit(unit, "deg")):
            return numbers.value_of(number) * degrees_of_curve.size / kinds.DEGREE_RADIUS
        if kind is kinds.TEMPERATURE and (degrees := _DEGREES.fullmatch(unit)):
            return numbers.value_of(number) * (5 / 9 if degrees[1][0] in "fF" else 1)
        if kind is kinds.DENSITY and not read_unit(unit, kind.unit) and (weight := read_unit(unit, "N/m³")):
            return numbers.value_of(number, "." if weight.us else None) * weight.size / GRAVITY
        reading = None if kind is kinds.TEMPERATURE else read_unit(unit, kind.unit)
        if reading is None:
            raise ValueError(f"does not end in a unit of {kind.name}")
        return numbers.rounded(numbers.value_of(number, "." if reading.us else None) * reading.size)
    except numbers.Ambiguous as cause:
        raise ValueError(f"{original!r} {cause}") from None
    except ValueError as cause:
        raise ValueError(f"{original!r} {cause}; {accepted(kind)}") from None
