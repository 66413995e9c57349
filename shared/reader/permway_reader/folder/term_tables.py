"""Tables of a plan's windows and prices, known by their headings and their first rows."""

import re
from functools import partial
from typing import Any

from permway_models.line.names import as_name
from permway_reader import line_names
from permway_reader.channel_headings import spelt_out
from permway_reader.folder.fact_tables import FactLayout, holds_dates, lay_out_facts, title_of, with_word
from permway_reader.header import Header
from permway_reader.headings import KNOWN, Column, has_word, member_named, mentions
from permway_reader.layout import Wanted
from permway_reader.sections.history import date_in

_FEWEST_ITEMS = 2  # that a table must name to be one of prices, unless its name says so
_WIDEST = 5  # columns of a table of windows that is known by its headings alone: a wider one may be a log
YEAR = re.compile(r"\b(?:19|20)[0-9]{2}\b")
_NO_TAMPING = ("cleaning", "renewal", "none")


def lay_out_table(header: Header, told: str | None) -> FactLayout | None:
    """Any table of a folder but its readings, of the kind that it is ``told`` to be or else of the first that fits."""
    for kind, lay_out in (("windows", _windows), ("prices", _prices)):
        if told in (None, kind) and header.data and (columns := lay_out(header, bool(told))):
            dated = partial(date_in, from_1904=header.sheet.from_1904)
            wanted = {role: Wanted(role, dated if role == "date" else _as_it_is) for role in columns}
            layout = FactLayout(
                header, next(iter(columns.values()))[0], wanted, columns, by_hand=True, kind=kind
            )
            return line_names.with_names(layout, of_facts=True) if kind == "windows" else layout
    return None if told in ("windows", "prices") else lay_out_facts(header, told)


def _as_it_is(cell: Any) -> Any:
    return cell.strip() if isinstance(cell, str) else cell


def _windows(header: Header, told: bool) -> dict[str, list[Column]] | None:
    dated = [one for one in header.headed(bool) if holds_dates(header, one)]
    shifts = [
        one
        for one in with_word(header, "shifts")
        if one not in dated and header.has_numbers(one) and one not in with_word(header, "not_a_count")
    ]
    # A log of works may count its shifts and name its possessions too.
    other = None if told or not dated else lay_out_facts(header, None)
    is_named = has_word(title_of(header), "window") and not (other and "work" in other.columns)
    looks_so = not other and (shifts or with_word(header, "window")) and header.width <= _WIDEST
    if not dated or not (told or is_named or looks_so):
        return None
    found = {"date": dated[:1], "shifts": shifts[:1], "status": with_word(header, "status")[:1]}
    found |= {"cancelled": with_word(header, "withdrawn")[:1], "remarks": with_word(header, "note")}
    return {role: own for role, own in found.items() if own}


def item_in(text: Any) -> str | None:
    """What a price is of: a field of a plan or of its costs, or the type of an asset."""
    words = spelt_out(str(as_name(text)))
    named = [item for item in KNOWN["priced"] if mentions(words, "priced", item)]
    if named[:1] in (["budget"], ["shift_length"], ["per_spot"]):
        return str(named[0])
    if any(mentions(words, "work_kinds", kind) for kind in _NO_TAMPING) or mentions(
        words, "asset_types", "other"
    ):
        return None
    named += ["per_length"] * mentions(words, "work_kinds", "tamping")
    asset = member_named(words, "asset_types")
    return None if asset == "slab" else asset or next(iter(named), None)


def _prices(header: Header, told: bool) -> dict[str, list[Column]] | None:
    """With a row for each item, or for each year of a budget; or else with a column for each item."""
    figures = [one for one in header.headed(bool) if any(map(_is_figure, header.cells(one)))]
    years = [one for one in with_word(header, "year") if one in figures and not item_in(one.heading)]
    prices = [one for one in with_word(header, "price") if one in figures and one not in years]
    fewest = 1 if told or has_word(title_of(header), "priced_table") else _FEWEST_ITEMS
    beside = {role: with_word(header, role)[:1] for role in ("unit", "currency")}
    beside = {role: own for role, own in beside.items() if own and own[0] not in figures}
    if years and len(prices) == 1 and "budget" in (item_in(prices[0].heading), item_in(title_of(header))):
        return {"price": prices, "year": years[:1]} | beside
    texts = [one for one in header.headed(bool) if one not in figures]
    counts = {one: len({item_in(cell) for cell in header.cells(one)} - {None}) for one in texts}
    by_year = [one for one in figures if YEAR.fullmatch(one.heading.removesuffix(".0"))]
    if by_year and texts and all(item_in(cell) == "budget" for cell in header.cells(texts[0])):
        return {"price": by_year, "item": texts[:1]} | beside
    prices = prices or (figures if fewest == 1 else [])
    if (
        len(prices) == 1
        and texts
        and max(counts.values()) >= fewest
        and (told or not lay_out_facts(header, None))
    ):
        item = max(texts, key=lambda one: (counts[one] >= fewest, -one.index))
        return {"price": prices, "item": [item]} | {
            role: own for role, own in beside.items() if own != [item]
        }
    wide = [one for one in figures if item_in(one.heading)]
    if len(header.data) == 1 and len(wide) >= fewest and (told or not lay_out_facts(header, None)):
        return {"price": figures} | beside
    return None


def _is_figure(cell: Any) -> bool:
    return bool(re.match(r"\W*(?:[A-Z]{3} ?)?[0-9]", str(cell)))
