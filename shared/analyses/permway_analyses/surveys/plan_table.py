"""Reads the sections of a plan from a table, such as the one that a forecast gives."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from permway_analyses.analysis import Document
from permway_analyses.files import File, unpacked
from permway_analyses.surveys.header import Header
from permway_analyses.surveys.headings import Column
from permway_analyses.surveys.searching import Search
from permway_analyses.surveys.section_table import (
    SectionTable,
    deviation_columns,
    end_columns,
    has_word,
    headed,
    named,
    unit_in,
)
from permway_models.base import Input
from permway_models.limits import Limits
from permway_models.maintenance.degradation import DEVIATION
from permway_models.maintenance.tamping_plan import RATE
from permway_models.problems import Refusal
from permway_models.quantities import kinds
from permway_models.recording.preview import SurveyPreview
from permway_models.recording.tables import SectionsReading
from permway_models.validation import validate


class _Options(Input):
    reading: SectionsReading


@dataclass(frozen=True)
class _Layout:
    """``others`` has the rate, and any cautious rate, limit and seasonal peak."""

    header: Header
    ends: list[Column]
    deviations: list[Column]
    others: dict[str, Column]
    plain: bool = False


def _lay_out(header: Header, options: SectionsReading) -> _Layout | None:
    rates = headed(header, lambda text: has_word(text, "rate") or bool(unit_in(text, kinds.DEGRADATION)))
    found = {
        "rate": named(header, options.rate_column) or [c for c in rates if not has_word(c.heading, "high")],
        "rate_high": [c for c in rates if has_word(c.heading, "high")],
        "limit": headed(header, lambda text: has_word(text, "limit") and not has_word(text, "speed")),
        "seasonal_peak": headed(
            header, lambda text: text.casefold().replace("_", " ").startswith("seasonal peak")
        ),
    }
    if (
        not found["rate"]
        or named(header, options.rate_column) is None
        or len(ends := end_columns(header, options) or []) < 2
    ):
        return None
    for name, columns in found.items():
        if len(columns) > 1:
            way = "name one in reading.rate_column" if name == "rate" else "keep one"
            raise header.refusal(
                f"{columns[0].heading!r} and {columns[1].heading!r} could each be meant; {way}"
            )
    deviations = deviation_columns(header, options)
    return (
        _Layout(header, ends, deviations, {name: some[0] for name, some in found.items() if some})
        if deviations
        else None
    )


def _hint(header: Header) -> Refusal:
    return header.refusal(
        "a plan needs the columns 'start (km)', 'end (km)', 'deviation (mm)' and 'rate (mm/year)'. Name others in "
        "reading.start_column, reading.end_column, reading.deviation_column and reading.rate_column"
    )


def _search(data: Document, files: Sequence[File], limits: Limits) -> tuple[Search[_Layout], SectionsReading]:
    if len(files) != 1:
        raise Refusal.of("file", "is required, once; a plan takes one table of sections")
    options = validate(_Options, {"reading": data.get("reading") or {}}).reading
    search = Search(partial(_lay_out, options=options), options.sheet, limits).through(
        unpacked(files[0], limits)
    )
    return search, options


def _sections(layout: _Layout, options: SectionsReading, file: File, limits: Limits) -> Document:
    table = SectionTable.below(layout.header, layout.ends[0], options, limits)
    table.settle_mark([*layout.deviations, *layout.others.values(), *layout.ends])
    ends, written = table.ends(layout.ends)
    lists = dict(zip(("start", "end"), np.sort([ends["start"], ends["end"]], axis=0), strict=True))
    lists["level_deviation"] = np.max(table.deviations(layout.deviations, required=True), axis=0)
    for name, column in layout.others.items():
        kind, option = (RATE, "rate_unit") if name.startswith("rate") else (DEVIATION, "deviation_unit")
        lists[name] = table.measured(column, kind, option, required=name == "rate")
    lists["level_deviation"] = np.fmax(lists["level_deviation"], lists.pop("seasonal_peak", np.nan))
    rows = np.array(list(lists.values())).T.tolist()
    return {
        "sections": [{name: v for name, v in zip(lists, row, strict=True) if v == v} for row in rows],
        "chainage_format": written,
        "sections_file": written
        | table.account()
        | {"name": file.name[-300:] or None, "sha256": file.sha256()},
    }


def read_upload(data: Document, files: Sequence[File], limits: Limits) -> Document:
    search, options = _search(data, files, limits)
    request = {name: value for name, value in data.items() if name != "reading"}
    if "sections" in request:
        raise Refusal.of("sections", "cannot go with a file, which gives them; leave it out")
    return _sections(search.only(_hint), options, files[0], limits) | request


def preview(data: Document, files: Sequence[File], limits: Limits) -> SurveyPreview:
    seen = SurveyPreview(errors=[], headings=[], sheets=[], read_as=[])
    try:
        search, options = _search(data, files, limits)
        header = search.found[0].header if search.found else search.likeliest
        seen.sheets, seen.headings = search.names, list(filter(None, header.headings if header else ()))
        file = _sections(search.only(_hint), options, files[0], limits)["sections_file"]
        seen.read_as = [("Sections", f"{file['rows_read']:,} rows of {file['columns']}")]
        seen.read_as += [("Note", note) for note in file["notes"]]
    except Refusal as refusal:
        seen.errors = refusal.errors
    return seen
