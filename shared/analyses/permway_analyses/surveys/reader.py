"""Reads a survey file into the request for a line assessment, and accounts for every row."""

from typing import Any

import numpy as np

from permway_analyses.analysis import Document
from permway_analyses.surveys.cells import ChainageReader, Reader, proven_mark
from permway_analyses.surveys.header import Header, find_header, is_unit
from permway_models.limits import Limits
from permway_models.maintenance.line_assessment import LineAssessmentOptions
from permway_models.problems import Refusal
from permway_models.quantities.numbers import Mark, tidy
from permway_models.quantities.readings import first_turn
from permway_models.survey import CHAINAGE, QUANTITIES, ReadingOptions
from permway_models.validation import validate

_NO_READING = {"", "-", "--", "–", "—", "n/a", "na", "n.a.", "#n/a", "nan", "null", "none", "no data"}
_MOST_LISTED = 1000

Entry = tuple[int, Any, Any]
"""The number of a row, its chainage cell and its stiffness cell."""


def read_upload(data: Document, content: bytes, limits: Limits) -> Document:
    options = validate(LineAssessmentOptions, data)
    request = {name: value for name, value in data.items() if name != "reading"}
    return request | {"survey": read_survey(content, options.reading, limits)}


def read_survey(content: bytes, options: ReadingOptions, limits: Limits) -> Document:
    """The ``survey`` of a request. Raises Refusal with the row and the cause."""
    header = find_header(content, options, limits)
    entries, empty = _entries(header)
    skipped: list[Document] = []
    quantity, units = QUANTITIES[header.quantity], [header.chainage.unit, header.stiffness.unit]
    if entries and isinstance(text := entries[0][2], str) and is_unit(text.strip("()[]"), quantity.kind):
        number, *cells = entries.pop(0)
        below = [str(cell).strip("()[]") for cell in cells]
        units = [below[0] if is_unit(below[0], CHAINAGE.kind) else units[0], below[1]]
        skipped.append({"row": number, "reason": "holds the units"})

    mark = options.decimal_mark or _decimal_mark(header, entries)
    chainage = ChainageReader(options.chainage_unit or units[0], mark, (entry[1] for entry in entries))
    stiffness = Reader(quantity, options.stiffness_unit or units[1], mark, "stiffness_unit")
    readings: list[tuple[int, float, float]] = []
    for number, where, what in entries:
        if isinstance(what, str) and what.lower() in _NO_READING:
            skipped.append(_without_reading(number, where, chainage))
        elif isinstance(what, str) and what[0].isalpha() and tidy(what) == header.stiffness.heading:
            skipped.append({"row": number, "reason": "repeats the header"})
        else:
            reading = _read(chainage, where, number, "chainage"), _read(stiffness, what, number, "stiffness")
            if readings and reading == readings[-1][1:]:
                skipped.append({"row": number, "reason": "repeats the row before it"})
            else:
                readings.append((number, *reading))
    if len(readings) < 2:
        raise Refusal.of(
            "file", f"needs at least two rows with readings below its header in row {header.row}"
        )
    rows, places, values = np.array(readings).T
    if (turn := first_turn(places)) is not None:
        raise Refusal.of(
            "file",
            f"row {rows[turn]:.0f}: the chainage {places[turn]:.10g} m follows {places[turn - 1]:.10g} m; "
            "it must go on rising or go on falling, with no value twice",
        )
    step = 1 if places[-1] > places[0] else -1
    report = {
        "format": header.sheet.format,
        "decimal_mark": mark or ".",
        "header_row": header.row,
        "chainage_column": header.chainage.heading[:300],
        "chainage_unit": chainage.unit,
        "stiffness_column": header.stiffness.heading[:300],
        "stiffness_unit": stiffness.unit,
        "quantity": header.quantity,
        "direction": "rising" if step > 0 else "falling",
        "rows_read": len(readings),
        "rows_empty": empty,
        "rows_skipped": len(skipped),
        "skipped": skipped[:_MOST_LISTED],
    }
    return {"chainage": places[::step].copy(), header.quantity: values[::step].copy(), "file": report}


def _entries(header: Header) -> tuple[list[Entry], int]:
    """The rows below the header that hold anything, and the number of those that do not."""
    entries, empty, columns = [], 0, (header.chainage.index, header.stiffness.index)
    for number, row in header.below:
        cells = [cell.strip() if isinstance(cell, str) else cell for cell in row]
        if all(cell == "" for cell in cells):
            empty += 1
            continue
        # Decimal commas in a file that commas separate would shift the cells without any error.
        overflows = header.sheet.delimiter == "," and len(cells) > header.width
        if overflows and any(cell.isdigit() for cell in cells[max(columns) + 1 :]):
            raise Refusal.of(
                "file",
                f"row {number}: it has more cells than the header. "
                "If its numbers have decimal commas, save the file with semicolons",
            )
        where, what = (cells[index] if index < len(cells) else "" for index in columns)
        entries.append((number, where, what))
    return entries, empty


def _decimal_mark(header: Header, entries: list[Entry]) -> Mark | None:
    """What the numbers prove, or else the custom of this kind of file if no number goes against it."""
    texts = (cell for _, *pair in entries for cell in pair if isinstance(cell, str))
    cells = [cell for cell in texts if cell.lstrip("-.,")[:1].isdigit() or "+" in cell]
    custom: Mark = "," if header.sheet.delimiter == ";" else "."
    other = "." if custom == "," else ","
    return proven_mark(cells) or (None if any(other in cell for cell in cells) else custom)


def _read(reader: Reader, cell: Any, row: int, name: str) -> float:
    try:
        return reader(cell)
    except ValueError as cause:
        what = "is empty" if cell == "" else f"{str(cell)[:40]!r} {cause}"
        raise Refusal.of("file", f"row {row}: the {name} {what}") from None


def _without_reading(row: int, where: Any, chainage: Reader) -> Document:
    try:
        return {"row": row, "reason": "has no stiffness", "chainage": chainage(where)}
    except ValueError:
        return {"row": row, "reason": "has neither a chainage nor a stiffness"}
