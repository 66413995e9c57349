"""The rows of a table that are sections, and an account of what was assumed or left out in reading them.

Deviations without a unit are taken as mm if they are parts of a track quality index, or by their median.
A chainage in a long kilometre, such as 12+1025, cannot be read in a table of sections.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from permway.numerics.arrays import Array
from permway_models.base import Document
from permway_models.limits import Limits
from permway_models.problems import Refusal
from permway_models.recording.tables import LONGEST_NOTE, HistoryReading
from permway_reader import chainages, line_names
from permway_reader.cells import has_digit
from permway_reader.headings import Column
from permway_reader.layout import Layout
from permway_reader.run_dates import as_headed, iso_dates
from permway_reader.sections.headings import is_geometry, is_tqi
from permway_reader.table import Numbers, State, Table, read_table

_MILLIMETRES = (0.25e-3, 8e-3)  # m: a usual deviation that comes to this in mm can be in no other unit
_MOST_NOTED = 5
_LONGEST_LIST = 400  # characters of headings in one note
_GIVE_ONE = "stands for no reading. Give its value, or take the row out"
_NO_VALUE = {
    State.SENTINEL: f"is a recorder's code such as -999, which {_GIVE_ONE}",
    State.NO_READING: _GIVE_ONE,
}


def first_few(items: Sequence[object]) -> str:
    more = len(items) - _MOST_NOTED
    return ", ".join(map(str, items[:_MOST_NOTED])) + f" and {more:,} more" * (more > 0)


def _has_bare_numbers(numbers: Numbers) -> bool:
    """Also those that are too large for the unit that was assumed."""
    spoilt = (str(cell) for cell, _ in numbers.causes.values())
    return numbers.reader.needed_unit or any(re.fullmatch("[0-9]+([.,][0-9]+)?", cell) for cell in spoilt)


def _is_unitless(layout: Layout, options: HistoryReading) -> bool:
    return not (options.deviation_unit or layout.columns["deviation"][0].unit or layout.header.units)


class SectionRows:
    """Rows whose cell under the layout's key is blank or a label, such as a total's, are left out."""

    @classmethod
    def of_each_track(
        cls, layout: Layout, options: HistoryReading, limits: Limits, line_id: str | None
    ) -> Iterator[tuple[str | None, "SectionRows"]]:
        """Those of that line."""
        deviations, unitless = layout.columns["deviation"], _is_unitless(layout, options)
        unit = "mm" if unitless else deviations[0].unit
        # A limit with no unit of its own is in that of the deviations.
        roles = {"limit", "deviation"} if unitless else {"limit"}
        with_unit = {
            role: [replace(column, unit=column.unit or unit) for column in columns]
            for role, columns in layout.columns.items()
            if role in roles
        }
        read = line_names.with_names(replace(layout, columns=layout.columns | with_unit))
        whole = read_table(read, options, limits, "max_history_values")
        is_one_route = not line_id and line_names.lines_follow_on(whole)
        table = whole if is_one_route else line_names.on_line(whole, layout, line_id)
        if len(table.rows) or table is whole:
            yield from (
                (track, cls(layout, options, own)) for track, own in line_names.split_by_track(table, layout)
            )

    def __init__(self, layout: Layout, options: HistoryReading, table: Table) -> None:
        self.table, self._options, self._unitless = table, options, _is_unitless(layout, options)
        self.read: list[str] = []
        self.notes: list[str] = []
        self._header = layout.header
        self._kept = self._sections(layout)
        self.numbers = self.table.rows[self._kept]
        self.count = len(self.numbers)

    def _sections(self, layout: Layout) -> Array:
        columns, heading = (
            [one for role in layout.columns for one in self.table.columns[role]],
            layout.key.heading,
        )
        key = next(one for one in columns if one.column.index == layout.key.index)
        kept = np.isin(key.states, (State.READ, State.SENTINEL))
        kept[[place for place in key.causes if has_digit(key.text(place))]] = True
        kept[list(self.table.totals)] = False
        if not kept.any():
            raise Refusal.of("file", f"has no rows with a value under {heading!r} in row {layout.header.row}")
        valued = np.any([one.values > 0 for one in self.table.columns["deviation"]], axis=0) & ~kept
        valued[list(self.table.totals)] = False
        self._unplaced = int(valued.sum())
        left_out = [
            str(self.table.rows[place])
            for place in np.flatnonzero(~kept).tolist()
            if any(one.text(place) != one.column.heading for one in columns)
        ][bool(layout.header.units) :]
        if left_out:
            self.notes.append(
                f"Left out, as totals or for want of a value under {heading!r}: row {first_few(left_out)}."
            )
        return kept

    def values(self, numbers: Numbers, required: bool = False) -> Array:
        """NaN where a cell is blank or stands for no reading, unless a value is ``required``."""
        wrong = self._kept & ((numbers.states != State.READ) if required else numbers.spoilt)
        if wrong.any():
            place = int(wrong.argmax())
            cell = repr(str(numbers.text(place))[:40]) if numbers.spoilt[place] else "the cell"
            cause = _NO_VALUE.get(numbers.states[place]) or numbers.cause(place)
            raise Refusal.of(
                "file", f"row {self.table.rows[place]}: {cell} under {numbers.column.heading!r} {cause}"
            )
        return np.asarray(numbers.values[self._kept])

    def measured(self, numbers: Numbers, required: bool = False, has_unit: bool = True) -> Array:
        unit = numbers.reader.unit if has_unit and numbers.reader.size else "the unit of each cell"
        self.read.append(f"{numbers.column.heading!r} in {unit}")
        return self.values(numbers, required)

    def deviations(self, required: bool = False) -> list[Array]:
        """A deviation of 0 is no reading, as no track has it."""
        columns = self.table.columns["deviation"]
        if assumed := self._unitless and any(map(_has_bare_numbers, columns)):
            self.notes.append(
                f"The deviations have no unit. They were taken as mm, as {self._why_millimetres(columns)}."
            )
        found = [self.measured(numbers, required, assumed or not self._unitless) for numbers in columns]
        for numbers, values in zip(columns, found, strict=True):
            if required and not values.all():
                row = self.numbers[values == 0][0]
                raise Refusal.of("file", f"row {row}: the 0 under {numbers.column.heading!r} {_GIVE_ONE}")
        return [np.where(values > 0, values, np.nan) for values in found]

    def optional(self, numbers: Numbers, without: str, may_be_zero: bool = False) -> Array:
        """NaN where a row has none. ``without`` says what then holds."""
        values = self.measured(numbers)
        values = values if may_be_zero else np.where(values > 0, values, np.nan)
        if (lost := np.isnan(values) & (numbers.states[self._kept] != State.EMPTY)).any():
            self.notes.append(
                f"{numbers.column.heading!r} has {'' if may_be_zero else '0, or '}a code or a word for no value, "
                f"in row {first_few(self.numbers[lost].tolist())}. {without} there."
            )
        return values

    def limits(self) -> Document:
        """Under ``limit``, if it has a column of them."""
        if not (columns := self.table.columns.get("limit")):
            return {}
        return {"limit": self.optional(columns[0], "The line's limit holds")}

    def _why_millimetres(self, columns: list[Numbers]) -> str:
        if all(is_tqi(numbers.column.heading) for numbers in columns):
            return "the parts of a track quality index are standard deviations in mm"
        sizes = np.concatenate([numbers.values[self._kept] for numbers in columns])
        if not (sizes > 0).any() or not _MILLIMETRES[0] < np.median(sizes[sizes > 0]) < _MILLIMETRES[1]:
            message = "has no unit; add one such as (mm) to the heading, or give reading.deviation_unit"
            raise Refusal.of("file", f"{columns[0].column.heading!r} {message}")
        return "no other unit would be likely"

    def causes(self, columns: list[Numbers]) -> str:
        """Why cells of these columns have no reading, with the number of each kind."""
        states = np.concatenate([numbers.states[self._kept] for numbers in columns])
        counts = {
            "0": sum(np.count_nonzero(numbers.values[self._kept] == 0) for numbers in columns),
            "empty": np.count_nonzero(states == State.EMPTY),
            "a word for no reading": np.count_nonzero(states == State.NO_READING),
            "a recorder's code for no reading, such as -999": np.count_nonzero(states == State.SENTINEL),
        }
        return "; ".join(
            f"{n:,} {'cells are' if n > 1 else 'cell is'} {why}" for why, n in counts.items() if n
        )

    def unused(self) -> list[Column]:
        """The columns with a heading that were not read."""
        used = {numbers.column.index for some in self.table.columns.values() for numbers in some}
        return [column for column in self._header.headed(bool) if column.index not in used]

    def not_judged(self) -> list[Column]:
        """Those among them that hold track geometry."""
        return [one for one in self.unused() if is_geometry(one.heading) and self._header.has_numbers(one)]

    def dates(self, role: str, options: HistoryReading, required: bool) -> list[str | None]:
        """Of the column with this role, or None where a cell is blank."""
        (numbers,) = self.table.columns[role]
        labels, cells = numbers.labels, self.values(numbers, required)
        used = [at for at in np.unique(cells[cells == cells]).astype(int).tolist() if labels[at]]
        written = as_headed([labels[at] for at in used], self._header, [numbers.column], options)
        days = dict(zip(used, iso_dates(written, options, rows=required), strict=True))
        self.read.append(f"{numbers.column.heading!r} as the date")
        return [days.get(at) for at in cells.tolist()]

    def labels(self, role: str) -> list[str | None]:
        """Likewise, for a column of names."""
        (numbers,) = self.table.columns[role]
        names = dict(enumerate(numbers.labels))
        self.read.append(f"{numbers.column.heading!r} as the {role}")
        return [names.get(at) for at in self.values(numbers, required=False).tolist()]

    def note_columns(self, words: str, columns: Sequence[Column]) -> None:
        names = [repr(column.heading[:60]) for column in columns]
        fitting = int(np.count_nonzero(np.cumsum([len(name) + 2 for name in names]) <= _LONGEST_LIST))
        if names:
            more = f" and {len(names) - fitting:,} more" * (len(names) > fitting)
            self.notes.append(f"{words}: {', '.join(names[:fitting])}{more}.")

    def ends(self) -> tuple[Document, Document]:
        """The chainages under ``start`` and ``end``, as far as it has them, and how they are written."""
        columns = self.table.columns["ends"]
        written = {"chainage_unit": "m", "decimal_mark": self.table.mark or "."}
        if not columns:
            return {}, written
        values = np.array([self.values(numbers, required=True) for numbers in columns])
        self.read += [f"{numbers.column.heading!r} in {numbers.reader.unit}" for numbers in columns]
        values, style, could_be = chainages.settled(
            values, values == values, columns[-1].reader, columns[0].column.name, self._options.chainage_unit
        )
        if could_be:
            self.notes.append(
                f"The chainage could also be in {could_be}. If it is, give reading.chainage_unit."
            )
        return dict(zip(("start", "end"), values, strict=False)), written | style

    def account(self) -> Document:
        notes = [note[:LONGEST_NOTE] for note in self.notes]
        return {
            "columns": ", ".join(self.read)[:2000],
            "rows_read": self.count,
            "rows_unplaced": self._unplaced,
            "notes": notes,
        }
