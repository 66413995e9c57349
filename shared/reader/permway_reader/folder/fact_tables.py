"""Tables of speeds, assets, works and limits, known by their headings and their first rows."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import PurePosixPath
from typing import Any

from permway.recording.parameters import PARAMETERS
from permway_models.dates import date_of
from permway_models.line.chainage import CHAINAGE
from permway_models.line.names import as_name
from permway_models.line.writing import size_of
from permway_models.problems import Refusal
from permway_models.quantities import kinds
from permway_models.recording.tables import SectionsReading
from permway_reader import chainages, line_names
from permway_reader.cells import is_blank
from permway_reader.channel_headings import spelt_out
from permway_reader.folder.limits import lay_out_limits
from permway_reader.header import Header, is_chainage_unit
from permway_reader.headings import IMPLIED_UNITS, KNOWN, Column, has_word, member_named, unaccented
from permway_reader.layout import Layout, Wanted
from permway_reader.sections.columns import as_chainage, unit_in
from permway_reader.sections.headings import is_tqi
from permway_reader.sections.history import date_in, lay_out_history
from permway_reader.surveys.columns import SurveyKind, lay_out

END_ROLES = ("start", "end")
_PLACE = Wanted("chainage", CHAINAGE, styled=True, by_post=True)
EVERY_CHANNEL = SurveyKind(("stiffness", "void", *PARAMETERS), any_channel=True)
_MOST_CODES = 4  # a column with so few values is no channel: "Richtung" is an alignment, or a direction
FEWEST_READINGS = 20  # rows of numbers, from which a table may be a run
_MOST_ROWS, _SOME_DATES, _SOME_TYPES = (
    0.5,
    0.3,
    0.1,
)  # shares of the first rows: logs have blanks, and registers odd types

Columns = dict[str, list[Column]]


@dataclass(frozen=True, kw_only=True)
class FactLayout(Layout):
    kind: str


def with_word(header: Header, kind: str) -> list[Column]:
    return header.headed(lambda text: has_word(spelt_out(text), kind))


def title_of(header: Header) -> str:
    """The words of its sheet's name, or else of its file's."""
    stem = PurePosixPath(header.sheet.file.name).stem
    return spelt_out(f"{header.sheet.name} {stem}").strip()


def _end(header: Header, word: str) -> list[Column]:
    """One column, or a pair such as miles and yards."""
    found = [replace(one, unit=one.unit or "km") for one in header.matching(KNOWN["ends"][word])]
    for one in header.headed(bool):
        apart = re.sub("(?<=[a-z])(?=[A-Z])", " ", one.heading)
        if known := as_chainage(replace(one, heading=apart), word):
            found.append(replace(known, heading=one.heading))
    return _one_or_pair([one for one in found if _holds_places(header, one)])


def _holds_places(header: Header, column: Column) -> bool:
    """And not dates, or the names of stations."""
    cells = [str(cell) for cell in header.cells(column) if not is_blank(cell)]
    is_place = re.compile(r"(?i)[a-z]{0,2}\.? ?[-−]?[0-9](?![0-9]*[-/.][0-9]+[-/.][0-9])")
    return 2 * sum(bool(is_place.match(cell)) for cell in cells) >= len(cells)


def _one_or_pair(found: list[Column]) -> list[Column]:
    pairs = ([a, b] for a in found for b in found if chainages.style_of(size_of(a.unit), size_of(b.unit)))
    return next(pairs, sorted(found, key=lambda one: not one.unit)[:1])


def _places(header: Header) -> Columns:
    """Of a stretch, or of a point under "start". Nothing if it has neither."""
    start, end = (_end(header, word) for word in END_ROLES)
    if not start:
        names = list(IMPLIED_UNITS)
        found = sorted(header.matching(names, is_chainage_unit), key=lambda one: names.index(one.name))
        found = [replace(one, unit=one.unit or IMPLIED_UNITS[one.name]) for one in found]
        found = [one for one in found if header.has_numbers(one) and _holds_places(header, one)][:1]
        rest = (
            replace(one, unit=unit)
            for unit, names in KNOWN["remainder"].items()
            for one in (header.matching(names) if unit and found else ())
        )
        start = _one_or_pair([*found, *rest])[:2] if found and found[0].unit else found
    shared = next((one.unit for one in (*start, *end) if one.unit), "")
    ends = {
        word: [replace(one, unit=one.unit or shared) for one in own]
        for word, own in zip(END_ROLES, (start, end), strict=True)
    }
    return {word: own for word, own in ends.items() if own} if start else {}


def _mostly(header: Header, column: Column, test: Callable[[Any], Any], share: float = _MOST_ROWS) -> bool:
    """Of the first rows that have anything."""
    rows = [row for row in header.data if sum(not is_blank(cell) for cell in row) > 1]
    return bool(rows) and sum(bool(test(cell)) for cell in header.cells(column)) >= share * len(rows)


def _naming(header: Header, group: str, at_start: bool = False) -> list[Column]:
    test = partial(member_named, group=group, at_start=at_start)
    return [one for one in header.headed(bool) if _mostly(header, one, test)]


def _works(header: Header, told: bool, title: str) -> Columns | None:
    undone = with_word(header, "planned")
    dated = [one for one in header.headed(bool) if one not in undone and holds_dates(header, one)]
    words = [
        one for one in with_word(header, "work") if one not in dated and not _mostly(header, one, _is_number)
    ]
    work = _naming(header, "work_kinds") or words or (with_word(header, "type") if told else [])
    by_title = has_word(title, "work") or member_named(f"{title} {header.listed}", "work_kinds")
    if not dated or not (told or work or by_title):
        return None
    # Of a first and a last day, the work is done on the last.
    date = [one for one in dated if has_word(spelt_out(one.heading), "end")] or dated
    return {"date": date[:1], "work": work[:1], "status": with_word(header, "status")[:1]}


def _committed(header: Header, told: bool, title: str) -> Columns | None:
    dated = [one for one in header.headed(bool) if holds_dates(header, one)]
    windows, work = with_word(header, "window"), _naming(header, "work_kinds") or with_word(header, "work")
    of_order = with_word(header, "order_date")
    says_so = has_word(title, "ordered") or any(
        one in dated and one not in of_order for one in with_word(header, "ordered")
    )
    # A log may say when each work was ordered too.
    if not dated or not (told or (says_so and not any(one in dated for one in with_word(header, "done")))):
        return None
    # The day on which a work was ordered comes before the one for which it is.
    dated.sort(key=lambda one: (one not in windows, one in of_order))
    work = [one for one in work if one not in dated and not _mostly(header, one, _is_number)]
    return {"date": dated[:1], "work": work[:1], "status": with_word(header, "status")[:1]}


def holds_dates(header: Header, column: Column) -> bool:
    """A bare number is a date only under a heading that says so."""
    says_so = any(has_word(spelt_out(column.heading), word) for word in ("date", "window"))
    return _mostly(
        header, column, lambda cell: date_of(cell) and (says_so or not _is_number(cell)), _SOME_DATES
    )


def _is_number(cell: Any) -> bool:
    return re.fullmatch("[-0-9.,]+", str(cell).strip()) is not None


def _assets(header: Header, told: bool, title: str) -> Columns | None:
    named = {some[0].index for some in line_names.columns_of(header).values()}
    typed = [one for one in with_word(header, "type") if not has_word(spelt_out(one.heading), "track")]
    names = [one for one in with_word(header, "name") if one not in typed and one.index not in named]
    names = [one for one in names if not has_word(spelt_out(one.heading), "line")]
    # An identifier, or what describes it, stands in only for want of a name.
    names.sort(key=lambda one: next(at for at, word in enumerate(KNOWN["words"]["name"]) if _has(one, word)))
    telling = [one for one in _naming(header, "asset_types", at_start=True) if one.index not in named]
    kind = [
        one for one in typed if _mostly(header, one, partial(member_named, group="asset_types"), _SOME_TYPES)
    ]
    if telling and telling[0] in names[1:]:
        kind = kind or telling
    elif telling and not kind and len(names) > 1 and has_word(telling[0].heading, "assets"):
        kind, names = telling, names[1:]
    ballasted = with_word(header, "ballasted")[:1]
    by_title = has_word(title, "assets") or member_named(title, "asset_types")
    if not (told or kind or telling or (names and ballasted) or (by_title and (names or typed or ballasted))):
        return None
    name = [one for one in names if one not in kind[:1]] or [one for one in telling if one not in kind]
    return {"type": (kind or typed)[:1], "name": name[:1], "ballasted": ballasted}


def _has(column: Column, word: str) -> bool:
    return (
        unaccented(word).casefold() in spelt_out(column.heading).casefold()
        or word == KNOWN["words"]["name"][-1]
    )


def _speeds(header: Header, told: bool, title: str) -> Columns | None:
    found = header.headed(
        lambda text: has_word(spelt_out(text), "line_speed") or bool(unit_in(text, kinds.SPEED))
    )
    below = dict(enumerate(header.units))
    found = [
        replace(
            one, unit=unit_in(one.heading, kinds.SPEED) or unit_in(f" {below.get(one.index)}", kinds.SPEED)
        )
        for one in found
        if header.has_numbers(one) or told
    ]
    temporary = (
        one
        for one in header.headed(bool)
        if _mostly(header, one, lambda cell: has_word(str(cell), "finding"))
    )
    if not found or (
        not told and (with_word(header, "finding") or has_word(title, "finding") or any(temporary))
    ):
        return None
    return {"speed": found}


def _text(cell: Any) -> str:
    return str(as_name(cell))


def lay_out_facts(header: Header, told: str | None) -> FactLayout | None:
    """Of the kind that it is ``told`` to be, or else of the first that fits. Readings are none of these."""
    if told in (None, "limits") and (limits := lay_out_limits(header)):
        return FactLayout(**vars(limits), kind="limits")
    if not (header.data and (places := _places(header))) or (not told and _has_readings(header, places)):
        return None
    title = title_of(header)
    for kind, find in (
        ("committed", _committed),
        ("works", _works),
        ("assets", _assets),
        ("speeds", _speeds),
    ):
        if told not in (None, kind) or (kind == "speeds" and "end" not in places):
            continue
        if own := find(header, bool(told), title):
            columns = places | {role: some for role, some in own.items() if some}
            holds: dict[str, Any] = {
                "date": partial(date_in, from_1904=header.sheet.from_1904),
            }
            wanted = {
                role: _PLACE if role in END_ROLES else Wanted(role, holds.get(role, _text))
                for role in columns
            }
            layout = FactLayout(header, places["start"][0], wanted, columns, by_hand=True, kind=kind)
            return line_names.with_names(layout, of_facts=True)
    return None


def _has_readings(header: Header, places: Columns) -> bool:
    """A history may have a speed or a remark in each row, and so may a recording."""
    measured = header.headed(lambda text: has_word(spelt_out(text), "deviation") or is_tqi(text))
    if any(map(header.has_numbers, measured)):
        return True
    try:
        if lay_out_history(header, SectionsReading()):
            return True
        is_dense = "end" not in places and len(header.data) >= FEWEST_READINGS
        run = lay_out(header, SectionsReading(), EVERY_CHANNEL) if is_dense else None
    except Refusal:
        return False
    channels = (column for role in run.series for column in run.columns[role]) if run else ()
    return any(len(set(map(str, header.cells(one)))) > _MOST_CODES for one in channels)
