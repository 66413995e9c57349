"""Reads the columns of any layout as arrays of numbers, with an account of the cells that gave none."""

import itertools
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np

from permway.numerics.arrays import Array
from permway.recording.faults import looks_like_sentinel
from permway.recording.filters import Base
from permway_models.limits import Limits
from permway_models.problems import Refusal
from permway_models.quantities import Quantity, kinds
from permway_models.quantities.numbers import Mark
from permway_reader.blocks import Block, Blocks, Cells
from permway_reader.cells import LabelReader, Reader, decimal_mark, has_digit, is_blank
from permway_reader.chainages import ChainageReader
from permway_reader.header import GRADIENTS, is_chainage_unit, is_unit
from permway_reader.headings import Column
from permway_reader.layout import Layout, Wanted

_MOST_TEXTS = 100_000  # of a column's cells that cannot be read are kept


class State(IntEnum):
    """Of a cell."""

    READ = 0
    EMPTY = 1
    NO_READING = 2
    SENTINEL = 3
    SPOILT = 4


@dataclass
class Numbers:
    """A column's ``values``, NaN where a cell has none, and each cell's state. ``causes`` has the spoilt cells.

    Its ``reader`` knows the unit, the style or the labels that it met.
    """

    name: str
    column: Column
    reader: Any
    values: Array
    states: Array
    causes: dict[int, tuple[Any, str]]

    @property
    def spoilt(self) -> Array:
        return np.asarray(self.states == State.SPOILT)

    def text(self, place: int) -> Any:
        return self.causes.get(place, ("", ""))[0]

    def label(self, place: int) -> Any:
        """None where its cell is blank."""
        return None if np.isnan(value := self.values[place]) else self.labels[int(value)]

    @cached_property
    def labels(self) -> list[Any]:
        return list(self.reader.labels)

    def spoil(self, places: Array, cause: str, shown: Array) -> None:
        self.causes |= {int(at): (f"{shown[at]:.10g}", cause) for at in places[:_MOST_TEXTS]}
        self.values[places], self.states[places] = np.nan, State.SPOILT

    def cause(self, place: int) -> str:
        return self.causes.get(place, ("", "has no value"))[1]


@dataclass(frozen=True)
class Table:
    """``rows`` has the numbers of those that hold anything, and ``totals`` the places of those labelled so."""

    columns: dict[str, list[Numbers]]
    rows: Array
    totals: set[int]
    empty_rows: int
    mark: Mark | None

    def label(self, role: str, place: int) -> Any:
        """None where its cell is blank, or it has no such column."""
        return next((one.label(place) for one in self.columns.get(role, ())), None)

    def part(self, kept: Array) -> "Table":
        """With only the rows that are ``kept``."""
        if kept.all():
            return self
        place = kept.cumsum() - 1

        def own(one: Numbers) -> Numbers:
            causes = {int(place[at]): cause for at, cause in one.causes.items() if kept[at]}
            return replace(one, values=one.values[kept], states=one.states[kept], causes=causes)

        columns = {role: list(map(own, some)) for role, some in self.columns.items()}
        totals = {int(place[at]) for at in self.totals if kept[at]}
        return replace(self, columns=columns, rows=self.rows[kept], totals=totals)


def read_table(layout: Layout, options: Any, limits: Limits, limit: str) -> Table:
    """``limit`` names the one on its rows."""
    if options.chainage_unit and not is_chainage_unit(options.chainage_unit):
        message = "is not a unit of length, such as km, nor km+m, miles.yards or miles.chains"
        raise Refusal.of("reading.chainage_unit", message)
    stream = iter(blocks := Blocks(layout))
    first = next(stream, Block([], {index: [] for index in blocks.indices}))
    mark = options.decimal_mark or _settled_mark(layout, blocks, first)
    readers = {
        role: [_ColumnReader(column, layout.wanted[role], options, mark, first) for column in columns]
        for role, columns in layout.columns.items()
    }
    totals: list[int] = []
    numbers, empty, count = [], 0, 0
    for block in itertools.chain([first], stream):
        count += len(block.numbers) + block.empty
        limits.check(limit, "file", count)
        for reader in itertools.chain(*readers.values()):
            reader.add(block)
        blocks.as_numbers = all(one.cells.takes_numbers for one in itertools.chain(*readers.values()))
        numbers.append(np.asarray(block.numbers, np.int32))
        totals, empty = totals + block.totals, empty + block.empty
    rows = np.concatenate(numbers)
    columns = {role: [one.numbers() for one in some] for role, some in readers.items()}
    return Table(columns, rows, set(rows.searchsorted(totals).tolist()), empty, mark)


def _cell_reader(
    column: Column, wanted: Wanted, options: Any, mark: Mark | None, first: Cells
) -> Reader | LabelReader:
    if not isinstance(quantity := wanted.holds, Quantity):
        return LabelReader(quantity)
    if wanted.bare:
        return Reader(quantity, quantity.kind.unit, mark, wanted.unit_option)
    given = getattr(options, wanted.unit_option, None)
    unit = given or column.unit
    if wanted.styled:
        return ChainageReader(unit, mark, list(first), wanted.by_post)
    if unit in GRADIENTS and isinstance(column.filter, Base):
        return Reader(quantity, "m", mark, wanted.unit_option)
    if given and not is_unit(given, kind := quantity.kind):
        raise Refusal.of(
            f"reading.{wanted.unit_option}", f"is not a unit of {kind.name}, such as {kind.shown}"
        )
    return Reader(quantity, unit, mark, wanted.unit_option)


class _ColumnReader:
    """Takes a column's cells a block at a time. The user's own words for no reading hold for all but a chainage."""

    def __init__(self, column: Column, wanted: Wanted, options: Any, mark: Mark | None, first: Block) -> None:
        self._name, self._column, self._sentinels = wanted.name.replace("_", " "), column, wanted.sentinels
        self.cells = _cell_reader(column, wanted, options, mark, first.columns[column.index])
        self._measured = isinstance(wanted.holds, Quantity) and wanted.holds.kind is not kinds.CHAINAGE
        no_reading = getattr(options, "no_reading", None) if self._measured else None
        self._words = {word.casefold() for word in no_reading or () if _number_in(word) is None}
        self._numbers = [number for word in no_reading or () if (number := _number_in(word)) is not None]
        self._parts: list[tuple[Array, Array]] = []
        self._causes: dict[int, tuple[Any, str]] = {}
        self._count = 0

    def add(self, block: Block) -> None:
        cells = block.columns[self._column.index]
        bulk = isinstance(cells, np.ndarray)
        values = self.cells.in_bulk(cells) if isinstance(cells, np.ndarray) else np.full(len(cells), np.nan)
        states, known = np.zeros(len(cells), np.int8), {}
        for place in np.flatnonzero(np.isnan(values)).tolist():
            cell = str(cells[place]).strip() if bulk else cells[place]
            if cell not in known:
                known[cell] = self._read(cell)
            values[place], states[place], cause = known[cell]
            if cause and len(self._causes) < _MOST_TEXTS:
                self._causes[self._count + place] = cell, cause
        self._parts.append((values, states))
        self._count += len(cells)

    def _read(self, cell: Any) -> tuple[float, State, str]:
        if is_blank(cell) or str(cell).casefold() in self._words:
            return np.nan, State.NO_READING if cell else State.EMPTY, ""
        try:
            return self.cells(cell), State.READ, ""
        except ValueError as cause:
            number = _number_in(cell) if self._measured and self.cells.size else None
            if number is not None and (number in self._numbers or looks_like_sentinel(np.array([number]))[0]):
                return np.nan, State.SENTINEL, ""
            return np.nan, State.SPOILT, str(cause)

    def numbers(self) -> Numbers:
        values, states = (np.concatenate(parts) for parts in zip(*self._parts, strict=True))
        self._parts.clear()
        if (size := self.cells.size) and (self._sentinels or self._numbers):
            written = values / size
            lost = self._sentinels(written) if self._sentinels else np.zeros(len(values), bool)
            for number in self._numbers:
                lost |= np.isclose(written, number, rtol=1e-9, atol=0)
            values[lost], states[lost] = np.nan, State.SENTINEL
        return Numbers(self._name, self._column, self.cells, values, states, self._causes)


def _number_in(cell: Any) -> float | None:
    with suppress(ValueError):
        return float(re.sub("[−–]", "-", str(cell)).replace(",", "."))
    return None


def _settled_mark(layout: Layout, blocks: Blocks, first: Block) -> Mark | None:
    """The columns that must be read decide, if they have any marks."""
    delimiter = blocks.header.sheet.delimiter
    numeric = [role for role in layout.columns if isinstance(layout.wanted[role].holds, Quantity)]
    every = sorted({column.index for role in numeric for column in layout.columns[role]})
    needed = sorted(
        {column.index for role in numeric if role not in layout.optional for column in layout.columns[role]}
    )

    def columns(indices: list[int]) -> Iterator[list[Iterable[Any]]]:
        for block in itertools.chain([first], blocks if delimiter else ()):
            # In a table that is kept by hand, the notes between the rows are no numbers.
            keys = block.columns[blocks.key]
            counts = list(map(has_digit, keys)) if layout.by_hand else itertools.repeat(True)
            yield [itertools.compress(block.columns[index], counts) for index in indices]

    marked = any(
        isinstance(cell, str) and cell[-1:].isdigit() and ("," in cell or "." in cell) and "+" not in cell
        for index in needed
        for cell in first.columns[index]
    )
    own = decimal_mark(columns(needed), delimiter) if marked else None
    return own or decimal_mark(columns(every), delimiter)
