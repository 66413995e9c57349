"""Results as CSV: SI numbers, with the units in the header."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import BaseModel

from permway.numerics.arrays import Array
from permway_models import json_text
from permway_models.quantities.fields import marker_of

ROWS_AT_ONCE = 8192
Cells = Array | Sequence[Any]


@dataclass(frozen=True)
class Table:
    """A header, and blocks of rows. A block is one sequence for each column."""

    header: list[str]
    blocks: Iterable[Sequence[Cells]]


def heading(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def field_heading(model: type[BaseModel], name: str) -> str:
    marker = marker_of(model.model_fields[name])
    return heading(name, marker.kind.unit if marker else "")


def columns_of(model: BaseModel, *names: str) -> Table:
    """The table of a model's curves, or of the named ones."""
    values = vars(model)
    columns = {name: values[name] for name in names or values if isinstance(values[name], np.ndarray)}
    length = len(next(iter(columns.values())))
    blocks = (
        [c[start : start + ROWS_AT_ONCE] for c in columns.values()]
        for start in range(0, length, ROWS_AT_ONCE)
    )
    return Table([field_heading(type(model), name) for name in columns], blocks)


def csv_chunks(table: Table) -> Iterator[bytes]:
    # The byte-order mark makes Excel read units such as m² correctly.
    header = _rows([[_inert(name) for name in table.header]])
    yield header if header.isascii() else b"\xef\xbb\xbf" + header
    for block in table.blocks:
        yield _rows(zip(*map(_cells, block), strict=True))


def _cells(column: Cells) -> list[Any]:
    if isinstance(column, np.ndarray) and column.dtype.kind in "fi":
        return json_text.write(np.ascontiguousarray(column))[1:-1].decode().replace("null", "").split(",")
    return [_inert(cell) if isinstance(cell, str) else cell for cell in column]


def _inert(text: str) -> str:
    """Text that a spreadsheet will not run as a formula."""
    return "'" + text if text.lstrip()[:1] in ("=", "+", "-", "@") or text[:1] in ("\t", "\r") else text


def _rows(rows: Iterable[Sequence[Any]]) -> bytes:
    buffer = io.StringIO()
    csv.writer(buffer).writerows(rows)
    return buffer.getvalue().encode()
