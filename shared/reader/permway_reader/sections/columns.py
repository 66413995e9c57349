"""The columns that tables of sections share: the ends of each section, and its deviation."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from permway.recording.faults import sentinels
from permway_models.line.chainage import CHAINAGE
from permway_models.maintenance.degradation import DEVIATION
from permway_models.problems import Refusal
from permway_models.quantities import Quantity
from permway_models.quantities.kinds import Kind
from permway_models.recording.tables import HistoryReading
from permway_reader.cells import is_blank
from permway_reader.header import Header, is_chainage_unit, is_unit
from permway_reader.headings import (
    IMPLIED_UNITS,
    Column,
    closed,
    has_word,
    matching,
    unaccented,
    word_pattern,
)
from permway_reader.layout import Layout, Wanted, rivals
from permway_reader.sections.headings import (
    is_deviation_of,
    is_level_deviation,
    is_limit,
    is_of_rail,
    names_level,
)

_LIMIT_CELL = re.compile(r"(-?9+|[0-9]{0,2})([.,][0-9]+)? ?(mm|in)?")


def unit_in(text: str, kind: Kind) -> str:
    """A unit in brackets anywhere in a text, or else at its end."""
    found = [*re.findall(r"[(\[]\s*([^()\[\]]+?)\s*[)\]]", text), *re.findall(r"[ _,]([^\s_,\d]+)$", text)]
    return next((unit for unit in found if is_unit(unit, kind)), "")


def deviation_columns(header: Header, options: HistoryReading, parameter: str = "level") -> list[Column]:
    """One, or those of both rails. One that names no channel is of any ``parameter``."""
    if options.deviation_column:
        return header.each_named(options.deviation_column)
    found = header.headed(is_level_deviation)
    levels = [column for column in found if names_level(column.heading)]
    if parameter == "level":
        found = levels or found
    else:
        found = header.headed(partial(is_deviation_of, parameter)) or ([] if levels else found)
    if (own := one_or_both(found)) is None:
        raise header.refusal(rivals(found, "name one, or two, in reading.deviation_column"))
    return own


def one_or_both(found: list[Column]) -> list[Column] | None:
    """None for several that are not a left and a right rail."""
    if len(found) < 2:
        return found
    left, right = ([c for c in found if is_of_rail(c.heading, side)] for side in ("left", "right"))
    return [*left, *right] if len(left) == len(right) == 1 else None


def end_columns(header: Header, options: HistoryReading) -> list[Column] | None:
    """Those of each section's start and end, or of its start alone, or none. None if a named one is not there."""
    ends = []
    for word, option in (
        ("start", options.start_column or options.chainage_column),
        ("end", options.end_column),
    ):
        if not (found := header.each_named(option)) and option:
            return None
        known = [c for c in (as_chainage(header.at(at), word) for at in range(len(header.headings))) if c]
        if word == "start" and not known:
            known = [as_chainage(c, word) or c for c in header.matching(IMPLIED_UNITS, is_chainage_unit)]
            known = [replace(c, unit=c.unit or IMPLIED_UNITS.get(c.name, "")) for c in known]
        own = [c for c in known if header.has_numbers(c) and (not found or c.index == found[0].index)]
        # A forecast's own table has each end twice: as it was written, and as a number with its unit.
        ends += sorted(own, key=lambda column: not column.unit)[:1] or found[:1]
        if not ends:
            break
    return ends


def as_chainage(column: Column, word: str) -> Column | None:
    """Such as "von km", "Start chainage (m)" or "to"."""
    for found in word_pattern(word).finditer(unaccented(column.heading)):
        rest = closed(f"{column.heading[: found.start()]} {column.heading[found.end() :]}")
        rest = re.sub(r"(?i)^section[ _]*", "", rest)
        if known := matching([rest], IMPLIED_UNITS, is_chainage_unit):
            return replace(
                column, name=known[0].name, unit=known[0].unit or IMPLIED_UNITS[known[0].name] or column.unit
            )
        if not (unit := rest.strip("()[]")) or is_chainage_unit(unit):
            return replace(column, unit=unit or column.unit)
    return None


def _limit_columns(header: Header, options: HistoryReading) -> list[Column]:
    """Of several, those for an intervention, or else those that are plainly called a limit."""
    if options.limit_column:
        if not (named := header.each_named(options.limit_column)):
            raise Refusal.of("reading.limit_column", f"is not in the file. Found: {header.listed}")
        return named
    found = [column for column in header.headed(is_limit) if _may_hold_limits(header, column)]
    due = [column for column in found if has_word(column.heading, "intervention")]
    return due or [column for column in found if "limit" in column.heading.casefold()] or found


def _may_hold_limits(header: Header, column: Column) -> bool:
    """Not if it is in another unit, or has words or dates, as a column headed "Intervention" may."""
    if unit_in(column.heading, DEVIATION.kind):
        return True
    cells = [cell for cell in header.cells(column) if not is_blank(cell)]
    numbers = sum(_LIMIT_CELL.fullmatch(str(cell).strip()) is not None for cell in cells)
    return not re.search("%|/h|mph", column.heading) and 2 * numbers >= len(cells)


DEVIATIONS = Wanted("deviation", DEVIATION, deviation_columns, sentinels)
LIMITS = Wanted("limit", DEVIATION, _limit_columns, sentinels, "deviation")
_ENDS = Wanted("ends", CHAINAGE, unit_of="chainage", styled=True)


def laid_out(
    header: Header, key: Column, ends: list[Column], found: Sequence[tuple[Wanted, list[Column]]]
) -> Layout:
    """With the unit of each column settled, as far as the header does that."""
    shared = next((column.unit for column in ends if column.unit), "")
    columns = {
        wanted.name: [_with_unit(header, wanted, one) for one in some] for wanted, some in found if some
    }
    columns["ends"] = [replace(column, unit=column.unit or shared) for column in ends]
    return Layout(
        header, key, {one.name: one for one in (*(w for w, _ in found), _ENDS)}, columns, by_hand=True
    )


def _with_unit(header: Header, wanted: Wanted, column: Column) -> Column:
    """From its heading or the row below. Deviations may also have it in a title above."""
    if not isinstance(wanted.holds, Quantity):
        return column
    kind, below = wanted.holds.kind, dict(enumerate(header.units)).get(column.index, "")
    title = unit_in(" ".join(str(cell) for row in header.above for cell in row), kind)
    title = title if wanted.name == DEVIATIONS.name and title in ("mm", "in") else ""
    return replace(column, unit=unit_in(column.heading, kind) or (below if is_unit(below, kind) else title))
