"""A table of deviations: long, with a date in each row; wide, with a column for each date; or of one date.

Of two rows for one section and date, the worse counts. If most of a section's dates have two rows, they are
taken as its two rails. A section's latest limit replaces the request's limit on the level, or on the
forecast's parameter if there is no level. Where a limit is 0, a code or a word, the line's limit applies.
"""

import re
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from permway.maintenance.degradation.rails import worse_rail
from permway.numerics.arrays import Array
from permway.recording.faults import sentinels
from permway.recording.parameters import RAILS
from permway_models.base import Document
from permway_models.dates import Written, date_of
from permway_models.limits import Limits
from permway_models.maintenance.degradation import DEVIATION
from permway_models.problems import Refusal
from permway_models.recording.reading import MOST_NOT_JUDGED
from permway_models.recording.tables import FORECAST_NAMES, HistoryReading, deviation_field
from permway_reader.header import Header, is_unit
from permway_reader.headings import Column, has_word
from permway_reader.layout import Layout, Wanted
from permway_reader.run_dates import as_headed, date_column, iso_dates
from permway_reader.sections.columns import (
    DEVIATIONS,
    LIMITS,
    deviation_columns,
    end_columns,
    laid_out,
    one_or_both,
    unit_in,
)
from permway_reader.sections.headings import (
    is_deviation_of,
    is_level_deviation,
    is_of_rail,
    is_tqi,
    names_level,
)
from permway_reader.sections.rows import SectionRows, first_few
from permway_reader.unpack_workbook import MOST_COLUMNS

_NO_OPTION = "no option"  # reading.gauge_unit and its like are a recording's, so a heading's own unit holds

# Such as 03/04, Jan-23 or 31/02/2024, which is no one day.
_LIKE_A_DATE = re.compile(
    r"(?i)([0-9]{1,4}[-/]|[^\W\d_]{3}[-/ ']|[0-9]{1,2}\.(?=[0-9]+\.))[0-9]{1,2}([-/.][0-9]{0,4})?"
)


def date_in(cell: Any, from_1904: bool) -> Written:
    if not (written := date_of(cell, from_1904)):
        raise ValueError("is not a date")
    return written


def unclear_dates(header: Header) -> list[Column]:
    """The columns with numbers whose headings seem meant as dates, and are none."""
    found = header.headed(lambda text: bool(_LIKE_A_DATE.fullmatch(text)) and not date_of(text))
    return [column for column in found if header.has_numbers(column)]


def lay_out_history(header: Header, options: HistoryReading, parameter: str = "level") -> Layout | None:
    """Only a wide table has no role for a date."""
    options = header.with_pairs(options)
    if (ends := end_columns(header, options)) is None:
        return None
    dated = header.headed(lambda text: bool(date_of(text)) and not has_word(text, "not_vertical"))
    # A row of readings is no header, although a chainage in metres may look like a workbook's day number.
    numbered = any(column.heading.replace(".", "").isdigit() and len(column.heading) < 8 for column in dated)
    if len(dated) > 1 and (ends or not numbered) and not options.date_column and header.data:
        if len(header.headings) >= MOST_COLUMNS:
            message = f"has {MOST_COLUMNS:,} columns or more; give a row for each section and date instead"
            raise Refusal.of("file", message)
        return laid_out(header, [*ends, *dated][0], ends, [(DEVIATIONS, dated), _limits(header, options)])
    if not (deviations := deviation_columns(header, options, parameter)):
        return None
    if not (date := date_column(header, options)) and (not ends or options.date_column):
        return None
    dates = Wanted("date", partial(date_in, from_1904=header.sheet.from_1904))
    found = [(DEVIATIONS, deviations), (dates, date), _limits(header, options)]
    return _with_others(laid_out(header, [*date, *ends][0], ends, found), options, parameter)


def _with_others(layout: Layout, options: HistoryReading, parameter: str) -> Layout:
    """The deviations of the other parameters, each under its name, where its columns and their unit leave no doubt."""
    header, others = layout.header, {}
    taken = {column.index for columns in layout.columns.values() for column in columns}
    for name in (name for name in FORECAST_NAMES if name != parameter):
        found = header.headed(is_level_deviation if name == "level" else partial(is_deviation_of, name))
        found = [one for one in found if one.index not in taken and header.has_numbers(one)]
        found = [one for one in found if name != "level" or names_level(one.heading)]
        own = [replace(one, unit=_unit_of(header, one, options)) for one in one_or_both(found) or ()]
        one_rail = len(own) == 1 and any(is_of_rail(own[0].heading, rail) for rail in RAILS)
        if own and len(own) == len(found) and all(one.unit for one in own) and not one_rail:
            others[name] = own
    wanted = {name: Wanted(name, DEVIATION, sentinels=sentinels, unit_of=_NO_OPTION) for name in others}
    return replace(
        layout, wanted=layout.wanted | wanted, columns=layout.columns | others, optional=list(others)
    )


def _unit_of(header: Header, column: Column, options: HistoryReading) -> str:
    below = dict(enumerate(header.units)).get(column.index, "")
    own = unit_in(column.heading, DEVIATION.kind) or (below if is_unit(below, DEVIATION.kind) else "")
    return own or options.deviation_unit or "mm" * is_tqi(column.heading)


def _limits(header: Header, options: HistoryReading) -> tuple[Wanted, list[Column]]:
    """None of several that could each be meant. The account names them as not used."""
    found = LIMITS.find(header, options)
    return LIMITS, found if len(found) == 1 else []


def has_dates(layout: Layout) -> bool:
    return "date" not in layout.wanted or "date" in layout.columns


def history_of(
    layout: Layout,
    rows: SectionRows,
    day: str | None,
    options: HistoryReading,
    parameter: str,
    limits: Limits,
) -> Document:
    """The ``history`` of a request. ``day`` is the date of a table that has none in it."""
    columns = layout.columns["deviation"]
    wide = "date" not in layout.wanted
    limits.check("max_history_values", "file", rows.count * (len(columns) if wide else 1))
    days = _days_of_columns(layout.header, columns, options) if wide else []
    history, written = rows.ends()
    placed, deviations = len(history), rows.deviations()
    not_judged = rows.not_judged()
    if wide:
        not_judged += unclear_dates(layout.header)
        rows.read[placed:] = [f"{len(days)} dates from {min(days)} to {max(days)}, such as {rows.read[-1]}"]
    history |= rows.limits()
    for column in layout.columns.get("limit", ()):
        rows.notes.append(
            f"Each section's own limit is under {column.heading!r}, and takes the place of the line's."
        )
    if wide:
        history = {name: np.tile(values, len(days)) for name, values in history.items()}
        dates, values = np.repeat(days, rows.count).tolist(), np.concatenate(deviations)
    else:
        dates = list(
            map(str, rows.dates("date", options, required=True) if has_dates(layout) else [day] * rows.count)
        )
        sections = history.get("start", np.zeros(rows.count))
        values = _of_both_rails(rows, deviations, sections, dates, parameter)
        for name in layout.optional:
            try:
                history[deviation_field(name)] = _other(rows, name, sections, dates)
            except Refusal as refusal:
                not_judged += layout.columns[name]
                rows.notes.append(f"The {name.replace('_', ' ')} was not read: {refusal.errors[0].message}.")
        not_judged += [c for c, rail in zip(columns, deviations, strict=True) if np.isnan(rail).all()]
        if len(columns) > 1 or any(is_of_rail(columns[0].heading, rail) for rail in RAILS):
            history["rails_read"] = np.sum(~np.isnan(deviations), axis=0, dtype=float)
    if not placed and 2 * len(set(dates)) <= len(dates):
        raise Refusal.of(
            "reading.start_column",
            f"is required, as the table has several sections for each date. Found: {layout.header.listed}",
        )
    if not placed:
        rows.notes.append("The table has no chainage, so it was taken as the history of one section.")
    _note_lost(rows, np.array(dates), np.isnan(values))
    rows.note_columns("Not judged, as they were not read as the deviation of any one channel", not_judged)
    rows.note_columns("Columns that were not used", [c for c in rows.unused() if c not in not_judged])
    return history | {
        "date": dates,
        deviation_field(parameter): values,
        "not_judged": [column.heading[:200] for column in not_judged[:MOST_NOT_JUDGED]],
        "file": written | rows.account(),
    }


def _other(rows: SectionRows, name: str, section: Array, dates: list[str]) -> Array:
    columns = rows.table.columns[name]
    rails = [np.where(values > 0, values, np.nan) for values in map(rows.values, columns)]
    if np.isnan(rails).all(axis=1).any():
        raise Refusal.of("file", "it has a column without any reading")
    rows.read += [f"{numbers.column.heading!r} in {numbers.reader.unit}" for numbers in columns]
    return rails[0] if len(rails) == 1 else worse_rail(rails[0], rails[1], section, np.array(dates))


def _of_both_rails(
    rows: SectionRows, rails: list[Array], section: Array, dates: list[str], parameter: str
) -> Array:
    if len(rails) == 1:
        return rails[0]
    left, right = rails
    values = worse_rail(left, right, section, np.array(dates))
    both = " and ".join(repr(numbers.column.heading[:60]) for numbers in rows.table.columns["deviation"])
    note = f"The {parameter}'s deviation is that of the worse rail, of {both}."
    alone, lost = np.isnan(left) != np.isnan(right), np.isnan(values)
    for places, words in (
        (alone & lost, "Left out, as the rail that may be the worse has no reading"),
        (alone & ~lost, "One rail stands alone, as the other has no reading and is not known to be worse"),
    ):
        note += f" {words}: row {first_few(rows.numbers[places].tolist())}." if places.any() else ""
    rows.notes.append(note)
    return values


def _note_lost(rows: SectionRows, dates: Array, lost: Array) -> None:
    """Accounts for every cell that gave no deviation, and for the dates that are left with none."""
    if not (causes := rows.causes(rows.table.columns["deviation"])):
        return
    note = f"No reading of the deviation: {causes}."
    if lost.any():
        places = np.unique(np.resize(rows.numbers, len(lost))[lost]).tolist()
        note += f" That leaves out {np.count_nonzero(lost):,} of {len(lost):,} readings, in row {first_few(places)}."
    if gone := np.setdiff1d(dates[lost], dates[~lost]).tolist():
        note += f" Dates with no reading at all: {first_few(gone)}."
    rows.notes.append(note)


def _days_of_columns(header: Header, columns: list[Column], options: HistoryReading) -> list[str]:
    written = [date_in(column.heading, header.sheet.from_1904) for column in columns]
    return iso_dates(as_headed(written, header, header.headed(bool), options), options, rows=True)
