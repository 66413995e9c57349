"""What a kind of table wants of a file, and which of the file's columns those are."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from permway.numerics.arrays import Array
from permway_models.quantities import Quantity
from permway_reader.header import Header
from permway_reader.headings import Column

Meanings = dict[int, tuple[str, Column]]
"""What each column holds, by its place."""


@dataclass(frozen=True)
class Wanted:
    """A column that a kind of table wants. The options ``<name>_column`` and ``<name>_unit`` overrule its heading.

    Parameters:
        name: Of the column.
        holds: The quantity in its cells, or a function that gives a cell's label.
        find: Gives the columns that it could be, from a header and the options.
        sentinels: Tells which of its numbers, as they are written, stand for no reading.
        unit_of: The name of the column whose option gives its unit, if not its own.
        styled: Whether it is a chainage that may be written in a railway's style, such as 12+345.
        by_post: Whether such a one as 12+1025 is numbered before its post, as a typed one is.
        bare: Whether its numbers are taken as they are written, and its unit is settled afterwards.
    """

    name: str
    holds: Quantity | Callable[[Any], Any]
    find: Callable[[Header, Any], list[Column]] = lambda _header, _options: []
    sentinels: Callable[[Array], Array] | None = None
    unit_of: str = ""
    styled: bool = False
    by_post: bool = False
    bare: bool = False

    @property
    def unit_option(self) -> str:
        return f"{self.unit_of or self.name}_unit"


@dataclass(frozen=True)
class Layout:
    """``columns`` has one for each role, or one for each rail or date, and ``wanted`` says how to read them.

    A row counts by its cell under ``key``. The ``optional`` roles do not decide how numbers are written. A layout
    that is ``plain`` has its columns under their English names, and so wins over any other. In a table that people
    keep ``by_hand``, any row may be odd, so each is looked at by itself.
    """

    header: Header
    key: Column
    wanted: dict[str, Wanted]
    columns: dict[str, list[Column]]
    optional: Sequence[str] = ()
    plain: bool = False
    by_hand: bool = False

    def meanings(self) -> Meanings:
        found = {one.index: (role, one) for role, columns in self.columns.items() for one in columns}
        ends = zip(("start", "end"), self.columns.get("ends", ()), strict=False)
        return found | {one.index: (role, one) for role, one in ends}


def rivals(columns: list[Column], way_out: str) -> str:
    listed = " and ".join(f"{column.heading!r} (column {column.index + 1})" for column in columns[:5])
    return f"{listed} could each be meant; {way_out}"


def name_one(columns: list[Column], name: str) -> str:
    return rivals(columns, f"name one in reading.{name}_column, such as {columns[0].index + 1}")
