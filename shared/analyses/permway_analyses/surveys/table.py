"""The columns of a layout as arrays of numbers, with an account of the cells that gave none."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import numpy as np

from permway.numerics.arrays import Array
from permway.recording.faults import looks_like_sentinel, sentinels
from permway_analyses.surveys.blocks import Block, Blocks, Cells
from permway_analyses.surveys.cells import Reader, decimal_mark, is_blank
from permway_models.limits import Limits
from permway_models.problems import Refusal
from permway_models.quantities.numbers import Mark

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
    """A column's ``values``, NaN where a cell has none, and each cell's state. ``texts`` has those that are spoilt."""

    name: str
    values: Array
    states: Array
    causes: dict[int, tuple[Any, str]] = field(default_factory=dict)

    @property
    def spoilt(self) -> Array:
        return np.asarray(self.states == State.SPOILT)

    def text(self, place: int) -> Any:
        return self.causes.get(place, ("", ""))[0]

    def spoil(self, places: Array, cause: str, shown: Array) -> None:
        self.causes |= {int(at): (f"{shown[at]:.10g}", cause) for at in places[:_MOST_TEXTS]}
        self.values[places], self.states[places] = np.nan, State.SPOILT

    def refusal(self, place: int, row: int) -> Refusal:
        text, cause = self.causes.get(place, ("", "is not a number"))
        message = f"row {row}: the {self.name} {str(text)[:40]!r} {cause}"
        if self.name != "chainage" and "has no unit" not in cause and "decimal_mark" not in cause:
            message += ". If it stands for no reading, list it in reading.no_reading"
        return Refusal.of("file", message)


class NumberColumn:
    """Takes a column's cells a block at a time. ``no_reading`` has the user's own words and numbers for none."""

    def __init__(self, name: str, reader: Reader, no_reading: list[str] | None = None) -> None:
        self.name, self.reader = name, reader
        self._words = {word.casefold() for word in no_reading or () if _number_in(word) is None}
        self._numbers = [number for word in no_reading or () if (number := _number_in(word)) is not None]
        self._parts: list[tuple[Array, Array]] = []
        self._causes: dict[int, tuple[Any, str]] = {}
        self._count = 0

    def add(self, cells: Cells) -> None:
        bulk = isinstance(cells, np.ndarray)
        values = self.reader.in_bulk(cells) if isinstance(cells, np.ndarray) else np.full(len(cells), np.nan)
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
            return self.reader(cell), State.READ, ""
        except ValueError as cause:
            number = _number_in(cell) if self.name != "chainage" and self.reader.size else None
            if number is not None and (number in self._numbers or looks_like_sentinel(np.array([number]))[0]):
                return np.nan, State.SENTINEL, ""
            return np.nan, State.SPOILT, str(cause)

    def numbers(self, has_sentinels: bool = False) -> Numbers:
        """A stiffness of 999 may be real, so only a column that ``has_sentinels`` is searched for them."""
        values, states = (np.concatenate(parts) for parts in zip(*self._parts, strict=True))
        self._parts.clear()
        if (size := self.reader.size) and (has_sentinels or self._numbers):
            written = values / size
            lost = sentinels(written) if has_sentinels else np.zeros(len(values), bool)
            for number in self._numbers:
                lost |= np.isclose(written, number, rtol=1e-9, atol=0)
            values[lost], states[lost] = np.nan, State.SENTINEL
        return Numbers(self.name, values, states, self._causes)


def _number_in(cell: Any) -> float | None:
    with suppress(ValueError):
        return float(re.sub("[−–]", "-", str(cell)).replace(",", "."))
    return None


def settled_mark(blocks: Blocks, first: Block, needed: list[int]) -> Mark | None:
    """The columns that must be read decide, if they have any marks."""
    delimiter = blocks.header.sheet.delimiter

    def columns(indices: list[int]) -> Iterator[list[Cells]]:
        yield [first.columns[index] for index in indices]
        if delimiter:
            yield from ([block.columns[index] for index in indices] for block in blocks)

    marked = any(
        isinstance(cell, str) and cell[-1:].isdigit() and ("," in cell or "." in cell) and "+" not in cell
        for index in needed
        for cell in first.columns[index]
    )
    own = decimal_mark(columns(needed), delimiter) if marked else None
    return own or decimal_mark(columns(list(blocks.indices)), delimiter)


@dataclass(frozen=True)
class Rows:
    """The ``numbers`` of the rows that hold anything, the places of those labelled as totals, and how many are
    empty.
    """

    numbers: Array
    totals: set[int]
    empty: int


def read_through(blocks: Iterator[Block], columns: list[tuple[int, Any]], limits: Limits) -> Rows:
    """Gives each of the ``columns``, which come with their index, all its cells."""
    totals: list[int] = []
    numbers, empty, count = [], 0, 0
    for block in blocks:
        count += len(block.numbers) + block.empty
        limits.check("max_survey_rows", "file", count)
        for index, column in columns:
            column.add(block.columns[index])
        numbers.append(np.asarray(block.numbers, np.int32))
        totals, empty = totals + block.totals, empty + block.empty
    joined = np.concatenate(numbers)
    return Rows(joined, set(joined.searchsorted(totals).tolist()), empty)
