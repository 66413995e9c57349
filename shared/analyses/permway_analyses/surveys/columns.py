"""Reads the columns of a survey's layout: its chainage from one column or two, and each series in SI."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np

from permway.numerics.arrays import Array
from permway_analyses.analysis import Document
from permway_analyses.surveys import chainages
from permway_analyses.surveys.blocks import Block, Blocks, Cells
from permway_analyses.surveys.cells import Reader
from permway_analyses.surveys.chainage_columns import MARKER
from permway_analyses.surveys.header import GRADIENTS
from permway_analyses.surveys.headings import Column, side_named
from permway_analyses.surveys.layout import Layout, channel_of
from permway_analyses.surveys.table import NumberColumn, Numbers, Rows, State, read_through, settled_mark
from permway_models.limits import Limits
from permway_models.problems import Refusal
from permway_models.quantities.numbers import Mark
from permway_models.recording.reading import ReadingOptions
from permway_models.recording.survey import CHAINAGE, MEASURED, QUANTITIES

SIDES = ("", "left", "right")
_LONG_UNIT = 1.5  # a kilometre or a mile that was rebuilt may be this much too long
_PAIRS = ("km+m", "miles+yards", "miles.chains", "miles+feet")


@dataclass(frozen=True)
class Columns:
    """``series`` follows the layout's. ``sides`` has each row's place in SIDES. ``account`` says how they were read."""

    rows: Rows
    chainage: Numbers
    series: dict[str, list[Numbers]]
    sides: Array | None
    account: dict[str, Document]


class _Sides:
    def __init__(self) -> None:
        self.parts: list[Array] = []

    def add(self, cells: Cells) -> None:
        names, places = np.unique(np.asarray(cells, str), return_inverse=True)
        self.parts.append(np.array([SIDES.index(side_named(name)) for name in names], np.int8)[places])


def read_columns(layout: Layout, options: ReadingOptions, limits: Limits) -> Columns:
    columns = [(role, column) for role, some in layout.series.items() for column in some]
    needed = [layout.chainage.index, *(c.index for role, c in columns if role not in layout.optional)]
    indices = {
        c.index for c in (layout.chainage, layout.remainder, layout.rail, *(c for _, c in columns)) if c
    }
    last = max(column.index for column in (layout.chainage, *next(iter(layout.series.values()))))
    blocks = Blocks(layout.header, sorted(indices), layout.chainage.index, last)
    stream = iter(blocks)
    first = next(stream, Block([], {index: [] for index in indices}))
    mark = options.decimal_mark or settled_mark(blocks, first, needed)

    place = _Chainage(layout, options, mark, first)
    readers = [(role, column, _reader(layout, role, column, options, mark)) for role, column in columns]
    sides = _Sides()
    takers: list[tuple[int, Any]] = [
        *place.columns,
        *((column.index, reader) for _, column, reader in readers),
    ]
    takers += [(layout.rail.index, sides)] if layout.rail else []
    rows = read_through(itertools.chain([first], stream), takers, limits)

    series: dict[str, list[Numbers]] = {role: [] for role in layout.series}
    account: dict[str, Document] = {role: {} for role in layout.series}
    for role, column, reader in readers:
        found = reader.numbers(has_sentinels=reader.name not in ("stiffness", "void"))
        unit = getattr(options, f"{channel_of(role)}_unit") or column.unit
        if reader.name == "deflection":
            account[role]["deflection_load"] = _as_stiffness(found, column, options)
        if role == "twist" and unit in GRADIENTS:
            found.values *= GRADIENTS[unit] * (column.base or 0)
        if role == channel_of(role):
            account[role][f"{role}_unit"] = unit or reader.reader.unit
            account[role][f"{role}_column"] = " and ".join(c.heading for c in layout.series[role])[:300]
        series[role].append(found)
    valued = np.any([one.states != State.EMPTY for some in series.values() for one in some], axis=0)
    chainage, account[""] = place.numbers(valued)
    account[""]["decimal_mark"] = mark or "."
    return Columns(rows, chainage, series, np.concatenate(sides.parts) if layout.rail else None, account)


def _reader(
    layout: Layout, role: str, column: Column, options: ReadingOptions, mark: Mark | None
) -> NumberColumn:
    role = channel_of(role)
    name = str(layout.quantity) if role == "stiffness" else role
    unit = getattr(options, f"{role}_unit") or column.unit
    reader = Reader(MEASURED[name], "m" if unit in GRADIENTS else unit, mark, f"{role}_unit")
    return NumberColumn(
        "deflection" if name == "deflection" else role.replace("_", " "), reader, options.no_reading
    )


def _as_stiffness(deflection: Numbers, column: Column, options: ReadingOptions) -> float:
    """Turns deflections into the wheel load over them, and gives that load."""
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


class _Chainage:
    """It is read as one column and as two, since only all its numbers tell which it is."""

    def __init__(self, layout: Layout, options: ReadingOptions, mark: Mark | None, first: Block) -> None:
        self._layout, self._told = layout, options.chainage_unit
        self._named = isinstance(options.chainage_column, list)
        self._unit, own = self._told or layout.chainage.unit, layout.chainage.index
        self._reader = chainages.ChainageReader(self._unit, mark, list(first.columns[own]))
        bare = Reader(CHAINAGE, "m", mark, "chainage_unit")
        self._pair = [
            (c.index, NumberColumn("chainage", bare)) for c in (layout.chainage, layout.remainder) if c
        ]
        self._pair = self._pair if layout.remainder else []
        self._alone = NumberColumn("chainage", self._reader)
        surely_two = self._pair and (self._named or not self._unit)
        self.columns = self._pair + ([] if surely_two else [(own, self._alone)])

    def numbers(self, valued: Array) -> tuple[Numbers, Document]:
        column, remainder = self._layout.chainage, self._layout.remainder
        if remainder and (pair := self._joined(remainder, *(part.numbers() for _, part in self._pair))):
            heading = f"{column.heading} + {remainder.heading}"[:300]
            return pair[0], {"chainage_column": heading, "chainage_unit": pair[1], "chainage_style": pair[1]}
        found, unit, style, could_be = self._alone.numbers(), self._reader.unit, self._reader.style, None
        if self._reader.in_decimal_miles and not self._told:
            style, could_be = chainages.british_mileage(
                found.values[~np.isnan(found.values) & valued], column.name
            )
            if style:
                found.values, unit = chainages.after_the_point(found.values, style), style
        return found, {
            "chainage_column": column.heading,
            "chainage_unit": unit,
            "chainage_style": style,
            "chainage_could_be": could_be,
        }

    def _joined(self, remainder: Column, major: Numbers, minor: Numbers) -> tuple[Numbers, str] | None:
        """The chainage from two columns, if they were named or their numbers are such as a pair has."""
        both = ~np.isnan(major.values + minor.values)
        whole, rest = major.values[both], minor.values[both]
        sure = self._named or not self._unit
        if (name := self._style(remainder, whole, rest)) is None:
            if sure:
                raise Refusal.of(
                    "reading.chainage_unit",
                    "must say what the two columns hold: km+m, miles.yards, miles.chains or miles+feet",
                )
            return None
        style = chainages.STYLES[name]
        if not sure and not (
            2 * both.sum() > (~np.isnan(major.values)).sum()
            and ((whole % 1 == 0).all() or 2 * len(np.unique(whole)) <= len(whole))
            and np.abs(rest).max() * style.minor < _LONG_UNIT * style.major
        ):
            return None
        sign = np.where((major.values < 0) & (minor.values >= 0), -1, 1)
        values = np.round(major.values * style.major + minor.values * style.minor * sign, 7)
        values[np.abs(values) > CHAINAGE.most] = np.nan
        return Numbers(
            "chainage", values, np.maximum(major.states, minor.states), minor.causes | major.causes
        ), name

    def _style(self, remainder: Column, whole: Array, rest: Array) -> str | None:
        if told := chainages.compound(self._unit):
            return "miles+yards" if told == "miles.yards" else told
        major, minor = chainages.size_of(self._unit), chainages.size_of(remainder.unit)
        if self._layout.chainage.name != MARKER:
            return chainages.style_of(major, minor)
        # A marker's offset starts again at each post, and the length that it had reached tells its unit.
        posts = np.flatnonzero(np.abs(np.diff(whole)) == 1)
        reached = float(np.median(np.maximum(rest[posts], rest[posts + 1]))) if len(posts) else None
        styles = {name: chainages.STYLES[name] for name in _PAIRS}
        fitting = [
            name for name, s in styles.items() if major in (None, s.major) and minor in (None, s.minor)
        ]
        if len(fitting) > 1 and reached:
            fitting = [
                name for name in fitting if abs(reached * styles[name].minor / styles[name].major - 1) < 0.1
            ]
        return fitting[0] if len(fitting) == 1 else None
