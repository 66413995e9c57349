"""The rows of a table that are sections, and an account of what was assumed or left out in reading them."""

from dataclasses import replace

import numpy as np

from permway.numerics.arrays import Array
from permway_models.base import Document
from permway_models.limits import Limits
from permway_models.problems import Refusal
from permway_reader import chainages
from permway_reader.cells import has_digit
from permway_reader.layout import Layout
from permway_reader.sections.columns import Options
from permway_reader.table import Numbers, State, read_table

_MILLIMETRES = (0.25e-3, 8e-3)  # m: a usual deviation that comes to this in mm can be in no other unit
_MOST_NOTED = 5


class SectionRows:
    """Rows whose cell under the layout's key is blank or a label, such as a total's, are left out."""

    def __init__(self, layout: Layout, options: Options, limits: Limits) -> None:
        header, deviations = layout.header, layout.columns["deviation"]
        self._unitless = not (options.deviation_unit or deviations[0].unit or header.units)
        if self._unitless:
            in_mm = [replace(column, unit=column.unit or "mm") for column in deviations]
            layout = replace(layout, columns=layout.columns | {"deviation": in_mm})
        self.table, self._options = read_table(layout, options, limits, "max_history_values"), options
        self.read: list[str] = []
        self._notes: list[str] = []
        self._kept = self._sections(layout)
        self.count = int(self._kept.sum())

    def _sections(self, layout: Layout) -> Array:
        columns, heading = [one for some in self.table.columns.values() for one in some], layout.key.heading
        key = next(one for one in columns if one.column.index == layout.key.index)
        kept = np.isin(key.states, (State.READ, State.SENTINEL))
        kept[[place for place in key.causes if has_digit(key.text(place))]] = True
        kept[list(self.table.totals)] = False
        if not kept.any():
            raise Refusal.of("file", f"has no rows with a value under {heading!r} in row {layout.header.row}")
        left_out = [
            str(self.table.rows[place])
            for place in np.flatnonzero(~kept).tolist()
            if any(one.text(place) != one.column.heading for one in columns)
        ][bool(layout.header.units) :]
        if left_out:
            listed = ", ".join(left_out[:_MOST_NOTED]) + ", …" * (len(left_out) > _MOST_NOTED)
            self._notes.append(f"Left out, as totals or for want of a value under {heading!r}: row {listed}.")
        return kept

    def values(self, numbers: Numbers, required: bool = False) -> Array:
        """NaN where a cell is blank or stands for no reading, unless a value is ``required``."""
        wrong = self._kept & ((numbers.states != State.READ) if required else numbers.spoilt)
        if wrong.any():
            place = int(wrong.argmax())
            cell = repr(str(numbers.text(place))[:40]) if numbers.spoilt[place] else "the cell"
            message = f"{cell} under {numbers.column.heading!r} {numbers.cause(place)}"
            raise Refusal.of("file", f"row {self.table.rows[place]}: {message}")
        return np.asarray(numbers.values[self._kept])

    def measured(self, numbers: Numbers, required: bool = False, has_unit: bool = True) -> Array:
        unit = numbers.reader.unit if has_unit and numbers.reader.size else "the unit of each cell"
        self.read.append(f"{numbers.column.heading!r} in {unit}")
        return self.values(numbers, required)

    def deviations(self, required: bool = False) -> list[Array]:
        columns = self.table.columns["deviation"]
        if assumed := self._unitless and any(numbers.reader.needed_unit for numbers in columns):
            sizes = np.concatenate([numbers.values[self._kept] for numbers in columns])
            if not (sizes > 0).any() or not _MILLIMETRES[0] < np.median(sizes[sizes > 0]) < _MILLIMETRES[1]:
                message = "has no unit; add one such as (mm) to the heading, or give reading.deviation_unit"
                raise Refusal.of("file", f"{columns[0].column.heading!r} {message}")
            self._notes.append(
                "The deviations have no unit. They were taken as mm, as no other unit would be likely."
            )
        return [self.measured(numbers, required, assumed or not self._unitless) for numbers in columns]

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
            self._notes.append(
                f"The chainage could also be in {could_be}. If it is, give reading.chainage_unit."
            )
        return dict(zip(("start", "end"), values, strict=False)), written | style

    def account(self) -> Document:
        return {"columns": ", ".join(self.read)[:2000], "rows_read": self.count, "notes": self._notes}
