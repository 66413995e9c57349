"""The bytes of a file as rows of cells. A text file has several readings, and its header picks one.

Text may be separated by commas, semicolons, tabs or bars, and be in UTF-8, UTF-16, or a Windows or East Asian
code page.
"""

import csv
import io
import itertools
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import IO, Any
from weakref import WeakKeyDictionary

import orjson

from permway_models.limits import Limits
from permway_models.problems import Refusal
from permway_reader import unpack_workbook
from permway_reader.archives import ZIP, members_of
from permway_reader.encodings import encodings
from permway_reader.files import File
from permway_reader.unpack_workbook import FROM_1904, MEMORY, MOST_ROWS

Row = tuple[int, list[Any]]
"""The number of a row, from 1, and its cells: text, or the numbers of a workbook."""

LONGEST_LINE = 1_000_000  # characters: a line of more cells than this would fill the memory
HEAD = 2**20  # bytes of a text file that tell its encoding
_DELIMITERS = {";": "semicolons", "\t": "tabs", ",": "commas", "|": "bars"}
_MOST_SHEETS = 200
# A workbook is searched for several kinds of table, and opened only once.
_BOOKS: WeakKeyDictionary[File, list[tuple[str, str, Callable[[], Iterator[Row]], bool]]] = (
    WeakKeyDictionary()
)


@dataclass(frozen=True)
class Sheet:
    """``name`` is that of a workbook's sheet, and ``delimiter`` and ``encoding`` are those of a text file.

    A workbook may count its days ``from_1904``.
    """

    file: File
    format: str
    rows: Callable[[], Iterator[Row]]
    name: str = ""
    delimiter: str = ""
    encoding: str = ""
    from_1904: bool = False


def is_workbook(file: File) -> bool:
    """Of one that is no archive."""
    return file.head(4) in (ZIP, b"\xd0\xcf\x11\xe0")


def sheets(file: File, limits: Limits) -> Iterator[Sheet]:
    packed = f"{file.within} of " if file.within else ""
    if is_workbook(file):
        if file not in _BOOKS:
            _BOOKS[file] = list(_workbook(file, limits))
        for name, kind, rows, from_1904 in _BOOKS[file]:
            yield Sheet(file, f"{packed}{kind}, sheet {name[:80]!r}", rows, name=name, from_1904=from_1904)
        return
    for encoding in encodings(file.head(HEAD)):
        for delimiter, words in _DELIMITERS.items():
            described = f"{packed}text in {encoding.removesuffix('-sig')}, separated by {words}"
            yield Sheet(
                file, described, partial(_text_rows, file, encoding, delimiter), "", delimiter, encoding
            )


def open_text(file: File, encoding: str) -> IO[str]:
    return io.TextIOWrapper(file.open(), encoding, "replace")


def _text_rows(file: File, encoding: str, delimiter: str) -> Iterator[Row]:
    with open_text(file, encoding) as text:
        yield from rows_of(iter(partial(text.readline, LONGEST_LINE), ""), delimiter)


def rows_of(lines: Iterable[str], delimiter: str, before: int = 0) -> Iterator[Row]:
    """``lines`` keep their ends, and follow ``before`` others."""

    def checked() -> Iterator[str]:
        for line in lines:
            if len(line) >= LONGEST_LINE:
                raise csv.Error(f"it is longer than {LONGEST_LINE:,} characters")
            if line := line.rstrip("\x1a"):
                yield line

    reader, number = csv.reader(checked(), delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            # A quote that is never closed would swallow the rows after it.
            if reader.line_num > number and any(_holds_rows(cell, delimiter) for cell in cells):
                raise csv.Error("a quote is opened and not closed")
            yield before + number, cells
            number = reader.line_num + 1
    except (csv.Error, UnicodeError) as cause:
        raise Refusal.of("file", f"row {before + number}: {cause}") from None


def _holds_rows(cell: str, delimiter: str) -> bool:
    return any(delimiter in line and sum(map(str.isdigit, line)) > 2 for line in cell.split("\n")[1:])


def _workbook(file: File, limits: Limits) -> Iterator[tuple[str, str, Callable[[], Iterator[Row]], bool]]:
    """Each sheet's name, the kind of workbook, its rows, and whether it counts from 1904."""
    with tempfile.TemporaryFile() as book:
        with file.open() as stream:
            shutil.copyfileobj(stream, book)
        whole, kind = File.of(book), "xls"
        if whole.head(4) == ZIP:
            kind = "ods" if any(m.filename == "content.xml" for m in members_of(whole, limits)) else "xlsx"
        lines = File.of(_as_lines(book, kind, limits))
    with lines.open() as stream:
        titles = [(orjson.loads(line), stream.tell()) for line in stream if line.startswith(b'"')]
    from_1904 = lines.head(len(FROM_1904)) == FROM_1904.encode()
    for name, start in titles[:_MOST_SHEETS]:
        yield name, kind, partial(_sheet_rows, lines, start), from_1904


def _as_lines(book: IO[bytes], kind: str, limits: Limits) -> IO[bytes]:
    for reader in ["calamine", "openpyxl"] if kind == "xlsx" else ["calamine"]:
        lines = tempfile.TemporaryFile()  # noqa: SIM115 - it lives as long as its sheets
        command = [sys.executable, "-P", unpack_workbook.__file__, reader, str(limits.max_unpacked_bytes + 1)]
        failed = subprocess.run(command, stdin=book, stdout=lines, stderr=subprocess.DEVNULL).returncode
        limits.check("max_unpacked_bytes", "file", lines.seek(0, io.SEEK_END))
        if not failed:
            return lines
        lines.close()
    raise Refusal.of(
        "file",
        f"is not a readable {kind} workbook. It is damaged, has a password, or needs more than "
        f"{MEMORY / 1e6:.0f} MB to open; save its survey as CSV",
    )


def _sheet_rows(lines: File, start: int) -> Iterator[Row]:
    with lines.open() as stream:
        stream.seek(start)
        last = 0
        for line in itertools.takewhile(lambda line: line.startswith(b"["), stream):
            number, cells = orjson.loads(line)
            if number > MOST_ROWS:
                raise Refusal.of("file", f"has more than {MOST_ROWS:,} rows")
            yield from ((empty, []) for empty in range(last + 1, number))
            yield number, cells
            last = number
