"""A table with a row for each section: which columns hold its ends and its deviation, and their numbers."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from permway.numerics.arrays import Array
from permway.recording.faults import looks_like_sentinel
from permway_analyses.analysis import Document
from permway_analyses.surveys import chainages
from permway_analyses.surveys.cells import Reader, decimal_mark, is_blank
from permway_analyses.surveys.chainage_columns import IMPLIED_UNITS, names_in
from permway_analyses.surveys.header import Header, is_chainage_unit, is_unit
from permway_analyses.surveys.headings import (
    KNOWN,
    Column,
    closed,
    is_word,
    matching,
    unaccented,
    word_pattern,
)
from permway_models.limits import Limits
from permway_models.maintenance.degradation import DEVIATION
from permway_models.problems import Refusal
from permway_models.quantities import kinds
from permway_models.quantities.fields import Quantity
from permway_models.quantities.kinds import Kind
from permway_models.recording.tables import HistoryReading, SectionsReading

Options = HistoryReading | SectionsReading
_MILLIMETRES = (0.25, 8.0)  # a usual deviation in this range can be in no other unit
_MOST_NOTED = 5


def has_word(text: str, kind: str) -> bool:
    return word_pattern(kind).search(unaccented(text)) is not None


def unit_in(text: str, kind: Kind) -> str:
    """A unit in brackets anywhere in a text, or else at its end."""
    found = [*re.findall(r"[(\[]\s*([^()\[\]]+?)\s*[)\]]", text), *re.findall(r"[ _,]([^\s_,\d]+)$", text)]
    return next((unit for unit in found if is_unit(unit, kind)), "")


def named(header: Header, option: str | list[str] | None) -> list[Column] | None:
    """The columns that an option names. None if one of them is not in this header."""
    found = [header.named(name)[:1] for name in names_in(option)]
    return [column for (column,) in found] if all(found) else None


def headed(header: Header, test: Callable[[str], bool]) -> list[Column]:
    return [header.at(index) for index, heading in enumerate(header.headings) if heading and test(heading)]


def deviation_columns(header: Header, options: Options) -> list[Column]:
    """One, or those of both rails."""
    if options.deviation_column:
        return named(header, options.deviation_column) or []
    found = headed(header, lambda text: has_word(text, "deviation") and not has_word(text, "not_vertical"))
    levels = [name.casefold() for name in KNOWN["measured"]["level"]]
    found = [c for c in found if any(name in c.heading.casefold() for name in levels)] or found
    sided = [[c for c in found if has_word(c.heading, side)] for side in ("left", "right")]
    if len(found) > 1 and [len(some) for some in sided] != [1, 1]:
        listed = " and ".join(repr(column.heading) for column in found[:5])
        raise header.refusal(f"{listed} could each be meant; name one, or two, in reading.deviation_column")
    return found if len(found) < 2 else [*sided[0], *sided[1]]


def end_columns(header: Header, options: Options) -> list[Column] | None:
    """Those of each section's start and end, or of its start alone, or none. None if a named one is not there."""
    ends = []
    for word, option in (("start", options.start_column), ("end", options.end_column)):
        option = option or (getattr(options, "chainage_column", None) if word == "start" else None)
        if (found := named(header, option)) is None:
            return None
        known = [c for c in (_as_chainage(header.at(at), word) for at in range(len(header.headings))) if c]
        if word == "start" and not known:
            known = [_as_chainage(c, word) or c for c in header.matching(IMPLIED_UNITS, is_chainage_unit)]
            known = [replace(c, unit=c.unit or IMPLIED_UNITS.get(c.name, "")) for c in known]
        own = [c for c in known if header.has_numbers(c) and (not found or c.index == found[0].index)]
        # A forecast's own table has each end twice: as it was written, and as a number with its unit.
        ends += sorted(own, key=lambda column: not column.unit)[:1] or found[:1]
        if not ends:
            break
    return ends


def _as_chainage(column: Column, word: str) -> Column | None:
    """Such as "von km", "Start chainage (m)" or "to"."""
    for found in word_pattern(word).finditer(unaccented(column.heading)):
        rest = closed(f"{column.heading[: found.start()]} {column.heading[found.end() :]}")
        rest = re.sub(r"(?i)^section[ _]*", "", rest)
        if known := matching([rest], IMPLIED_UNITS, is_chainage_unit):
            return replace(
                column, name=known[0].name, unit=known[0].unit or IMPLIED_UNITS[known[0].name] or column.unit
            )
        if not (unit := rest.strip("()[]")) or is_chainage_unit(unit):
            return replace(column, unit=unit or column.unit)
    return None


@dataclass
class SectionTable:
    """The rows below a header. ``notes`` gathers what was assumed or left out in reading them."""

    header: Header
    options: Options
    numbers: list[int]
    rows: list[list[Any]]
    notes: list[str]
    read: list[str]
    mark: Any = None

    @classmethod
    def below(cls, header: Header, key: Column, options: Options, limits: Limits) -> "SectionTable":
        """Rows whose cell in the ``key`` column is blank or a label, such as a total's, are left out."""
        table, left_out = cls(header, options, [], [], [], []), []
        for number, cells in table._below(limits):
            cell = cells[key.index] if key.index < len(cells) else ""
            label = next((one for one in cells if one != ""), "")
            if any(map(str.isdigit, str(cell))) and not is_word(str(label), "totals"):
                table.numbers.append(number)
                table.rows.append(cells)
            elif label != "" and cells != header.headings:
                left_out.append(number)
        if left_out := left_out[bool(header.units) :]:
            listed = ", ".join(map(str, left_out[:_MOST_NOTED])) + ", …" * (len(left_out) > _MOST_NOTED)
            table.notes.append(
                f"Left out, as totals or for want of a value under {key.heading!r}: row {listed}."
            )
        if not table.rows:
            raise Refusal.of("file", f"has no rows with a value under {key.heading!r} in row {header.row}")
        return table

    def _below(self, limits: Limits) -> Iterator[tuple[int, list[Any]]]:
        for number, cells in self.header.sheet.rows():
            limits.check("max_history_values", "file", number)
            if number > self.header.row:
                if self.header.sheet.delimiter == "," and any(map(str.strip, cells[self.header.width :])):
                    message = (
                        "it has more cells than the header. With decimal commas, save it with semicolons"
                    )
                    raise Refusal.of("file", f"row {number}: {message}")
                yield number, [cell.strip() if isinstance(cell, str) else cell for cell in cells]

    def cells(self, column: Column) -> list[Any]:
        return [row[column.index] if column.index < len(row) else "" for row in self.rows]

    def settle_mark(self, columns: list[Column]) -> None:
        cells = [[self.cells(column) for column in columns]]
        self.mark = self.options.decimal_mark or decimal_mark(cells, self.header.sheet.delimiter)

    def values(self, column: Column, reader: Callable[[Any], float], required: bool = False) -> Array:
        """NaN where a cell is blank or stands for no reading."""
        none = {word.casefold() for word in getattr(self.options, "no_reading", None) or ()}
        known: dict[Any, float] = {}
        for number, cell in zip(self.numbers, cells := self.cells(column), strict=True):
            if cell in known:
                continue
            try:
                blank = is_blank(cell) or (
                    not required and (str(cell).casefold() in none or _is_sentinel(cell))
                )
                if blank and required:
                    raise ValueError("is no value")
                known[cell] = np.nan if blank else reader(cell)
            except ValueError as cause:
                raise Refusal.of(
                    "file", f"row {number}: {str(cell)[:40]!r} under {column.heading!r} {cause}"
                ) from None
        return np.array([known[cell] for cell in cells])

    def measured(self, column: Column, quantity: Quantity, option: str, unit: str = "", **how: bool) -> Array:
        """``unit`` is for a heading that has none."""
        given, kind = getattr(self.options, option), quantity.kind
        if given and not is_unit(given, kind):
            raise Refusal.of(f"reading.{option}", f"is not a unit of {kind.name}, such as {kind.shown}")
        below = dict(enumerate(self.header.units)).get(column.index, "")
        unit = given or unit_in(column.heading, kind) or (below if is_unit(below, kind) else unit)
        self.read.append(f"{column.heading!r} in {unit or 'the unit of each cell'}")
        return self.values(column, Reader(quantity, unit, self.mark, option), **how)

    def deviations(self, columns: list[Column], **how: bool) -> list[Array]:
        above = " ".join(str(cell) for row in self.header.above for cell in row)
        unit = unit_in(above, kinds.DEFLECTION)
        unit = unit if unit in ("mm", "in") else ""
        told = self.options.deviation_unit or unit or unit_in(columns[0].heading, kinds.DEFLECTION)
        if not told and not self.header.units and self._are_millimetres(columns):
            unit = "mm"
            self.notes.append(
                "The deviations have no unit. They were taken as mm, as no other unit would be likely."
            )
        return [self.measured(column, DEVIATION, "deviation_unit", unit, **how) for column in columns]

    def _are_millimetres(self, columns: list[Column]) -> bool:
        cells = (str(cell).replace(",", ".") for column in columns for cell in self.cells(column))
        sizes = [float(cell) for cell in cells if re.fullmatch(r"[0-9]+(\.[0-9]+)?", cell) and float(cell)]
        return bool(sizes and _MILLIMETRES[0] < np.median(sizes) < _MILLIMETRES[1])

    def ends(self, columns: list[Column]) -> tuple[Document, Document]:
        """The chainages under ``start`` and ``end``, as far as it has them, and how they are written."""
        told, found = self.options.chainage_unit, {}
        if told and not is_chainage_unit(told):
            raise Refusal.of(
                "reading.chainage_unit", "is not a unit of length, such as km, nor km+m or miles.yards"
            )
        written: Document = {"chainage_unit": "m", "decimal_mark": self.mark or "."}
        for name, column in zip(("start", "end"), columns, strict=False):
            unit = told or column.unit or next((other.unit for other in columns if other.unit), "")
            reader = chainages.ChainageReader(unit, self.mark, self.cells(column))
            found[name] = self.values(column, reader, required=True)
            written |= {"chainage_unit": reader.unit, "chainage_style": reader.style}
            self.read.append(f"{column.heading!r} in {reader.unit}")
        if columns and reader.in_decimal_miles and not told:
            style, other = chainages.british_mileage(np.concatenate(list(found.values())), columns[0].name)
            if style:
                found = {name: chainages.after_the_point(values, style) for name, values in found.items()}
                written |= {"chainage_unit": style, "chainage_style": style}
            if other:
                self.notes.append(
                    f"The chainage could also be in {other}. If it is, give reading.chainage_unit."
                )
        return found, written

    def account(self) -> Document:
        return {"columns": ", ".join(self.read)[:2000], "rows_read": len(self.rows), "notes": self.notes}


def _is_sentinel(cell: Any) -> bool:
    text = str(cell).replace(",", ".")
    return bool(
        re.fullmatch(r"-?[0-9]{2,}(\.[0-9]+)?", text) and looks_like_sentinel(np.array([float(text)]))[0]
    )
