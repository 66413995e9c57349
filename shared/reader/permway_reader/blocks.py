"""The cells of some columns below a header, a block of rows at a time.

The first rows and the last, and any block that is at all odd, go row by row. NumPy splits the others in bulk.
"""

import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from typing import IO, Any

import numpy as np

from permway.numerics.arrays import Array
from permway_models.problems import Refusal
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

    While ``as_numbers`` is set, a block of nothing but plain numbers comes as such, which is four times as fast.
    """

    as_numbers = False

    def __init__(self, layout: Layout) -> None:
        self.header, self.key, self._by_hand = layout.header, layout.key.index, layout.by_hand
        self.indices = sorted({column.index for columns in layout.columns.values() for column in columns})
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
        delimiter, indices = self.header.sheet.delimiter, self.indices
        quoted = '"' in chunk
        if (quoted and ' "' in chunk) or "\x00" in chunk or max(map(len, lines)) >= LONGEST_LINE:
            return None
        numbers = np.arange(before + 1, before + len(lines) + 1)
        if not all(lines):
            numbers = numbers[np.array(list(map(bool, lines)))]
        if not len(numbers) or (delimiter == "," and self._may_overflow(lines, before)):
            return None
        table = self._split(lines, '"' if quoted else None)
        if table is None or len(table) != len(numbers):
            return None
        columns: dict[int, Cells] = {index: table[:, at] for at, index in enumerate(indices)}
        return Block(numbers, columns, empty=len(lines) - len(numbers))

    def _split(self, lines: list[str], quote: str | None) -> Array | None:
        """None unless every row has its key, and no cell was cut short."""
        key = self.indices.index(self.key)

        def read(kind: Any) -> Array | None:
            with suppress(ValueError):
                delimiter = self.header.sheet.delimiter
                return np.loadtxt(
                    lines, kind, None, delimiter, usecols=self.indices, ndmin=2, quotechar=quote
                )
            return None

        if self.as_numbers and (table := read(float)) is not None and np.isfinite(table[:, key]).all():
            return table
        if (table := read(f"U{_WIDEST}")) is None:
            return None
        lengths = np.strings.str_len(table)
        return table if lengths.max() < _WIDEST and lengths[:, key].all() else None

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
