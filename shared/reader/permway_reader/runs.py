"""Reads the files of a forecast: several recordings with their dates, or tables of deviations."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import PurePosixPath

import numpy as np

from permway_models import paths
from permway_models.base import Document
from permway_models.limits import Limits
from permway_models.problems import FieldError, Refusal
from permway_models.recording.preview import SeenFile, SurveyPreview
from permway_models.recording.tables import HistoryReading
from permway_reader.files import File, unpacked
from permway_reader.header import Header
from permway_reader.layout import Layout
from permway_reader.run_dates import iso_dates, run_date
from permway_reader.searching import Search
from permway_reader.sections.history import has_dates, history_of, lay_out_history
from permway_reader.surveys.columns import SurveyKind, SurveyLayout, lay_out
from permway_reader.surveys.suggestion import unknown_header
from permway_reader.surveys.survey import survey_of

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
    def __init__(
        self, kind: SurveyKind, options: HistoryReading, limits: Limits, seen: SurveyPreview
    ) -> None:
        self.kind, self.options, self.limits, self.seen = kind, options, limits, seen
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
                    partial(lay_out_history, options=self.options), self.options.sheet, self.limits
                )
                if len(runs.found) + several < 2 or self.options.deviation_column:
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
        for name in ("date_column", "deviation_column", "start_column", "end_column"):
            if (option := getattr(self.options, name)) and not header.each_named(option):
                return Refusal.of(f"reading.{name}", f"is not in the file. Found: {header.listed}")
        if lay_out_history(header, self.options.model_copy(update={"deviation_column": "2"})) and any(
            "column" in place for _, place in filter(None, [run_date(header, self.options)])
        ):
            return Refusal.of(
                "reading.deviation_column",
                f"is required for this table: the heading of the level's deviation, or those of both rails. "
                f"Found: {header.listed}",
            )
        return unknown_header(header, self.options, self.kind)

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
        for name, day in told.items():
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
        runs, tables, count = [], [], 0
        for source in sorted(self.sources, key=lambda source: (source.date or "", source.name)):
            file = source.layout.header.sheet.file
            with _naming(source.name, len(self.sources) > 1):
                if not isinstance(source.layout, SurveyLayout):
                    read = history_of(source.layout, source.date, self.options, self.limits)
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


def read_runs(
    kind: SurveyKind,
    options: HistoryReading,
    dates: dict[str, str],
    sent: Sequence[File],
    limits: Limits,
    seen: SurveyPreview,
) -> Document:
    """The fields of a request that the files fill. ``dates`` has those that the user gave, by the name of a file."""
    files = [file for one in sent for file in unpacked(one, limits)]
    found = _Files(kind, options, limits, seen)
    limits.check("max_runs", "file", len(files))
    limits.check("max_unpacked_bytes", "file", sum(file.size for file in files))
    try:
        found.search(files)
        found.date(dates)
    finally:
        seen.files = [SeenFile.of(source) for source in found.undated]
    return found.read()
