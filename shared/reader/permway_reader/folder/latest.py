"""What a check takes of a folder: the latest reading of each place on each track."""

from pathlib import PurePosixPath

import numpy as np

from permway.line.stretches import Stretches
from permway.recording.parameters import PARAMETERS
from permway.recording.registration import REACH
from permway_models.base import Document
from permway_models.line.names import key_of
from permway_models.line.writing import ChainageFormat, from_to
from permway_models.problems import Refusal
from permway_models.recording.reading import MOST_LISTED, MOST_NOT_JUDGED
from permway_reader.files import plain_name
from permway_reader.folder.dating import date_runs
from permway_reader.folder.readings import Part, Readings
from permway_reader.folder.sorting import Folder
from permway_reader.folder.sources import Source
from permway_reader.run_dates import plain_date
from permway_reader.surveys.rails import on_one_chainage

_GEOMETRY = {name for row in PARAMETERS.values() for name in row.rail_fields.values()}


def chosen(folder: Folder) -> list[Source]:
    for source in folder.of("history"):
        source.set_aside("a table of deviations is for a forecast")
    wanted, runs = plain_name(folder.options.sheet or "").casefold(), folder.of("recording")
    named = [one for one in runs if wanted in (one.name.casefold(), PurePosixPath(one.name).name.casefold())]
    for source in (one for one in runs if named and one not in named):
        source.set_aside("reading.sheet names another")
    return folder.of("recording")


def latest_surveys(folder: Folder, readings: Readings, needs_name: bool) -> Document:
    """The fields of a request that they fill."""
    runs, options = readings.sources, folder.options
    folder.limits.check("max_runs", "file", len(runs))
    if len(runs) > 1 or folder.asked.dates:
        date_runs(runs, folder.asked.dates, options)
    else:
        runs[0].date = plain_date(runs[0].layout.header, options.date_order)
    readings.name_tracks(1, needs_name)
    tracks: dict[str, _Track] = {}
    for source in sorted(runs, key=lambda one: one.date or "", reverse=True):
        try:
            parts = readings.parts(source)
        except Refusal as refusal:
            if not (source.date and any(one.date > source.date for one in tracks.values())):
                raise
            source.set_aside(
                f"it is an earlier run, and cannot be read: {refusal.errors[0].message}", not_judged=True
            )
            continue
        reasons = [tracks.setdefault(key_of(part.track or ""), _Track()).take(part, runs) for part in parts]
        if parts and all(reasons):
            source.set_aside(reasons[0], not_judged=source.not_judged)
    if not tracks:
        raise readings.none_left()
    first, *others = sorted(
        (one.survey() for one in tracks.values()), key=lambda one: one.get("track_id", "")
    )
    return {"survey": first} | ({"other_tracks": others} if others else {})


class _Track:
    """Takes the runs from the latest back. A survey of only the supports goes beside them."""

    def __init__(self) -> None:
        self._taken: dict[bool, list[Part]] = {}
        self.date = ""

    def take(self, part: Part, runs: list[Source]) -> str:
        """Returns why it is not taken, or nothing."""
        source, later = part.source, self._taken.setdefault(bool(_GEOMETRY & part.fields.keys()), [])
        self.date = max(self.date, source.date or "")
        if not later:
            later.append(part)
            return ""
        x, latest = part.fields["chainage"], later[0]
        read = Stretches.of((one.fields["chainage"][0], one.fields["chainage"][-1], one) for one in later)
        # Runs begin and end a little apart, and that is no stretch of its own.
        new = [
            (start, end) for start, end in read.gaps(x[0], x[-1]) if end - start > min(REACH, np.ptp(x) / 2)
        ]
        is_earlier = bool(source.date and source.date < (latest.source.date or ""))
        if not (new or latest.source.date):
            listed = ", ".join(repr(one.layout.header.sheet.name or one.name) for one in runs[:20])
            message = f"is required, as several sheets or files hold a survey and none has a date: {listed}"
            raise Refusal.of("reading.sheet", message)
        if not new:
            source.not_judged |= not is_earlier
            return (
                "a later run covers it"
                if is_earlier
                else f"{latest.source.name!r} covers it, and may be no later"
            )
        form = ChainageFormat(
            **{name: part.fields["file"].get(name) for name in ("chainage_unit", "chainage_style")}
        )
        stretches = " and ".join(from_to(start, end, form) for start, end in new)
        if _description(part.fields) != _description(latest.fields):
            source.not_judged = True
            return (
                f"it alone covers {stretches}, and has other columns than the latest run. Send it by itself"
            )
        for start, end in new:
            own = (x >= start) & (x <= end) & ~np.isin(x, np.append(read.start, read.end))
            if own.sum() > 1:
                later.append(Part(source, part.track, _within(part.fields, own)))
        source.remark = f"{stretches}, which no later run covers"
        source.notes += [f"It is of {source.date}, and gives {source.remark}."] * is_earlier
        return ""

    def survey(self) -> Document:
        main, *supports = (_joined(self._taken[key]) for key in (True, False) if key in self._taken)
        return _beside(main, supports[0]) if supports else main


def _lists(survey: Document) -> dict[str, np.ndarray]:
    return {name: values for name, values in survey.items() if isinstance(values, np.ndarray)}


def _description(survey: Document) -> Document | object:
    """Equal for two that can be joined. None can that has other filters, or its own distances."""
    if survey["file"].get("equations") or any(row.others_field in survey for row in PARAMETERS.values()):
        return object()
    return survey | dict.fromkeys((*_lists(survey), "file"))


def _within(survey: Document, own: np.ndarray) -> Document:
    x, file = survey["chainage"][own], survey["file"]
    faults = [one for one in file["faults"] if one["end"] >= x[0] and one["start"] <= x[-1]]
    kept = {"faults": faults, "start": float(x[0]), "end": float(x[-1]), "rows_read": len(x)}
    return survey | {name: values[own] for name, values in _lists(survey).items()} | {"file": file | kept}


def _joined(parts: list[Part]) -> Document:
    latest, files = parts[0], [part.fields["file"] for part in parts]
    survey = latest.fields | {"file": files[0] | {"date": latest.source.date}}
    if len(parts) > 1:
        pieces = sorted((part.fields for part in parts), key=lambda one: one["chainage"][0])
        survey |= {name: np.concatenate([one[name] for one in pieces]) for name in _lists(survey)}
        survey["file"] |= {
            "name": ", ".join(dict.fromkeys(one["name"] or "" for one in files))[:300],
            "sha256": None,
            "start": min(one["start"] for one in files),
            "end": max(one["end"] for one in files),
            "faults": [fault for one in files for fault in one["faults"]][:MOST_LISTED],
            "not_judged": list(dict.fromkeys(name for one in files for name in one["not_judged"]))[
                :MOST_NOT_JUDGED
            ],
        } | {name: sum(one[name] for one in files) for name in ("rows_read", "rows_unplaced")}
    return survey | ({"track_id": latest.track} if latest.track else {})


def _beside(recording: Document, supports: Document) -> Document:
    """On one chainage, with the supports in place of any that the recording has."""
    lists = [
        (name, (one["chainage"], values))
        for one in (recording, supports)
        for name, values in _lists(one).items()
        if name != "chainage" and (one is supports or name in _GEOMETRY)
    ]
    places, spread = on_one_chainage([series for _, series in lists])
    read = {
        name: value
        for name, value in supports["file"].items()
        if name.startswith(("stiffness", "void", "quantity"))
    }
    kept = {name: value for name, value in recording.items() if not isinstance(value, np.ndarray)}
    return (
        kept
        | {name: spread(series) for name, series in lists}
        | {"chainage": places, "file": recording["file"] | read}
    )
