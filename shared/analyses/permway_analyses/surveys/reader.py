"""Reads a survey file into the request for a line, and accounts for every row."""

from dataclasses import replace
from typing import Any

import numpy as np

from permway.numerics.arrays import Array
from permway_analyses.analysis import Document
from permway_analyses.surveys import chainages, rails, rows
from permway_analyses.surveys.cells import Reader, decimal_mark, has_digit
from permway_analyses.surveys.headings import Column, side_named
from permway_analyses.surveys.layout import Layout, find_layout, is_chainage_unit, is_unit
from permway_analyses.surveys.rows import Cells, Numbers
from permway_models.limits import Limits
from permway_models.problems import Refusal
from permway_models.quantities.numbers import Mark
from permway_models.quantities.readings import first_turn
from permway_models.survey import CHAINAGE, MEASURED, QUANTITIES, FileOptions, ReadingOptions
from permway_models.validation import validate

_MOST_LISTED = 1000
_LONG_UNIT = 1.5  # a kilometre or a mile that was rebuilt may be this much too long


def read_upload(data: Document, content: bytes, limits: Limits) -> Document:
    """The request that comes with a file, with the file as its ``survey``."""
    options = validate(FileOptions, {"reading": data.get("reading") or {}})
    request = {name: value for name, value in data.items() if name != "reading"}
    return request | {"survey": read_survey(content, options.reading, limits)}


def read_survey(content: bytes, options: ReadingOptions, limits: Limits) -> Document:
    """The ``survey`` of a request. Raises Refusal with the row and the cause."""
    layout = find_layout(content, options, limits)
    cells = rows.gather(layout)
    try:
        return _Reading(layout, cells, options).survey()
    except Refusal as refusal:
        cause = refusal
    for dropped in [[role] for role in layout.optional] + [layout.optional] * (len(layout.optional) > 1):
        headings = " and ".join(repr(layout.series[role][0].heading) for role in dropped)
        without = replace(
            layout,
            series={role: columns for role, columns in layout.series.items() if role not in dropped},
            ignored=[*layout.ignored, f"{headings}: {cause.errors[0].message}"],
        )
        try:
            return _Reading(without, cells, options).survey()
        except Refusal as refusal:
            if dropped == layout.optional:
                raise refusal from None
    raise cause


class _Reading:
    def __init__(self, layout: Layout, cells: Cells, options: ReadingOptions) -> None:
        self._layout, self._cells, self._options = layout, cells, options
        self._file: Document = {}
        self._columns = [(role, column) for role, columns in layout.series.items() for column in columns]
        first = cells.of(self._columns[0][1])[:1]
        self._has_units = any(is_unit(_unbracketed(cell), self._kind(self._columns[0][0])) for cell in first)
        self._mark = options.decimal_mark or self._decimal_mark()

    def survey(self) -> Document:
        layout, cells = self._layout, self._cells
        chainage = self._chainage()
        numbers = [self._numbers(role, column) for role, column in self._columns]
        good, skipped = rows.sort_out(cells, layout, chainage, numbers)
        if self._has_units:
            skipped[0] = {"row": cells.numbers[0], "reason": "holds the units"}
        parts = self._parts(chainage.values, good)
        table = np.array([chainage.values, *(column.values for column in numbers)])
        for side, places in parts.items():
            same = (table[:, places[1:]] == table[:, places[:-1]]) | (
                np.isnan(table[:, places[1:]]) & np.isnan(table[:, places[:-1]])
            )
            repeats = np.append(False, same.all(axis=0))
            skipped += [
                {"row": cells.numbers[p], "reason": "repeats the row before it"} for p in places[repeats]
            ]
            parts[side] = places[~repeats]
            self._check_order(chainage.values, parts[side])

        series = {role: self._series(role, chainage.values, parts, numbers) for role in layout.series}
        places = np.unique(np.concatenate([x for x, _ in series.values()]))
        survey: Document = {"chainage": places}
        for role, (x, values) in series.items():
            name = (
                role
                if role != "stiffness"
                else layout.quantity
                if layout.quantity in QUANTITIES
                else "track_stiffness"
            )
            survey[str(name)] = spread = np.full(len(places), np.nan)
            spread[places.searchsorted(x)] = values
        ends = chainage.values[max(parts.values(), key=len)[[0, -1]]]
        survey["file"] = self._file | {
            "format": layout.sheet.format,
            "decimal_mark": self._mark or ".",
            "header_row": layout.row,
            "quantity": layout.quantity,
            "direction": "rising" if ends[1] >= ends[0] else "falling",
            "rows_read": sum(map(len, parts.values())),
            "rows_empty": cells.empty,
            "rows_skipped": len(skipped),
            "skipped": sorted(skipped, key=lambda entry: entry["row"])[:_MOST_LISTED],
            "ignored": [text[:300] for text in layout.ignored + self._idle_options()],
        }
        return survey

    def _kind(self, role: str) -> Any:
        return MEASURED[str(self._layout.quantity) if role == "stiffness" else role].kind

    def _unit(self, column: Column, given: str | None, fits: Any) -> str:
        below = _unbracketed(self._cells.of(column)[0]) if self._has_units else ""
        return given or (below if below and fits(below) else column.unit)

    def _decimal_mark(self) -> Mark | None:
        """The columns that must be read decide, if they have any marks."""
        layout, delimiter = self._layout, self._layout.sheet.delimiter
        needed = [layout.chainage, *(c for role, c in self._columns if role not in layout.optional)]
        own = [self._cells.of(column) for column in needed]
        marked = any(
            isinstance(cell, str) and cell[-1:].isdigit() and ("," in cell or "." in cell) and "+" not in cell
            for column in own
            for cell in column
        )
        others = [c for c in (layout.remainder, *(c for _, c in self._columns)) if c and c not in needed]
        return (marked and decimal_mark(own, delimiter)) or decimal_mark(
            own + [self._cells.of(c) for c in others], delimiter
        )

    def _chainage(self) -> Numbers:
        layout, told = self._layout, self._options.chainage_unit
        cells, unit = self._cells.of(layout.chainage), self._unit(layout.chainage, told, is_chainage_unit)
        if layout.remainder and (pair := self._pair(layout.remainder, unit)):
            return pair
        reader = chainages.ChainageReader(unit, self._mark, cells)
        found = Numbers.of("chainage", cells, reader)
        style, could_be = reader.style, None
        if reader.in_decimal_miles and not told:
            read = ~np.isnan(found.values)
            valued = np.any(
                [[has_digit(cell) for cell in self._cells.of(c)] for _, c in self._columns], axis=0
            )
            style, could_be = chainages.british_mileage(
                found.values[read & valued.astype(bool)], layout.chainage.name
            )
            if style:
                reader = chainages.ChainageReader(style, self._mark, cells)
                found = Numbers.of("chainage", cells, reader)
        self._file |= {
            "chainage_column": layout.chainage.heading,
            "chainage_unit": reader.unit,
            "chainage_style": style,
            "chainage_could_be": could_be,
        }
        return found

    def _pair(self, remainder: Column, unit: str) -> Numbers | None:
        """The chainage from two columns, if they were named or their numbers are such as a pair has."""
        first, told = self._layout.chainage, isinstance(self._options.chainage_column, list)
        name = chainages.compound(unit) or chainages.style_of(
            chainages.size_of(unit), chainages.size_of(remainder.unit)
        )
        if name is None:
            if told:
                raise Refusal.of(
                    "reading.chainage_unit",
                    "must say what the two columns hold: km+m, miles.yards, miles.chains or miles+feet",
                )
            return None
        name, read = (
            "miles+yards" if name == "miles.yards" else name,
            Reader(CHAINAGE, "m", self._mark, "chainage_unit"),
        )
        style, cells = chainages.STYLES[name], self._cells.of(first)
        major, minor = Numbers.of("", cells, read), Numbers.of("", self._cells.of(remainder), read)
        both = ~np.isnan(major.values + minor.values)
        whole, rest = major.values[both], minor.values[both]
        stepwise = (whole % 1 == 0).all() or 2 * len(np.unique(whole)) <= len(whole)
        if not told and not (
            2 * both.sum() > (~np.isnan(major.values)).sum()
            and stepwise
            and np.abs(rest).max() * style.minor < _LONG_UNIT * style.major
        ):
            return None

        self._file |= {
            "chainage_column": f"{first.heading} + {remainder.heading}"[:300],
            "chainage_unit": name,
            "chainage_style": name,
        }
        values = np.round(
            major.values * style.major
            + minor.values * style.minor * np.where((major.values < 0) & (minor.values >= 0), -1, 1),
            7,
        )
        shown = [
            b if bad else a
            for a, b, bad in zip(cells, minor.cells, minor.faults & ~major.faults, strict=True)
        ]
        values[np.abs(values) > CHAINAGE.most] = np.nan
        return Numbers("chainage", shown, read, values, major.faults | minor.faults)

    def _numbers(self, role: str, column: Column) -> Numbers:
        name = str(self._layout.quantity) if role == "stiffness" else role
        unit = self._unit(
            column, getattr(self._options, f"{role}_unit"), lambda text: is_unit(text, self._kind(role))
        )
        reader = Reader(MEASURED[name], unit, self._mark, f"{role}_unit")
        found = Numbers.of("deflection" if name == "deflection" else role, self._cells.of(column), reader)
        self._file[f"{role}_unit"] = reader.unit
        self._file[f"{role}_column"] = " and ".join(c.heading for c in self._layout.series[role])[:300]
        return self._as_stiffness(found, column) if name == "deflection" else found

    def _as_stiffness(self, deflection: Numbers, column: Column) -> Numbers:
        load = self._file["deflection_load"] = self._options.deflection_load or column.load
        if not load:
            raise Refusal.of(
                "reading.deflection_load",
                f"is required, as {column.heading!r} does not say under what wheel load, such as '100 kN'",
            )
        # Some instruments count downward as negative.
        sign = -1 if np.count_nonzero(deflection.values < 0) > np.count_nonzero(deflection.values > 0) else 1
        least = load / QUANTITIES["track_stiffness"].most

        def read(cell: Any) -> float:
            if sign * deflection.read(cell) <= least:
                raise ValueError(
                    "is not downward as the others are, and so gives no stiffness; leave its cell empty"
                )
            return load / (sign * deflection.read(cell))

        return Numbers.of("deflection", deflection.cells, read)

    def _parts(self, chainage: Array, good: Array) -> dict[str, Array]:
        """The places of the readings, by the rail that a column names for them, or else under no name."""
        places, rail = np.flatnonzero(good), self._layout.rail
        if len(places) < 2:
            raise self._too_few("readings")
        if rail and (rail.name or self._options.rail or first_turn(chainage[places]) is not None):
            names = {cell: side_named(cell) for cell in set(self._cells.of(rail))}
            sides = np.array([names[cell] for cell in self._cells.of(rail)])[places]
            if (sides != "").all() and min(np.unique(sides, return_counts=True)[1]) > 1:
                self._file["rail_column"] = rail.heading
                return {side: places[sides == side] for side in dict.fromkeys(sides.tolist())}
        return {"": places}

    def _check_order(self, chainage: Array, places: Array) -> None:
        if (turn := first_turn(chainage[places])) is not None:
            after, before = chainage[places[[turn, turn - 1]]]
            raise Refusal.of(
                "file",
                f"row {self._cells.numbers[places[turn]]}: the chainage {after:.10g} m follows {before:.10g} m; "
                "it must go on rising or go on falling, with no value twice",
            )

    def _series(
        self, role: str, chainage: Array, parts: dict[str, Array], numbers: list[Numbers]
    ) -> rails.Series:
        sides = {}
        for (own, column), found in zip(self._columns, numbers, strict=True):
            for side, places in parts.items() if own == role else ():
                read = places[~np.isnan(found.values[places])]
                if len(read) and (not side or column.side in ("", side)):
                    order = read[np.argsort(chainage[read])]
                    sides[column.side or side] = chainage[order], found.values[order]
        if (wanted := self._options.rail) and sides and "" not in sides:
            if wanted not in sides:
                raise Refusal.of("reading.rail", f"is {wanted}, and the file has no {role} for that rail")
            sides = {wanted: sides[wanted]}
        if max((len(x) for x, _ in sides.values()), default=0) < 2:
            raise self._too_few(f"a {role}")
        series, taken = rails.one_of(role, sides)
        self._file[f"{role}_rail"] = taken or None
        return series

    def _too_few(self, what: str) -> Refusal:
        return Refusal.of(
            "file", f"needs at least two rows with {what} below its header in row {self._layout.row}"
        )

    def _idle_options(self) -> list[str]:
        layout, file = self._layout, self._file
        used = {
            "rail": any(file.get(f"{role}_rail") for role in layout.series),
            "deflection_load": layout.quantity == "deflection",
            "sheet": bool(layout.sheet.name),
            "quantity": "stiffness" in layout.series,
            **{f"{role}_unit": role in layout.series for role in ("stiffness", "level", "void")},
        }
        return [
            f"reading.{name}: nothing in the file is read with it"
            for name in used
            if getattr(self._options, name) and not used[name]
        ]


def _unbracketed(cell: Any) -> str:
    return cell.strip("()[]") if isinstance(cell, str) else ""
