"""The bytes of a file as rows of cells. A text file has several readings, and its header picks one."""

import codecs
import csv
import io
import itertools
import re
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import orjson

from permway_analyses.surveys import unpack_workbook
from permway_analyses.surveys.unpack_workbook import MEMORY, MOST_ROWS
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
_EAST_ASIAN = ("gb18030", "cp932", "cp949", "cp950", "euc_jp")
_CODE_PAGES = ("cp1250", "cp1251", "cp850", "mac_roman", *_EAST_ASIAN, *(f"cp125{n}" for n in range(3, 9)))
_CODE_PAGES += ("cp874", "koi8_r", "cp866", "iso8859_2")
_LONGEST_LINE = 1_000_000  # characters: a line of more cells than this would fill the memory
_MOST_SHEETS = 200


@dataclass(frozen=True)
class Sheet:
    """``name`` is that of a workbook's sheet, and ``delimiter`` and ``encoding`` are those of a text file."""

    format: str
    rows: Callable[[], Iterator[Row]]
    name: str = ""
    delimiter: str = ""
    encoding: str = ""


def sheets(content: bytes, limits: Limits) -> Iterator[Sheet]:
    if content.startswith(b"PK\x03\x04"):
        yield from _workbook(content, _zipped_kind(content, limits), limits)
    elif content.startswith(b"\xd0\xcf\x11\xe0"):
        yield from _workbook(content, "xls", limits)
    else:
        for encoding in dict.fromkeys(_encodings(content)):
            for delimiter, words in _DELIMITERS.items():
                described = f"text in {encoding.removesuffix('-sig')}, separated by {words}"
                yield Sheet(
                    described, partial(_text_rows, content, encoding, delimiter), "", delimiter, encoding
                )


def _encodings(content: bytes) -> Iterator[str]:
    """The likeliest first. A heading that is known, or named in the request, picks among the others."""
    start = content[:4096]
    if marked := [name for mark, name in _MARKS.items() if content.startswith(mark)]:
        yield marked[0]
    elif start.count(0) > len(start) / 4:
        yield "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    elif _decodes(content, "utf-8"):
        yield from ["iso2022_jp"] * (b"\x1b$B" in start) + ["utf-8"]
    else:
        from charset_normalizer import from_bytes

        # A table of numbers gives a detector too few letters, so the commonest code page goes first,
        # unless whole words are beyond ASCII.
        if not re.search(rb"[\x80-\xff]{3}", start):
            yield "cp1252"
        words = b" ".join(re.findall(rb"[@-\xff]*[\x80-\xff][@-\xff]*", start))
        likely = from_bytes(words, cp_isolation=[*_EAST_ASIAN, "cp1251", "cp1252", "cp1253"])
        yield from (guess.encoding for guess in likely)
        yield "cp1252"
        yield from (guess.encoding for guess in itertools.islice(from_bytes(start), 4))
        yield from _CODE_PAGES


def _decodes(content: bytes, encoding: str) -> bool:
    with suppress(UnicodeError):
        content.decode(encoding)
        return True
    return False


def _text_rows(content: bytes, encoding: str, delimiter: str) -> Iterator[Row]:
    def lines() -> Iterator[str]:
        text = io.TextIOWrapper(io.BytesIO(content), encoding, "replace")
        while line := text.readline(_LONGEST_LINE):
            if len(line) == _LONGEST_LINE:
                raise csv.Error(f"it is longer than {_LONGEST_LINE:,} characters")
            if line := line.rstrip("\x1a"):
                yield line

    reader, number = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            # A quote that is never closed would swallow the rows after it.
            if reader.line_num > number and any(_holds_rows(cell, delimiter) for cell in cells):
                raise csv.Error("a quote is opened and not closed")
            if number > MOST_ROWS:
                raise csv.Error("there are too many rows")
            yield number, cells
            number = reader.line_num + 1
    except (csv.Error, UnicodeError) as cause:
        raise Refusal.of("file", f"row {number}: {cause}") from None


def _holds_rows(cell: str, delimiter: str) -> bool:
    return any(delimiter in line and sum(map(str.isdigit, line)) > 2 for line in cell.split("\n")[1:])


def _zipped_kind(content: bytes, limits: Limits) -> str:
    try:
        members = zipfile.ZipFile(io.BytesIO(content)).infolist()
    except Exception:  # A damaged archive fails with errors of many kinds.
        raise _unreadable("xlsx") from None
    limits.check("max_unpacked_bytes", "file", sum(member.file_size for member in members))
    return "ods" if any(member.filename == "content.xml" for member in members) else "xlsx"


def _unreadable(kind: str) -> Refusal:
    return Refusal.of(
        "file",
        f"is not a readable {kind} workbook. It is damaged, has a password, or needs more than "
        f"{MEMORY / 1e6:.0f} MB to open; save its survey as CSV",
    )


def _workbook(content: bytes, kind: str, limits: Limits) -> Iterator[Sheet]:
    for reader in ["calamine", *["openpyxl"] * (kind == "xlsx")]:
        with tempfile.TemporaryFile() as file:
            command = [
                sys.executable,
                "-P",
                unpack_workbook.__file__,
                reader,
                str(limits.max_unpacked_bytes + 1),
            ]
            failed = subprocess.run(command, input=content, stdout=file, stderr=subprocess.DEVNULL).returncode
            limits.check("max_unpacked_bytes", "file", file.seek(0, io.SEEK_END))
            if not failed:
                file.seek(0)
                text = file.read()
                break
    else:
        raise _unreadable(kind)
    for title in itertools.islice(re.finditer(rb'(?m)^".*\n', text), _MOST_SHEETS):
        name = orjson.loads(title[0])
        yield Sheet(f"{kind}, sheet {name[:80]!r}", partial(_sheet_rows, text, title.end()), name=name)


def _sheet_rows(text: bytes, start: int) -> Iterator[Row]:
    lines, last = io.BytesIO(text), 0
    lines.seek(start)
    for line in itertools.takewhile(lambda line: line.startswith(b"["), lines):
        number, cells = orjson.loads(line)
        if number > MOST_ROWS:
            raise Refusal.of("file", f"has more than {MOST_ROWS:,} rows")
        yield from ((empty, []) for empty in range(last + 1, number))
        yield number, cells
        last = number
