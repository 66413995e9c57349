"""The cells of some columns below a header, a block of rows at a time.

The first rows and the last, and any block that is at all odd, go row by row. NumPy splits the others in bulk.
"""

import sys
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import IO, Any

import numpy as np

from permway.numerics.arrays import Array
from permway_models.problems import Refusal
from permway_models.quantities import Quantity
from permway_reader.headings import is_word
from permway_reader.layout import Layout
from permway_reader.sheets import LONGEST_LINE, Row, open_text, rows_of

Cells = list[Any] | Array
"""Text and a workbook's numbers, or an array of text or of plain numbers."""

_FIRST_ROWS = 1000  # that settle how the numbers are written
_LAST_LINES = 100  # among which any totals lie
_BLOCK = 2**21  # characters
_WORKBOOK_ROWS = 20_000
_WIDEST = 24  # characters of a cell in bulk


@dataclass
class Block:
    """The ``numbers`` of the rows that hold anything, and their cells. ``totals`` are the rows labelled so."""

    numbers: list[int] | Array
    columns: dict[int, Cells]
    totals: list[int] = field(default_factory=list)
    empty: int = 0


class Blocks:
    """Those of a layout's columns. A row needs its cells up to the ``key`` and the first role's.

    While ``as_numbers`` is set, a block's plain numbers come as such, which is four times as fast.
    """

    as_numbers = False

    def __init__(self, layout: Layout) -> None:
        self.header, self.key, self._by_hand = layout.header, layout.key.index, layout.by_hand
        self.indices = sorted({column.index for columns in layout.columns.values() for column in columns})
        self._labels = {
            column.index
            for role, columns in layout.columns.items()
            for column in columns
            if not isinstance(layout.wanted[role].holds, Quantity)
        }
        self._last = max(self.key, *(column.index for column in next(iter(layout.columns.values()))))

    def __iter__(self) -> Iterator[Block]:
        sheet = self.header.sheet
        if sheet.delimiter:
            with open_text(sheet.file, sheet.encoding) as text:
                yield from self._of_text(text)
            return
        rows = sheet.rows()
        while some := list(islice(rows, _WORKBOOK_ROWS)):
            yield self._row_by_row(some)

    def _of_text(self, text: IO[str]) -> Iterator[Block]:
        delimiter, before = self.header.sheet.delimiter, 0
        first = "".join(text.readline(LONGEST_LINE) for _ in range(self.header.row + _FIRST_ROWS))
        chunk, following = _whole_lines(first, text), _whole_lines(text.read(_BLOCK), text)
        while chunk:
            lines = chunk.removesuffix("\n").split("\n")
            plain = len(lines) if following else max(len(lines) - _LAST_LINES, 0)
            bulk = before and plain and not self._by_hand and self._in_bulk(chunk, lines[:plain], before)
            if bulk:
                yield bulk
            done = plain if bulk else 0
            if done < len(lines):
                yield self._row_by_row(
                    rows_of((f"{line}\n" for line in lines[done:]), delimiter, before + done)
                )
            chunk, following, before = following, _whole_lines(text.read(_BLOCK), text), before + len(lines)

    def _in_bulk(self, chunk: str, lines: list[str], before: int) -> Block | None:
        """None where it might read anything otherwise than row by row."""
        delimiter = self.header.sheet.delimiter
        quoted = '"' in chunk
        if (quoted and ' "' in chunk) or "\x00" in chunk or max(map(len, lines)) >= LONGEST_LINE:
            return None
        numbers = np.arange(before + 1, before + len(lines) + 1)
        if not all(lines):
            numbers = numbers[np.array(list(map(bool, lines)))]
        if not len(numbers) or (delimiter == "," and self._may_overflow(lines, before)):
            return None
        columns = self._split(lines, '"' if quoted else None)
        if columns is None or len(columns[self.key]) != len(numbers):
            return None
        return Block(numbers, dict(columns), empty=len(lines) - len(numbers))

    def _split(self, lines: list[str], quote: str | None) -> dict[int, Array] | None:
        """None unless every row has its key, and no cell was cut short."""

        def read(texts: Collection[int]) -> dict[int, Array] | None:
            kinds = [(str(index), f"U{_WIDEST}" if index in texts else "f8") for index in self.indices]
            delimiter = self.header.sheet.delimiter
            try:
                table = np.loadtxt(
                    lines, kinds, None, delimiter, usecols=self.indices, ndmin=1, quotechar=quote
                )
            except ValueError:
                return None
            columns = {index: table[str(index)] for index in self.indices}
            key, longest = columns[self.key], (np.strings.str_len(columns[at]).max() for at in texts)
            placed = np.strings.str_len(key) if self.key in texts else np.isfinite(key)
            return columns if placed.all() and max(longest, default=0) < _WIDEST else None

        return (read(self._labels) if self.as_numbers else None) or read(self.indices)

    def _may_overflow(self, lines: list[str], before: int) -> bool:
        """Rows that all have as many commas as one that is sound are sound."""
        first = next(filter(None, lines))
        self._row_by_row(rows_of([first], ",", before + lines.index(first)))
        return "".join(lines).count(",") != first.count(",") * (len(lines) - lines.count(""))

    def _row_by_row(self, rows: Iterable[Row]) -> Block:
        numbers: list[int] = []
        columns: dict[int, list[Any]] = {index: [] for index in self.indices}
        block = Block(numbers, dict(columns))
        for number, row in rows:
            if number <= self.header.row:
                continue
            first = next(
                (at for at, cell in enumerate(row) if not isinstance(cell, str) or cell.strip()), None
            )
            if first is None:
                block.empty += 1
                continue
            self._refuse_overflow(number, row)
            label = row[first] if first < self.key else None
            if isinstance(label, str) and label[0].isalpha() and is_word(label, "totals"):
                block.totals.append(number)
            numbers.append(number)
            for index, column in columns.items():
                cell = row[index] if index < len(row) else ""
                column.append(sys.intern(cell.strip()) if isinstance(cell, str) else cell)
        return block

    def _refuse_overflow(self, number: int, row: list[Any]) -> None:
        """Decimal commas in a file that commas separate would shift the cells without any error."""
        if self.header.sheet.delimiter != "," or len(row) <= self.header.width:
            return
        key = row[self.key]
        shifted = key.strip()[-1:].isdigit() and not key[:4].isalpha()
        shifted = shifted and any(cell.strip().isdigit() for cell in row[self._last + 1 :])
        if any(map(str.strip, row[self.header.width :])) if self._by_hand else shifted:
            raise Refusal.of(
                "file",
                f"row {number}: it has more cells than the header. "
                "If its numbers have decimal commas, save the file with semicolons",
            )


def _whole_lines(start: str, text: IO[str]) -> str:
    """``start`` and the rest of its last line, and of any cell in quotes that goes on beyond that."""
    if start and not start.endswith("\n"):
        start += text.readline(LONGEST_LINE)
    if start.count('"') % 2:
        for line in iter(lambda: text.readline(LONGEST_LINE), ""):
            start += line
            if line.count('"') % 2 or len(start) > 2 * _BLOCK:
                break
    return start
