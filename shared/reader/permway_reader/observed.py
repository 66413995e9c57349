"""Reads a table of measurements, to which a calibration is fitted."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from permway.numerics.arrays import Array
from permway_models.base import Document
from permway_models.limits import Limits
from permway_models.problems import Refusal
from permway_models.quantities import Quantity
from permway_models.quantities.kinds import Kind
from permway_models.recording.preview import SurveyPreview
from permway_models.recording.reading import ReadingOptions
from permway_models.recording.tables import LONGEST_NOTE, MOST_NOTES
from permway_models.studies.calibration import ObservedReading
from permway_reader.files import File
from permway_reader.header import Header, is_unit
from permway_reader.headings import Column, is_word
from permway_reader.layout import Layout, Wanted
from permway_reader.searching import Search, only_table
from permway_reader.table import Numbers, State, Table, read_table

Meanings = Callable[[list[str]], dict[str, tuple[Column, Kind]]]
"""Takes a row of headings, and gives each column that it knows by its path; none unless one is an output."""
_ROW_NAME = "name of the row"
_NO_READING = (
    -999,
    -9999,
    -99999,
    -999.9,
    -999.99,
    1e30,
    -1e30,
)  # a recording's others could be true measurements


@dataclass(frozen=True)
class _Laid(Layout):
    """``only`` has the cell that a row must have under each of these roles."""

    only: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def read_observed(
    meanings: Meanings,
    hint: str,
    options: ObservedReading,
    files: Sequence[File],
    limits: Limits,
    seen: SurveyPreview,
) -> Document:
    """A request's ``observed`` and ``observed_file``. The ``hint`` says which headings are known."""
    search = Search(partial(_lay_out, meanings, options), options.sheet, limits, narrowest=1)

    def unknown(header: Header | None) -> Refusal:
        found = f" Its headings are {header.listed}." if header and header.listed else ""
        return Refusal.of("file", f"has no column that is an output of this analysis.{found} {hint}")

    try:
        layout = only_table(search, files, unknown, seen)
    except Refusal:
        if search.found or search.causes or search.likeliest or options.sheet or len(files) != 1:
            raise
        raise unknown(None) from None
    table = read_table(layout, ReadingOptions(decimal_mark=options.decimal_mark), limits, "max_table_rows")
    table, notes = _picked(table, layout), list(layout.notes)
    columns = {path: one for path, (one,) in table.columns.items() if path not in (*layout.only, _ROW_NAME)}
    kept = _with_values(table, list(columns.values()), layout.header, notes)
    account = {
        "columns": ", ".join(f"“{one.column.heading[:60]}” as {path}" for path, one in columns.items())[
            :2000
        ],
        "rows_read": int(kept.sum()),
        "notes": [note[:LONGEST_NOTE] for note in notes[:MOST_NOTES]],
    }
    observed = {path: one.values[kept] for path, one in columns.items()}
    return {"observed": observed, "observed_file": files[0].account() | account}


def _lay_out(meanings: Meanings, options: ObservedReading, header: Header) -> _Laid | None:
    renamed, only = (
        {name: header.named(name)[:1] for name in given or {}} for given in (options.columns, options.only)
    )
    headings = list(header.headings)
    for name, text in (options.columns or {}).items():
        for column in renamed[name]:
            headings[column.index] = text
    for column in (column for found in only.values() for column in found):
        headings[column.index] = ""
    if not (known := meanings(headings)):
        return None
    if not header.data:
        raise header.refusal("there are no values below these headings")
    for option, found in (("columns", renamed), ("only", only)):
        if missing := [name for name, columns in found.items() if not columns]:
            raise Refusal.of(
                f"reading.{option}", f"names {missing[0]!r}, which is no column. Found: {header.listed}"
            )
    wanted, columns, notes = {}, {}, list[str]()
    for path, (column, kind) in known.items():
        wanted[path] = Wanted(
            path, Quantity(kind, sign="any"), sentinels=lambda written: np.isin(written, _NO_READING)
        )
        own = replace(column, heading=header.headings[column.index] or column.heading)
        columns[path] = [replace(own, unit=_unit(own, kind, header, notes))]
    roles = {f"only {name}": name for name in only}
    wanted |= {role: Wanted(role, _label) for role in roles}
    columns |= {role: only[name] for role, name in roles.items()}
    used = {column.index for (column,) in columns.values()}
    if free := [at for at in range(len(headings)) if at not in used]:
        wanted[_ROW_NAME], columns[_ROW_NAME] = Wanted(_ROW_NAME, _label), [header.at(free[0])]
    if others := [repr(text[:40]) for at, text in enumerate(headings) if text and at not in used]:
        notes.append(
            f"Columns that were not used: {', '.join(others[:20])}. If one tells tests apart, pick rows by it."
        )
    cells = {role: _label((options.only or {})[name]) for role, name in roles.items()}
    return _Laid(
        header, next(iter(columns.values()))[0], wanted, columns, by_hand=True, only=cells, notes=notes
    )


def _label(cell: Any) -> str:
    return str(cell).strip().casefold().removesuffix(".0")


def _unit_below(column: Column, kind: Kind, header: Header) -> str:
    cell = str(header.below[0][column.index]).strip() if len(header.below[0]) > column.index else ""
    cell = cell[1:-1] if cell[:1] in tuple("([") else cell
    return cell if cell[:1].isalpha() and is_unit(cell, kind) else ""


def _unit(column: Column, kind: Kind, header: Header, notes: list[str]) -> str:
    """From its heading or the row below. With neither it is SI, but only where engineers read SI too."""
    if unit := column.unit or _unit_below(column, kind, header):
        if unit != "-" and not is_unit(unit, kind):
            raise header.refusal(
                f"{column.heading!r} must be in a unit of {kind.name}, such as {kind.shown or '%'}"
            )
        return "" if unit == "-" else unit
    if (
        kind.metric
        or not kind.unit
        or any(str(cell).strip()[-1:].isalpha() for cell in header.cells(column)[:1])
    ):
        return ""
    notes.append(f"{column.heading!r} has no unit, and was taken to be in {kind.unit}.")
    return kind.unit


def _picked(table: Table, layout: _Laid) -> Table:
    for role, cell in layout.only.items():
        (column,) = table.columns[role]
        kept = np.array([column.label(place) == cell for place in range(len(table.rows))], bool)
        if not kept.any():
            seen = dict.fromkeys(repr(column.label(place))[:40] for place in range(len(table.rows)))
            message = f"leaves no row: {column.column.heading!r} has {', '.join(list(seen)[:20])}"
            raise Refusal.of("reading.only", message)
        table = table.part(kept)
    return table


def _with_values(table: Table, columns: list[Numbers], header: Header, notes: list[str]) -> Array:
    """The rows that have any. One of words alone is a note or holds units, but a spoilt number is refused."""
    kept: Array = np.logical_or.reduce([~np.isnan(one.values) for one in columns])
    names = [str(table.label(_ROW_NAME, place)) for place in range(len(kept))]
    summing = kept & [is_word(name, "totals") or is_word(name, "statistics") for name in names]
    if summing.any():
        notes.append(
            f"Rows that sum up the others, which were left out: {', '.join(map(str, table.rows[summing][:20]))}."
        )
    kept &= ~summing
    for one in columns:
        for place in np.flatnonzero(one.spoilt & ~summing).tolist():
            text = str(one.text(place))
            if kept[place] or text.lstrip("-−+.,")[:1].isdigit():
                cause = one.cause(place).partition(", or give reading.")[0]
                raise Refusal.of(
                    "file", f"row {table.rows[place]}: {text[:40]!r} under {one.column.heading!r} {cause}"
                )
    if not kept.any():
        raise header.refusal("there are no values below these headings")
    if lost := sum(
        np.count_nonzero(np.isin(one.states, (State.NO_READING, State.SENTINEL))) for one in columns
    ):
        notes.append(f"Cells that stand for no reading: {lost:,}.")
    if len(wordy := table.rows[~kept & ~summing & (table.rows > header.row + 1)]):
        notes.append(
            f"Rows without a value, which were left out: {len(wordy):,}, the first being row {wordy[0]}."
        )
    return kept
