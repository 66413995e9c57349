"""For a header that is not known: a ``reading`` that would work, from the units and the numbers below it."""

import json
from collections.abc import Collection
from typing import Any

from permway_analyses.surveys import chainage_columns, chainages
from permway_analyses.surveys.header import Header, is_chainage_unit, is_unit
from permway_analyses.surveys.headings import KNOWN, Column, unaccented, word_pattern
from permway_models.problems import Refusal
from permway_models.quantities import kinds
from permway_models.recording.reading import ReadingOptions

_SMALL = 0.03  # m: a unit up to this is that of a level, and not of a chainage


def unknown_header(header: Header, options: ReadingOptions, roles: Collection[str]) -> Refusal:
    for role in ("chainage", *roles):
        for name in chainage_columns.names_in(getattr(options, f"{role}_column", None)):
            if not header.named(name):
                return Refusal.of(
                    f"reading.{role}_column", f"{name!r} is not a heading of the file. Found: {header.listed}"
                )
    wanted = (
        "a stiffness, deflection, level or void" if "stiffness" in roles else "a level, cross level or twist"
    )
    found = f"Found: {header.listed}" if header.row else "It starts with its numbers"
    message = f"has no header with a chainage and {wanted}. {found}."
    if reading := _reading(header, options, roles):
        message += f" Name the columns in reading, such as {json.dumps(reading, ensure_ascii=False)}"
    else:
        message += " None of its columns looks like one. If one is, name it in reading.level_column"
    return Refusal.of("file", message)


def _reading(header: Header, options: ReadingOptions, roles: Collection[str]) -> dict[str, Any]:
    columns = [header.at(index) for index in range(len(header.headings))]
    columns = [column for column in columns if header.has_numbers(column)]
    known = chainage_columns.candidates(header, options)
    placed = [c for c in columns if is_chainage_unit(c.unit) and not _is_small(c)]
    if not (chainage := next(iter(known + placed + columns), None)):
        return {}

    def name(column: Column) -> str | int:
        clear = header.headings.count(column.heading) == 1 and len(column.heading) <= 60
        return column.heading if clear else column.index + 1

    reading: dict[str, Any] = (
        {} if known and not options.chainage_column else {"chainage_column": name(chainage)}
    )
    if not known and not chainage.unit:
        reading["chainage_unit"] = "m"
    others = {c.index for role in KNOWN["measured"] for c in header.channels(KNOWN["measured"][role])}
    rest = [c for c in columns if c.index not in {chainage.index, *others} and not _is_something_else(c)]
    for kind, quantity in ((kinds.STIFFNESS, "support_stiffness"), (kinds.MODULUS, "track_modulus")):
        if "stiffness" in roles and (stiff := [column for column in rest if is_unit(column.unit, kind)]):
            return reading | {"stiffness_column": name(stiff[0]), "quantity": quantity}
    if levels := [column for column in rest if _is_small(column)][:2]:
        return reading | {"level_column": [name(c) for c in levels] if len(levels) > 1 else name(levels[0])}
    if not (bare := [column for column in rest if not column.unit]):
        return {}
    # A stiffness is never negative, and a level is about half of the time.
    signed = [c for c in bare if any(str(row[c.index])[:1] in "-−" for row in header.data if row[c.index :])]
    if "stiffness" in roles and not signed:
        return reading | {
            "stiffness_column": name(bare[0]),
            "stiffness_unit": "kN/mm",
            "quantity": "support_stiffness",
        }
    levels = (signed or bare)[:2]
    return reading | {
        "level_column": [name(c) for c in levels] if len(levels) > 1 else name(levels[0]),
        "level_unit": "mm",
    }


def _is_small(column: Column) -> bool:
    return 0 < (chainages.size_of(column.unit) or 0) <= _SMALL


def _is_something_else(column: Column) -> bool:
    text = unaccented(column.heading)
    return any(word_pattern(kind).search(text) for kind in ("deviation", "not_level"))
