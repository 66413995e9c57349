"""The date of a run: from a column, from a line above the header, or from the name of its file or sheet."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import PurePosixPath

from permway_models.dates import (
    AmbiguousDate,
    ImpossibleDate,
    Order,
    Written,
    date_of,
    dates_in,
    in_order,
    order_in,
    settled,
)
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
        if first := next(filter(None, (date_of(cell, header.sheet.from_1904) for cell in cells)), None):
            return as_headed([first], header, [column], options)[0], f"the column {column.heading[:200]!r}"
    path = PurePosixPath(header.sheet.file.name)
    names = dates_in(header.sheet.name) or dates_in(path.stem) or dates_in(str(path.parent))
    lines = [" ".join(map(str, row)) for row in header.above]
    lines = [line for line in lines if dates_in(line) and not has_word(line, "not_recorded")]
    above = [one for line in [x for x in lines if has_word(x, "date")] or lines for one in dates_in(line)]
    above = as_headed(above, header, [], options)
    agreed = [one for one in names if any(one.days & other.days for other in above)]
    for found, place in (
        (agreed, "its name and a line above its header"),
        (above, "a line above its header"),
        (names, "its name"),
    ):
        if found and all(one.days == found[0].days for one in found):
            twin = [one for one in above if found is agreed and one.days < found[0].days]
            return (twin or found)[0], place
        if found:
            listed = " and ".join(repr(one.text) for one in found[:3])
            raise Refusal.of("dates", f"is required, as {listed} in {place} could each be its date")
    return None


def plain_date(header: Header, order: Order | None) -> str | None:
    """That of a run which needs none: it is given only if the file leaves no doubt."""
    with suppress(Refusal):
        if found := run_date(header, options := HistoryReading(date_order=order)):
            return iso_dates([found[0]], options)[0]
    return None


def as_headed(
    dates: list[Written],
    header: Header,
    columns: Sequence[Column],
    options: HistoryReading,
    past: bool = True,
) -> list[Written]:
    """Settled by a form such as DD/MM/YYYY in their headings, or else below or above those, if they all go with it."""
    below = [str(cell) for row in header.below[:1] for cell in row]
    above = [str(cell) for row in header.above for cell in row]
    order = next(filter(None, map(order_in, [*(column.heading for column in columns), *below, *above])), None)
    if (
        options.date_order
        or not order
        or not (days := in_order([one.as_past() if past else one for one in dates], order))
    ):
        return dates
    return [
        replace(one, day_first=day, month_first=day, year_first=day, short=False)
        for one, day in zip(dates, days, strict=True)
    ]


def days_ahead(
    dates: list[Written], header: Header, column: Column, options: HistoryReading
) -> dict[Written, str]:
    """Those of a column of things to come. A year of two digits comes last, unless the options or the heading say."""
    headed = as_headed(dates, header, [column], options, past=False)
    return dict(zip(dates, iso_dates((replace(one, short=False) for one in headed), options), strict=True))


def iso_dates(dates: Iterable[Written], options: HistoryReading, rows: bool = False) -> list[str]:
    """Those of readings, which may be a table's ``rows`` in their order."""
    try:
        return [
            day.isoformat() for day in settled((one.as_past() for one in dates), options.date_order, rows)
        ]
    except ImpossibleDate as cause:
        raise Refusal.of("file", f"{cause}; write the dates in one way, such as 2025-05-13") from None
    except AmbiguousDate as cause:
        way = "is wrong" if options.date_order else "is required, day_first, month_first or year_first"
        raise Refusal.of("reading.date_order", f"{way}, as {cause}") from None
