"""The line and the track that a table is of: in its columns, or in a line above its header."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from permway.numerics.arrays import Array
from permway_models.line.names import LONGEST_NAME, as_name, distinct, is_on, key_of
from permway_models.problems import Refusal
from permway_reader.cells import is_blank
from permway_reader.header import Header
from permway_reader.headings import Column, is_word
from permway_reader.layout import Layout, Wanted
from permway_reader.table import Numbers, Table

Laid = TypeVar("Laid", bound=Layout)
_SIDES = ("up", "down", "dn")
_STATED = re.compile(r"(?:^|\t|  )[# ]*([^\t:=#]{1,20}?) ?[:=\t][\t ]*(\S+(?: \S+)*)(?=\t|  |$)")
_MOST_NAMED = 5


def _name(cell: Any) -> str:
    return "" if is_blank(cell) else str(as_name(cell))[:LONGEST_NAME]


def _is_heading(text: str, role: str) -> bool:
    return is_word(re.sub(r"(?i)[ _.-]*(id|no|nr|number|nummer|name|code|#)\.?$", "", text), role)


def columns_of(header: Header, of_facts: bool = False) -> dict[str, list[Column]]:
    """Under "line" and "track". British tables head their tracks "Line", and some number their rows so.

    In a table ``of_facts`` a direction such as up is a track too. In a recording it is the way that the car ran.
    """
    found: dict[str, list[Column]] = {}
    roles = ("line", "track", "direction") if of_facts else ("line", "track")
    for column in header.headed(lambda text: any(_is_heading(text, role) for role in roles)):
        names = list(filter(None, map(_name, header.cells(column))))
        is_measured = any(re.fullmatch(r"-?[0-9]+[.,][0-9]*[1-9][0-9]*", name) for name in names)
        counts_rows = len(names) > 2 and names == [str(row + 1) for row in range(len(names))]
        named = [name for name in names if not is_word(name, "every_track")]
        if is_measured or counts_rows or any(is_word(name, "track_form") for name in names):
            continue
        if _is_heading(column.heading, "track") or (
            named and all(name.casefold().startswith(_SIDES) for name in named)
        ):
            found.setdefault("track", [column])
        elif _is_heading(column.heading, "line"):
            found.setdefault("line", [column])
    return found


def with_names(layout: Laid, of_facts: bool = False) -> Laid:
    """With those of its columns too, unless they are read as something else."""
    taken = {column.index for columns in layout.columns.values() for column in columns}
    own = {
        role: some for role, some in columns_of(layout.header, of_facts).items() if some[0].index not in taken
    }
    wanted = {role: Wanted(role, _name) for role in own}
    return replace(layout, wanted=layout.wanted | wanted, columns=layout.columns | own)


def stated(header: Header, role: str) -> str | None:
    """Above the header, as in "Track Id: 1100"."""
    lines = (
        "\t".join(str(as_name(cell) if isinstance(cell, float) else cell) for cell in row)
        for row in header.above
    )
    pairs = (found.groups() for line in lines for found in _STATED.finditer(line[:2000]))
    return next((_name(value) or None for word, value in pairs if _is_heading(word, role)), None)


def first_named(header: Header, role: str) -> str | None:
    """There, or in the first row."""
    cells = [cell for column in columns_of(header).get(role, ()) for cell in header.cells(column)]
    return next(filter(None, map(_name, cells)), None) or stated(header, role)


def _filled_down(numbers: Numbers) -> tuple[list[str], Array]:
    """The names, and each row's place among them. A row without one goes with the one above, as in merged cells."""
    if not (names := distinct(numbers.labels)):
        return [], np.zeros(len(numbers.values), int)
    places = {key_of(name): at for at, name in enumerate(names)}
    own = np.array([*(places[key_of(one)] if one else -1 for one in numbers.labels), -1])
    rows = own[np.nan_to_num(numbers.values, nan=-1).astype(int)]
    # A header that is repeated among the rows names nothing.
    rows[rows == places.get(key_of(numbers.column.heading), -1)] = -1
    named = np.flatnonzero(rows >= 0)
    return names, rows[named[np.maximum(named.searchsorted(np.arange(len(rows)), "right") - 1, 0)]] if len(
        named
    ) else rows


def _with_units(rows: Array, layout: Layout) -> Array:
    """Every part of a table keeps the row of its units."""
    first = (np.arange(len(rows)) == 0) & bool(layout.header.units)
    return np.asarray(rows | first if (rows & ~first).any() else rows & ~first)


def on_line(table: Table, layout: Layout, line_id: str | None) -> Table:
    """Its rows of that line. Raises Refusal if it has several lines, and none is given."""
    if "line" not in table.columns:
        return table
    names, rows = _filled_down(table.columns["line"][0])
    present = [names[at] for at in np.unique(rows).tolist() if at >= 0] if names else []
    if line_id is None and len(present) > 1:
        such = ", ".join(map(repr, present[:_MOST_NAMED]))
        raise Refusal.of("line_id", f"is required, as the table has {len(present):,} lines, such as {such}")
    if line_id is None or not present:
        return table
    own = np.isin(rows, [at for at, name in enumerate(names) if is_on(name, line_id)])
    return table.part(_with_units(own, layout))


def lines_follow_on(table: Table) -> bool:
    """Whether each lies beyond the one before, so that they are the stretches of one route."""
    if not {"line", "ends"} <= table.columns.keys():
        return False
    names, rows = _filled_down(table.columns["line"][0])
    first, last = np.full((2, len(names) + 1), np.nan)
    np.fmin.at(first, rows, table.columns["ends"][0].values)
    np.fmax.at(last, rows, table.columns["ends"][0].values)
    order = first.argsort()
    return not (first[order][1:] <= last[order][:-1]).any()


def split_by_track(table: Table, layout: Layout) -> Iterator[tuple[str | None, Table]]:
    """The rows of each track. A table that names none is one part."""
    names, rows = _filled_down(table.columns["track"][0]) if "track" in table.columns else ([], table.rows)
    if not (names and (rows >= 0).any()):
        yield None, table
        return
    for at, name in enumerate(names):
        if (own := _with_units(rows == at, layout)).any():
            yield name, table.part(own)
