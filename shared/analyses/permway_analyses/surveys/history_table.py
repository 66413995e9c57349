"""A table of deviations: long, with a date in each row; wide, with a column for each date; or all of one date."""

from dataclasses import dataclass

import numpy as np

from permway.numerics.arrays import Array
from permway_analyses.analysis import Document
from permway_analyses.surveys.header import Header
from permway_analyses.surveys.headings import Column
from permway_analyses.surveys.run_dates import date_column, iso_dates
from permway_analyses.surveys.section_table import (
    SectionTable,
    deviation_columns,
    end_columns,
    has_word,
    headed,
)
from permway_models.dates import date_of
from permway_models.limits import Limits
from permway_models.problems import Refusal
from permway_models.recording.tables import HistoryReading


@dataclass(frozen=True)
class HistoryLayout:
    """In a ``wide`` table each of ``deviations`` is headed by its date."""

    header: Header
    ends: list[Column]
    date: Column | None
    deviations: list[Column]
    wide: bool = False
    plain: bool = False

    @property
    def dated(self) -> bool:
        return self.wide or self.date is not None


def lay_out_history(header: Header, options: HistoryReading) -> HistoryLayout | None:
    if (ends := end_columns(header, options)) is None:
        return None
    dated = headed(header, lambda text: bool(date_of(text)) and not has_word(text, "not_vertical"))
    # A row of readings is no header, although a chainage in metres may look like a workbook's day number.
    numbered = any(column.heading.replace(".", "").isdigit() and len(column.heading) < 8 for column in dated)
    if len(dated) > 1 and (ends or not numbered) and not options.date_column and header.data:
        return HistoryLayout(header, ends, None, dated, wide=True)
    if not (deviations := deviation_columns(header, options)):
        return None
    date = date_column(header, options)
    return (
        HistoryLayout(header, ends, date, deviations) if date or (ends and not options.date_column) else None
    )


def history_of(layout: HistoryLayout, day: str | None, options: HistoryReading, limits: Limits) -> Document:
    """The ``history`` of a request. ``day`` is the date of a table that has none in it."""
    key = layout.date or next(iter(layout.ends), layout.deviations[0])
    table = SectionTable.below(layout.header, key, options, limits)
    limits.check(
        "max_history_values", "file", len(table.rows) * (len(layout.deviations) if layout.wide else 1)
    )
    table.settle_mark([*layout.deviations, *layout.ends])
    ends, written = table.ends(layout.ends)
    deviations = table.deviations(layout.deviations)
    if layout.wide:
        days = iso_dates(filter(None, (date_of(column.heading) for column in layout.deviations)), options)
        table.read[len(ends) :] = [
            f"{len(days)} dates from {min(days)} to {max(days)}, such as {table.read[-1]}"
        ]
        history = {name: np.tile(values, len(days)) for name, values in ends.items()}
        dates, values = [one for one in days for _ in table.rows], np.concatenate(deviations)
    else:
        history, values = ends, _worse(deviations)
        dates = _dates(table, layout.date, options) if layout.date else [str(day)] * len(values)
    if not ends and 2 * len(set(dates)) <= len(dates):
        raise Refusal.of(
            "reading.start_column",
            f"is required, as the table has several sections for each date. Found: {layout.header.listed}",
        )
    return history | {"date": dates, "level_deviation": values, "file": written | table.account()}


def _worse(rails: list[Array]) -> Array:
    """Where one rail failed, the other alone would look like a repair."""
    read = [values for values in rails if (values > 0).any()] or rails
    return np.asarray(np.where(np.all(np.array(read) > 0, axis=0), np.fmax.reduce(read), np.nan))


def _dates(table: SectionTable, column: Column, options: HistoryReading) -> list[str]:
    cells = table.cells(column)
    written = {cell: date_of(cell) for cell in dict.fromkeys(cells)}
    for number, cell in zip(table.numbers, cells, strict=True):
        if not written[cell]:
            raise Refusal.of(
                "file", f"row {number}: {str(cell)[:40]!r} under {column.heading!r} is not a date"
            )
    days = dict(zip(written, iso_dates(filter(None, written.values()), options), strict=True))
    table.read.append(f"{column.heading!r} as the date")
    return [days[cell] for cell in cells]
