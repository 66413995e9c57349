"""A railway's own limits as a table, with a row for each parameter and speed. It is known by its headings."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from permway.quality.limits import GRADES
from permway.recording.parameters import PARAMETERS, limit_titles
from permway_models.base import Document, fold
from permway_models.limits import Limits
from permway_models.line.limits import DEVIATION_LIMITS, MOST_ROWS, RailwayLimit
from permway_models.problems import Refusal
from permway_models.quantities import Quantity, kinds
from permway_models.recording.tables import SectionsReading
from permway_models.validation import validate
from permway_reader.cells import LabelReader
from permway_reader.header import Header, is_chainage_unit
from permway_reader.headings import IMPLIED_UNITS, Column, has_word, is_word, matching, unaccented
from permway_reader.layout import Layout, Wanted, rivals
from permway_reader.sections.columns import laid_out, unit_in
from permway_reader.table import Numbers, State, read_table

_SIZE, _SPEED = Quantity(kinds.DEFLECTION, sign="any"), Quantity(kinds.SPEED)
_WAVES = re.compile(r"([0-9.,]+) ?m? ?(?:[-–]|to|\.\.) ?([0-9.,]+) ?(?P<unit>m|ft)?")
_NAMES = {
    fold(unaccented(words)): name
    for name, row in PARAMETERS.items()
    if name in row.peaks
    for words in row.headings
} | {fold(words): name for name, title in limit_titles().items() for words in (name, title)}
_NAMES |= DEVIATION_LIMITS


def _text(cell: Any) -> str:
    return str(cell).strip()


def _with(kind: str) -> Any:
    return lambda header, _options: header.headed(lambda text: has_word(text, kind))


def _speeds(header: Header, _options: Any) -> list[Column]:
    """Of a speed from and a speed up to, the second. A row holds from where the one before it ends."""
    found = header.headed(lambda text: has_word(text, "speed") or bool(unit_in(text, kinds.SPEED)))
    upper = [one for one in found if not has_word(one.heading, "lower_speed")]
    return upper or found


_PARAMETER = Wanted(
    "parameter", _text, lambda header, _options: header.headed(lambda text: is_word(text, "parameter"))
)
_WANTED = [
    _PARAMETER,
    *(Wanted(grade, _SIZE, _with(grade)) for grade in GRADES),
    Wanted("speed", _SPEED, _speeds),
    Wanted("band", _text, _with("band")),
    *(Wanted(name, Quantity(kinds.LENGTH), _with(name)) for name in ("chord", "base")),
]


def _is_place(heading: str) -> bool:
    return bool(matching([heading], IMPLIED_UNITS, is_chainage_unit)) or (
        any(has_word(heading, end) for end in ("start", "end", "date")) and not unit_in(heading, kinds.SPEED)
    )


def lay_out_limits(header: Header) -> Layout | None:
    found = {one.name: one.find(header, None) for one in _WANTED}
    grades = sum(bool(found[grade]) for grade in GRADES)
    if grades > 1 and not found["parameter"] and header.is_above_data and not header.headed(_is_place):
        raise header.refusal("it has limits, and no column 'Parameter' that says what they are on")
    # A list of the defects that a run found has their limits too, and their places.
    if not (found["parameter"] and grades) or header.matching(IMPLIED_UNITS, is_chainage_unit):
        return None
    if twice := [columns for columns in found.values() if len(columns) > 1]:
        raise header.refusal(rivals(twice[0], "keep one"))
    layout = laid_out(header, found["parameter"][0], [], [(one, found[one.name]) for one in _WANTED])
    # In a table by hand, a row whose key has no digit would be a note, and say nothing of the decimal mark.
    return replace(layout, by_hand=False)


def _named(words: str | None) -> str | None:
    return _NAMES.get(fold(unaccented(words or "").rstrip(".:")))


def limits_of(layout: Layout, limits: Limits) -> Document:
    """A rule that is not known is named, and so is a column that was not used. Any other doubt is refused."""
    table = read_table(layout, SectionsReading(), limits, "max_table_rows")
    columns = {name: some[0] for name, some in table.columns.items() if some}
    if "speed" in columns and has_word(heading := columns["speed"].column.heading, "lower_speed"):
        raise Refusal.of(
            "file", f"{heading!r} says where each row begins; add a column of the speed up to which it holds"
        )
    rows, unknown = [], []
    for place, number in list(enumerate(table.rows.tolist()))[bool(layout.header.units) :]:
        words = _cell(columns["parameter"], place, number)
        if words == layout.key.heading:
            continue
        has_figures = any(
            one.states[place] in (State.READ, State.SPOILT) for name, one in columns.items() if name in GRADES
        )
        if name := _named(words):
            rows.append(
                _row(
                    {field: _cell(one, place, number) for field, one in columns.items()}
                    | {"parameter": name},
                    number,
                )
            )
        elif has_figures and not words:
            raise Refusal.of(
                "file", f"row {number}: it has limits, and no {layout.key.heading!r}; fill that in"
            )
        elif has_figures:
            unknown.append(words[:100])
    if not 0 < len(rows) <= MOST_ROWS:
        raise Refusal.of(
            "file", f"must have 1 to {MOST_ROWS} rows whose parameter is one of {', '.join(limit_titles())}"
        )
    used = {one.column.index for one in columns.values()}
    unused = layout.header.headed(lambda text: not (has_word(text, "lower_speed") or has_word(text, "note")))
    unknown += [f"the column {one.heading[:60]!r}" for one in unused if one.index not in used]
    return {"rows": rows, "not_judged": list(dict.fromkeys(unknown))[:MOST_ROWS] or None}


def _cell(numbers: Numbers, place: int, number: int) -> Any:
    if numbers.spoilt[place]:
        cause = numbers.cause(place).partition(", or give reading")[0]
        raise Refusal.of(
            "file",
            f"row {number}: {str(numbers.text(place))[:40]!r} under {numbers.column.heading!r} {cause}",
        )
    if isinstance(numbers.reader, LabelReader):
        return numbers.label(place)
    return None if np.isnan(value := numbers.values[place]) else float(value)


def _row(cells: Document, number: int) -> Document:
    if waves := _WAVES.fullmatch(cells.get("band") or ""):
        cells["band"] = [f"{waves[at]} {waves['unit'] or 'm'}" for at in (1, 2)]
    try:
        return validate(
            RailwayLimit, {name: cell for name, cell in cells.items() if cell is not None}
        ).document()
    except Refusal as refusal:
        error = refusal.errors[0]
        raise Refusal.of("file", f"row {number}: {error.field} {error.message}") from None
