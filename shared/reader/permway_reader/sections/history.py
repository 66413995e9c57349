"""A table of deviations: long, with a date in each row; wide, with a column for each date; or all of one date."""

from typing import Any

import numpy as np

from permway.numerics.arrays import Array
from permway_models.base import Document
from permway_models.dates import Written, date_of
from permway_models.limits import Limits
from permway_models.problems import Refusal
from permway_models.recording.tables import HistoryReading
from permway_reader.header import Header
from permway_reader.headings import has_word
from permway_reader.layout import Layout, Wanted
from permway_reader.run_dates import date_column, iso_dates
from permway_reader.sections.columns import DEVIATIONS, end_columns, laid_out
from permway_reader.sections.rows import SectionRows


def _date(cell: Any) -> Written:
    if not (written := date_of(cell)):
        raise ValueError("is not a date")
    return written


_DATE = Wanted("date", _date, date_column)


def lay_out_history(header: Header, options: HistoryReading) -> Layout | None:
    """Only a wide table has no role for a date."""
    if (ends := end_columns(header, options)) is None:
        return None
    dated = header.headed(lambda text: bool(date_of(text)) and not has_word(text, "not_vertical"))
    # A row of readings is no header, although a chainage in metres may look like a workbook's day number.
    numbered = any(column.heading.replace(".", "").isdigit() and len(column.heading) < 8 for column in dated)
    if len(dated) > 1 and (ends or not numbered) and not options.date_column and header.data:
        return laid_out(header, [*ends, *dated][0], ends, [(DEVIATIONS, dated)])
    if not (deviations := DEVIATIONS.find(header, options)):
        return None
    if not (date := _DATE.find(header, options)) and (not ends or options.date_column):
        return None
    return laid_out(header, [*date, *ends][0], ends, [(DEVIATIONS, deviations), (_DATE, date)])


def has_dates(layout: Layout) -> bool:
    return _DATE.name not in layout.wanted or _DATE.name in layout.columns


def history_of(layout: Layout, day: str | None, options: HistoryReading, limits: Limits) -> Document:
    """The ``history`` of a request. ``day`` is the date of a table that has none in it."""
    rows = SectionRows(layout, options, limits)
    columns = layout.columns["deviation"]
    wide = "date" not in layout.wanted
    limits.check("max_history_values", "file", rows.count * (len(columns) if wide else 1))
    (history, written), deviations = rows.ends(), rows.deviations()
    if wide:
        days = iso_dates((_date(column.heading) for column in columns), options)
        rows.read[len(history) :] = [
            f"{len(days)} dates from {min(days)} to {max(days)}, such as {rows.read[-1]}"
        ]
        history = {name: np.tile(values, len(days)) for name, values in history.items()}
        dates, values = np.repeat(days, rows.count).tolist(), np.concatenate(deviations)
    else:
        dates = _dates(rows, options) if has_dates(layout) else [str(day)] * rows.count
        values = _worse(deviations)
    if not history and 2 * len(set(dates)) <= len(dates):
        raise Refusal.of(
            "reading.start_column",
            f"is required, as the table has several sections for each date. Found: {layout.header.listed}",
        )
    return history | {"date": dates, "level_deviation": values, "file": written | rows.account()}


def _worse(rails: list[Array]) -> Array:
    """Where one rail failed, the other alone would look like a repair."""
    read = [values for values in rails if (values > 0).any()] or rails
    return np.asarray(np.where(np.all(np.array(read) > 0, axis=0), np.fmax.reduce(read), np.nan))


def _dates(rows: SectionRows, options: HistoryReading) -> list[str]:
    (numbers,) = rows.table.columns["date"]
    used, places = np.unique(rows.values(numbers, required=True).astype(int), return_inverse=True)
    labels = list(numbers.reader.labels)
    rows.read.append(f"{numbers.column.heading!r} as the date")
    return list(np.array(iso_dates((labels[at] for at in used), options))[places].tolist())
