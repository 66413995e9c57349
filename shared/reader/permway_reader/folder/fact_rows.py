"""The rows of a table of speeds, assets or works, done or ordered, that lie on the line.

Each row that cannot be read is named.
Rows beyond the readings are only counted. An asset's type may also come from the file's name, and a bridge
over the line is of the type "other". In a table of orders, the rows that are still to come count as ordered.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from permway.line.stretches import TOUCHING, Stretches
from permway.numerics.arrays import Array
from permway.recording.registration import REACH
from permway_models.base import Document
from permway_models.limits import Limits
from permway_models.line.assets import LONGEST_ASSET_NAME
from permway_models.line.names import distinct, is_on
from permway_models.line.writing import MILE, size_of
from permway_models.problems import Refusal
from permway_models.quantities import Quantity, kinds
from permway_models.recording.reading import ReadingOptions
from permway_models.recording.tables import HistoryReading
from permway_reader import chainages, line_names
from permway_reader.cells import has_digit
from permway_reader.channel_headings import spelt_out
from permway_reader.folder.fact_tables import END_ROLES, title_of
from permway_reader.folder.sources import Source, Unread
from permway_reader.folder.status import is_done, is_ordered, is_withdrawn
from permway_reader.headings import has_word, is_member, is_word, member_named, mentions
from permway_reader.layout import Layout
from permway_reader.run_dates import as_headed, days_ahead, iso_dates
from permway_reader.sections.rows import first_few
from permway_reader.table import Numbers, State, Table, read_table

_BRITISH, _YARD_DIGITS = ("miles.yards", "miles+yards", "miles.chains"), 4
_SPEED = Quantity(kinds.SPEED, least=1, most=250)
_LONGEST_LINE = 2e6  # m: a unit that spreads a table over more is too large


@dataclass(frozen=True)
class Line:
    """What its readings say of it: the chainages of their ends, the unit of those, and the ``tracks`` if named.

    The ``known_tracks`` have those too that are not asked for. ``today`` is the day from which a plan would start.
    """

    line_id: str | None
    extent: tuple[float, float]
    chainage_unit: str
    tracks: list[str]
    known_tracks: list[str]
    today: str | None


class FactRows:
    """Raises Refusal if the table as a whole cannot be read."""

    def __init__(self, source: Source, line: Line, options: ReadingOptions, limits: Limits) -> None:
        self._source, self._line, self._limits = source, line, limits
        # The other options are about the readings.
        self._options, self._mark = HistoryReading(date_order=options.date_order), options.decimal_mark
        self._style: str | None = None
        self._layout = self._with_speed_unit(self._with_chainage_unit(source.layout))
        self._table = self._read(self._layout)
        self._style = self._british_style()
        self._ends = self._chainages(self._table)
        self._title = title_of(self._layout.header)

    def _read(self, layout: Layout) -> Table:
        table = read_table(layout, self._options, self._limits, "max_table_rows")
        if not table.mark and (mark := self._mark_in_kilometres(layout) or self._mark):
            options = self._options.model_copy(update={"decimal_mark": mark})
            table = read_table(layout, options, self._limits, "max_table_rows")
        return line_names.on_line(table, layout, self._line.line_id)

    def _mark_in_kilometres(self, layout: Layout) -> str | None:
        """No line is 12,400 km long, so the mark in such a chainage is a decimal one."""
        start = layout.columns["start"][0]
        marks = {mark for cell in layout.header.cells(start) for mark in re.findall("[.,]", str(cell))}
        return marks.pop() if len(marks) == 1 and size_of(start.unit) in (size_of("km"), MILE) else None

    def _with_chainage_unit(self, layout: Layout) -> Layout:
        """Bare numbers are in the one unit that puts any of them on the line. 12+1040 is as the readings have it."""
        key = layout.key
        cells = [str(cell) for cell in layout.header.cells(key) if has_digit(cell)]
        if key.unit:
            return layout

        def in_unit(unit: str) -> Layout:
            ends = {
                end: [replace(one, unit=unit) for one in layout.columns.get(end, ())] for end in END_ROLES
            }
            return replace(layout, columns=layout.columns | {end: own for end, own in ends.items() if own})

        if self._line.chainage_unit == "km+m" and all(
            re.fullmatch("[0-9]+ ?[+] ?[0-9.,]+", cell) for cell in cells
        ):
            return in_unit("km+m")
        if not all(re.fullmatch("[-0-9., ]+", cell) for cell in cells):
            return layout
        imperial = self._line.chainage_unit.startswith(("mi", "ft", "yd"))
        units = ("mi", "yd", "ft") if imperial else ("km", "m")
        counts = {unit: self._fit(self._chainages(self._read(in_unit(unit)))) for unit in units}
        best, other = sorted(counts, key=counts.__getitem__, reverse=True)[:2]
        if counts[best] <= 2 * counts[other]:
            raise Refusal.of("file", f"{key.heading!r} has no unit; add one such as (km) to the heading")
        self._source.notes.append(
            f"{key.heading!r} has no unit. It was taken as {best}, which puts it on the line."
        )
        return in_unit(best)

    def _fit(self, ends: Array) -> float:
        """Next to nothing for rows that miss the line, or that crowd at its start in a unit that is too small."""
        first, last = self._line.extent
        inside = ends[:, self._is_near(ends)].clip(first, last)
        return (
            float(np.ptp(np.append(inside, first)) + 1)
            if inside.size and np.ptp(ends[ends == ends]) < _LONGEST_LINE
            else 0.0
        )

    def _with_speed_unit(self, layout: Layout) -> Layout:
        """Bare speeds are in km/h, or in mph beside miles."""
        own = layout.columns.get("speed", [])
        if all(one.unit for one in own):
            return layout
        place = layout.columns["start"][0].unit or self._line.chainage_unit
        unit = "mph" if place.casefold().startswith(("mi", "ft", "yd", "yard")) else "km/h"
        bare = next(one for one in own if not one.unit)
        cells = map(str, layout.header.cells(bare))
        if has_word(bare.heading, "speed") and not any(re.search("[a-z]", cell) for cell in cells):
            self._source.notes.append(f"{bare.heading!r} has no unit, and was taken as {unit}.")
        return replace(
            layout, columns=layout.columns | {"speed": [replace(one, unit=one.unit or unit) for one in own]}
        )

    def _chainages(self, table: Table) -> Array:
        """Of each row's two ends, which are one place if it has no end."""
        start, end = (
            sum(
                self._in_style(one) if not at else np.nan_to_num(one.values)
                for at, one in enumerate(table.columns[name])
            )
            if name in table.columns
            else np.full(len(table.rows), np.nan)
            for name in END_ROLES
        )
        return np.array([start, np.where(np.isnan(end), start, end)])

    def _in_style(self, numbers: Numbers) -> Array:
        return chainages.after_the_point(numbers.values, self._style) if self._style else numbers.values

    def _british_style(self) -> str | None:
        """Beside recordings in yards or chains, what follows the point of a mileage is no fraction, if it can be."""
        columns = [own[0] for own in map(self._numbers, END_ROLES) if len(own) == 1]
        if not columns or any(one.reader.style or size_of(one.column.unit) != MILE for one in columns):
            return None
        miles = np.concatenate([one.values for one in columns])
        cells = (str(cell) for one in columns for cell in self._layout.header.cells(one.column))
        digits = max(
            (len(found[1]) for cell in cells if (found := re.search("[.,]([0-9]+)", cell))), default=0
        )
        style, unit = "miles.yards" if digits > 2 else "miles.chains", self._line.chainage_unit
        if not digits or (np.isnan(chainages.after_the_point(miles, style)) != np.isnan(miles)).any():
            return None
        is_british = unit in _BRITISH
        if is_british or digits == _YARD_DIGITS:
            taken, other = (style, "decimal miles")[:: 1 if is_british else -1]
            self._source.notes.append(
                f"{columns[0].column.heading!r} was taken as {taken}, and could be {other}."
            )
        return style if is_british else None

    def _is_near(self, ends: Array) -> Array:
        """A run may lie somewhat out of place, and an asset beyond its end."""
        first, last = self._line.extent
        reach = REACH * (self._source.kind == "assets")
        if first == last:
            return np.asarray(~np.isnan(ends[0]))
        return Stretches(ends.min(axis=0), ends.max(axis=0), ()).enter(first - reach, last + reach)

    def read(self) -> list[Document]:
        source, table, header = self._source, self._table, self._layout.header
        if not len(table.rows) and "line" in table.columns:
            source.set_aside(f"it has no rows of the line {self._line.line_id!r}", warn=True)
            return []
        near, found, unread = self._is_near(self._ends), [], {}
        away = (
            ~near & ~np.isnan(self._ends[0]) & ~np.any([one.spoilt for one in self._numbers("end")], axis=0)
        )
        days = self._days(np.flatnonzero(~away))
        own_fields = {"speeds": self._speeds, "assets": self._assets}.get(source.kind, self._works)
        for place in np.flatnonzero(~away).tolist():
            is_header = self._numbers("start")[0].text(place) == self._layout.key.heading
            if place in table.totals or is_header or (header.units and not place):
                continue
            if source.kind == "committed" and is_withdrawn(self._label("status", place) or ""):
                continue
            try:
                fields = self._stretch(place) | own_fields(place, days)
            except Unread as cause:
                unread[int(table.rows[place])] = str(cause)
            else:
                found.append([fields | {"track_id": track} for track in self._tracks(place)])
        self._account(found, unread, int(away.sum()))
        wanted = [row for rows in found for row in rows if self._is_wanted(row["track_id"])]
        return self._highest(wanted) if source.kind == "speeds" else wanted

    def _account(self, found: list[list[Document]], unread: dict[int, str], away: int) -> None:
        source = self._source
        source.rows_read = sum(any(self._is_wanted(row["track_id"]) for row in rows) for rows in found)
        source.left_out(unread)
        source.remark = f"rows beyond the readings: {away:,}" if away else None
        if away and not (found or unread):
            source.notes.append(
                "None of its rows lies on the readings. Is it of this line, and in the same unit?"
            )
        named = distinct(row["track_id"] for rows in found for row in rows)
        unknown = [name for name in named if not any(is_on(name, one) for one in self._line.known_tracks)]
        orders = [rows for rows in found if "window" in rows[0]]
        elsewhere = sum(not any(self._is_wanted(row["track_id"]) for row in rows) for rows in orders)
        if elsewhere := elsewhere + away * (source.kind == "committed"):
            source.notes.append(
                f"Works that are ordered beyond the readings or on another track: {elsewhere:,}. "
                "They take none of the shifts or the budget here."
            )
        if self._line.tracks and unknown:
            # If none of its tracks is known, it may only call them by other names.
            source.not_judged |= source.kind in ("assets", "committed") and unknown == named
            source.notes.append(
                f"Its rows of track {first_few(unknown)} were left out, "
                f"as the readings are of {first_few(self._line.tracks)}."
            )

    def _is_wanted(self, track: str | None) -> bool:
        return not self._line.tracks or any(is_on(track, one) for one in self._line.tracks)

    def _numbers(self, role: str) -> list[Numbers]:
        return self._table.columns.get(role, [])

    def _label(self, role: str, place: int) -> Any:
        return self._table.label(role, place)

    def _require(self, numbers: Numbers, place: int, required: bool = True) -> None:
        if numbers.spoilt[place]:
            cause = numbers.cause(place).partition(", or give reading")[0].partition("; set reading")[0]
            raise Unread(f"{str(numbers.text(place))[:30]!r} under {numbers.column.heading!r} {cause}")
        if required and numbers.states[place] != State.READ:
            raise Unread(f"nothing under {numbers.column.heading!r}")

    def _stretch(self, place: int) -> Document:
        for end in END_ROLES:
            for at, numbers in enumerate(self._numbers(end)):
                self._require(numbers, place, not at and (end == "start" or self._source.kind == "speeds"))
        return dict(zip(END_ROLES, sorted(self._ends[:, place].round(6).tolist()), strict=True))

    def _tracks(self, place: int) -> Iterator[str | None]:
        return tracks_in(self._source.track or self._label("track", place), self._line)

    def _days(self, places: Array) -> dict[Any, str]:
        """The order of day and month is settled for the whole table, and only if any row needs it."""
        if not (columns := self._numbers("date")) or not len(places):
            return {}
        labels, header, column = columns[0].labels, self._layout.header, columns[0].column
        if has_word(self._title, "orders") or any(map(self._is_ordered, range(len(self._table.rows)))):
            return days_ahead(labels, header, column, self._options)
        written = as_headed(labels, header, [column], self._options)
        return dict(zip(labels, iso_dates(written, self._options), strict=True))

    def _is_ordered(self, place: int) -> bool:
        status = self._label("status", place)
        return is_ordered(status) if status else self._source.kind == "committed"

    def _speeds(self, place: int, _days: dict[Any, str]) -> Document:
        """Of several, in their columns or as in 60/140, the highest holds."""
        speeds = []
        for numbers in self._numbers("speed"):
            for text in re.split("(?<=[0-9]) ?/ ?(?=[0-9])", numbers.label(place) or ""):
                try:
                    speeds += (
                        [_SPEED.read(f"{text} {numbers.column.unit}" if text[-1].isdigit() else text)]
                        if text
                        else []
                    )
                except ValueError:
                    raise Unread(f"{text[:30]!r} under {numbers.column.heading!r} is no speed") from None
        if not speeds:
            raise Unread(f"nothing under {numbers.column.heading!r}")
        if self._ends[0, place] == self._ends[1, place]:
            raise Unread("it has no length")
        return {"speed": max(speeds)}

    def _highest(self, rows: list[Document]) -> list[Document]:
        """Rows for different trains, directions or times overlap, and the limits must hold for the fastest."""
        used = {one.column.index for some in self._table.columns.values() for one in some}
        others = self._layout.header.headed(lambda text: has_word(spelt_out(text), "condition"))
        if not (columns := [one.heading for one in others if one.index not in used]):
            return rows
        found = []
        for track in dict.fromkeys(row["track_id"] for row in rows):
            own = Stretches.of(
                (row["start"], row["end"], -row["speed"]) for row in rows if row["track_id"] == track
            )
            if not own.first_clash(TOUCHING):
                found += [row for row in rows if row["track_id"] == track]
                continue
            found += [
                {"start": start, "end": end, "speed": -v, "track_id": track} for start, end, v in own.lowest()
            ]
            note = (
                f"Its rows overlap, and {columns[0]!r} may tell them apart, so the highest speed was taken."
            )
            self._source.notes += [note] * (note not in self._source.notes)
        return found

    @cached_property
    def _has_types(self) -> bool:
        """Whether its column of types names any that is known. Some hold only a network's own codes."""
        return any(
            member_named(one, "asset_types") for numbers in self._numbers("type") for one in numbers.labels
        )

    def _assets(self, place: int, _days: dict[Any, str]) -> Document:
        name, told = self._label("name", place), self._label("type", place)
        if told and self._has_types:
            kind = "other" if mentions(told, "asset_types", "other") else member_named(told, "asset_types")
        else:
            kind = (
                member_named(name or "", "asset_types", at_start=True)
                or member_named(self._title, "asset_types")
                or member_named("" if told else name or "", "asset_types")
            )
        ballast = self._label("ballasted", place) or ""
        ballasted = True if is_word(ballast, "yes") else False if is_word(ballast, "no") else None
        name = name or (told if kind in (None, "other") else None)
        return {"type": kind or "other", "name": name and name[:LONGEST_ASSET_NAME], "ballasted": ballasted}

    def _works(self, place: int, days: dict[Any, str]) -> Document:
        """One that is ordered has a ``window`` in place of its date."""
        self._require(self._numbers("date")[0], place)
        status, told = self._label("status", place) or "", self._label("work", place)
        day = days[self._label("date", place)]
        is_ahead = day > (self._line.today or day)
        if self._is_ordered(place) or (is_ahead and not status and has_word(self._title, "orders")):
            return self._order(day, told)
        if is_withdrawn(str(told)) or has_word(str(told), "not_yet") or (status and not is_done(status)):
            wanted = "is ordered" if self._source.kind == "committed" else "was done"
            raise Unread(f"{(status or told)[:30]!r} does not say that it {wanted}")
        kind = self._kind(told)
        if kind in (None, "none"):
            raise Unread(
                f"{(told or self._title)[:30]!r} is no tamping, spot repair, cleaning or renewal of track"
            )
        return {"date": day, "kind": kind}

    def _kind(self, told: str | None) -> str | None:
        return _kind_of_work(told) if told else member_named(self._title, "work_kinds") or "tamping"

    def _order(self, day: str, told: str | None) -> Document:
        if self._kind(told) != "tamping":
            cause = f"{(told or self._title)[:30]!r} is ordered, and a plan keeps only ordered tamping"
        elif day < (self._line.today or day):
            cause = "it is ordered for a day that is past; log it as done, or give its new date"
        else:
            return {"window": day}
        self._source.not_judged = True
        raise Unread(cause)


def tracks_in(text: str | None, line: Line) -> Iterator[str | None]:
    """A cell may name several, as in "1+2"."""
    if not text or is_word(text, "every_track"):
        yield None
    elif any(is_on(text, one) for one in line.tracks):
        yield text
    else:
        yield from filter(None, map(str.strip, re.split(r"[,;+&/]| and | und | et ", text)))


def _kind_of_work(text: str) -> str | None:
    """Fences are renewed too, and culverts cleaned. A tamping is one whatever was done beside it."""
    kind = member_named(text, "work_kinds")
    is_of_track = is_member(text, "work_kinds") or has_word(text, "of_track")
    if kind in ("tamping", "spot") or (is_of_track and not mentions(text, "work_kinds", "none")):
        return kind
    return "tamping" if mentions(text, "work_kinds", "tamping") else None
