"""The bytes of a file as rows of cells. A text file has several readings, and its header picks one."""

import codecs
import csv
import io
import itertools
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from permway_models.limits import Limits
from permway_models.problems import Refusal

Row = tuple[int, list[Any]]
"""The number of a row, from 1, and its cells: text, or the numbers of a workbook."""

_DELIMITERS = {";": "semicolons", "\t": "tabs", ",": "commas", "|": "bars"}
_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_MOST_ROWS = 1_048_576
_MOST_COLUMNS = 256


@dataclass(frozen=True)
class Sheet:
    """``name`` is that of a workbook's sheet, and ``delimiter`` that of a text file."""

    format: str
    rows: Callable[[], Iterator[Row]]
    name: str = ""
    delimiter: str = ""


def sheets(content: bytes, limits: Limits) -> Iterator[Sheet]:
    if content.startswith(b"PK\x03\x04"):
        yield from _workbook(content, limits)
    elif content.startswith(b"\xd0\xcf\x11\xe0"):
        raise Refusal.of("file", "is an old or password-protected Excel file; save it as xlsx or CSV")
    else:
        for encoding in _encodings(content):
            text = content.decode(encoding, "replace")
            for delimiter, words in _DELIMITERS.items():
                described = f"text in {encoding.removesuffix('-sig')}, separated by {words}"
                yield Sheet(described, partial(_text_rows, text, delimiter), delimiter=delimiter)


def _encodings(content: bytes) -> Iterator[str]:
    start = content[:4096]
    if marked := [name for mark, name in _MARKS.items() if content.startswith(mark)]:
        yield marked[0]
    elif start.count(0) > len(start) / 4:
        yield "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    elif "\ufffd" not in content.decode("utf-8", "replace"):
        yield "utf-8"
    else:
        from charset_normalizer import from_bytes

        # A table of numbers gives a detector too few letters, so the commonest code page goes first.
        yield "cp1252"
        yield from (guess.encoding for guess in itertools.islice(from_bytes(start), 4))
        yield from ("cp1250", "cp1251", "cp850", "mac_roman")


def _text_rows(text: str, delimiter: str) -> Iterator[Row]:
    lines = io.StringIO(text.rstrip("\x1a"), newline=None)
    reader, number = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            # A quote that is never closed would swallow the rows after it.
            if reader.line_num > number and any(_holds_rows(cell, delimiter) for cell in cells):
                raise csv.Error("a quote is opened and not closed")
            if number > _MOST_ROWS:
                raise csv.Error("there are too many rows")
            yield number, cells
            number = reader.line_num + 1
    except csv.Error as cause:
        raise Refusal.of("file", f"row {number}: {cause}") from None


def _holds_rows(cell: str, delimiter: str) -> bool:
    return any(delimiter in line and sum(map(str.isdigit, line)) > 2 for line in cell.split("\n")[1:])


def _workbook(content: bytes, limits: Limits) -> Iterator[Sheet]:
    import openpyxl

    with _readable():
        # Reading stops at the size that each member declares, so these cannot be understated.
        unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist())
        limits.check("max_unpacked_bytes", "file", unpacked)
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    for sheet in book.worksheets:
        yield Sheet(f"xlsx, sheet {sheet.title[:80]!r}", partial(_sheet_rows, sheet), name=sheet.title)


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    with _readable():
        # Some programs declare a size that is too small, which would hide rows.
        sheet.reset_dimensions()
        for number, cells in enumerate(sheet.iter_rows(values_only=True), start=1):
            if number > _MOST_ROWS:
                raise Refusal.of("file", f"has more than {_MOST_ROWS:,} rows")
            yield (
                number,
                [
                    cell if type(cell) in (int, float) else str("" if cell is None else cell)
                    for cell in cells[:_MOST_COLUMNS]
                ],
            )


@contextmanager
def _readable() -> Iterator[None]:
    """A damaged workbook can fail in the zip, XML or cell layer, each with errors of its own."""
    try:
        yield
    except Refusal:
        raise
    except Exception as cause:
        raise Refusal.of("file", f"is not a readable xlsx workbook ({type(cause).__name__})") from None
