"""One row of a sheet taken as its header: its headings, the units below them, and the columns that they name."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any, TypeVar

from permway_models.base import Input
from permway_models.line.writing import size_of
from permway_models.problems import Refusal
from permway_models.quantities.kinds import Kind
from permway_models.quantities.numbers import Ambiguous, tidy
from permway_models.quantities.units import read_unit
from permway_models.recording.reading import OneOrTwo
from permway_models.recording.survey import QUANTITIES
from permway_reader import chainages
from permway_reader.cells import has_digit
from permway_reader.channel_headings import channels
from permway_reader.curvatures import is_curvature_unit
from permway_reader.headings import Column, matching, qualified
from permway_reader.sheets import Sheet
from permway_reader.unpack_workbook import LONGEST_CELL, MOST_COLUMNS

SEARCHED_ROWS, _SAMPLED_ROWS = 100, 30
_MOST_LISTED = 60
GRADIENTS = {"mm/m": 1e-3, "‰": 1e-3, "%": 1e-2, "mrad": 1e-3}  # units of a difference over its base

Options = TypeVar("Options", bound=Input)


def is_unit(text: str, kind: Kind) -> bool:
    with suppress(Ambiguous):
        return read_unit(text, kind.unit) is not None
    return False


def is_chainage_unit(text: str) -> bool:
    return bool(size_of(text) or chainages.compound(text))


def is_any_unit(text: str) -> bool:
    return (
        is_chainage_unit(text)
        or text in GRADIENTS
        or is_curvature_unit(text)
        or any(is_unit(text, quantity.kind) for quantity in QUANTITIES.values())
    )


def _is_number(cell: Any) -> bool:
    return not isinstance(cell, str) or bool(re.match(r"\s*[-−+]?[.,]?[0-9]", cell))


@dataclass(frozen=True)
class Header:
    """``row`` counts from 1, and is 0 for the blank header of a file that starts with its numbers."""

    sheet: Sheet
    row: int
    width: int
    headings: list[str]
    above: list[list[Any]]
    below: list[list[Any]]

    @cached_property
    def units(self) -> list[str]:
        """The row below it, if that holds units and no readings."""
        cells = next((row for row in self.below if any(str(cell).strip() for cell in row)), [])
        texts = [tidy(cell[:LONGEST_CELL]).strip("()[]") if isinstance(cell, str) else "0" for cell in cells]
        readings = sum(bool(re.fullmatch(r"[-+0-9.,]*[0-9]", text)) for text in texts)
        return texts if not readings and any(map(is_any_unit, texts)) else []

    @cached_property
    def data(self) -> list[list[Any]]:
        """The first rows of readings."""
        return [row for row in self.below if any(str(cell).strip() for cell in row)][bool(self.units) :]

    @property
    def is_above_data(self) -> bool:
        numbers = sum(map(_is_number, self.data[0])) if self.data else 0
        words = sum(bool(text) and not _is_number(text) for text in self.headings)
        return numbers > 1 and (not self.row or (words > 0 and sum(map(_is_number, self.headings)) < numbers))

    @property
    def listed(self) -> str:
        return ", ".join(repr(heading[:60]) for heading in self.headings[:_MOST_LISTED] if heading)

    def refusal(self, message: str) -> Refusal:
        return Refusal.of("file", f"row {self.row}: {message}. Found: {self.listed}")

    def cells(self, column: Column) -> list[Any]:
        """In the first rows of readings that reach it."""
        return [row[column.index] for row in self.data if len(row) > column.index]

    def has_numbers(self, column: Column) -> bool:
        return any(map(has_digit, self.cells(column)))

    def headed(self, test: Callable[[str], bool]) -> list[Column]:
        return [self.at(index) for index, heading in enumerate(self.headings) if heading and test(heading)]

    def matching(self, names: Iterable[str], fits: Any = is_any_unit) -> list[Column]:
        return self._with_units(matching(self.headings, names, fits))

    def qualified(self, names: Iterable[str]) -> list[Column]:
        return self._with_units(qualified(self.headings, names, is_any_unit))

    def channels(self, names: Iterable[str]) -> list[Column]:
        return self._with_units(channels(self.headings, names, is_any_unit))

    def named(self, name: str) -> list[Column]:
        """By its heading, with or without its unit or its rail, or else by its letter or its number."""
        with_units = [f"{heading} ({unit})" for heading, unit in zip(self.headings, self.units, strict=False)]
        repeated = [
            replace(c, heading=self.headings[c.index]) for c in matching(with_units, [name], is_any_unit)
        ]
        found = self.matching([name]) or self.qualified([name]) or self.channels([name]) or repeated
        if found or not self.is_above_data or (index := _place(name)) is None or index >= self.width:
            return found
        return [self.at(index, name)]

    def each_named(self, option: str | list[str] | None) -> list[Column]:
        """A column for each name in an option, or none if any is not here."""
        found = [self.named(name)[:1] for name in names_in(option)]
        return [column for (column,) in found] if all(found) else []

    def with_pairs(self, options: Options) -> Options:
        """With a list in place of each text such as "a, b" that is no heading here, and is made of two that are."""
        pairs: dict[str, list[str]] = {}
        for name, text in vars(options).items():
            if isinstance(text, OneOrTwo):
                cuts = re.finditer("[,;，]", text)
                halves = ([text[: cut.start()].strip(), text[cut.end() :].strip()] for cut in cuts)
                pair = next((two for two in halves if all(two) and self.each_named(two)), None)
                pairs |= {name: pair} if pair and not self.matching([text]) else {}
        return options.model_copy(update=pairs) if pairs else options

    def at(self, index: int, name: str = "") -> Column:
        heading = self.headings[index] if index < len(self.headings) else ""
        unit = re.search(r"[(\[]\s*([^()\[\]]*?)\s*[)\]]$", heading)
        column = Column(
            index, heading or f"column {index + 1}", name, unit[1] if unit and is_any_unit(unit[1]) else ""
        )
        return self._with_units([column])[0]

    def _with_units(self, columns: list[Column]) -> list[Column]:
        below = dict(enumerate(self.units))
        return [
            replace(c, unit=below[c.index]) if is_any_unit(below.get(c.index, "")) else c for c in columns
        ]


def names_in(option: str | list[str] | None) -> list[str]:
    return [option] if isinstance(option, str) else option or []


def _place(name: str) -> int | None:
    if re.fullmatch("[1-9][0-9]{0,2}", name):
        return int(name) - 1
    if re.fullmatch("[A-Z]{1,2}", name):
        return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(name[::-1])) - 1
    return None


def headers(sheet: Sheet, causes: list[Refusal], narrowest: int = 2) -> Iterator[Header]:
    """Each row that could be the header, down to the first numbers and a little beyond. Trouble goes in ``causes``."""
    rows: list[tuple[int, int, list[Any]]] = []
    try:
        for number, cells in islice(sheet.rows(), SEARCHED_ROWS + _SAMPLED_ROWS):
            rows.append((number, len(cells), cells[:MOST_COLUMNS]))
    except Refusal as cause:
        causes.append(cause)
    table = [cells for _, _, cells in rows]
    for index, (number, width, cells) in enumerate(rows[:SEARCHED_ROWS]):
        if width >= narrowest and any(
            isinstance(cell, str) and cell.strip() and not _is_number(cell) for cell in cells
        ):
            headings = [tidy(str(cell)[:LONGEST_CELL]) for cell in cells]
            yield Header(
                sheet, number, width, headings, table[:index], table[index + 1 : index + 1 + _SAMPLED_ROWS]
            )
    if rows and rows[0][1] > 1 and all(map(_is_number, table[0])):
        yield Header(sheet, 0, rows[0][1], [""] * len(table[0]), [], table[:_SAMPLED_ROWS])
