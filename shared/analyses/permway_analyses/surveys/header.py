"""Finds the header of a survey, and in it the two columns and their units."""

import itertools
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from permway_analyses.surveys.sheets import Row, Sheet, sheets
from permway_models.limits import Limits
from permway_models.problems import Refusal
from permway_models.quantities.kinds import Kind
from permway_models.quantities.numbers import Ambiguous, tidy
from permway_models.quantities.units import read_unit
from permway_models.survey import CHAINAGE, QUANTITIES, ReadingOptions

_SEARCHED_ROWS = 100
# The names of a chainage column, most telling first, with the unit that some of them imply.
_CHAINAGE_NAMES = {
    "chainage": "",
    "kilometrage": "km",
    "stationing": "",
    "station": "",
    "milepost": "mi",
    "mileage": "mi",
    "km": "km",
    "pk": "km",
    "kp": "km",
    "distance": "",
    "position": "",
    "location": "",
}
_BRACKETED = re.compile(r"(.*?)\s*[(\[{]\s*(.*?)\s*[)\]}]")


@dataclass(frozen=True)
class Column:
    """``unit`` is empty if the heading has none. ``name`` is the known or requested name that it matched."""

    index: int
    heading: str
    name: str
    unit: str


@dataclass(frozen=True)
class Header:
    sheet: Sheet
    row: int
    width: int
    chainage: Column
    stiffness: Column
    quantity: str
    below: Iterator[Row]


def find_header(content: bytes, options: ReadingOptions, limits: Limits) -> Header:
    found: list[Header] = []
    causes: list[Refusal] = []
    names = []
    for sheet in sheets(content, limits):
        names.append(sheet.name)
        if options.sheet and sheet.name and sheet.name.casefold() != options.sheet.casefold():
            continue
        try:
            found += filter(None, [_search(sheet, options)])
        except Refusal as cause:
            causes.append(cause)
        if found and sheet.delimiter:
            return found[0]
    if len(found) > 1:
        listed = ", ".join(repr(header.sheet.name) for header in found[:20])
        raise Refusal.of("reading.sheet", f"is required, as several sheets hold a survey: {listed}")
    if found:
        return found[0]
    if options.sheet and any(names) and options.sheet.casefold() not in map(str.casefold, names):
        raise Refusal.of("reading.sheet", f"is not in the workbook. Known: {', '.join(names[:20])}")
    chainage = options.chainage_column or "chainage (m)"
    stiffness = options.stiffness_column or "ballast stiffness (MN/m)"
    raise next(iter(causes), None) or Refusal.of(
        "file",
        f"has no header in its first {_SEARCHED_ROWS} rows with columns such as {chainage!r} and {stiffness!r}. "
        "Name other headings in reading.chainage_column and reading.stiffness_column",
    )


def is_unit(text: str, kind: Kind) -> bool:
    with suppress(Ambiguous):
        return read_unit(text, kind.unit) is not None or (kind is CHAINAGE.kind and _key(text) == "km+m")
    return False


def _search(sheet: Sheet, options: ReadingOptions) -> Header | None:
    rows = sheet.rows()
    for number, cells in itertools.islice(rows, _SEARCHED_ROWS):
        headings = [tidy(str(cell)[:200]) for cell in cells[:256]]
        wanted = [options.chainage_column] if options.chainage_column else list(_CHAINAGE_NAMES)
        chainages = next(filter(None, (_matching(headings, name, [CHAINAGE.kind]) for name in wanted)), [])
        stiffnesses = _stiffness_columns(headings, options) if chainages else []
        if not stiffnesses:
            continue
        for columns, option in ((chainages, "chainage_column"), (stiffnesses, "stiffness_column")):
            if len(columns) > 1:
                listed = " and ".join(repr(column.heading) for column in columns[:5])
                raise Refusal.of(
                    "file", f"row {number}: {listed} could each be meant; name one in reading.{option}"
                )
        chainage, stiffness = chainages[0], stiffnesses[0]
        if chainage.index == stiffness.index:
            raise Refusal.of("reading.stiffness_column", "names the chainage column")
        named = [name for name in QUANTITIES if _key(stiffness.heading).startswith(_key(name))]
        quantity = options.quantity or (named[0] if named else None)
        if quantity is None:
            raise Refusal.of(
                "file",
                f"row {number}: {stiffness.heading!r} does not say what was measured; "
                f"set reading.quantity to one of {', '.join(QUANTITIES)}",
            )
        if not chainage.unit:
            chainage = replace(chainage, unit=_CHAINAGE_NAMES.get(chainage.name, ""))
        for column, kind, given, option in (
            (chainage, CHAINAGE.kind, options.chainage_unit, "chainage_unit"),
            (stiffness, QUANTITIES[quantity].kind, options.stiffness_unit, "stiffness_unit"),
        ):
            if given and not is_unit(given, kind):
                raise Refusal.of(f"reading.{option}", f"is not a unit of {kind.name}, such as {kind.shown}")
            if not given and column.unit and not is_unit(column.unit, kind):
                raise Refusal.of(
                    "file",
                    f"row {number}: {column.heading!r} has no unit of {kind.name}; give one in reading.{option}",
                )
        return Header(sheet, number, len(cells), chainage, stiffness, quantity, rows)
    return None


def _stiffness_columns(headings: list[str], options: ReadingOptions) -> list[Column]:
    kinds = [quantity.kind for quantity in QUANTITIES.values()]
    if options.stiffness_column:
        return _matching(headings, options.stiffness_column, kinds)
    for names in ([options.quantity] if options.quantity else QUANTITIES, ["stiffness", "modulus"]):
        if columns := [column for name in names for column in _matching(headings, name, kinds)]:
            return columns
    return []


def _matching(headings: list[str], name: str, kinds: list[Kind]) -> list[Column]:
    """The columns headed ``name``, alone or followed by a unit: (m), [m], _m, in m, / m."""
    start = re.compile(
        r"(?i)#? ?" + r"[ _.-]*".join(map(re.escape, re.split(r"[ _.-]+", tidy(name)))) + r"(?![^\W_])"
    )
    columns = []
    for index, heading in enumerate(headings):
        bracketed = _BRACKETED.fullmatch(heading)
        if whole := start.fullmatch(heading):
            columns.append(Column(index, heading, name, bracketed[2] if bracketed else ""))
        elif whole := start.match(heading):
            rest = re.sub(r"(?i)^[ _,:/-]*(in (?=.))?", "", heading[whole.end() :].replace("_", " "))
            if (inner := _BRACKETED.fullmatch(rest)) and not inner[1]:
                columns.append(Column(index, heading, name, inner[2]))
            elif not rest or any(is_unit(rest, kind) for kind in kinds):
                columns.append(Column(index, heading, name, rest))
    return columns


def _key(text: Any) -> str:
    return re.sub(r"[ _.#-]", "", str(text)).casefold()
