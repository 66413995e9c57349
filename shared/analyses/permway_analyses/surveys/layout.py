"""Finds the header of a survey, and in it the columns to read."""

import itertools
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from permway_analyses.surveys import chainages
from permway_analyses.surveys.cells import has_digit
from permway_analyses.surveys.headings import KNOWN, Column, matching, qualified, side_named
from permway_analyses.surveys.sheets import Sheet, sheets
from permway_analyses.surveys.unpack_workbook import LONGEST_CELL, MOST_COLUMNS
from permway_models.limits import Limits
from permway_models.problems import Refusal
from permway_models.quantities.kinds import Kind
from permway_models.quantities.numbers import Ambiguous, tidy
from permway_models.quantities.units import read_unit
from permway_models.survey import MEASURED, QUANTITIES, ReadingOptions

_SEARCHED_ROWS, _SAMPLED_ROWS = 100, 30
_MOST_LISTED = 40
_IMPLIED_UNITS = KNOWN["chainage"] | KNOWN["other_chainage"]
_MEASURED_NAMES = {name: role for role, names in KNOWN["measured"].items() for name in names}
_STIFFNESSES = (*QUANTITIES, "deflection")


@dataclass(frozen=True)
class Layout:
    """``series`` has a column, or the left and the right one, for each of stiffness, level and void.

    ``remainder`` may hold the metres or yards of the chainage, and ``rail`` may name the rail of each row.
    A ``plain`` header has a chainage and a stiffness under their English names, and wins over any other.
    Its ``optional`` series are left out if they cannot be read, and ``ignored`` says why some already are.
    """

    sheet: Sheet
    row: int
    width: int
    chainage: Column
    remainder: Column | None
    rail: Column | None
    series: dict[str, list[Column]]
    quantity: str | None
    plain: bool
    optional: list[str]
    ignored: list[str]


def find_layout(content: bytes, options: ReadingOptions, limits: Limits) -> Layout:
    found: list[Layout] = []
    causes: list[Refusal] = []
    read: list[Sheet] = []
    for sheet in sheets(content, limits):
        read.append(sheet)
        if options.sheet and sheet.name and sheet.name.casefold() != options.sheet.casefold():
            continue
        found += _search(sheet, options, causes)
        if sheet.delimiter and found and found[-1].plain:
            break
    found = [header for header in found if header.plain] or found
    if len(found) > 1 and not found[0].sheet.delimiter:
        listed = ", ".join(repr(header.sheet.name) for header in found[:20])
        raise Refusal.of("reading.sheet", f"is required, as several sheets hold a survey: {listed}")
    if found:
        return found[0]
    names = [sheet.name for sheet in read]
    if options.sheet and any(names) and options.sheet.casefold() not in map(str.casefold, names):
        raise Refusal.of("reading.sheet", f"is not in the workbook. Known: {', '.join(names[:20])}")
    raise next(iter(causes), None) or _no_header(likely_headings(read, options), options)


def likely_headings(read: list[Sheet], options: ReadingOptions) -> list[str]:
    """The row with the most words among those that stand above numbers."""
    best: list[str] = []
    for sheet in read:
        if sheet.encoding != read[0].encoding or (
            sheet.name and (options.sheet or sheet.name).casefold() != sheet.name.casefold()
        ):
            continue
        with suppress(Refusal):
            above: list[str] = []
            for _, cells in itertools.islice(sheet.rows(), _SEARCHED_ROWS):
                words = [text for text in _headings(cells) if text[:1].isalpha() or text[:1] == "#"]
                if sum(has_digit(cell) for cell in cells[:MOST_COLUMNS]) > max(len(words), 1) and above:
                    break
                above = max(above, words, key=len)
            best = max(best, above, key=len)
    return best


def _no_header(headings: list[str], options: ReadingOptions) -> Refusal:
    if not headings:
        return Refusal.of(
            "file",
            f"has no header in its first {_SEARCHED_ROWS} rows. Put a row such as "
            "'chainage (m), ballast stiffness (MN/m)' above the readings",
        )
    listed = ", ".join(repr(heading[:60]) for heading in headings[:_MOST_LISTED])
    for option in ("chainage_column", "stiffness_column", "level_column", "void_column"):
        for name in _names(getattr(options, option)):
            if not matching(headings, [name], _is_any_unit) + qualified(headings, [name], _is_any_unit):
                return Refusal.of(
                    f"reading.{option}", f"{name!r} is not a heading of the file. Found: {listed}"
                )
    chainage = next(iter(_chainage_columns(headings, options, [])), None)
    place = chainage.heading if chainage else headings[0]
    value = next((heading for heading in headings if heading != place), "…")
    return Refusal.of(
        "file",
        f"has no header with a chainage and a stiffness, deflection, level or void. Found: {listed}. Name the "
        f'columns in reading, such as {{"chainage_column": "{place[:60]}", "chainage_unit": "m", "stiffness_column": '
        f'"{value[:60]}", "stiffness_unit": "kN/mm", "quantity": "support_stiffness"}}, or give level_column',
    )


def is_unit(text: str, kind: Kind) -> bool:
    with suppress(Ambiguous):
        return read_unit(text, kind.unit) is not None
    return False


def is_chainage_unit(text: str) -> bool:
    return bool(chainages.size_of(text) or chainages.compound(text))


def _is_any_unit(text: str) -> bool:
    return is_chainage_unit(text) or any(is_unit(text, quantity.kind) for quantity in QUANTITIES.values())


def _names(option: str | list[str] | None) -> list[str]:
    return [option] if isinstance(option, str) else option or []


def _headings(cells: list[Any]) -> list[str]:
    return [tidy(str(cell)[:LONGEST_CELL]) for cell in cells[:MOST_COLUMNS]]


def _search(sheet: Sheet, options: ReadingOptions, causes: list[Refusal]) -> list[Layout]:
    """The sheet's plain header, or else its first."""
    rows, found = [], []
    try:
        for number, cells in itertools.islice(sheet.rows(), _SEARCHED_ROWS + _SAMPLED_ROWS):
            rows.append((number, len(cells), cells[:MOST_COLUMNS]))
    except Refusal as cause:
        causes.append(cause)
    for index, (number, width, cells) in enumerate(rows[:_SEARCHED_ROWS]):
        below = [row[2] for row in rows[index + 1 : index + 1 + _SAMPLED_ROWS]]
        try:
            header = _header(sheet, number, width, _headings(cells), below, options) if width > 1 else None
        except Refusal as cause:
            causes.append(cause)
            continue
        if header and header.plain:
            return [header]
        found += [header] if header else []
    return found[:1]


def _header(
    sheet: Sheet, row: int, width: int, headings: list[str], below: list[list[Any]], options: ReadingOptions
) -> Layout | None:
    places = _chainage_columns(headings, options, below)
    if not places:
        return None
    series = {"stiffness": _stiffness_columns(headings, options)}
    for role in ("level", "void"):
        named = getattr(options, f"{role}_column")
        series[role] = _columns(headings, named, KNOWN["measured"][role], options)
    taken = {
        c.index
        for role in series
        if role == "stiffness" or getattr(options, f"{role}_column")
        for c in series[role]
    }
    for role, columns in list(series.items()):
        if getattr(options, f"{role}_column"):
            if not columns:
                return None
        elif role != "stiffness":
            series[role] = [c for c in columns if c.index not in taken | {places[0].index}]
    series = {role: columns for role, columns in series.items() if columns}
    if not series:
        return None

    def refusal(message: str) -> Refusal:
        listed = ", ".join(repr(heading[:60]) for heading in headings[:_MOST_LISTED] if heading)
        return Refusal.of("file", f"row {row}: {message}. Found: {listed}")

    if len(places) > 1:
        raise refusal(_rivals(places, "chainage"))
    chainage = replace(places[0], unit=places[0].unit or _IMPLIED_UNITS.get(places[0].name, ""))
    remainder = _remainder(headings, chainage, options)
    if isinstance(options.chainage_column, list) and remainder is None:
        return None
    if options.chainage_unit and not is_chainage_unit(options.chainage_unit):
        raise Refusal.of(
            "reading.chainage_unit",
            "is not a unit of length, such as km, nor km+m, miles.yards or miles.chains",
        )
    if not options.chainage_unit and chainage.unit and not is_chainage_unit(chainage.unit):
        raise refusal(f"{chainage.heading!r} has no unit of length; give one in reading.chainage_unit")

    quantity = _quantity(series["stiffness"][0], options) if "stiffness" in series else None
    # Whatever a file has beside what must be read, it is read all the same.
    needed = [role for role in series if getattr(options, f"{role}_column") or role == next(iter(series))]
    ignored = []
    for role in list(series):
        fault = _fault(role, series[role], chainage, quantity, options)
        if fault and role in needed:
            raise refusal(fault)
        if fault:
            ignored.append(fault)
            del series[role]
    first = next(iter(series.values()))[0]
    plain = chainage.name not in KNOWN["other_chainage"] and bool(quantity) and not first.side
    plain &= first.name in (*QUANTITIES, "stiffness", "modulus", options.stiffness_column)
    used = {chainage.index, *(column.index for columns in series.values() for column in columns)}
    optional = [role for role in series if role not in needed]
    rail = _rail_column(headings, below, chainage, used)
    remainder = None if remainder and remainder.index in used else remainder
    return Layout(sheet, row, width, chainage, remainder, rail, series, quantity, plain, optional, ignored)


def _rivals(columns: list[Column], role: str) -> str:
    listed = " and ".join(repr(column.heading) for column in columns[:5])
    return f"{listed} could each be meant; name one in reading.{role}_column"


def _chainage_columns(headings: list[str], options: ReadingOptions, below: list[list[Any]]) -> list[Column]:
    """Those with the most telling name. A column of place names gives way to one with numbers."""
    names = _names(options.chainage_column)[:1] or list(_IMPLIED_UNITS)
    columns = matching(headings, names, is_chainage_unit)
    numbered = [c for c in columns if any(has_digit(cell) for row in below for cell in row[c.index :][:1])]
    best = min(numbered or columns, key=lambda column: names.index(column.name), default=None)
    columns = [column for column in numbered or columns if best and column.name == best.name]
    if options.chainage_column and columns and not columns[0].unit:
        known = matching([columns[0].heading], _IMPLIED_UNITS, is_chainage_unit)
        return [replace(column, name=known[0].name) for column in columns] if known else columns
    # "Chainage (km)" beside "Chainage (m)" may be one chainage in two columns, and its readings will tell.
    sizes = [chainages.size_of(column.unit) or 0 for column in columns]
    return columns[:1] if len(sizes) == 2 and sizes[0] >= 1000 > sizes[1] > 0 else columns


def _remainder(headings: list[str], chainage: Column, options: ReadingOptions) -> Column | None:
    units = {name: unit for unit, names in KNOWN["remainder"].items() for name in names}
    if isinstance(options.chainage_column, list):
        for column in matching(headings, options.chainage_column[1:], is_chainage_unit):
            known = matching([column.heading], units, is_chainage_unit)
            return replace(column, unit=column.unit or (units[known[0].name] if known else ""))
        return None
    major = chainages.size_of(chainage.unit)
    for column in matching(headings, [*units, chainage.name], is_chainage_unit):
        unit = column.unit or units.get(column.name, "")
        minor = chainages.size_of(unit)
        if column.index != chainage.index and chainages.style_of(major, minor):
            return replace(column, unit=unit)
    return None


def _columns(
    headings: list[str], named: str | list[str] | None, known: list[str], options: ReadingOptions
) -> list[Column]:
    if isinstance(named, list):
        pair = [matching(headings, [name], _is_any_unit)[:1] for name in named]
        return (
            [replace(c, side=s) for (c,), s in zip(pair, ("left", "right"), strict=True)] if all(pair) else []
        )
    names = [named] if named else known
    alone, others = matching(headings, names, _is_any_unit), qualified(headings, names, _is_any_unit)
    # "Level (left)" matches both ways, and the rail is no unit.
    alone = [c for c in alone if is_chainage_unit(c.unit) or c.index not in {other.index for other in others}]
    sided = [column for column in others if column.side]
    return (options.rail and sided) or alone or [column for column in others if not column.side] or sided


def _stiffness_columns(headings: list[str], options: ReadingOptions) -> list[Column]:
    if options.stiffness_column:
        return _columns(headings, options.stiffness_column, [], options)
    told = options.quantity or ("deflection" if options.deflection_load else None)
    roles, known = [told] if told else list(QUANTITIES), KNOWN["measured"]
    tiers = [
        [role for role in roles if role in QUANTITIES],
        ["stiffness", "modulus"] * bool(options.quantity in QUANTITIES),
        [name for role in roles for name in known[role]],
        known["deflection"] * (not told),
        known["stiffness"],
    ]
    return next(
        (found for names in tiers if names and (found := _columns(headings, None, names, options))), []
    )


def _quantity(column: Column, options: ReadingOptions) -> str | None:
    if options.quantity:
        return options.quantity
    names = [name for name, role in _MEASURED_NAMES.items() if role in _STIFFNESSES]
    known = _columns([column.heading], None, names, options) or matching([column.heading], names, bool)
    if known:
        return str(_MEASURED_NAMES[known[0].name])
    squeezed = "".join(filter(str.isalpha, column.heading.lower()))
    begun = (name for name in QUANTITIES if squeezed.startswith(name.replace("_", "")))
    return next(begun, "deflection" if options.deflection_load else None)


def _fault(
    role: str, columns: list[Column], chainage: Column, quantity: str | None, options: ReadingOptions
) -> str | None:
    """Why these columns cannot be read."""
    if len(columns) > 1 and sorted(column.side for column in columns) != ["left", "right"]:
        return _rivals(columns, role)
    if role == "stiffness" and quantity is None:
        choices = ", ".join(_STIFFNESSES)
        return (
            f"{columns[0].heading!r} does not say what was measured; set reading.quantity to one of {choices}"
        )
    if role == "stiffness" and len({_quantity(column, options) for column in columns}) > 1:
        return _rivals(columns, role)
    kind, given = (
        MEASURED[quantity if quantity and role == "stiffness" else role].kind,
        getattr(options, f"{role}_unit"),
    )
    if given and not is_unit(given, kind):
        raise Refusal.of(f"reading.{role}_unit", f"is not a unit of {kind.name}, such as {kind.shown}")
    for column in columns:
        if column.index == chainage.index:
            raise Refusal.of(f"reading.{role}_column", "names the chainage column")
        if not given and column.unit and not is_unit(column.unit, kind):
            return f"{column.heading!r} has no unit of {kind.name}; give one in reading.{role}_unit"
    return None


def _rail_column(
    headings: list[str], below: list[list[Any]], chainage: Column, used: set[int]
) -> Column | None:
    """The first whose cells say left or right, and one headed "rail" before any other."""
    rows = [row for row in below if len(row) > chainage.index and has_digit(row[chainage.index])]
    known = {column.index for column in matching(headings, KNOWN["words"]["rail"], bool)}
    for index in sorted(set(range(len(headings))) - used, key=lambda index: (index not in known, index)):
        if 2 * sum(bool(side_named(cell)) for row in rows for cell in row[index:][:1]) > len(rows):
            return Column(index, headings[index], "rail" if index in known else "", "")
    return None
