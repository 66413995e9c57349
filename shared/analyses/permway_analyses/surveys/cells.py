"""The cells of one column as SI numbers."""

import re
from collections.abc import Iterable
from typing import Any

from permway_models.quantities import numbers
from permway_models.quantities.fields import Quantity
from permway_models.quantities.numbers import Mark
from permway_models.quantities.units import read_unit
from permway_models.survey import CHAINAGE

_PLAIN = {".": re.compile(r"-?[0-9]+(\.[0-9]+)?"), ",": re.compile(r"-?[0-9]+(,[0-9]+)?")}
_DIGITS = re.compile(r"[0-9.,]*[0-9]")
_STATION = re.compile(r"(?i)(?:km|pk|kp|k|ch)?\.? ?(-?)([0-9]{1,6}) ?\+ ?(([0-9]{1,3})(?:[.,][0-9]+)?)")
_FOOT = 0.3048


def proven_mark(cells: Iterable[Any]) -> Mark | None:
    """The decimal mark of the first number that could be read in only one way."""
    for cell in cells:
        if isinstance(cell, str) and ("," in cell or "." in cell):
            # What follows the plus of a station is below a thousand, so its mark can only be the decimal one.
            station = _STATION.fullmatch(cell)
            digits = _DIGITS.search(f"0{station[3]}" if station else cell)
            if digits and (mark := numbers.decimal_mark(digits[0])):
                return mark
    return None


class Reader:
    """Reads cells in ``unit``, unless they have their own. ``mark`` is None where nothing settles it."""

    def __init__(self, quantity: Quantity, unit: str, mark: Mark | None, option: str) -> None:
        self._quantity, self._mark, self._option, self.unit = quantity, mark, option, unit
        reading = read_unit(unit, quantity.kind.unit) if unit else None
        self._size, self._plain = reading.size if reading else None, _PLAIN[mark or "."]

    def __call__(self, cell: Any) -> float:
        """Raises ValueError with the cause."""
        if not isinstance(cell, str):
            value, size = float(min(max(cell, -1e300), 1e300)), self._size
        elif self._mark and self._plain.fullmatch(cell):
            value, size = float(cell.replace(",", ".")), self._size
        else:
            value, size = self._read(numbers.tidy(cell[:80]))
        if size is None:
            raise ValueError(
                f"has no unit, and neither has its heading; add one such as ({self._quantity.kind.shown}) "
                f"to the heading, or give reading.{self._option}"
            )
        return self._quantity.read(value * size if size == 1 else numbers.rounded(value * size))

    def _read(self, text: str) -> tuple[float, float | None]:
        number, unit = numbers.split(text)
        reading = read_unit(unit, self._quantity.kind.unit) if unit else None
        if unit and reading is None:
            raise ValueError(f"is not a number, or a number and a unit of {self._quantity.kind.name}")
        digits = number["digits"] or ""
        if not self._mark and re.search("[.,][0-9]", digits) and not numbers.decimal_mark(digits):
            raise ValueError("could have a decimal mark or a thousands separator; give reading.decimal_mark")
        self.unit = self.unit or "in each cell"
        return numbers.value_of(number, self._mark), reading.size if reading else self._size


class ChainageReader(Reader):
    """Also reads stations: 12+345.6 is kilometres and metres, and under a heading in feet 123+45 is 12,345 ft."""

    def __init__(self, unit: str, mark: Mark | None, cells: Iterable[Any]) -> None:
        super().__init__(CHAINAGE, unit, mark, "chainage_unit")
        self._digits = max(
            (len(m[4]) for c in cells if isinstance(c, str) and (m := _STATION.fullmatch(c))), default=0
        )

    def __call__(self, cell: Any) -> float:
        station = _STATION.fullmatch(cell) if self._digits and isinstance(cell, str) else None
        if station is None:
            return super().__call__(cell)
        if self._size == _FOOT and self._digits == 2:
            whole, size = 100, _FOOT
        elif self.unit.lower().startswith("km") or (self._size in (None, 1) and self._digits == 3):
            whole, size, self.unit = 1000, 1.0, "km+m"
        else:
            raise ValueError(
                "could be kilometres and metres or stations of 100 ft; set reading.chainage_unit to km+m or ft"
            )
        value = int(station[2]) * whole + float(station[3].replace(",", "."))
        return self._quantity.read(numbers.rounded((-size if station[1] else size) * value))
