"""Reads the files of a forecast: several recordings with their dates, or tables of deviations."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import PurePosixPath

import numpy as np

from permway_analyses.analysis import Document
from permway_analyses.files import File, unpacked
from permway_analyses.surveys import reader
from permway_analyses.surveys.chainages import written
from permway_analyses.surveys.header import Header
from permway_analyses.surveys.history_table import HistoryLayout, history_of, lay_out_history
from permway_analyses.surveys.layout import OTHER_LEVELS, Layout
from permway_analyses.surveys.run_dates import iso_dates, run_date
from permway_analyses.surveys.searching import Search
from permway_analyses.surveys.suggestion import unknown_header
from permway_models import paths
from permway_models.limits import Limits
from permway_models.maintenance.degradation import DegradationOptions
from permway_models.problems import FieldError, Refusal
from permway_models.recording.preview import SeenFile, SurveyPreview
from permway_models.recording.reading import ChainageFormat
from permway_models.validation import validate

_ROLES = ("level", OTHER_LEVELS)
_MOST_UNREAD = 50


@dataclass
class _Source:
    """A file, or a sheet of one."""

    name: str
    layout: Layout | HistoryLayout
    date: str | None = None
    date_from: str | None = None


@contextmanager
def _naming(name: str, several: bool) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        if not several:
            raise
        errors = (
            FieldError(field=e.field, message=f"{e.message} (in {name[-120:]!r})") for e in refusal.errors
        )
        raise Refusal(errors) from None


class _Files:
    def __init__(self, data: Document, sent: Sequence[File], limits: Limits) -> None:
        given = {name: data[name] for name in ("reading", "dates") if data.get(name) is not None}
        options = validate(DegradationOptions, given | {"limit": 1e-3})
        self.options, self.told, self.limits = options.reading, options.dates or {}, limits
        self.files = [file for one in sent for file in unpacked(one, limits)]
        limits.check("max_runs", "file", len(self.files))
        limits.check("max_unpacked_bytes", "file", sum(file.size for file in self.files))
        self.sources: list[_Source] = []
        self.unread: list[str] = []
        self.headings: list[str] = []

    def search(self) -> None:
        several, first_cause = len(self.files) > 1, None
        for file in self.files:
            with _naming(file.name, several):
                runs = reader.search([file], self.options, self.limits, _ROLES)
                tables = Search(
                    partial(lay_out_history, options=self.options), self.options.sheet, self.limits
                )
                if len(runs.found) + several < 2 or self.options.deviation_column:
                    tables.through([file])
                header = runs.found[0].header if runs.found else runs.likeliest
                self.headings = self.headings or list(filter(None, header.headings if header else ()))
                found: Sequence[Layout | HistoryLayout] = tables.found or runs.found
                if (
                    not found
                    and several
                    and file.within
                    and not runs.causes
                    and not (header and header.is_above_data)
                ):
                    self.unread.append(file.name[-300:])
                    first_cause = first_cause or runs
                elif not found:
                    runs.causes[:0] = tables.causes
                    runs.only(self._hint)
                sheets = [f": {one.header.sheet.name}" * (len(found) > 1) for one in found]
                self.sources += [
                    _Source(file.name + sheet, one) for sheet, one in zip(sheets, found, strict=True)
                ]
        if first_cause and not self.sources:
            first_cause.only(self._hint)
        self.limits.check("max_runs", "file", len(self.sources))
        if len({type(source.layout) for source in self.sources}) > 1:
            table = next(source.name for source in self.sources if isinstance(source.layout, HistoryLayout))
            raise Refusal.of(
                "file", f"{table!r} is a table of deviations, and others are recordings; send one kind"
            )

    def _hint(self, header: Header) -> Refusal:
        for name in ("date_column", "deviation_column", "start_column", "end_column"):
            names = getattr(self.options, name) or []
            if not all(map(header.named, [names] if isinstance(names, str) else names)):
                return Refusal.of(f"reading.{name}", f"is not in the file. Found: {header.listed}")
        if lay_out_history(header, self.options.model_copy(update={"deviation_column": "2"})) and any(
            "column" in place for _, place in filter(None, [run_date(header, self.options)])
        ):
            return Refusal.of(
                "reading.deviation_column",
                f"is required for this table: the heading of the level's deviation, or those of both rails. "
                f"Found: {header.listed}",
            )
        return unknown_header(header, options=self.options, roles=_ROLES)

    def date(self) -> None:
        """The order of day and month is settled for all the files together."""
        undated = [s for s in self.sources if not (isinstance(s.layout, HistoryLayout) and s.layout.dated)]
        known = {
            name: source for source in undated for name in (PurePosixPath(source.name).name, source.name)
        }
        for name, day in self.told.items():
            if (source := known.get(name) or known.get(name.removesuffix(".gz"))) is None:
                raise Refusal.of(
                    "dates", f"{name[:120]!r} is no run's file. {paths.did_you_mean(name, known)}"
                )
            source.date, source.date_from = day, "as given"
        found = []
        for source in (source for source in undated if not source.date):
            with _naming(source.name, True):
                found += [(source, *own)] if (own := run_date(source.layout.header, self.options)) else []
        for (source, _, place), day in zip(
            found, iso_dates((one[1] for one in found), self.options), strict=True
        ):
            source.date, source.date_from = day, f"from {place}"
        if missing := [repr(source.name[-120:]) for source in undated if not source.date]:
            few = "; at least two runs are needed, too" * (len(self.sources) < 2)
            message = f"is required for {', '.join(missing[:5])}: no date is in the file or in its name{few}"
            raise Refusal.of("dates", message)

    def read(self) -> Document:
        self.search()
        self.date()
        runs, tables, count = [], [], 0
        for source in sorted(self.sources, key=lambda source: (source.date or "", source.name)):
            file = source.layout.header.sheet.file
            with _naming(source.name, len(self.sources) > 1):
                if isinstance(source.layout, HistoryLayout):
                    read = history_of(source.layout, source.date, self.options, self.limits)
                    tables.append(read)
                else:
                    read = reader.survey_of(source.layout, self.options, self.limits)
                    runs.append({"date": source.date, "date_from": source.date_from, "survey": read})
            read["file"] |= {"name": source.name[-300:] or None, "sha256": file.sha256()}
            count += len(read["chainage" if runs else "date"])
            self.limits.check("max_run_readings" if runs else "max_history_values", "file", count)
        found: Document = {"runs": runs} if runs else {"history": _joined(tables)}
        return found | ({"unread_files": self.unread[:_MOST_UNREAD]} if self.unread else {})


def _joined(tables: list[Document]) -> Document:
    if len(tables) == 1:
        return tables[0]
    if any(table.keys() != tables[0].keys() for table in tables):
        raise Refusal.of("file", "has tables with a chainage and tables without; give each its start and end")
    files = [table["file"] for table in tables]
    file = files[-1] | {
        "name": ", ".join(one["name"] or "" for one in files)[:300],
        "sha256": None,
        "rows_read": sum(one["rows_read"] for one in files),
        "notes": list(dict.fromkeys(note for one in files for note in one["notes"]))[:20],
    }
    lists = {
        name: np.concatenate([table[name] for table in tables])
        for name in tables[0].keys() - {"file", "date"}
    }
    return lists | {"date": [day for table in tables for day in table["date"]], "file": file}


def read_upload(data: Document, files: Sequence[File], limits: Limits) -> Document:
    request = {name: value for name, value in data.items() if name not in ("reading", "dates")}
    return request | _Files(data, files, limits).read()


def preview(data: Document, files: Sequence[File], limits: Limits) -> SurveyPreview:
    seen, found = SurveyPreview(errors=[], headings=[], sheets=[], read_as=[]), None
    try:
        found = _Files(data, files, limits)
        seen.read_as = list(_described(found.read()))
    except Refusal as refusal:
        seen.errors = refusal.errors
    if found:
        seen.headings = found.headings
        seen.files = [
            SeenFile(name=source.name, date=source.date, date_from=source.date_from)
            for source in found.sources
            if not (isinstance(source.layout, HistoryLayout) and source.layout.dated)
        ]
    return seen


def _described(read: Document) -> Iterator[tuple[str, str]]:
    lists = [run["survey"] for run in read.get("runs", ())] or [read["history"]]
    file, places = (
        lists[-1]["file"],
        [one[name] for one in lists for name in ("chainage", "start", "end") if name in one],
    )
    if history := read.get("history"):
        yield "Table", f"{file['rows_read']:,} rows of {file['columns']}"
        yield "Dates", f"{len(set(history['date'])):,}, from {min(history['date'])} to {max(history['date'])}"
        yield from (("Note", note) for note in file["notes"])
    else:
        yield "Runs", f"{len(lists)}, with “{file['level_column']}” in {file['level_unit']} in the latest"
    if places:
        form = ChainageFormat(**{name: file.get(name) for name in ChainageFormat.model_fields})
        ends = min(x.min() for x in places), max(x.max() for x in places)
        yield "Chainage", " to ".join(written(float(end), form) for end in ends)
    yield from (("Not a run", name) for name in read.get("unread_files", ()))
