"""A folder's tables of windows and prices as the fields of a plan. What was typed comes first."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from permway_models.base import Document
from permway_models.limits import Limits
from permway_models.line.writing import size_of
from permway_models.maintenance.plan_terms import (
    MOST_SHIFTS,
    MOST_WINDOWS,
    PRICE,
    PRICED_ASSETS,
    SHIFT_LENGTH,
)
from permway_models.problems import Refusal
from permway_models.quantities import numbers
from permway_models.recording.reading import ReadingOptions
from permway_models.recording.tables import HistoryReading
from permway_reader.cells import decimal_mark
from permway_reader.folder.sources import TYPED_FIRST, Source, Unread, naming
from permway_reader.folder.term_tables import item_in
from permway_reader.headings import has_word
from permway_reader.run_dates import days_ahead
from permway_reader.table import Table, read_table

_CURRENCY = re.compile(
    r"[€£$¥₹]|\b(?:EUR|GBP|USD|CHF|SEK|NOK|DKK|PLN|CZK|HUF|CAD|AUD|NZD|JPY|CNY|KRW|INR|ZAR|BRL)\b"
)
_THOUSANDS = re.compile(
    r"(?i)\b(?:[kmt](?:eur|gbp|usd|chf|sek|nok)|[kM][€£$]|thousands?|millions?|tsd|mio)\b|[kM][€£$]|[€£$][kmM]\b|'000"
)
_PER = re.compile(r"(?i)(?:/|\b(?:per|pro|je|par|an?)[ _])\s*([0-9]*)\s*(?:track[ -])?([^\W\d_]+)")
_BY_LENGTH = ("per_length", "shift_length")

_Entry = tuple[int, str, str, Any]


def terms_of(
    sources: Sequence[Source], today: str | None, typed: Document, options: ReadingOptions, limits: Limits
) -> Document:
    """``typed`` is the request that came with the files, and ``today`` the day from which its plan starts."""
    windows, prices = (
        [one for one in sources if one.kind == kind and one.used] for kind in ("windows", "prices")
    )
    dated, shifts, items = (
        HistoryReading(date_order=options.date_order),
        dict[str, int | None](),
        dict[str, Any](),
    )
    for source in (*windows, *prices):
        if source.kind == "windows" and typed.get("windows"):
            source.set_aside(TYPED_FIRST.format("windows"), warn=True)
            continue
        with naming(source.name):
            table = read_table(source.layout, dated, limits, "max_table_rows")
            if source.kind == "windows":
                _add_windows(shifts, source, table, today, dated)
            else:
                _add_prices(items, source, table, options)
    if len(shifts) > MOST_WINDOWS:
        raise Refusal.of("file", f"has {len(shifts):,} windows to come, and the limit is {MOST_WINDOWS}")
    listed = [
        day if most is None else {"when": day, "max_shifts": most} for day, most in sorted(shifts.items())
    ]
    return ({"windows": listed} if listed else {}) | _under_typed(_as_fields(items), typed, prices)


def _cell(table: Table, role: str, place: int) -> Any:
    return next((one.label(place) for one in table.columns.get(role, ())), None)


def _add_windows(
    shifts: dict[str, int | None], source: Source, table: Table, today: str | None, options: HistoryReading
) -> None:
    """Rows of one date are one window, with all their shifts."""
    (dates,), header, unread, past = table.columns["date"], source.layout.header, {}, 0
    days, source.rows_read = days_ahead(dates.labels, header, dates.column, options), 0
    for place in (place for place in range(len(table.rows)) if place not in table.totals):
        day, most = days.get(dates.label(place)), _cell(table, "shifts", place)
        count = re.fullmatch(r"([0-9]{1,7})(?:[.,]0)?", str(most))
        if has_word(str(_cell(table, "status", place)), "cancelled") or (day and today and day < today):
            past += 1
        elif not day:
            unread[int(table.rows[place])] = f"no date under {dates.column.heading!r}"
        elif most is not None and not (count and int(count[1]) <= MOST_SHIFTS):
            unread[int(table.rows[place])] = f"{str(most)[:30]!r} is no whole number of shifts"
        else:
            before = shifts.get(day, 0)
            shifts[day] = None if before is None or not count else before + int(count[1])
            source.rows_read += 1
    source.left_out(unread)
    source.remark = f"windows that are past or cancelled: {past:,}" if past else None
    used = {one.column.index for some in table.columns.values() for one in some}
    if others := [
        one.heading
        for one in header.headed(lambda text: not has_word(text, "note"))
        if one.index not in used and header.has_numbers(one)
    ]:
        source.notes.append(
            f"Each window holds for all the line and its tracks, whatever is under {others[0][:60]!r}."
        )


def _entries(table: Table) -> Iterator[_Entry]:
    """Each figure with its row, the words that say what it is of, and those that may give its unit."""
    for place in (place for place in range(len(table.rows)) if place not in table.totals):
        beside = " ".join(f"/{own}" for role in ("unit", "currency") if (own := _cell(table, role, place)))
        for prices in table.columns["price"]:
            name = prices.column.heading
            if "item" in table.columns:
                name = str(_cell(table, "item", place) or "")
            elif "year" in table.columns:
                name = f"Budget {str(_cell(table, 'year', place)).removesuffix('.0')}"
            if (cell := prices.label(place)) is not None:
                yield int(table.rows[place]), name, f"{beside} {name} {prices.column.heading}", cell


def _add_prices(items: dict[str, Any], source: Source, table: Table, options: ReadingOptions) -> None:
    entries, unread, source.rows_read = list(_entries(table)), {}, 0
    mark = options.decimal_mark or _decimal_mark(entries, source.layout.header.sheet.delimiter)
    for row, name, words, cell in entries:
        try:
            item, value = _price(name, words, cell, mark, source)
        except Unread as cause:
            unread[row] = str(cause)
            continue
        named = (
            {"currency": found[0]}
            if (found := _CURRENCY.search(f"{cell} {words}")) and "currency" not in items
            else {}
        )
        if items.setdefault(item, value) != value:
            raise Refusal.of("file", f"row {row}: {name[:60]!r} is given twice, with two figures; keep one")
        items |= named
        source.rows_read += 1
    source.left_out(unread)


def _decimal_mark(entries: list[_Entry], delimiter: str) -> numbers.Mark | None:
    """No shift costs 8.000 to three decimals, so where nothing else proves the mark, such a price does."""
    texts = [(name, _CURRENCY.sub("", cell).strip()) for _, name, _, cell in entries if isinstance(cell, str)]
    grouped = (
        re.match("[1-9][0-9]{0,2}([.,])[0-9]{3}$", text)
        for name, text in texts
        if item_in(name) not in _BY_LENGTH
    )
    proofs = [text for _, text in texts] + [f"{found[0]}{found[1]}000" for found in grouped if found]
    return decimal_mark([[proofs]], delimiter)


def _price(name: str, words: str, cell: Any, mark: numbers.Mark | None, source: Source) -> tuple[str, float]:
    """Raises Unread. A year of a budget is an item of its own."""
    if not (item := item_in(name)):
        raise Unread(f"{name[:40]!r} is no price that a plan takes from a table")
    try:
        number, rest = (
            numbers.split(numbers.tidy(_CURRENCY.sub("", cell))) if isinstance(cell, str) else (None, "")
        )
        value = numbers.value_of(number, mark) if number else float(cell)
        if (
            number
            and not mark
            and re.search("[.,][0-9]", text := number["digits"] or "")
            and not numbers.decimal_mark(text)
        ):
            raise ValueError("could have a decimal mark or a thousands separator; give reading.decimal_mark")
        if _THOUSANDS.search(f"{cell} {words}") or (item != "shift_length" and rest and not _PER.match(rest)):
            raise ValueError("must be a plain number, in whole units of its currency")
        if item == "shift_length":
            return item, SHIFT_LENGTH.read(
                value * _length_in(f"/{rest} {words}".replace("(", "/"), name, source)
            )
        if item == "budget" and (year := re.search(r"\b(?:19|20)[0-9]{2}\b", name)):
            item = f"budget {year[0]}"
        return item, PRICE.read(
            value / _length_in(f"{rest} {words}", name, source) if item == "per_length" else value
        )
    except ValueError as cause:
        raise Unread(f"{str(cell)[:30]!r} for {name[:40]!r} {cause}") from None


def _length_in(words: str, name: str, source: Source) -> float:
    """In metres, of the first unit of length that follows a slash or a word such as "per"."""
    for count, unit in _PER.findall(words):
        with suppress(ValueError):
            if size := size_of(unit.lower()):
                return size * int(count or 1)
    if "length" not in name.casefold().replace("shift length", ""):
        source.notes.append(f"{name[:60]!r} names no unit of length, and the metre was taken.")
    return 1.0


def _as_fields(items: dict[str, Any]) -> Document:
    fields: Document = {name: items.pop(name) for name in ("shift_length", "budget") if name in items}
    if years := sorted(int(name[-4:]) for name in items if name.startswith("budget")):
        if "budget" in fields or years != list(range(years[0], years[-1] + 1)):
            raise Refusal.of("file", "must have one budget for all years, or one for each with none left out")
        fields |= {
            "budget": [items.pop(f"budget {year}") for year in years],
            "budget_year_start": f"{years[0]}-01-01",
        }
    assets = {name: items.pop(name) for name in PRICED_ASSETS if name in items}
    costs = items | ({"per_asset": assets} if assets else {})
    return fields | ({"costs": costs} if costs else {})


def _under_typed(fields: Document, typed: Document, sources: Sequence[Source]) -> Document:
    """Figure by figure. Anything but an object in the place of one is left to be refused."""
    found = dict(fields)
    for name, own in typed.items():
        if name in fields and isinstance(own, dict) and isinstance(fields[name], dict):
            found[name] = own | _under_typed(fields[name], own, sources)
        elif name in fields and own is not None:
            found[name] = own
            if name == "budget":
                found.pop("budget_year_start", None)
            if str(own) not in (str(fields[name]), str(fields[name]).removesuffix(".0")):
                sources[0].notes.append(f"{TYPED_FIRST.format(f'figures for {name}').capitalize()}.")
    return found
