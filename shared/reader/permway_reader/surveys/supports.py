"""The columns of a survey that tell of the track's supports: a stiffness or a deflection, and a void.

A deflection under an axle load counts half of that load, if its heading says that it is an axle's.
A stiffness of zero is refused, since in a file it usually means no reading.
"""

from dataclasses import replace

import numpy as np

from permway.recording.faults import sentinels
from permway_models.problems import Refusal
from permway_models.recording.reading import ReadingOptions
from permway_models.recording.survey import MEASURED, QUANTITIES
from permway_reader.header import Header, is_any_unit, is_chainage_unit
from permway_reader.headings import KNOWN, Column, matching, qualified
from permway_reader.layout import Wanted, name_one
from permway_reader.table import Numbers

_STIFFNESSES = (*QUANTITIES, "deflection")
_STIFFNESS_NAMES = {name: quantity for quantity in _STIFFNESSES for name in KNOWN["measured"][quantity]}


def _by_rail(header: Header, names: list[str], options: ReadingOptions) -> list[Column]:
    alone, others = header.matching(names), header.qualified(names)
    # "Void (left)" matches both ways, and the rail is no unit.
    alone = [c for c in alone if is_chainage_unit(c.unit) or c.index not in {other.index for other in others}]
    sided = [column for column in others if column.side]
    return (options.rail and sided) or alone or [column for column in others if not column.side] or sided


def _stiffness_columns(header: Header, options: ReadingOptions) -> list[Column]:
    told = options.quantity or ("deflection" if options.deflection_load else None)
    roles, known = [told] if told else list(QUANTITIES), KNOWN["measured"]
    tiers = [
        [role for role in roles if role in QUANTITIES],
        ["stiffness", "modulus"] if options.quantity in QUANTITIES else [],
        [name for role in roles for name in known[role]],
        [] if told else known["deflection"],
        known["stiffness"],
    ]
    return next((found for names in tiers if names and (found := _by_rail(header, names, options))), [])


# A stiffness of 999 may be real, so it is not searched for sentinels.
WANTED = {
    "stiffness": Wanted("stiffness", MEASURED["support_stiffness"], _stiffness_columns),
    "void": Wanted(
        "void", MEASURED["void"], lambda header, own: _by_rail(header, KNOWN["measured"]["void"], own)
    ),
}


def _quantity(column: Column, options: ReadingOptions) -> str | None:
    if options.quantity:
        return options.quantity
    heading = [column.heading]
    if known := qualified(heading, _STIFFNESS_NAMES, is_any_unit) or matching(
        heading, _STIFFNESS_NAMES, bool
    ):
        return _STIFFNESS_NAMES[known[0].name]
    squeezed = "".join(filter(str.isalpha, column.heading.lower()))
    begun = (name for name in QUANTITIES if squeezed.startswith(name.replace("_", "")))
    return next(begun, "deflection" if options.deflection_load else None)


def measured_in(column: Column, options: ReadingOptions) -> tuple[Wanted, str | None]:
    """How to read a stiffness column, and the quantity in it if that is known."""
    wanted, quantity = WANTED["stiffness"], _quantity(column, options)
    if quantity == "deflection":
        return Wanted(quantity, MEASURED[quantity], sentinels=sentinels, unit_of=wanted.name), quantity
    return replace(wanted, holds=MEASURED[quantity]) if quantity else wanted, quantity


def doubt_about(columns: list[Column], options: ReadingOptions) -> str | None:
    if _quantity(columns[0], options) is None:
        choices = ", ".join(_STIFFNESSES)
        return (
            f"{columns[0].heading!r} does not say what was measured; set reading.quantity to one of {choices}"
        )
    return name_one(columns, "stiffness") if len({_quantity(one, options) for one in columns}) > 1 else None


def is_plain(stiffness: Column, chainage: Column, options: ReadingOptions) -> bool:
    english = stiffness.name in (*QUANTITIES, "stiffness", "modulus", options.stiffness_column)
    return english and not stiffness.side and chainage.name not in KNOWN["other_chainage"]


def as_stiffness(deflection: Numbers, options: ReadingOptions) -> float:
    """Turns deflections into the wheel load over them, and gives that load."""
    column = deflection.column
    if not (load := options.deflection_load or column.load):
        raise Refusal.of(
            "reading.deflection_load",
            f"is required, as {column.heading!r} does not say under what wheel load, such as '100 kN'",
        )
    values = deflection.values
    # Some instruments count downward as negative.
    sign = -1 if np.count_nonzero(values < 0) > np.count_nonzero(values > 0) else 1
    upward = np.flatnonzero(sign * values <= load / QUANTITIES["track_stiffness"].most)
    deflection.spoil(upward, "is not downward as the others are, and so gives no stiffness", values)
    deflection.values = load / (sign * values)
    return load
