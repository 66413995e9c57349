"""The date of a run: from a column, from a line above the header, or from the name of its file or sheet."""

from collections.abc import Iterable
from datetime import date
from pathlib import PurePosixPath

from permway_models.dates import AmbiguousDate, Written, date_of, dates_in, settled
from permway_models.problems import Refusal
from permway_models.recording.tables import HistoryReading
from permway_reader.header import Header
from permway_reader.headings import Column, has_word


def date_column(header: Header, options: HistoryReading) -> list[Column]:
    """The one that is named, or else the first with dates in it, and one headed "date" before any other."""
    if options.date_column:
        return header.each_named(options.date_column)
    columns = header.headed(lambda text: not has_word(text, "not_recorded") and not dates_in(text))
    for column in sorted(columns, key=lambda column: not has_word(column.heading, "date")):
        cells = [
            row[column.index] for row in header.data if len(row) > column.index and row[column.index] != ""
        ]
        # A bare number is a date only under a heading that says so.
        bare = any(str(cell).replace(".", "", 1).isdigit() for cell in cells)
        if 2 * sum(bool(date_of(cell)) for cell in cells) > len(cells) and (
            not bare or _says_date(column.heading)
        ):
            return [column]
    return []


def _says_date(heading: str) -> bool:
    return "dat" in heading.casefold() or "日" in heading


def run_date(header: Header, options: HistoryReading) -> tuple[Written, str] | None:
    """Its date, and where that was found."""
    for column in date_column(header, options):
        cells = (row[column.index] for row in header.data if len(row) > column.index)
        if first := next(filter(None, map(date_of, cells)), None):
            return first, f"the column {column.heading[:200]!r}"
    path = PurePosixPath(header.sheet.file.name)
    names = dates_in(header.sheet.name) or dates_in(path.stem) or dates_in(str(path.parent))
    lines = [" ".join(map(str, row)) for row in header.above]
    lines = [line for line in lines if dates_in(line) and not has_word(line, "not_recorded")]
    above = [one for line in [x for x in lines if has_word(x, "date")] or lines for one in dates_in(line)]
    agreed = [one for one in names if any(_days(one) & _days(other) for other in above)]
    for found, place in (
        (agreed, "its name and a line above its header"),
        (above, "a line above its header"),
        (names, "its name"),
    ):
        if found and all(_days(one) == _days(found[0]) for one in found):
            twin = [one for one in above if found is agreed and _days(one) < _days(found[0])]
            return (twin or found)[0], place
        if found:
            listed = " and ".join(repr(one.text) for one in found[:3])
            raise Refusal.of("dates", f"is required, as {listed} in {place} could each be its date")
    return None


def _days(written: Written) -> set[date | None]:
    return {written.day_first, written.month_first} - {None}


def iso_dates(dates: Iterable[Written], options: HistoryReading) -> list[str]:
    try:
        return [day.isoformat() for day in settled(dates, options.date_order)]
    except AmbiguousDate as cause:
        way = "is wrong" if options.date_order else "is required, day_first or month_first"
        raise Refusal.of("reading.date_order", f"{way}, as {cause}") from None
