"""A program that prints the rows of a workbook as lines of JSON, within a bound on its memory, time and output.

A small file can describe a huge sheet, and a reader that runs out of memory takes its process with it.
So this runs by itself, and imports nothing of permway's.
"""

import io
import json
import resource
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

MOST_ROWS, MOST_COLUMNS, LONGEST_CELL = 1_048_576, 256, 200
MEMORY = 450_000_000  # bytes: a survey of a million rows takes half of this
_SECONDS = 120

Sheets = Iterator[tuple[str, int, Iterable[Iterable[Any]]]]
"""The name of each sheet, the empty columns before its rows, and its rows."""


def _with_calamine(content: bytes) -> Sheets:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    for entry in book.sheets_metadata:
        if entry.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(entry.name)
            yield entry.name, (sheet.start or (0, 0))[1], sheet.iter_rows() if sheet.start else ()


def _with_openpyxl(content: bytes) -> Sheets:
    """Ten times slower, but it never holds a whole sheet, so a stray cell far out in one costs nothing."""
    sys.modules["numpy"] = None  # type: ignore[assignment]  # openpyxl would load it, and has no need of it
    import openpyxl

    for sheet in openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets:
        # Some programs declare a size that is too small, which would hide rows.
        sheet.reset_dimensions()
        yield sheet.title, 0, sheet.iter_rows(values_only=True)


def _plain(cell: Any) -> Any:
    if type(cell) in (int, float) and abs(cell) < 1e300:
        return int(cell) if abs(cell) < 1e15 and cell == int(cell) else float(cell)
    return "" if cell is None else str(cell)[:LONGEST_CELL]


def main(reader: str, most_bytes: int) -> None:
    bounds = {
        resource.RLIMIT_AS: MEMORY,
        resource.RLIMIT_CPU: _SECONDS,
        resource.RLIMIT_FSIZE: most_bytes,
        resource.RLIMIT_CORE: 0,
    }
    for bound, amount in bounds.items():
        with suppress(ValueError, OSError):
            resource.setrlimit(bound, (amount, amount))
    read = _with_calamine if reader == "calamine" else _with_openpyxl
    sys.stdin.buffer.seek(0)
    for name, indent, rows in read(sys.stdin.buffer.read()):
        print(json.dumps(name))
        for number, row in zip(range(1, MOST_ROWS + 2), rows, strict=False):
            cells = [""] * indent + [_plain(cell) for cell in list(row)[:MOST_COLUMNS]]
            while cells and cells[-1] == "":
                cells.pop()
            if cells:
                print(json.dumps([number, cells]))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
