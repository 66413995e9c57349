"""For a header that is not known: a ``reading`` that would work, from the units and the numbers below it."""

import json
from typing import Any

from permway.recording.parameters import PARAMETERS
from permway_models.problems import Refusal
from permway_models.quantities import kinds
from permway_models.recording.reading import ReadingOptions
from permway_reader.header import Header, is_chainage_unit, is_unit, names_in
from permway_reader.headings import KNOWN, Column, has_word
from permway_reader.surveys.chainage import candidates
from permway_reader.surveys.columns import SurveyKind
from permway_reader.surveys.unread import is_small


def unknown_header(header: Header, options: ReadingOptions, kind: SurveyKind) -> Refusal:
    options = header.with_pairs(options)
    for role in ("chainage", *kind.names):
        for name in names_in(getattr(options, f"{role}_column")):
            if not header.named(name):
                return Refusal.of(
                    f"reading.{role}_column", f"{name!r} is not a heading of the file. Found: {header.listed}"
                )
    names = [name.replace("_", " ").replace("stiffness", "stiffness, deflection") for name in _wanted(kind)]
    wanted = f"a {', '.join(names[:-1])} or {names[-1]}" if len(names) > 1 else f"a {names[0]}"
    likeliest = next(name for name in kind.names if name in PARAMETERS)
    found = f"Found: {header.listed}" if header.row else "It starts with its numbers"
    message = f"has no header with a chainage and {wanted}. {found}."
    if reading := _reading(header, options, likeliest, "stiffness" in kind.names):
        message += f" Name the columns in reading, such as {json.dumps(reading, ensure_ascii=False)}"
    else:
        message += f" None of its columns looks like one. If one is, name it in reading.{likeliest}_column"
    return Refusal.of("file", message)


def _wanted(kind: SurveyKind) -> list[str]:
    """Those of which a file must have one."""
    own = [name for name in kind.names if name not in PARAMETERS or not PARAMETERS[name].describes_line]
    return [kind.needs] if kind.needs else own


def _reading(header: Header, options: ReadingOptions, channel: str, stiffness: bool) -> dict[str, Any]:
    """It takes the columns for a ``channel``, or for a ``stiffness`` if one is wanted."""
    columns = [header.at(index) for index in range(len(header.headings))]
    columns = [column for column in columns if header.has_numbers(column)]
    known = candidates(header, options)
    placed = [c for c in columns if is_chainage_unit(c.unit) and not is_small(c)]
    if not (chainage := next(iter(known + placed + columns), None)):
        return {}

    def name(column: Column) -> str | int:
        clear = header.headings.count(column.heading) == 1 and len(column.heading) <= 60
        return column.heading if clear else column.index + 1

    def as_channel(some: list[Column]) -> dict[str, Any]:
        sided = len(some) > 1 and PARAMETERS[channel].by_rail
        return {f"{channel}_column": [name(one) for one in some[:2]] if sided else name(some[0])}

    reading: dict[str, Any] = (
        {} if known and not options.chainage_column else {"chainage_column": name(chainage)}
    )
    if not known and not chainage.unit:
        reading["chainage_unit"] = "m"
    others = {c.index for role in KNOWN["measured"] for c in header.channels(KNOWN["measured"][role])}
    rest = [c for c in columns if c.index not in {chainage.index, *others} and not _is_something_else(c)]
    for kind, quantity in ((kinds.STIFFNESS, "support_stiffness"), (kinds.MODULUS, "track_modulus")):
        if stiffness and (stiff := [column for column in rest if is_unit(column.unit, kind)]):
            return reading | {"stiffness_column": name(stiff[0]), "quantity": quantity}
    if small := [column for column in rest if is_small(column)]:
        return reading | as_channel(small)
    if not (bare := [column for column in rest if not column.unit]):
        return {}
    # A stiffness is never negative, and a level is about half of the time.
    signed = [c for c in bare if any(str(row[c.index])[:1] in "-−" for row in header.data if row[c.index :])]
    if stiffness and not signed:
        return reading | {
            "stiffness_column": name(bare[0]),
            "stiffness_unit": "kN/mm",
            "quantity": "support_stiffness",
        }
    return reading | as_channel(signed or bare) | {f"{channel}_unit": "mm"}


def _is_something_else(column: Column) -> bool:
    return has_word(column.heading, "deviation") or has_word(column.heading, "not_level")
