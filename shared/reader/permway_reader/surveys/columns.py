"""Which column of a survey is what. A recorder's channels are the rows of the table of parameters.

A column in doubt is left out, with the option that would settle it: a twist of unknown base, a gauge without
a unit, a mean gauge, or a "Cant left", which may be the tilt of one rail.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from permway.recording.faults import sentinels
from permway.recording.filters import D1, USUAL_BASE, Band, Base, Filter, lacks
from permway.recording.parameters import PARAMETERS, RAILS, Parameter
from permway_models.problems import FieldError, Refusal
from permway_models.quantities import Quantity
from permway_models.recording.reading import ReadingOptions
from permway_models.recording.survey import MEASURED
from permway_reader.cells import has_digit
from permway_reader.channel_headings import UNKNOWN_CHORD, described, spelt_out
from permway_reader.header import GRADIENTS, Header, is_unit
from permway_reader.headings import KNOWN, Column, has_word, is_word, matching, side_named
from permway_reader.layout import Layout, Meanings, Wanted, name_one
from permway_reader.surveys import chainage, curvature, supports

_RAIL = Wanted("rail", side_named)


@dataclass(frozen=True)
class SurveyKind:
    """The ``names`` of the columns that it wants beside a chainage, and whether it wants their ``other_filters``.

    The first that a file has must be read, unless ``any_channel`` will do. It may have to be the one that it ``needs``.
    """

    names: Sequence[str]
    other_filters: bool = True
    any_channel: bool = False
    needs: str = ""


@dataclass(frozen=True, kw_only=True)
class SurveyLayout(Layout):
    """Its ``series`` are the roles with readings. The other filters of a parameter are numbered, as in level.1.

    Those that are ``optional`` are left out if they cannot be read, and ``ignored`` says why some already are.
    ``remainder`` may hold the metres or yards of the chainage, and ``quantity`` is what a stiffness column holds.
    ``without_units`` are the channels whose numbers are bare.
    """

    series: list[str]
    remainder: Column | None
    quantity: str | None
    ignored: list[str]
    without_units: list[str]

    def meanings(self) -> Meanings:
        names = {role: name_of(role) for role in self.series} | {"stiffness": self.quantity or "stiffness"}
        found = {one.index: (names[role], one) for role in self.series for one in self.columns[role]}
        found |= {one.index: ("chainage", one) for one in (self.key, self.remainder) if one}
        return found | {one.index: ("rail", one) for one in self.columns["rail"]}


def name_of(role: str) -> str:
    return role.partition(".")[0]


def _wanted(name: str) -> Wanted:
    if row := PARAMETERS.get(name):
        return Wanted(name, MEASURED[name], lambda header, _options: columns_of(row, header), sentinels)
    return supports.WANTED[name]


def columns_of(row: Parameter, header: Header) -> list[Column]:
    """A loose heading counts only above numbers that are no code, and in no unit of something else."""
    if found := header.channels(row.headings):
        return found
    loose = (
        [one for one in header.channels(row.loose_headings) if header.has_numbers(one)]
        if row.loose_headings
        else []
    )
    return [
        one
        for one in loose
        if row.holds != "length"
        or (is_unit(one.unit, MEASURED[row.name].kind) if one.unit else not _is_code(header, one))
    ]


def _is_code(header: Header, column: Column) -> bool:
    """As a direction of travel is: one digit in all the first rows."""
    cells = {str(cell).strip() for cell in header.cells(column)}
    return len(cells) == 1 and re.fullmatch("[-+]?[1-9]([.,]0*)?", cells.pop()) is not None


def lacks_unit(header: Header, name: str, columns: Sequence[Column], options: ReadingOptions) -> bool:
    """Whether they have bare numbers, and nothing says what those are in."""
    cells = [str(cell).strip() for c in columns for cell in header.cells(c)]
    bare = any(cells) and all(re.fullmatch("[-+]?[0-9]*[.,]?[0-9]*", cell) for cell in cells)
    return bare and not any(one.unit for one in columns) and not getattr(options, f"{name}_unit")


def missing_unit(name: str) -> FieldError:
    such = MEASURED[name].kind.unit_in("metric")[0] if name in MEASURED else "m"
    message = (
        f"is required, such as '{such}': the unit of the {name.replace('_', ' ')} is missing from the file"
    )
    return FieldError(field=f"reading.{name}_unit", message=message)


def known_columns(header: Header, options: ReadingOptions, kind: SurveyKind) -> Meanings:
    """What headings alone leave in no doubt, by their place. Such a column may still lack its unit."""
    found = {name: columns_of(PARAMETERS[name], header) for name in kind.names if name in PARAMETERS}
    found["chainage"] = chainage.candidates(header, options)
    return {
        one.index: (name, one)
        for name, columns in found.items()
        if len(columns) == 1 or tuple(sorted(column.side for column in columns)) == RAILS
        for one in columns
    }


def lay_out(header: Header, options: ReadingOptions, kind: SurveyKind) -> SurveyLayout | None:
    """None if this is not the header of a survey. Raises Refusal if it is, and leaves something open."""
    options = header.with_pairs(options)
    if not (places := chainage.candidates(header, options)):
        return None
    ignored: list[str] = []
    named = [name for name in kind.names if getattr(options, f"{name}_column")]
    series = _series(header, options, kind, places[0], ignored)
    if ignored and not series and not named:
        raise header.refusal(ignored[0])
    if all(name in PARAMETERS and not PARAMETERS[name].peaks for name in map(name_of, series)):
        return None
    if not series.keys() >= {*named, *filter(None, [kind.needs])}:
        return None
    key, remainder = chainage.chosen(header, places, options)
    if isinstance(options.chainage_column, list) and remainder is None:
        return None

    wanted, quantity = {role: _wanted(name_of(role)) for role in series}, None
    if "stiffness" in series:
        wanted["stiffness"], quantity = supports.measured_in(series["stiffness"][0], options)
    if curvature.NAME in series:
        wanted[curvature.NAME] = curvature.wanted(series[curvature.NAME][0], options)
    reasons = {
        role: _why_unreadable(name_of(role), wanted[role], series[role], key, options) for role in series
    }
    bare = [
        role
        for role in series
        if name_of(role) in PARAMETERS and lacks_unit(header, name_of(role), series[role], options)
    ]
    # Whatever a file has beside what must be read, it is read all the same.
    able = [role for role in series if role == name_of(role) and not (reasons[role] or role in bare)]
    needed = {able[0] if kind.any_channel and able else next(iter(series)), *named}
    for role in list(series):
        if role in needed and reasons[role]:
            raise header.refusal(str(reasons[role]))
        if role not in needed and (reasons[role] or role in bare):
            heading, option = series.pop(role)[0].heading, f"reading.{name_of(role)}_unit"
            ignored.append(reasons[role] or f"{heading!r} has no unit; give {option}, such as 'mm'")
    series = {role: columns for role, columns in series.items() if name_of(role) in series}
    used = {key.index, *(column.index for columns in series.values() for column in columns)}
    remainder = None if remainder and remainder.index in used else remainder
    return SurveyLayout(
        header,
        key,
        wanted | chainage.WANTED | {"rail": _RAIL},
        series | chainage.to_read(key, remainder, options) | {"rail": _rail_column(header, key, used)},
        optional=[role for role in series if role not in needed],
        plain=bool(quantity) and supports.is_plain(series["stiffness"][0], key, options),
        series=list(series),
        remainder=remainder,
        quantity=quantity,
        ignored=ignored,
        without_units=[role for role in bare if role == name_of(role)],
    )


def _series(
    header: Header, options: ReadingOptions, kind: SurveyKind, key: Column, ignored: list[str]
) -> dict[str, list[Column]]:
    """A column that an option names is taken for nothing else."""
    named = {name: _named(header, own) for name in kind.names if (own := getattr(options, f"{name}_column"))}
    taken = {column.index for columns in ([key], *named.values()) for column in columns}
    series: dict[str, list[Column]] = {}
    others: dict[str, list[Column]] = {}
    for name in kind.names:
        found = named[name] if name in named else _wanted(name).find(header, options)
        found = [one for one in found if name in named or one.index not in taken]
        if row := PARAMETERS.get(name):
            found, *rest = _channels(row, found, options, name in named, ignored)
            rest = [columns for columns in rest if columns[0].filter and kind.other_filters]
            others |= {f"{name}.{n}": columns for n, columns in enumerate(rest[: row.other_filters], start=1)}
        series |= {name: found} if found else {}
        taken |= {column.index for column in found if row}
    return series | others


def _named(header: Header, option: str | list[str]) -> list[Column]:
    if isinstance(option, str):
        return header.named(option)
    return [replace(one, side=side) for one, side in zip(header.each_named(option), RAILS, strict=False)]


def _channels(
    row: Parameter, columns: list[Column], options: ReadingOptions, named: bool, ignored: list[str]
) -> list[list[Column]]:
    """The columns of its main channel, or none, and then those of each other filter."""
    told = options.filter_of(row.name) if row.holds == "length" else None
    if row.measured_on == "base":
        return _by_base(row, [described(one) for one in columns], told, named, ignored) or [[]]
    for tilt in [one for one in columns if one.side and is_word(one.name, "rail_tilt") and not named]:
        columns = [one for one in columns if one is not tilt]
        note = f"{tilt.heading!r} is the tilt of one rail; if it is the cant, name it in reading.cross_level_column"
        ignored += [note] * (note not in ignored)
    columns = [described(one) for one in columns] if named else columns
    if row.measured_on == "nothing":
        columns = _as_read(row, columns, named, ignored)
    if not (named or row.by_rail):
        best = min(
            (one.name for one in columns), key=[*row.headings, *row.loose_headings].index, default=None
        )
        columns = [replace(one, side="") for one in columns if one.name == best]
    main, *others = [columns] if named or not columns else _by_filter(columns, told, options)
    return [[replace(one, filter=told or one.filter) for one in main], *others]


def _as_read(row: Parameter, columns: list[Column], named: bool, ignored: list[str]) -> list[Column]:
    """Such a channel is whole or in a band. A mean of it, or its change over some length, is another thing."""
    kept = []
    for one in columns:
        banded = isinstance(one.filter, Band) and not row.describes_line
        averaged = has_word(spelt_out(one.heading), "mean")
        if named or row.holds != "length" or not (averaged or (one.filter and not banded)):
            kept.append(one if banded else replace(one, filter=None))
        else:
            option = f"reading.{row.name}_column"
            ignored.append(
                f"{one.heading!r} seems to be made from the {row.words}; if it is that itself, name it in {option}"
            )
    return kept


def _by_filter(columns: list[Column], told: Filter, options: ReadingOptions) -> list[list[Column]]:
    """Those of each band or chord. First come both rails in what shows the most of D1 and of the rail's shape."""
    groups: dict[tuple[type, Filter], list[Column]] = {}
    for column in columns:
        groups.setdefault((type(column.filter), column.filter), []).append(column)
    found = []
    for group in groups.values():
        sided, alone = [c for c in group if c.side], [c for c in group if not c.side]
        found.append(sided if len(sided) > 1 or not alone or (options.rail and sided) else alone)

    def rank(group: list[Column]) -> tuple[bool | float, ...]:
        held = group[0].filter
        unusable = held == UNKNOWN_CHORD or lacks(held, D1)
        width = (
            held.longest / max(held.shortest, 1) if isinstance(held, Band) else 0 if held else float("inf")
        )
        return bool(told and held != told), unusable, -len({c.side for c in group}), -width

    return sorted(found, key=rank)


def _by_base(
    row: Parameter, columns: list[Column], told: Filter, named: bool, ignored: list[str]
) -> list[list[Column]]:
    """One for each base that is known, and first the nearest to the one that was ``told``."""
    if told and (named or not any(column.length for column in columns)):
        return [[replace(column, filter=told, side="") for column in columns]]
    wanted, option = told[0] if told else USUAL_BASE, f"reading.{row.name}_base"
    based = [replace(column, filter=Base(column.length), side="") for column in columns if column.length]
    if columns and not based:
        if named:
            raise Refusal.of(option, f"is required, as {columns[0].heading!r} does not say its base")
        ignored.append(
            f"{columns[0].heading!r} is a {row.words} of unknown base; give {option}, such as '3 m'"
        )
    first_of_each = {column.length: column for column in reversed(based)}.values()
    return [
        [one] for one in sorted(first_of_each, key=lambda one: (abs((one.length or 0) - wanted), one.index))
    ]


def _why_unreadable(
    name: str, wanted: Wanted, columns: list[Column], key: Column, options: ReadingOptions
) -> str | None:
    first = columns[0]
    if len(columns) > 1 and tuple(sorted(column.side for column in columns)) != RAILS:
        return name_one(columns, name)
    if name == curvature.NAME:
        return curvature.doubt_about(first, options)
    if name == "stiffness" and (doubt := supports.doubt_about(columns, options)):
        return doubt
    if name in PARAMETERS and first.filter == UNKNOWN_CHORD:
        return (
            f"{first.heading!r} seems to be the offset from a chord, and does not say which; "
            f"give its length in reading.{name}_chord, such as '10 m', or its waves in reading.{name}_band"
        )
    if name in PARAMETERS and len({(type(column.filter), column.filter) for column in columns}) > 1:
        return f"{first.heading!r} and {columns[1].heading!r} are in different bands; name a like pair"
    assert isinstance(wanted.holds, Quantity)
    for column in columns:
        if column.index == key.index:
            raise Refusal.of(f"reading.{name}_column", "names the chainage column")
        slope = isinstance(column.filter, Base) and column.unit in GRADIENTS
        fits = not column.unit or slope or is_unit(column.unit, wanted.holds.kind)
        if not (fits or getattr(options, wanted.unit_option)):
            return (
                f"{column.heading!r} has no unit of {wanted.holds.kind.name}; give one in reading.{name}_unit"
            )
    return None


def _rail_column(header: Header, key: Column, used: set[int]) -> list[Column]:
    """The first whose cells say left or right, and one headed "rail" before any other."""
    rows = [row for row in header.data if len(row) > key.index and has_digit(row[key.index])]
    known = {column.index for column in matching(header.headings, KNOWN["words"]["rail"], bool)}
    for index in sorted(
        set(range(len(header.headings))) - used, key=lambda index: (index not in known, index)
    ):
        if 2 * sum(bool(side_named(cell)) for row in rows for cell in row[index:][:1]) > len(rows):
            return [Column(index, header.headings[index], "rail" if index in known else "", "")]
    return []
