"""Reads a chainage in any of the ways in which railways write it."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from permway.line.equations import LONGEST_EXTRA, before_post
from permway.numerics.arrays import Array
from permway.recording.filters import FOOT
from permway_models.line.chainage import CHAINAGE
from permway_models.line.writing import MILE, STYLES
from permway_models.quantities import numbers
from permway_models.quantities.numbers import Mark
from permway_models.quantities.parse import to_si
from permway_reader.cells import Reader, plain_numbers

PAIRS = ("km+m", "miles+yards", "miles.chains", "miles+feet")  # the styles that may be in two columns
_COMPOUND = {
    "km+m": r"km[+./&]?m",
    "miles.yards": r"m(i|iles?)?([+./&]|and)?y(ds?|ards?)?",
    "miles.chains": r"m(i|iles?)?([+./&]|and)?ch?(s|ains?)?",
    "miles+feet": r"mi(les?)?([+./&]|and)?f(t|eet)",
}
_PREFIX = re.compile(r"(?i)(km|pk|kp|mp|k|ch)\.? ?(?=-?[0-9])")
_NUMBER = r"([0-9]{1,4})(?:[.,]([0-9]+))?"
_STATION = re.compile(rf"(-)?([0-9]{{1,6}})(?:[.,]([0-9]))? ?\+ ?(?(1)-?){_NUMBER}")
_SPELT = re.compile(
    rf"(?i)(-?)([0-9]{{1,5}}) ?(km|m|mi|miles?)\.?,? ?(?:\+ ?)?{_NUMBER} ?"
    r"(m|y(?:ds?|ards?)?|ch?(?:s|ains?)?|ft|feet)\.?"
)
_SPELT_STYLES = {"m": "km+m", "y": "miles+yards", "c": "miles.chains", "f": "miles+feet"}
_DIGITS_AFTER_POINT = {"miles.yards": 4, "miles.chains": 2}
_SMOOTH = 5.0  # × the usual step: one across a milepost that is no longer than this is no gap


def compound(unit: str) -> str | None:
    """The style that a unit such as "miles.yards" names."""
    text = re.sub(r"[ _,-]", "", unit).lower()
    return next((name for name, spelling in _COMPOUND.items() if re.fullmatch(spelling, text)), None)


def style_of(major: float | None, minor: float | None) -> str | None:
    """The style of a chainage in two columns with units of these sizes."""
    return next((name for name in PAIRS if (STYLES[name].major, STYLES[name].minor) == (major, minor)), None)


class ChainageReader(Reader):
    """Also reads stations such as 12+345.6 and 12,0+85, and 7m 1730y. ``style`` is the one that it met.

    ``overrun`` has each post that a chainage such as 12+1025 has passed, with the furthest of those.
    """

    def __init__(self, unit: str, mark: Mark | None, cells: Sequence[Any], by_post: bool = False) -> None:
        self._by_post = by_post
        self._told = self.style = compound(unit)
        super().__init__(
            CHAINAGE, "km" if self._told == "km+m" else "mi" if self._told else unit, mark, "chainage_unit"
        )
        self.unit = self._told or unit
        self.overrun: dict[float, float] = {}
        texts = [
            _PREFIX.sub("", cell, 1)
            for cell in cells
            if isinstance(cell, str) and not cell[-1:].isalpha() and "+" in cell
        ]
        self._digits = max((len(m[4]) for text in texts if (m := _STATION.fullmatch(text))), default=0)
        spelt = (_SPELT.fullmatch(cell) for cell in cells if isinstance(cell, str) and cell[-1:].isalpha())
        self._spelt_miles = any(m and m[3].lower() != "km" for m in spelt)

    def __call__(self, cell: Any) -> float:
        if isinstance(cell, str) and not self._plain.fullmatch(cell):
            cell = numbers.tidy(cell[:80])
            prefix = _PREFIX.match(cell)
            named, cell = (prefix[1].lower(), cell[prefix.end() :]) if prefix else ("", cell)
            if station := _STATION.fullmatch(cell):
                return self._station(station, named)
            if (spelt := _SPELT.fullmatch(cell)) and (spelt[3].lower() == "km") == (spelt[6].lower() == "m"):
                return self._joined(
                    _SPELT_STYLES[spelt[6][0].lower()], spelt[1], int(spelt[2]), spelt[4], spelt[5]
                )
            if self._spelt_miles and re.fullmatch(r"(?i)[0-9]+ ?m", cell):
                return super().__call__(f"{cell[:-1]} mi")
            if named in ("km", "pk", "kp", "mp") and not self._told:
                return super().__call__(f"{cell} {'mi' if named == 'mp' else 'km'}")
        value = super().__call__(cell)
        if self._told in _DIGITS_AFTER_POINT:
            (value,) = after_the_point(np.array([value]), self._told)
            if np.isnan(value):
                raise ValueError(f"has too much after its point to be {self._told.replace('.', ' and ')}")
        return float(value)

    @property
    def takes_numbers(self) -> bool:
        return super().takes_numbers and not (self.style or self._told)

    def in_bulk(self, cells: Array) -> Array:
        if self.style in ("km+m", "stations", "miles+feet") and (np.strings.find(cells, "+") > 0).all():
            whole, _, rest = np.strings.partition(cells, "+")
            style, rest = STYLES[self.style], plain_numbers(rest, self._mark)
            values = plain_numbers(whole, None) * style.major + rest * style.minor
            within = (rest >= 0) & (rest < round(style.major / style.minor))
            sound = np.strings.isdecimal(whole) & within & (values <= CHAINAGE.most)
            return np.where(sound, values.round(7), np.nan)
        values = super().in_bulk(cells).round(7)
        return after_the_point(values, self._told) if self._told in _DIGITS_AFTER_POINT else values

    def _station(self, station: re.Match[str], prefix: str) -> float:
        sign, whole, tenths, rest, fraction = station.groups()
        metric = self.unit.lower().startswith("km") or prefix in ("km", "pk", "kp")
        if tenths and (metric or self.size in (None, 1)):
            return self._joined("km,hm+m", sign, 10 * int(whole) + int(tenths), rest, fraction)
        if tenths:
            raise ValueError("looks like kilometres and metres; set reading.chainage_unit to km+m")
        if self._told:
            style = self._told
        elif self.size == FOOT and self._digits == 2:
            style = "stations"
        elif metric or (self.size in (None, 1) and self._digits == 3 and prefix != "mp"):
            style = "km+m"
        elif self.size == MILE or prefix == "mp":
            raise ValueError(
                "could be miles and yards, chains or feet; set reading.chainage_unit to miles.yards, "
                "miles.chains or miles+feet"
            )
        else:
            raise ValueError(
                "could be kilometres and metres or stations of 100 ft; set reading.chainage_unit to km+m or ft"
            )
        return self._joined(style, sign, int(whole), rest, fraction)

    def _joined(self, name: str, sign: str, whole: int, rest: str, fraction: str | None) -> float:
        style = STYLES[name]
        self.style, self.unit = name, {"stations": self.unit, "km,hm+m": "km+m"}.get(name, name)
        value = (whole * round(style.major / style.minor) + float(f"{rest}.{fraction or 0}")) * style.minor
        if not sign and name != "km,hm+m" and value >= (post := (whole + 1) * style.major) - 1e-7:
            self.overrun[post] = max(self.overrun.get(post, 0), numbers.rounded(value))
            if self._by_post and value - post <= LONGEST_EXTRA:
                return float(before_post(post, value - post))
        return CHAINAGE.read(numbers.rounded(-value if sign else value))


def after_the_point(decimal: Array, name: str) -> Array:
    """Chainages that were read as decimal miles, with the digits after the point as yards or chains.

    NaN where those would be a mile or more.

    >>> after_the_point(np.array([7.1730 * MILE]), "miles.yards") / 0.9144 - 7 * 1760
    array([1730.])
    """
    style, miles = STYLES[name], np.round(np.abs(decimal) / MILE, 9)
    rest = np.round(miles % 1 * 10 ** _DIGITS_AFTER_POINT[name], 4)
    per_mile = round(MILE / style.minor)
    value = np.round(np.sign(decimal) * (miles // 1 * per_mile + rest) * style.minor, 7)
    return np.where(rest < per_mile, value, np.nan)


def settled(
    values: Array, telling: Array, reader: ChainageReader, heading_name: str, told: str | None
) -> tuple[Array, dict[str, str | None], str | None]:
    """The chainages, how they are written, and another unit that they could be in.

    Unless their unit was ``told``, decimal miles may prove to be otherwise by those that are ``telling``.
    """
    style = could_be = None
    if reader.size == MILE and reader.style is None and not told:
        style, could_be = _british_mileage(values[telling & ~np.isnan(values)], heading_name)
    written = {"chainage_unit": style or reader.unit, "chainage_style": style or reader.style}
    return after_the_point(values, style) if style else values, written, could_be


def _british_mileage(decimal: Array, heading_name: str) -> tuple[str | None, str | None]:
    """The style that decimal miles are really in, and another that they could be in.

    Yards and chains give themselves away at a milepost, where the digits jump from below .1760 or .80.
    """
    places = np.unique(decimal)
    miles = np.round(places / MILE, 9)
    crossing = np.diff(np.trunc(miles)) != 0
    if len(places) < 2 or not (miles % 1).any():
        return None, None
    for name, digits in _DIGITS_AFTER_POINT.items():
        other = after_the_point(places, name)
        whole = np.allclose(miles * 10**digits, np.round(miles * 10**digits), rtol=0, atol=1e-4)
        if np.isnan(other).any():
            continue
        if crossing.any() and not crossing.all():
            steps, as_written = np.diff(other), np.diff(places)
            if np.median(as_written[crossing]) <= _SMOOTH * np.median(as_written[~crossing]):
                continue
            if np.median(steps[crossing]) <= _SMOOTH * np.median(steps[~crossing]):
                return name, None
            if name == "miles.yards" and whole:
                return name, "mi"
        # American mileposts are decimal, and often have two digits.
        if whole and (name == "miles.yards" or heading_name in ("mileage", "miles", "mile")):
            return None, name
    return None, None


def typed(text: str) -> float:
    """A chainage that a user types: metres, a length with its unit, or 12+345 or 7m 1730y."""
    # In an address a plus that was not escaped arrives as a space.
    text = re.sub(r"^(-?[0-9]+) ([0-9]{3,4}(?:\.[0-9]+)?)$", r"\1+\2", text)
    try:
        return to_si(text, CHAINAGE.kind)
    except ValueError:
        if not (_STATION.fullmatch(text) or _SPELT.fullmatch(text)):
            raise
    return ChainageReader("", ".", [text])(text)
