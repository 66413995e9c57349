"""Reads the sections of a plan from a table, such as the one that a forecast gives."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from permway.recording.faults import sentinels
from permway_models.base import Document, fold
from permway_models.maintenance.degradation import DEVIATION
from permway_models.maintenance.tamping_plan import RATE
from permway_models.problems import Refusal
from permway_models.quantities import Quantity
from permway_models.recording.reading import MOST_NOT_JUDGED
from permway_models.recording.tables import FORECAST_NAMES, SectionsReading
from permway_reader.header import Header
from permway_reader.headings import Column, has_word, is_word
from permway_reader.layout import Layout, Wanted, name_one, rivals
from permway_reader.sections.columns import DEVIATIONS, LIMITS, end_columns, laid_out, unit_in
from permway_reader.sections.readings_date import readings_date
from permway_reader.sections.rows import SectionRows


def _is_rate(text: str) -> bool:
    return has_word(text, "rate") or bool(unit_in(text, RATE.kind))


def _rate_columns(header: Header, options: SectionsReading) -> list[Column]:
    if options.rate_column:
        return header.each_named(options.rate_column)
    return header.headed(lambda text: _is_rate(text) and not has_word(text, "high"))


def _optional(name: str, holds: Quantity, unit_of: str, test: Callable[[str], bool]) -> Wanted:
    return Wanted(name, holds, lambda header, _options: header.headed(test), sentinels, unit_of)


_RATE = Wanted("rate", RATE, _rate_columns, sentinels)
_BESIDE_DEVIATIONS = [
    _RATE,
    _optional("rate_high", RATE, "rate", lambda text: _is_rate(text) and has_word(text, "high")),
    LIMITS,
    _optional(
        "seasonal_peak", DEVIATION, "deviation", lambda text: bool(re.match("(?i)seasonal[ _]peak", text))
    ),
    _optional(
        "seasonal_swing", DEVIATION, "deviation", lambda text: bool(re.match("(?i)seasonal[ _]swing", text))
    ),
]
_WITHOUT = {
    "rate_high": "The usual rate holds",
    "seasonal_peak": "The deviation holds",
    "seasonal_swing": "No season is taken",
}


def _parameter_columns(header: Header, _options: SectionsReading) -> list[Column]:
    """As a forecast writes it, where its figures are not the level's."""
    found = header.headed(lambda text: is_word(text, "parameter"))
    return [one for one in found if any(_label(cell) in FORECAST_NAMES for cell in header.cells(one))]


def _label(cell: Any) -> str:
    return str(fold(str(cell)))


_PARAMETER = Wanted("parameter", _label, _parameter_columns)
_LASTS = Wanted(
    "tamping_lasts",
    _label,
    lambda header, _options: header.headed(lambda text: _label(text) == _label("tamping_lasts")),
)


def lay_out_sections(header: Header, options: SectionsReading) -> Layout | None:
    options = header.with_pairs(options)
    if not _RATE.find(header, options) or len(ends := end_columns(header, options) or []) < 2:
        return None
    found = [
        (wanted, wanted.find(header, options))
        for wanted in (*_BESIDE_DEVIATIONS, _PARAMETER, _LASTS, readings_date(header))
    ]
    for wanted, columns in found:
        if len(columns) > 1:
            raise header.refusal(
                name_one(columns, wanted.name) if wanted in (_RATE, LIMITS) else rivals(columns, "keep one")
            )
    if not (deviations := DEVIATIONS.find(header, options)):
        return None
    return laid_out(header, ends[0], ends, [(DEVIATIONS, deviations), *found])


def lacking_columns(header: Header) -> Refusal:
    return header.refusal(
        "a plan needs the columns 'start (km)', 'end (km)', 'deviation (mm)' and 'rate (mm/year)'. Name others in "
        "reading.start_column, reading.end_column, reading.deviation_column and reading.rate_column"
    )


def sections_of(rows: SectionRows, options: SectionsReading) -> Document:
    """The ``sections`` of a request, with their ``file``."""
    ends, written = rows.ends()
    lists = dict(zip(ends, np.sort(list(ends.values()), axis=0), strict=True))
    lists["level_deviation"] = np.max(rows.deviations(required=True), axis=0)
    lists["rate"] = rows.measured(rows.table.columns["rate"][0], required=True)
    for name, without in _WITHOUT.items():
        for numbers in rows.table.columns.get(name, ()):
            lists[name] = rows.optional(numbers, without, may_be_zero=True)
    lists |= rows.limits()
    rows.note_columns("Columns that were not used", rows.unused())
    lists["level_deviation"] = np.fmax(lists["level_deviation"], lists.pop("seasonal_peak", np.nan))
    if "seasonal_swing" in lists:
        swing = np.minimum(lists["seasonal_swing"], lists["level_deviation"])
        lists["seasonal_swing"] = np.where(swing > 0, swing, np.nan)
    dated = "readings_date" in rows.table.columns
    days = rows.dates("readings_date", options, required=False) if dated else [None] * rows.count
    not_judged = [one.heading[:200] for one in rows.not_judged()[:MOST_NOT_JUDGED]]
    names, lasts = (
        rows.labels(role) if role in rows.table.columns else [None] * rows.count
        for role in ("parameter", "tamping_lasts")
    )
    values = zip(np.array(list(lists.values())).T.tolist(), days, names, lasts, strict=True)
    return {
        "sections": [
            {name: v for name, v in zip(lists, row, strict=True) if v == v}
            | ({"readings_date": day} if day else {})
            | ({"parameter": parameter} if parameter else {})
            | ({"tamping_lasts": False} if is_word(str(lasting), "no") else {})
            for row, day, parameter, lasting in values
        ],
        "file": written | rows.account() | {"not_judged": not_judged},
    }
