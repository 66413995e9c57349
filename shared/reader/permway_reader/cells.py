"""The cells of one column as SI numbers, or as labels."""

import re
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from permway.numerics.arrays import Array
from permway_models.quantities import Quantity, numbers
from permway_models.quantities.numbers import Mark
from permway_models.quantities.units import read_unit

_PLAIN = {".": re.compile(r"-?[0-9]+(\.[0-9]+)?"), ",": re.compile(r"-?[0-9]+(,[0-9]+)?")}
_DIGITS = re.compile(r"[0-9.,]*[0-9]")
_NO_READING = re.compile(
    r"(?i)[-–—*#?/x.]*|n/?a|n\.a\.|#n/a|[-+]?(nan|inf)|null|none|nil|no ?(data|value|reading)|inv\.?|invalid"
    r"|err(or)?|missing|fail(ed)?|#(value|div/0|num|ref)!|ung(ü|ue)ltig|无效|欠測"
)


def is_blank(cell: Any) -> bool:
    """Whether it is empty, or has one of the usual words for no reading."""
    return isinstance(cell, str) and _NO_READING.fullmatch(cell) is not None


def plain_numbers(cells: Array, mark: Mark | None) -> Array:
    """An array of text as numbers. NaN where a cell is anything but a plain number."""
    if cells.dtype.kind == "f":
        return np.where(np.isinf(cells), np.nan, cells)
    values = np.full(len(cells), np.nan)
    if mark == ",":
        cells = np.strings.replace(np.where(np.strings.find(cells, ".") < 0, cells, ""), ",", ".")
    try:
        values[:] = cells.astype(float)
    except ValueError:
        digits = np.strings.replace(np.strings.lstrip(np.strings.strip(cells), "-"), ".", "", 1)
        plain = np.strings.isdecimal(digits) & (np.strings.count(cells, "-") < 2)
        values[plain] = cells[plain].astype(float)
    values[np.isinf(values) if mark else values % 1 != 0] = np.nan
    return values if mark else np.where(np.strings.find(cells, ".") < 0, values, np.nan)


def has_digit(cell: Any) -> bool:
    return not isinstance(cell, str) or any(map(str.isdigit, cell))


def decimal_mark(blocks: Iterable[Iterable[Iterable[Any]]], delimiter: str) -> Mark | None:
    """What the numbers prove, or else the custom of this kind of file if no number goes against it.

    Each of the ``blocks`` has some columns, and no more are read than it takes.
    """
    custom: Mark = "," if delimiter == ";" else "."
    other, contested = "." if custom == "," else ",", False
    for row in (row for columns in blocks for row in zip(*columns, strict=True)):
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
    """Reads cells in ``unit``, unless they have their own. ``mark`` is None where nothing settles it.

    ``size`` is that of the unit, in SI. ``needed_unit`` says whether any cell that it read had none of its own.
    """

    def __init__(self, quantity: Quantity, unit: str, mark: Mark | None, option: str) -> None:
        self._quantity, self._mark, self._option, self.unit = quantity, mark, option, unit
        reading = read_unit(unit, quantity.kind.unit) if unit else None
        self.size = reading.size if reading else None if unit or quantity.kind.unit else 1.0
        self._plain = _PLAIN[mark or "."]
        self.needed_unit = False

    def __call__(self, cell: Any) -> float:
        """Raises ValueError with the cause."""
        if not isinstance(cell, str):
            value, own = float(min(max(cell, -1e300), 1e300)), None
        elif self._mark and self._plain.fullmatch(cell):
            value, own = float(cell.replace(",", ".")), None
        else:
            value, own = self._read(numbers.tidy(cell[:80]))
        if (size := own or self.size) is None:
            raise ValueError(
                f"has no unit, and neither has its heading; add one such as ({self._quantity.kind.shown}) "
                f"to the heading, or give reading.{self._option}"
            )
        value = self._quantity.read(value * size if size == 1 else numbers.rounded(value * size))
        self.needed_unit |= own is None
        return value

    @property
    def takes_numbers(self) -> bool:
        """Whether a plain number means the same however it is written."""
        return self._mark == "." and self.size is not None

    def in_bulk(self, cells: Array) -> Array:
        """NaN where a cell must be read by itself."""
        if self.size is None:
            return np.full(len(cells), np.nan)
        values, quantity = plain_numbers(cells, self._mark), self._quantity
        values = values / round(1 / self.size) if self.size in (1e-2, 1e-3) else values * self.size
        signed = {"any": values == values, "positive": values > 1e-12, "not negative": values >= 0}[
            quantity.sign
        ]
        return np.where(signed & (values >= quantity.least) & (values <= quantity.most), values, np.nan)

    def _read(self, text: str) -> tuple[float, float | None]:
        number, unit = numbers.split(text)
        reading = read_unit(unit, self._quantity.kind.unit) if unit else None
        if unit and reading is None:
            raise ValueError(f"is not a number, or a number and a unit of {self._quantity.kind.name}")
        digits = number["digits"] or ""
        if not self._mark and re.search("[.,][0-9]", digits) and not numbers.decimal_mark(digits):
            raise ValueError("could have a decimal mark or a thousands separator; give reading.decimal_mark")
        self.unit = self.unit or "in each cell"
        return numbers.value_of(number, self._mark), reading.size if reading else None


class LabelReader:
    """Reads each cell as its number among the ``labels``. ``label`` may raise ValueError with the cause."""

    size, takes_numbers = None, True

    def __init__(self, label: Callable[[Any], Any]) -> None:
        self._label = label
        self.labels: dict[Any, int] = {}

    def __call__(self, cell: Any) -> float:
        return self.labels.setdefault(self._label(cell), len(self.labels))

    def in_bulk(self, cells: Array) -> Array:
        begins = np.append(True, cells[1:] != cells[:-1])
        texts, places = np.unique(cells[begins], return_inverse=True)
        return np.asarray(
            np.array([self(str(text).strip()) for text in texts], float)[places[begins.cumsum() - 1]]
        )
