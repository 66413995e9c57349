"""The cells of one column as SI numbers."""

import re
from collections.abc import Iterable
from typing import Any

from permway_models.quantities import numbers
from permway_models.quantities.fields import Quantity
from permway_models.quantities.numbers import Mark
from permway_models.quantities.units import read_unit

_PLAIN = {".": re.compile(r"-?[0-9]+(\.[0-9]+)?"), ",": re.compile(r"-?[0-9]+(,[0-9]+)?")}
_DIGITS = re.compile(r"[0-9.,]*[0-9]")
_NO_READING = {"", "-", "--", "–", "—", "n/a", "na", "n.a.", "#n/a", "nan", "null", "none", "no data"}


def is_blank(cell: Any) -> bool:
    return isinstance(cell, str) and cell.lower() in _NO_READING


def has_digit(cell: Any) -> bool:
    return not isinstance(cell, str) or any(map(str.isdigit, cell))


def decimal_mark(columns: Iterable[Iterable[Any]], delimiter: str) -> Mark | None:
    """What the numbers prove, or else the custom of this kind of file if no number goes against it."""
    custom: Mark = "," if delimiter == ";" else "."
    other, contested = "." if custom == "," else ",", False
    for row in zip(*columns, strict=True):
        for cell in row:
            if isinstance(cell, str) and ("," in cell or "." in cell) and (digits := _telling_digits(cell)):
                if mark := numbers.decimal_mark(digits):
                    return mark
                contested = contested or other in digits
    return None if contested else custom


def _telling_digits(cell: str) -> str:
    if after_plus := re.search(r"[0-9] ?\+ ?([0-9.,]*[0-9])$", cell):
        # What follows the plus of a station is never grouped, so its mark can only be the decimal one.
        return f"0{after_plus[1]}"
    digits = _DIGITS.search(cell) if re.match(r"(?i)(?:(?:mp|km|pk|kp)\.? ?)?[-−+.,]*[0-9]", cell) else None
    return digits[0] if digits else ""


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
