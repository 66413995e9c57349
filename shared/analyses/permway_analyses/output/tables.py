"""Results as tables, and those as CSV. The numbers are SI unless other units are asked for."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np
from pydantic import BaseModel

from permway.numerics.arrays import Array
from permway_analyses.output.words import words
from permway_models import json_text
from permway_models.quantities import kinds
from permway_models.quantities.fields import marker_of
from permway_models.quantities.kinds import Kind, System

ROWS_AT_ONCE = 8192
Cells = Array | Sequence[Any]
# A spreadsheet may split a line at any of these, whatever the file's own delimiter, and run what follows.
_FORMULA = re.compile(r"(^|[;,\t|\r\n])(?=[ \"]*[=+\-@])")


@dataclass(frozen=True)
class Table:
    """The name and kind of each column, and blocks of rows in SI. A block is one sequence for each column.

    A table that is in order of importance names the columns that fit on paper as its ``brief``. One that is of
    use only ``whole`` is printed with all its rows, and one that only repeats others is not ``printed``.
    """

    columns: list[tuple[str, Kind]]
    blocks: Iterable[Sequence[Cells]]
    brief: Sequence[str] = ()
    whole: bool = False
    printed: bool = True

    def header(self, system: System) -> list[str]:
        return [f"{name} ({kind.unit_in(system)[0]})" if kind.unit else name for name, kind in self.columns]

    def in_units(self, system: System) -> Iterator[list[Cells]]:
        sizes = [kind.unit_in(system)[1] for _, kind in self.columns]
        return (
            [scaled(cells, size) for cells, size in zip(block, sizes, strict=True)] for block in self.blocks
        )


def for_people(table: Table, system: System) -> Table:
    """Its brief columns, in these units, with plain headings and no more digits than mean anything."""
    names = [name for name, _ in table.columns]
    kept = [names.index(name) for name in table.brief or names if name in names]

    def rounded(cells: Cells, name: str, kind: Kind) -> list[Any]:
        digits = 9 if kind in (kinds.CHAINAGE, kinds.MONEY) or name in ("position", "x") else 4
        plain = cells.tolist() if isinstance(cells, np.ndarray) else cells
        return [_plain(cell, digits, kind) for cell in plain]

    with kinds.shown_in(system):
        columns = [(table.columns[at][1].label(words(names[at])), kinds.RATIO) for at in kept]
    return Table(
        columns, ([rounded(block[at], *table.columns[at]) for at in kept] for block in table.in_units(system))
    )


def _plain(cell: Any, digits: int, kind: Kind) -> Any:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if not isinstance(cell, float):
        return cell
    number = round(cell) if kind is kinds.MONEY and cell >= 100 else float(f"{cell:.{digits}g}")
    return (
        None if number != number else int(number) if abs(number) < 1e15 and number == int(number) else number
    )


def scaled(cells: Cells, size: float) -> Cells:
    if size == 1:
        return cells
    if isinstance(cells, np.ndarray) and cells.dtype.kind in "fi":
        return cells / size
    return [float(f"{cell / size:.10g}") if isinstance(cell, float) else cell for cell in cells]


def kind_in(model: type[BaseModel], name: str) -> Kind:
    marker = marker_of(model.model_fields[name])
    return marker.kind if marker else kinds.RATIO


def columns_of(model: BaseModel, *names: str) -> Table:
    """The table of a model's curves, or of the named ones. Those that are empty are left out."""
    values = vars(model)
    columns = {name: values[name] for name in names or values if isinstance(values[name], np.ndarray)}
    columns |= {"track_id": values["track_id"]} if values.get("track_id") else {}
    length = len(next(iter(columns.values())))
    columns = {name: column for name, column in columns.items() if len(column) == length}
    blocks = (
        [c[start : start + ROWS_AT_ONCE] for c in columns.values()]
        for start in range(0, length, ROWS_AT_ONCE)
    )
    return Table([(name, kind_in(type(model), name)) for name in columns], blocks)


@dataclass(frozen=True)
class Rows:
    """The table of a result's list ``field``. A column that is all null is left out.

    It has the ``brief`` columns and then the ``others``, unless those name them all. ``order`` sorts its items.
    """

    field: str
    brief: str
    others: str = ""
    order: Callable[[Any], Any] = lambda _item: 0
    whole: bool = False

    def __call__(self, result: BaseModel) -> Table:
        (model,) = get_args(type(result).model_fields[self.field].annotation)
        items, others = sorted(getattr(result, self.field), key=self.order), self.others.split()
        names, brief = (
            [name for name in self.brief.split() if name not in others] + others,
            self.brief.split(),
        )
        if "track_id" not in names and any(getattr(item, "track_id", None) for item in items):
            # People read it first, and programs find the other columns where they were.
            names, brief = [*names, "track_id"], ["track_id", *brief]
        columns = {
            name: [_readable(getattr(item, name), kind_in(model, name)) for item in items]
            for name in names
            if not items or any(getattr(item, name) is not None for item in items)
        }
        kinds_of = [(name, kind_in(model, name)) for name in columns]
        return Table(kinds_of, [list(columns.values())], brief, self.whole)


def _readable(cell: Any, kind: Kind) -> Any:
    """For a table that people read: five digits in the unit that is shown, and a chainage to the millimetre."""
    if isinstance(cell, float):
        decimals = {kinds.CHAINAGE: 3, kinds.MONEY: 2}.get(kind)
        return (
            round(cell, decimals)
            if decimals
            else float(f"{float(f'{cell / kind.scale:.5g}') * kind.scale:.15g}")
        )
    return " and ".join(cell) if isinstance(cell, list) else cell


def csv_chunks(table: Table, system: System = "si") -> Iterator[bytes]:
    # The byte-order mark makes Excel read units such as m² correctly.
    header = _rows([[_inert(name) for name in table.header(system)]])
    yield header if header.isascii() else b"\xef\xbb\xbf" + header
    for block in table.in_units(system):
        yield _rows(zip(*map(_cells, block), strict=True))


def _cells(column: Cells) -> list[Any]:
    if isinstance(column, np.ndarray) and column.dtype.kind in "fi":
        text = json_text.write(np.ascontiguousarray(column))[1:-1].decode()
        return text.replace("null", "").split(",") if len(column) else []
    return [_inert(cell) if isinstance(cell, str) else cell for cell in column]


def _inert(text: str) -> str:
    """Text that a spreadsheet will not run as a formula."""
    return "'" * (text[:1] in ("\t", "\r")) + _FORMULA.sub(r"\1'", text)


def _rows(rows: Iterable[Sequence[Any]]) -> bytes:
    buffer = io.StringIO()
    csv.writer(buffer).writerows(rows)
    return buffer.getvalue().encode()
