"""Which column of a survey is what."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from permway.recording.filters import D1, Band, Chord, lacks
from permway_analyses.surveys import chainage_columns
from permway_analyses.surveys.cells import has_digit
from permway_analyses.surveys.chainage_columns import names_in, rivals
from permway_analyses.surveys.channels import UNKNOWN_CHORD, described
from permway_analyses.surveys.header import GRADIENTS, Header, is_any_unit, is_chainage_unit, is_unit
from permway_analyses.surveys.headings import KNOWN, Column, matching, qualified, side_named
from permway_models.problems import Refusal
from permway_models.recording.reading import ReadingOptions
from permway_models.recording.survey import MEASURED, MOST_OTHER_LEVELS, QUANTITIES

OTHER_LEVELS = "other_levels"
LINE, GEOMETRY = ("stiffness", "level", "void"), ("level", "cross_level", "twist", OTHER_LEVELS)
ANY = ("stiffness", "level", "void", "cross_level", "twist", OTHER_LEVELS)
"""The roles of the columns that an analysis has a use for."""

_MEASURED_NAMES = {name: role for role, names in KNOWN["measured"].items() for name in names}
_STIFFNESSES = (*QUANTITIES, "deflection")
_USUAL_BASE = 3.0  # m


@dataclass(frozen=True)
class Layout:
    """``series`` has a column, or the left and the right one, for each role. Other levels are numbered.

    ``remainder`` may hold the metres or yards of the chainage, and ``rail`` may name the rail of each row.
    Its ``optional`` series are left out if they cannot be read, and ``ignored`` says why some already are.
    """

    header: Header
    chainage: Column
    remainder: Column | None
    rail: Column | None
    series: dict[str, list[Column]]
    quantity: str | None
    plain: bool
    optional: list[str]
    ignored: list[str]


def channel_of(role: str) -> str:
    return "level" if role.startswith(OTHER_LEVELS) else role


def lay_out(header: Header, options: ReadingOptions, roles: Collection[str]) -> Layout | None:
    """None if this is not the header of a survey. Raises Refusal if it is, and leaves something open."""
    if not (places := chainage_columns.candidates(header, options)):
        return None
    ignored: list[str] = []
    series = _series(header, options, roles, places[0], ignored)
    if any(getattr(options, f"{role}_column", None) and role not in series for role in roles):
        return None
    if not series:
        if ignored:
            raise header.refusal(ignored[0])
        return None
    chainage, remainder = chainage_columns.chosen(header, places, options)
    if isinstance(options.chainage_column, list) and remainder is None:
        return None

    quantity = _quantity(series["stiffness"][0], options) if "stiffness" in series else None
    # Whatever a file has beside what must be read, it is read all the same.
    needed = [
        role for role in series if getattr(options, f"{role}_column", None) or role == next(iter(series))
    ]
    for role in list(series):
        if fault := _fault(channel_of(role), series[role], chainage, quantity, options):
            if role in needed:
                raise header.refusal(fault)
            ignored.append(fault)
            del series[role]
    series = {role: columns for role, columns in series.items() if channel_of(role) in series}
    first = next(iter(series.values()))[0]
    plain = chainage.name not in KNOWN["other_chainage"] and bool(quantity) and not first.side
    plain &= first.name in (*QUANTITIES, "stiffness", "modulus", options.stiffness_column)
    used = {chainage.index, *(column.index for columns in series.values() for column in columns)}
    optional = [role for role in series if role not in needed]
    remainder = None if remainder and remainder.index in used else remainder
    rail = _rail_column(header, chainage, used)
    return Layout(header, chainage, remainder, rail, series, quantity, plain, optional, ignored)


def _series(
    header: Header, options: ReadingOptions, roles: Collection[str], chainage: Column, ignored: list[str]
) -> dict[str, list[Column]]:
    named = {
        role: _named(header, name) for role in roles if (name := getattr(options, f"{role}_column", None))
    }
    stiffness = (
        [] if "stiffness" in named or "stiffness" not in roles else _stiffness_columns(header, options)
    )
    taken = {column.index for columns in ([chainage], stiffness, *named.values()) for column in columns}

    def free(role: str) -> list[Column]:
        if role not in roles or role in named:
            return []
        names = KNOWN["measured"][role]
        found = _by_rail(header, names, options) if role == "void" else header.channels(names)
        return [column for column in found if column.index not in taken]

    given = [described(column) for column in named.get("level", ())]
    level, *others = ([given] if given else _levels(free("level"), options)) or [[]]
    series = {
        "stiffness": named.get("stiffness", stiffness),
        "level": [replace(column, view=options.view or column.view) for column in level],
        "void": named.get("void", free("void")),
        "cross_level": named.get("cross_level", _most_telling(free("cross_level"), "cross_level")),
        "twist": _twist(
            [described(c) for c in named.get("twist", free("twist"))], options, "twist" in named, ignored
        ),
    }
    if OTHER_LEVELS in roles:
        others = [columns for columns in others if columns[0].view]
        series |= {f"{OTHER_LEVELS}.{n}": columns for n, columns in enumerate(others[:MOST_OTHER_LEVELS])}
    return {role: columns for role, columns in series.items() if columns}


def _named(header: Header, option: str | list[str]) -> list[Column]:
    if isinstance(option, str):
        return header.named(option)
    pair = [header.named(name)[:1] for name in names_in(option)]
    return (
        [replace(c, side=side) for (c,), side in zip(pair, ("left", "right"), strict=True)]
        if all(pair)
        else []
    )


def _by_rail(header: Header, names: list[str], options: ReadingOptions) -> list[Column]:
    alone, others = header.matching(names), header.qualified(names)
    # "Void (left)" matches both ways, and the rail is no unit.
    alone = [c for c in alone if is_chainage_unit(c.unit) or c.index not in {other.index for other in others}]
    sided = [column for column in others if column.side]
    return (options.rail and sided) or alone or [column for column in others if not column.side] or sided


def _levels(columns: list[Column], options: ReadingOptions) -> list[list[Column]]:
    """Those of each band or chord. First come both rails in what shows the most of D1 and of the rail's shape."""
    groups: dict[tuple[type, object], list[Column]] = {}
    for column in columns:
        groups.setdefault((type(column.view), column.view), []).append(column)
    found = []
    for group in groups.values():
        sided, alone = [c for c in group if c.side], [c for c in group if not c.side]
        found.append(sided if len(sided) > 1 or not alone or (options.rail and sided) else alone)

    def rank(group: list[Column]) -> tuple[bool | float, ...]:
        view = group[0].view
        unusable = view == UNKNOWN_CHORD or lacks(view, D1)
        width = (
            view.longest / max(view.shortest, 1) if isinstance(view, Band) else 0 if view else float("inf")
        )
        return bool(options.view and view != options.view), unusable, -len({c.side for c in group}), -width

    return sorted(found, key=rank)


def _most_telling(columns: list[Column], role: str) -> list[Column]:
    best = min((column.name for column in columns), key=KNOWN["measured"][role].index, default=None)
    return [replace(column, side="") for column in columns if column.name == best]


def _twist(columns: list[Column], options: ReadingOptions, named: bool, ignored: list[str]) -> list[Column]:
    """The one whose base is known, and is nearest to the one that was given."""
    wanted = options.twist_base or _USUAL_BASE
    if options.twist_base and (named or not any(column.base for column in columns)):
        return [replace(column, base=wanted, side="") for column in columns]
    based = sorted((c for c in columns if c.base), key=lambda column: abs((column.base or 0) - wanted))
    if columns and not based:
        message = f"{columns[0].heading!r} is a twist of unknown base; give reading.twist_base, such as '3 m'"
        if named:
            raise Refusal.of(
                "reading.twist_base", f"is required, as {columns[0].heading!r} does not say its base"
            )
        ignored.append(message)
    return [replace(column, side="") for column in based[:1]]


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


def _quantity(column: Column, options: ReadingOptions) -> str | None:
    if options.quantity:
        return options.quantity
    names, heading = (
        [name for name, role in _MEASURED_NAMES.items() if role in _STIFFNESSES],
        [column.heading],
    )
    if known := qualified(heading, names, is_any_unit) or matching(heading, names, bool):
        return str(_MEASURED_NAMES[known[0].name])
    squeezed = "".join(filter(str.isalpha, column.heading.lower()))
    begun = (name for name in QUANTITIES if squeezed.startswith(name.replace("_", "")))
    return next(begun, "deflection" if options.deflection_load else None)


def _fault(
    role: str, columns: list[Column], chainage: Column, quantity: str | None, options: ReadingOptions
) -> str | None:
    """Why these columns cannot be read."""
    if len(columns) > 1 and sorted(column.side for column in columns) != ["left", "right"]:
        return rivals(columns, role)
    if role == "stiffness" and quantity is None:
        choices = ", ".join(_STIFFNESSES)
        return (
            f"{columns[0].heading!r} does not say what was measured; set reading.quantity to one of {choices}"
        )
    if role == "stiffness" and len({_quantity(column, options) for column in columns}) > 1:
        return rivals(columns, role)
    if role == "level" and isinstance(columns[0].view, Chord) and columns[0].view == UNKNOWN_CHORD:
        return (
            f"{columns[0].heading!r} seems to be the offset from a chord, and does not say which; "
            "give its length in reading.level_chord, such as '10 m', or its waves in reading.level_band"
        )
    if role == "level" and len({(type(column.view), column.view) for column in columns}) > 1:
        return f"{columns[0].heading!r} and {columns[1].heading!r} are in different bands; name a like pair"
    kind = MEASURED[quantity if quantity and role == "stiffness" else role].kind
    given = getattr(options, f"{role}_unit")

    def fits(unit: str) -> bool:
        return is_unit(unit, kind) or (role == "twist" and unit in GRADIENTS)

    if given and not fits(given):
        raise Refusal.of(f"reading.{role}_unit", f"is not a unit of {kind.name}, such as {kind.shown}")
    for column in columns:
        if column.index == chainage.index:
            raise Refusal.of(f"reading.{role}_column", "names the chainage column")
        if not given and column.unit and not fits(column.unit):
            return f"{column.heading!r} has no unit of {kind.name}; give one in reading.{role}_unit"
    return None


def _rail_column(header: Header, chainage: Column, used: set[int]) -> Column | None:
    """The first whose cells say left or right, and one headed "rail" before any other."""
    rows = [row for row in header.data if len(row) > chainage.index and has_digit(row[chainage.index])]
    known = {column.index for column in matching(header.headings, KNOWN["words"]["rail"], bool)}
    for index in sorted(
        set(range(len(header.headings))) - used, key=lambda index: (index not in known, index)
    ):
        if 2 * sum(bool(side_named(cell)) for row in rows for cell in row[index:][:1]) > len(rows):
            return Column(index, header.headings[index], "rail" if index in known else "", "")
    return None
