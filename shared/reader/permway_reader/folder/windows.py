"""A folder's tables of windows as those of a plan.

Such a table has dates beside a column of shifts, or a word such as window or possession in a heading or in
its name. A blank number of shifts means the plan's ``max_shifts``.
"""

import re
from collections.abc import Sequence

from permway_models.base import Document
from permway_models.limits import Limits
from permway_models.line.names import distinct, is_on
from permway_models.maintenance.plan_terms import MOST_SHIFTS, MOST_WINDOWS
from permway_models.problems import Refusal
from permway_models.recording.reading import ReadingOptions
from permway_models.recording.tables import HistoryReading
from permway_reader import line_names
from permway_reader.folder.fact_rows import Line, tracks_in
from permway_reader.folder.sources import Source, Unread, naming
from permway_reader.folder.status import is_agreed, is_withdrawn
from permway_reader.headings import is_word
from permway_reader.run_dates import days_ahead
from permway_reader.table import State, Table, read_table

_Row = tuple[int | None, list[str | None]]  # its shifts and its tracks


def windows_of(sources: Sequence[Source], line: Line, options: ReadingOptions, limits: Limits) -> Document:
    """Rows of one date are one window, with all their shifts and tracks."""
    dated, by_day = HistoryReading(date_order=options.date_order), dict[str, list[_Row]]()
    for source in sources:
        with naming(source.name):
            table = read_table(source.layout, dated, limits, "max_table_rows")
            _add(by_day, source, line_names.on_line(table, source.layout, line.line_id), line, dated)
    if len(by_day) > MOST_WINDOWS:
        raise Refusal.of("file", f"has {len(by_day):,} windows to come, and the limit is {MOST_WINDOWS}")
    return {"windows": [_window(day, by_day[day]) for day in sorted(by_day)]} if by_day else {}


def _window(day: str, rows: list[_Row]) -> str | Document:
    shifts, tracks = [most for most, _ in rows], [name for _, names in rows for name in names]
    own: Document = {} if None in shifts else {"max_shifts": sum(filter(None, shifts))}
    own |= {} if None in tracks else {"track_ids": distinct(tracks)}
    return {"when": day} | own if own else day


def _add(
    by_day: dict[str, list[_Row]], source: Source, table: Table, line: Line, options: HistoryReading
) -> None:
    (dates,), header = table.columns["date"], source.layout.header
    days, unread, gone, source.rows_read = days_ahead(dates.labels, header, dates.column, options), {}, 0, 0
    for place in (place for place in range(len(table.rows)) if place not in table.totals):
        day = days.get(dates.label(place))
        remarks = " ".join(str(one.label(place)) for one in table.columns.get("remarks", ()))
        is_cancelled = is_word(str(table.label("cancelled", place)), "yes")
        if (
            is_cancelled
            or is_withdrawn(f"{table.label('status', place)} {remarks}")
            or (day and day < (line.today or day))
        ):
            gone += 1
            continue
        try:
            if not day:
                raise Unread(f"no date under {dates.column.heading!r}")
            if (row := _row(table, place, line))[1]:
                by_day.setdefault(day, []).append(row)
                source.rows_read += 1
        except Unread as cause:
            unread[int(table.rows[place])] = str(cause)
    source.left_out(unread)
    source.remark = f"windows that are past or cancelled: {gone:,}" if gone else None
    used = {one.column.index for some in table.columns.values() for one in some}
    if others := [one for one in header.headed(bool) if one.index not in used and header.has_numbers(one)]:
        source.notes.append(
            f"{others[0].heading[:60]!r} was not used. A window has one day, and all the line."
        )


def _row(table: Table, place: int, line: Line) -> _Row:
    """With no tracks if it is only for others than are planned. Raises Unread."""
    if (status := table.label("status", place)) and not is_agreed(str(status)):
        raise Unread(f"{str(status)[:30]!r} does not say that it is agreed")
    if any(one.states[place] == State.NO_READING for one in table.columns.get("shifts", ())):
        raise Unread("it has no number of shifts; give one, or leave the cell empty")
    most = table.label("shifts", place)
    count = re.fullmatch(r"([0-9]{1,7})(?:[.,]0)? ?([^\W\d]*)", str(most))
    if most is not None and not (
        count and int(count[1]) <= MOST_SHIFTS and is_word(count[2] or "shifts", "shifts")
    ):
        raise Unread(f"{str(most)[:30]!r} is no whole number of shifts")
    named = list(tracks_in(table.label("track", place), line))
    if not line.tracks:
        return count and int(count[1]), [None]
    if unknown := [name for name in named if not any(is_on(name, one) for one in line.known_tracks)]:
        raise Unread(f"the readings have no track {str(unknown[0])[:30]!r}")
    return count and int(count[1]), [name for name in named if any(is_on(name, one) for one in line.tracks)]
