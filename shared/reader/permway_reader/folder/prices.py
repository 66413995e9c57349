"""A folder's tables of prices as a plan's costs, shift length and budget. What was typed comes first.

A budget by calendar year is a row such as "Budget 2027", or a table of Year and Budget. A budget for any
other kind of year must be typed.
"""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from permway_models.base import Document
from permway_models.limits import Limits
from permway_models.line.writing import size_of
from permway_models.maintenance.plan_terms import PRICE, PRICED_ASSETS, SHIFT_LENGTH
from permway_models.problems import Refusal
from permway_models.quantities import numbers
from permway_models.recording.reading import ReadingOptions
from permway_models.recording.tables import HistoryReading
from permway_reader.cells import decimal_mark
from permway_reader.folder.sources import TYPED_FIRST, Source, Unread, naming
from permway_reader.folder.term_tables import YEAR, item_in
from permway_reader.headings import KNOWN, has_word
from permway_reader.table import State, Table, read_table

_SIGNS = {"€": "EUR", "£": "GBP", "₹": "INR"}  # that stand for one currency only
_CODES = "EUR|GBP|USD|CHF|SEK|NOK|DKK|PLN|CZK|HUF|CAD|AUD|NZD|JPY|CNY|KRW|INR|ZAR|BRL"
_CURRENCY = re.compile(rf"[€£$¥₹]|\b(?:{_CODES})\b")
_THOUSANDS = re.compile(rf"(?i)\b[kmt](?:[€£$]|(?:{_CODES}|kr)\b)|[€£$][km]\b|[€£$']000|\b000s\b")
_LENGTH = re.compile(r"(?:(?<![0-9.,])([0-9]{1,3}(?:[ ,.]?000)?) ?)?([^\W\d_]+)")
_BY_LENGTH = ("per_length", "shift_length")


class _Entry(NamedTuple):
    """``name`` says what it is the price of, and ``beside`` has the other words that may give its unit."""

    row: int
    name: str
    beside: str
    cell: Any

    @property
    def figure(self) -> str:
        return numbers.tidy(_CURRENCY.sub("", self.cell)) if isinstance(self.cell, str) else ""


def prices_of(
    sources: Sequence[Source], typed: Document, options: ReadingOptions, limits: Limits
) -> Document:
    """``typed`` is the request that came with the files."""
    items: dict[str, Any] = {}
    for source in sources:
        with naming(source.name):
            entries = list(_entries(read_table(source.layout, HistoryReading(), limits, "max_table_rows")))
            _add(items, source, entries, options.decimal_mark or _decimal_mark(entries, source))
    return _under_typed(_as_fields(items), typed, sources)


def _entries(table: Table) -> Iterator[_Entry]:
    for place in (place for place in range(len(table.rows)) if place not in table.totals):
        beside = " ".join(str(own) for role in ("unit", "currency") if (own := table.label(role, place)))
        for prices in table.columns["price"]:
            name = heading = prices.column.heading.removesuffix(".0")
            if "year" in table.columns:
                name = f"Budget {str(table.label('year', place)).removesuffix('.0')}"
            elif "item" in table.columns:
                name = f"{table.label('item', place) or ''} {heading * bool(YEAR.fullmatch(heading))}".strip()
            # An error such as #REF! is no blank, and is named.
            if (cell := "?" if prices.states[place] == State.NO_READING else prices.label(place)) is not None:
                yield _Entry(
                    int(table.rows[place]), name, f"{beside} {heading * (heading not in name)}", cell
                )


def _add(items: dict[str, Any], source: Source, entries: list[_Entry], mark: numbers.Mark | None) -> None:
    unread, source.rows_read = {}, 0
    for entry in entries:
        try:
            item, value = _price(entry, mark)
        except Unread as cause:
            unread[entry.row] = str(cause)
            continue
        if items.setdefault(item, value) != value:
            raise Refusal.of(
                "file", f"row {entry.row}: {entry.name[:60]!r} is given twice, with two figures; keep one"
            )
        if found := _CURRENCY.search(f"{entry.cell} {entry.name} {entry.beside}"):
            first = items.setdefault("currency", found[0])
            if len({_SIGNS.get(one, one) for one in (first, found[0])} - {"$", "¥"}) > 1:
                raise Refusal.of(
                    "file", f"row {entry.row}: it is in {found[0]}, and others are in {first}; use one"
                )
        source.rows_read += 1
    source.left_out(unread)


def _decimal_mark(entries: list[_Entry], source: Source) -> numbers.Mark | None:
    """No shift costs 8.000 to three decimals, so where nothing else proves the mark, such a price does."""
    lumps = (one.figure for one in entries if item_in(one.name) not in _BY_LENGTH)
    grouped = filter(None, (re.fullmatch("[1-9][0-9]{0,2}([.,])[0-9]{3}", text) for text in lumps))
    proofs = [one.figure for one in entries] + [f"{found[0]}{found[1]}000" for found in grouped]
    return decimal_mark([[proofs]], source.layout.header.sheet.delimiter)


def _price(entry: _Entry, mark: numbers.Mark | None) -> tuple[str, float]:
    """Raises Unread. A year of a budget is an item of its own."""
    if not (item := item_in(entry.name)):
        raise Unread(f"{entry.name[:40]!r} is no price that a plan takes from a table")
    try:
        value, rest = _number(entry, mark)
        words = f"{rest} {entry.name} {entry.beside}"
        if _THOUSANDS.search(f"{entry.cell} {words}") or has_word(words, "many") or rest.lower() == "k":
            raise ValueError("must be in whole units of its currency")
        length = _length_in(words) or (entry.name in _BY_LENGTH) * 1.0
        if has_word(words, "other_basis") or "%" in words or (length and item not in _BY_LENGTH):
            raise ValueError("is for something else than a plan counts, such as an hour, a month or a length")
        if item in _BY_LENGTH and not length:
            raise ValueError("names no unit of length, such as m or km")
        if item == "shift_length":
            return item, SHIFT_LENGTH.read(value * length)
        return _of_year(entry.name) if item == "budget" else item, PRICE.read(value / (length or 1))
    except ValueError as cause:
        raise Unread(f"{str(entry.cell)[:30]!r} for {entry.name[:40]!r} {cause}") from None


def _number(entry: _Entry, mark: numbers.Mark | None) -> tuple[float, str]:
    """And the words after it. Raises ValueError."""
    if not isinstance(entry.cell, str):
        return float(entry.cell), ""
    number, rest = numbers.split(entry.figure)
    digits = number["digits"] or ""
    if not mark and re.search("[.,][0-9]", digits) and not numbers.decimal_mark(digits):
        raise ValueError("could have a decimal mark or a thousands separator; give reading.decimal_mark")
    if re.search("[0-9]", rest) and not _length_in(rest):
        raise ValueError("is not one number")
    return numbers.value_of(number, mark), rest


def _length_in(words: str) -> float | None:
    """In metres, of the first that they name, such as "100 m"."""
    for count, word in _LENGTH.findall(words):
        if unit := KNOWN["priced_by"].get(word.lower()):
            return (size_of(unit) or 1) * int(re.sub("[ ,.]", "", count) or 1)
    return None


def _of_year(name: str) -> str:
    if not re.search("[0-9]", name):
        return "budget"
    if not (year := YEAR.search(name)) or re.search("[0-9]|FY", name.replace(year[0], "", 1)):
        raise ValueError("is for no calendar year; type the budget, with budget_year_start")
    return f"budget {year[0]}"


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
