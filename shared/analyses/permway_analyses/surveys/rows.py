"""The rows below a survey's header as numbers. Each row that gives none is listed with its reason."""

import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from permway.numerics.arrays import Array
from permway_analyses.analysis import Document
from permway_analyses.surveys.cells import has_digit, is_blank
from permway_analyses.surveys.headings import Column, is_word
from permway_analyses.surveys.layout import Layout
from permway_models.problems import Refusal


@dataclass
class Cells:
    """The rows that hold anything: their ``numbers``, and their cells in each column that may be read."""

    numbers: list[int] = field(default_factory=list)
    columns: dict[int, list[Any]] = field(default_factory=dict)
    totals: set[int] = field(default_factory=set)
    empty: int = 0

    def of(self, column: Column) -> list[Any]:
        return self.columns[column.index]


@dataclass(frozen=True)
class Numbers:
    """A column's ``values``, NaN where a cell has none. ``faults`` are the places of those that are not blank."""

    name: str
    cells: list[Any]
    read: Callable[[Any], float]
    values: Array
    faults: Array

    @classmethod
    def of(cls, name: str, cells: list[Any], read: Callable[[Any], float]) -> "Numbers":
        values, faults = np.full(len(cells), np.nan), np.zeros(len(cells), bool)
        for place, cell in enumerate(cells):
            if not is_blank(cell):
                try:
                    values[place] = read(cell)
                except ValueError:
                    faults[place] = True
        return cls(name, cells, read, values, faults)

    def refusal(self, place: int, row: int) -> Refusal:
        try:
            self.read(self.cells[place])
        except ValueError as cause:
            return Refusal.of("file", f"row {row}: the {self.name} {str(self.cells[place])[:40]!r} {cause}")
        raise AssertionError("only a cell that cannot be read is refused")


def gather(layout: Layout) -> Cells:
    read = [layout.chainage, *(column for columns in layout.series.values() for column in columns)]
    needed = [layout.chainage, *next(iter(layout.series.values()))]
    cells = Cells(columns={c.index: [] for c in (*read, layout.remainder, layout.rail) if c})
    last, where = max(column.index for column in needed), layout.chainage.index
    for number, row in layout.sheet.rows():
        if number <= layout.row:
            continue
        first = next(
            (index for index, cell in enumerate(row) if not isinstance(cell, str) or cell.strip()), None
        )
        if first is None:
            cells.empty += 1
            continue
        # Decimal commas in a file that commas separate would shift the cells without any error.
        overflows = layout.sheet.delimiter == "," and len(row) > layout.width
        if (
            overflows
            and row[where].strip()[-1:].isdigit()
            and not row[where][:4].isalpha()
            and any(cell.strip().isdigit() for cell in row[last + 1 :])
        ):
            raise Refusal.of(
                "file",
                f"row {number}: it has more cells than the header. "
                "If its numbers have decimal commas, save the file with semicolons",
            )
        if (
            first < where
            and isinstance(row[first], str)
            and row[first][0].isalpha()
            and is_word(row[first], "totals")
        ):
            cells.totals.add(len(cells.numbers))
        cells.numbers.append(number)
        for index, column in cells.columns.items():
            cell = row[index] if index < len(row) else ""
            column.append(sys.intern(cell.strip()) if isinstance(cell, str) else cell)
    return cells


def sort_out(
    cells: Cells, layout: Layout, chainage: Numbers, series: list[Numbers]
) -> tuple[Array, list[Document]]:
    """Which rows are readings, and an entry for each of the others. Raises Refusal for a reading that is spoilt."""
    placed, spoilt = ~np.isnan(chainage.values), np.any([column.faults for column in series], axis=0)
    valued = np.any([~np.isnan(column.values) for column in series], axis=0)
    good = placed & valued & ~spoilt
    data = [place for place in np.flatnonzero(good)[-len(cells.totals) - 1 :] if place not in cells.totals]
    end = data[-1] + 1 if data else len(good)
    good[end:] = False
    wordy = chainage.faults & valued
    if np.count_nonzero(wordy) > np.count_nonzero(good) and (
        numbered := [p for p in np.flatnonzero(wordy)[:100] if has_digit(chainage.cells[p])]
    ):
        raise chainage.refusal(numbered[0], cells.numbers[numbered[0]])

    skipped, apart = [], False
    for place in np.flatnonzero(~good).tolist():
        row, where = cells.numbers[place], chainage.cells[place]
        # Below the data, whatever follows an empty row or a note is a note too.
        apart = place >= end and (apart or row > cells.numbers[place - 1] + 1 or not placed[place - 1])
        entry: Document = {"row": row}
        if str(where).casefold() == layout.chainage.heading.casefold():
            entry["reason"] = "repeats the header"
        elif not valued[place] and not spoilt[place]:
            name = " or ".join(dict.fromkeys(column.name for column in series))
            entry["reason"] = f"has no {name}" if placed[place] else f"has neither a chainage nor a {name}"
            entry |= {"chainage": float(chainage.values[place])} if placed[place] else {}
        elif apart or (
            place >= end
            and (place in cells.totals or not placed[place])
            and not _looks_numeric(where, place in cells.totals)
        ):
            entry["reason"] = "is a total or a note below the data"
        elif not placed[place] and not (valued[place] and _looks_numeric(where)):
            entry["reason"] = "has no chainage"
        else:
            raise next(column for column in (chainage, *series) if column.faults[place]).refusal(place, row)
        skipped.append(entry)
    return good, skipped


def _looks_numeric(cell: Any, labelled: bool = False) -> bool:
    return not labelled and (not isinstance(cell, str) or cell.lstrip("-−+.,")[:1].isdigit())
