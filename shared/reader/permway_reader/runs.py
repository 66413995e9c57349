"""Reads the files of a forecast: several recordings with their dates, or tables of deviations."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import PurePosixPath

import numpy as np

from permway_models import paths
from permway_models.base import Document
from permway_models.dates import Written, date_of
from permway_models.limits import Limits
from permway_models.problems import FieldError, Refusal
from permway_models.recording.preview import SeenFile, SurveyPreview
from permway_models.recording.reading import MOST_NOT_JUDGED
from permway_models.recording.tables import (
    FORECAST_NAMES,
    LONGEST_NOTE,
    MOST_NOTES,
    RunFiles,
    deviation_field,
)
from permway_reader.archives import unpacked
from permway_reader.files import File, plain_name
from permway_reader.header import Header
from permway_reader.layout import Layout
from permway_reader.run_dates import iso_dates, run_date
from permway_reader.searching import Search
from permway_reader.sections.headings import is_tqi
from permway_reader.sections.history import has_dates, history_of, lay_out_history, unclear_dates
from permway_reader.sections.rows import first_few
from permway_reader.surveys.chainage import candidates
from permway_reader.surveys.columns import SurveyKind, SurveyLayout, lacks_unit, lay_out, missing_unit
from permway_reader.surveys.suggestion import unknown_header
from permway_reader.surveys.survey import survey_of, without_units

_MOST_UNREAD = 50


@dataclass
class _Source:
    """A file, or a sheet of one."""

    name: str
    layout: Layout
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
    def __init__(self, kind: SurveyKind, asked: RunFiles, limits: Limits, seen: SurveyPreview) -> None:
        self.kind, self.asked, self.options, self.limits, self.seen = kind, asked, asked.reading, limits, seen
        self.sources: list[_Source] = []
        self.unread: list[str] = []

    def search(self, files: list[File]) -> None:
        several, first_cause = len(files) > 1, None
        for file in files:
            with _naming(file.name, several):
                runs = Search(
                    partial(lay_out, options=self.options, kind=self.kind), self.options.sheet, self.limits
                ).through([file])
                tables = Search(
                    partial(lay_out_history, options=self.options, parameter=self.asked.parameter),
                    self.options.sheet,
                    self.limits,
                )
                has_deviations = self.options.deviation_column or any(map(is_tqi, runs.headings))
                if len(runs.found) + several < 2 or has_deviations:
                    tables.through([file])
                self.seen.headings = self.seen.headings or runs.headings
                found: Sequence[Layout] = tables.found or runs.found
                has_table = runs.causes or (runs.likeliest and runs.likeliest.is_above_data)
                if not found and several and file.within and not has_table:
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
            table = next(
                source.name for source in self.sources if not isinstance(source.layout, SurveyLayout)
            )
            raise Refusal.of(
                "file", f"{table!r} is a table of deviations, and others are recordings; send one kind"
            )

    def _hint(self, header: Header) -> Refusal:
        options = header.with_pairs(self.options)
        for name in ("date_column", "deviation_column", "start_column", "end_column"):
            if (option := getattr(options, name)) and not header.each_named(option):
                return Refusal.of(f"reading.{name}", f"is not in the file. Found: {header.listed}")
        if len(unclear := unclear_dates(header)) > 1:
            return Refusal.of(
                "file",
                f"row {header.row}: the headings {first_few([repr(one.heading) for one in unclear])} look like dates, "
                "and could be read in several ways or none. Write each in full, such as 2025-05-13 or May 2025",
            )
        if lay_out_history(header, self.options.model_copy(update={"deviation_column": "2"})) and any(
            "column" in place for _, place in filter(None, [run_date(header, self.options)])
        ):
            return Refusal.of(
                "reading.deviation_column",
                f"is required for this table: the heading of the {self.asked.parameter}'s deviation, "
                f"or those of both rails. Found: {header.listed}",
            )
        unknown = unknown_header(header, self.options, self.kind)
        columns = header.headed(bool)
        if columns and not any(one.unit for one in columns) and unknown.errors[0].field == "file":
            places = candidates(header, options)
            bare = {"chainage": places[:1], self.kind.needs or self.kind.names[0]: columns}
            missing = [
                missing_unit(name) for name, own in bare.items() if lacks_unit(header, name, own, options)
            ]
            return Refusal([*missing, *unknown.errors])
        return unknown

    def missing_units(self) -> list[FieldError]:
        """Of the first recording whose chainage or level lacks its unit."""
        for source in self.sources:
            if isinstance(layout := source.layout, SurveyLayout):
                names = without_units(layout, self.options)
                if {"chainage", self.kind.needs} & set(names):
                    where = f" {source.name[-120:]!r}" * bool(source.name)
                    return [
                        FieldError(field=one.field, message=one.message + where)
                        for one in map(missing_unit, names)
                    ]
        return []

    @property
    def undated(self) -> list[_Source]:
        """Those whose rows have no dates of their own."""
        return [
            one for one in self.sources if isinstance(one.layout, SurveyLayout) or not has_dates(one.layout)
        ]

    def date(self, told: dict[str, str]) -> None:
        """The order of day and month is settled for all the files together."""
        undated = self.undated
        known = {
            name: source for source in undated for name in (PurePosixPath(source.name).name, source.name)
        }
        given: dict[str, Written | None] = {}
        for name, text in told.items():
            name = plain_name(name)
            if (source := known.get(name) or known.get(name.removesuffix(".gz"))) is None:
                raise Refusal.of(
                    "dates", f"{name[:120]!r} is no run's file. {paths.did_you_mean(name, known)}"
                )
            given[source.name] = date_of(text)
        typed = [(source, day, "as given") for source in undated if (day := given.get(source.name))]
        found = []
        for source in (source for source in undated if source.name not in given):
            with _naming(source.name, True):
                own = run_date(source.layout.header, self.options)
                found += [(source, own[0], f"from {own[1]}")] if own else []
        # What the user typed need not be written as the files write their dates.
        certain = [one for one in typed if len(one[1].days) == 1 and not one[1].short]
        for source, written, place in certain:
            source.date, source.date_from = min(written.days).isoformat(), place
        for some in ([one for one in typed if not one[0].date], found):
            days = iso_dates((one[1] for one in some), self.options)
            for (source, _, place), iso in zip(some, days, strict=True):
                source.date, source.date_from = iso, place
        if missing := [repr(source.name[-120:]) for source in undated if not source.date]:
            few = "; at least two runs are needed, too" * (len(self.sources) < 2)
            message = f"is required for {', '.join(missing[:5])}: no date is in the file or in its name{few}"
            raise Refusal.of("dates", message)

    def read(self) -> Document:
        runs, tables, count = [], [], 0
        for source in sorted(self.sources, key=lambda source: (source.date or "", source.name)):
            file = source.layout.header.sheet.file
            with _naming(source.name, len(self.sources) > 1):
                if not isinstance(source.layout, SurveyLayout):
                    read = history_of(source.layout, source.date, self.asked, self.limits)
                    tables.append(read)
                else:
                    read = survey_of(source.layout, self.options, self.limits)
                    runs.append({"date": source.date, "date_from": source.date_from, "survey": read})
            read["file"] |= file.account(source.name)
            count += len(read["chainage" if runs else "date"])
            self.limits.check("max_run_readings" if runs else "max_history_values", "file", count)
        found: Document = {"runs": runs} if runs else {"history": _joined(tables)}
        return found | ({"unread_files": self.unread[:_MOST_UNREAD]} if self.unread else {})


def _joined(tables: list[Document]) -> Document:
    if len(tables) == 1:
        return tables[0]
    for name in ("limit", "rails_read", *map(deviation_field, FORECAST_NAMES)):
        if any(name in table for table in tables):
            tables = [{name: np.full(len(table["date"]), np.nan)} | table for table in tables]
    if any(table.keys() != tables[0].keys() for table in tables):
        raise Refusal.of("file", "has tables with a chainage and tables without; give each its start and end")
    files = [table["file"] for table in tables]
    file = files[-1] | {
        "name": ", ".join(one["name"] or "" for one in files)[:300],
        "sha256": None,
        "rows_read": sum(one["rows_read"] for one in files),
        "rows_unplaced": sum(one["rows_unplaced"] for one in files),
        "notes": _joined_notes(files),
    }
    lists = {
        name: np.concatenate([table[name] for table in tables])
        for name in tables[0].keys() - {"file", "date", "not_judged"}
    }
    dates = [day for table in tables for day in table["date"]]
    not_judged = list(dict.fromkeys(heading for table in tables for heading in table["not_judged"]))
    return lists | {"date": dates, "not_judged": not_judged[:MOST_NOT_JUDGED], "file": file}


def _joined_notes(files: list[Document]) -> list[str]:
    """A note that is not true of all the files names those that it is about."""
    names: dict[str, list[str]] = {}
    for file in files:
        for note in file["notes"]:
            names.setdefault(note, []).append((file["name"] or "a file")[-40:])
    notes = [
        (note if len(own) == len(files) else f"{first_few(own)}: {note}")[:LONGEST_NOTE]
        for note, own in sorted(names.items(), key=lambda item: -len(item[1]))
    ]
    if len(notes) > MOST_NOTES:
        notes[MOST_NOTES - 1 :] = [f"There are {len(notes) - MOST_NOTES + 1:,} more notes on single files."]
    return notes


def read_runs(
    kind: SurveyKind,
    asked: RunFiles,
    sent: Sequence[File],
    limits: Limits,
    seen: SurveyPreview,
) -> Document:
    """The fields of a request that the files fill."""
    files = unpacked(sent, limits)
    found = _Files(kind, asked, limits, seen)
    limits.check("max_runs", "file", len(files))
    limits.check("max_unpacked_bytes", "file", sum(file.size for file in files))
    try:
        found.search(files)
        found.date(asked.dates or {})
    except Refusal as refusal:
        raise Refusal([*found.missing_units(), *refusal.errors]) from None
    finally:
        seen.files = [SeenFile.of(source) for source in found.undated]
    try:
        return found.read()
    except Refusal as refusal:
        # With no unit, no row can be read, and whatever else is said of the rows follows from that.
        raise Refusal(found.missing_units() or refusal.errors) from None
