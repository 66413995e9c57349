"""Unit text as engineers write it: kNs/m, N/mm3, MN·m², lb/in/in, KN.

pint supplies the size and dimension of each symbol and sees no user text, since it would evaluate
arithmetic and read kn as knots. The field's dimension settles letter case and run-together symbols.
"""

import itertools
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

from permway_models.quantities.numbers import Ambiguous, rounded, tidy

_METRIC = {
    "meter": "m metre metres meter meters",
    "millimeter": "mm millimetre millimetres millimeter millimeters",
    "centimeter": "cm centimetre centimetres centimeter centimeters",
    "decimeter": "dm",
    "micrometer": "μm um micron microns",
    "kilometer": "km kilometre kilometres kilometer kilometers",
    "second": "s sec secs second seconds",
    "millisecond": "ms",
    "microsecond": "μs",
    "minute": "min mins minute minutes",
    "hour": "h hr hrs hour hours",
    "day": "day days",
    "week": "week weeks wk",
    "month": "month months mo",
    "year": "year years yr yrs annum",
    "kilometer / hour": "kph kmh kmph",
    "knot": "knot knots",
    "hertz": "Hz hertz",
    "kilohertz": "kHz",
    "kilogram": "kg kgs kilogram kilograms",
    "gram": "g",
    "tonne": "t tonne tonnes metricton metrictons",
    "megatonne": "MGT",
    "newton": "N newton newtons",
    "decanewton": "daN",
    "kilonewton": "kN kilonewton kilonewtons",
    "meganewton": "MN meganewton meganewtons",
    "giganewton": "GN",
    "force_kilogram": "kgf kp",
    "force_metric_ton": "tf",
    "pascal": "Pa",
    "kilopascal": "kPa",
    "megapascal": "MPa",
    "gigapascal": "GPa",
    "joule": "J",
    "kilojoule": "kJ",
    "watt": "W",
    "kilowatt": "kW",
    "decibel": "dB",
    "percent": "% percent",
    "degree": "deg ° degree degrees",
    "radian": "rad radian radians",
    "milliradian": "mrad milliradian milliradians",
}
_US = {
    "inch": 'in inch inches "',
    "thou": "mil mils thou",
    "foot": "ft foot feet '",
    "yard": "yd yds yard yards",
    "mile": "mi mile miles",
    "railway_chain": "chain chains ch",
    "mile / hour": "mph",
    "pound": "lb lbs lbm pound pounds",
    "short_ton": "shortton shorttons",
    "long_ton": "longton longtons",
    "force_pound": "lbf",
    "kip": "kip kips klbf",
    "horsepower": "hp",
    "psi": "psi",
    "ksi": "ksi",
    "force_pound / foot ** 2": "psf",
    "force_pound / inch ** 3": "pci",
    "pound / foot ** 3": "pcf",
}
# No track quantity is given in these, so they count only when spelt exactly: mn and mpa mean MN and MPa.
_EXACT = {"mN": "millinewton", "mPa": "millipascal", "Mm": "megameter", "Mg": "tonne", "mHz": "millihertz"}
_SYMBOLS = {word.lower(): name for name, words in (_METRIC | _US).items() for word in words.split()}
_DEGREES = {"degree": 1.0, "radian": math.degrees(1), "milliradian": math.degrees(1e-3)}

_TERM = re.compile(
    r"""(?P<joint>[ *·×.\-/(]*)(?P<word>[^\W\d_]+|[%°"'])(?:(?:\^|\*\*)?(?P<power>-?\d))?(?P<close>\)?)"""
)
_LONGEST = 32
_MOST_TERMS = 5
_GRAVITY = 9.80665

Factor = tuple[str, int]


@dataclass(frozen=True)
class Reading:
    """The size of a unit in SI, and whether it is a US unit, after which a comma groups thousands."""

    size: float
    us: bool


@lru_cache(maxsize=4096)
def read_unit(text: str, si_unit: str) -> Reading | None:
    """``text`` as a multiple of ``si_unit``, or None if it is no such unit. A mass stands for its weight."""
    text = re.sub(r"(?i)\b(short|long|metric)[ _-]+ton", r"\1ton", tidy(text)).rstrip(".")
    text = re.sub(r"(?i)\b(in|ft|lbs?|yd)\.(?=[0-9^/ )])", r"\1", text)
    text = re.sub(
        r"(?i)\b(sq|cu)\.? ?(in|ft|m)\b", lambda m: m[2] + ("2" if m[1].lower() == "sq" else "3"), text
    )
    # Americans write k for kip, but only by itself: in kN it is a thousand.
    text = re.sub(r"^[kK](?=$|[ ·*/.-]+(in|ft|s))", "kip", text)
    if re.search(r"(?i)\btons?\b", text):
        raise Ambiguous("could be metric, short or long tons; write 't', 'short ton' or 'long ton'")
    si_factors = next(_readings(tidy(si_unit))) if si_unit else []
    wanted = _dimension(si_factors)
    found: dict[int, list[Reading]] = {}
    for factors in _readings(text):
        length, mass, time, *others = _dimension(factors)
        size = _size(factors) / _size(si_factors)
        weighs = any(_definition(name)[1] == (0, 1, 0, 0, 0) for name, _ in factors)
        if weighs and (length + 1, mass, time - 2, *others) == wanted:
            size *= _GRAVITY
        elif (length, mass, time, *others) != wanted:
            continue
        found.setdefault(len(factors), []).append(Reading(size, any(name in _US for name, _ in factors)))
    if not found:
        return None
    simplest, *rivals = found[min(found)]
    if any(not math.isclose(rival.size, simplest.size) for rival in rivals):
        raise Ambiguous("has a unit that can be read in two ways; part its symbols with '·'")
    return simplest


def load_units() -> None:
    """Do now the slow loading that the first quantity with a unit would otherwise wait for."""
    for name in _SYMBOLS.values():
        _definition(name)


def _readings(text: str) -> Iterator[list[Factor]]:
    """Each way to read ``text`` as symbols with powers."""
    text = re.sub(r"(?i)(^| )per ", "/", text).removeprefix("1") if len(text) <= _LONGEST else ""
    terms: list[list[list[Factor]]] = []
    position, outer, below = 0, 1, False
    while position < len(text) and len(terms) < _MOST_TERMS and (term := _TERM.match(text, position)):
        position = term.end()
        before, bracket, after = term["joint"].partition("(")
        if term["joint"].count("/") > 1 or "/" in after or (not terms and "-" in before):
            return
        # After a slash everything is below the line, as in N/m·s. A bracket starts afresh.
        below = below or "/" in before
        if bracket:
            outer, below = (-1 if below else 1), False
        sign = outer * (-1 if below else 1)
        if term["close"]:
            outer, below = 1, outer < 0
        power = int(term["power"] or 1)
        terms.append(
            [
                [(n, sign) for n in names[:-1]] + [(names[-1], sign * power)]
                for names in _parts(term["word"], 3)
            ]
        )
    if terms and position == len(text) and text.count("(") == text.count(")") <= 1:
        for choice in itertools.islice(itertools.product(*terms), 200):
            yield [factor for part in choice for factor in part]


def _parts(word: str, most: int) -> Iterator[list[str]]:
    """Each way to cut a word such as kNs into at most ``most`` symbols."""
    for cut in range(len(word), 0, -1):
        name = _EXACT.get(word[:cut]) or _SYMBOLS.get(word[:cut].lower())
        if name and cut == len(word):
            yield [name]
        elif name and most > 1 and not (name == "meter" and word[cut] in "mMN"):
            yield from ([name, *rest] for rest in _parts(word[cut:], most - 1))


def _size(factors: list[Factor]) -> float:
    return math.prod(_definition(name)[0] ** power for name, power in factors)


def _dimension(factors: list[Factor]) -> tuple[int, ...]:
    return tuple(sum(_definition(name)[1][axis] * power for name, power in factors) for axis in range(5))


@cache
def _definition(name: str) -> tuple[float, tuple[int, ...]]:
    """Size in SI, and powers of length, mass, time, angle and level. Angles are kept in degrees."""
    if name in _DEGREES:
        return _DEGREES[name], (0, 0, 0, 1, 0)
    if name == "decibel":
        return 1.0, (0, 0, 0, 0, 1)
    quantity = _registry().Quantity(1.0, name).to_base_units()
    powers = (int(quantity.dimensionality[base]) for base in ("[length]", "[mass]", "[time]"))
    return rounded(quantity.magnitude), (*powers, 0, 0)


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    registry.define("railway_chain = 22 * yard")  # pint's own chain is in US survey feet
    return registry
