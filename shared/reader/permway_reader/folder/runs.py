"""What a forecast or a plan takes of a folder: all its runs, or its tables of deviations or of sections."""

from dataclasses import replace

import numpy as np

from permway_models.base import Document
from permway_models.problems import FieldError, Refusal
from permway_models.recording.reading import MOST_NOT_JUDGED
from permway_models.recording.tables import FORECAST_NAMES, LONGEST_NOTE, MOST_NOTES, deviation_field
from permway_reader.folder.dating import date_runs
from permway_reader.folder.readings import Part, Readings
from permway_reader.folder.sorting import Folder
from permway_reader.folder.sources import Source
from permway_reader.sections.history import has_dates
from permway_reader.sections.rows import first_few
from permway_reader.surveys.columns import SurveyLayout, missing_unit
from permway_reader.surveys.short_kilometres import without_short_kilometres
from permway_reader.surveys.survey import without_units

_WORDS = {
    "recording": "the recordings are",
    "history": "the table of deviations is",
    "sections": "the table of sections is",
}
_COUNTED = {"recording": "chainage", "history": "date", "sections": "sections"}


def chosen(folder: Folder, level: list[Source]) -> list[Source]:
    """Two recordings say the most. Tables of sections are what an earlier forecast made of them.

    Those that are taken for their ``level`` have no part in it.
    """
    sources = [one for one in folder.of(*_WORDS) if one not in level]
    held = [one.kind for one in sources]
    kinds = ["recording"] * (held.count("recording") > 1) + ["history", "sections", "recording"]
    kind = next((kind for kind in kinds if kind in held), "")
    for source in sources:
        if source.kind != kind:
            source.set_aside(f"{_WORDS[kind]} used", warn=True, not_judged=source.kind == "recording")
    return [one for one in sources if one.kind == kind]


def undated(sources: list[Source]) -> list[Source]:
    """Those that need a date, as their rows have none of their own."""
    return [
        one
        for one in sources
        if one.kind == "recording" or (one.kind == "history" and not has_dates(one.layout))
    ]


def _missing_units(folder: Folder) -> list[FieldError]:
    """Of the first recording whose chainage or level lacks its unit."""
    for source in folder.of("recording"):
        assert isinstance(source.layout, SurveyLayout)
        names = without_units(source.layout, folder.options)
        if {"chainage", folder.wants.survey.needs} & set(names):
            where = f" {source.name[-120:]!r}" * bool(source.name)
            return [
                FieldError(field=one.field, message=one.message + where) for one in map(missing_unit, names)
            ]
    return []


def all_runs(folder: Folder, readings: Readings, needs_name: bool) -> Document:
    """The fields of a request that they fill."""
    sources, limits = readings.sources, folder.limits
    limits.check("max_runs", "file", len(sources))
    try:
        date_runs(undated(sources), folder.asked.dates, folder.options)
        if missing := [repr(source.name[-120:]) for source in undated(sources) if not source.date]:
            few = "; at least two runs are needed, too" * (len(sources) < 2)
            message = f"is required for {', '.join(missing[:5])}: no date is in the file or in its name{few}"
            raise Refusal.of("dates", message)
    except Refusal as refusal:
        raise Refusal([*_missing_units(folder), *refusal.errors]) from None
    parts, count, kind = list[Part](), 0, sources[0].kind
    try:
        readings.name_tracks(2, needs_name)
        for source in sorted(sources, key=lambda source: (source.date or "", source.name)):
            parts += (own := readings.parts(source))
            count += sum(len(part.fields[_COUNTED[kind]]) for part in own)
            limits.check("max_run_readings" if kind == "recording" else "max_history_values", "file", count)
    except Refusal as refusal:
        # With no unit, no row can be read, and whatever else is said of the rows follows from that.
        raise Refusal(_missing_units(folder) or refusal.errors) from None
    if not parts:
        raise readings.none_left()
    return {"recording": _runs, "history": _history, "sections": _sections}[kind](parts)


def _named(part: Part) -> Document:
    return {"track_id": part.track} if part.track else {}


def _runs(parts: list[Part]) -> Document:
    """A kilometre that one run shows to be short is so in all."""
    shown = {
        (one["chainage"], one["difference"])
        for part in parts
        for one in part.fields["file"].get("equations", ())
    }
    parts = (
        [replace(part, fields=without_short_kilometres(part.fields, shown)) for part in parts]
        if shown
        else parts
    )
    runs = [
        {"date": one.source.date, "date_from": one.source.date_from, "survey": one.fields | _named(one)}
        for one in parts
    ]
    return {"runs": runs}


def _sections(parts: list[Part]) -> Document:
    file = _one_file(parts) | {"not_judged": _headings([part.fields["file"] for part in parts])}
    return {
        "sections": [section | _named(part) for part in parts for section in part.fields["sections"]],
        "chainage_format": {
            name: file[name] for name in ("chainage_unit", "chainage_style", "decimal_mark") if name in file
        },
        "sections_file": file,
    }


def _history(parts: list[Part]) -> Document:
    tables = [part.fields for part in parts]
    for name in ("limit", "rails_read", *map(deviation_field, FORECAST_NAMES)):
        if any(name in table for table in tables):
            tables = [{name: np.full(len(table["date"]), np.nan)} | table for table in tables]
    if any(table.keys() != tables[0].keys() for table in tables):
        raise Refusal.of("file", "has tables with a chainage and tables without; give each its start and end")
    history = {
        name: np.concatenate([table[name] for table in tables])
        for name in tables[0].keys() - {"file", "date", "not_judged"}
    }
    tracks = [part.track for part in parts for _ in part.fields["date"]]
    return {
        "history": history
        | {"date": [day for table in tables for day in table["date"]]}
        | ({"track_id": tracks} if any(tracks) else {})
        | {"not_judged": _headings(tables), "file": _one_file(parts)}
    }


def _headings(tables: list[Document]) -> list[str]:
    return list(dict.fromkeys(heading for table in tables for heading in table["not_judged"]))[
        :MOST_NOT_JUDGED
    ]


def _one_file(parts: list[Part]) -> Document:
    """A note that is not true of all the parts names those that it is about."""
    files = [part.fields["file"] for part in parts]
    names = list(dict.fromkeys(one["name"] or "" for one in files))
    about: dict[str, list[str]] = {}
    for part, file in zip(parts, files, strict=True):
        for note in file["notes"]:
            about.setdefault(note, []).append(
                (file["name"] or "a file")[-40:] if len(names) > 1 else f"Track {part.track}"
            )
    notes = [
        (note if len(own) == len(files) else f"{first_few(own)}: {note}")[:LONGEST_NOTE]
        for note, own in sorted(about.items(), key=lambda item: -len(item[1]))
    ]
    if len(notes) > MOST_NOTES:
        notes[MOST_NOTES - 1 :] = [f"There are {len(notes) - MOST_NOTES + 1:,} more notes on single files."]
    return dict(
        files[-1],
        name=", ".join(names)[:300] or None,
        sha256=files[0]["sha256"] if len(names) == 1 else None,
        rows_read=sum(one["rows_read"] for one in files),
        rows_unplaced=sum(one["rows_unplaced"] for one in files),
        notes=notes,
    )
