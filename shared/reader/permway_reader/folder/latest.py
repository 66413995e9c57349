"""What a check takes of a folder: the latest reading of each place on each track."""

from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np

from permway.line.stretches import TOUCHING, Stretches
from permway.maintenance.degradation.runs import MATCHED
from permway.recording.parameters import PARAMETERS
from permway.recording.registration import STEP, Sampled, register
from permway_models.base import Document
from permway_models.dates import seconds
from permway_models.line.names import key_of
from permway_models.line.writing import ChainageFormat, from_to, written
from permway_models.problems import Refusal
from permway_models.quantities import kinds
from permway_models.recording.reading import MOST_LISTED, MOST_NOT_JUDGED
from permway_reader.files import plain_name
from permway_reader.folder.dating import date_runs
from permway_reader.folder.readings import Part, Readings
from permway_reader.folder.sorting import Folder
from permway_reader.folder.sources import Source
from permway_reader.folder.tracks import RENEWING, shape_of
from permway_reader.run_dates import plain_date
from permway_reader.surveys.rails import on_one_chainage

_GEOMETRY = {name for row in PARAMETERS.values() for name in row.rail_fields.values()}
_COMPARED = 3  # of the runs before the latest are matched with it, besides any that reach further
_OWN_STRETCH = 250.0  # m: runs begin and end this far apart without being meant to cover other track
_DEFECT = 4e-3  # m in band D1: the lowest limit on the level of most railways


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
        self._shape: Sampled | None = None
        self._compared, self.date = 0, ""

    def take(self, part: Part, runs: list[Source]) -> str:
        """Returns why it is not taken, or nothing."""
        source, later = part.source, self._taken.setdefault(bool(_GEOMETRY & part.fields.keys()), [])
        self.date = max(self.date, source.date or "")
        if not later:
            later.append(part)
            return ""
        latest = later[0].source
        if not (latest.date or _beyond(part, later)):
            listed = ", ".join(repr(one.layout.header.sheet.name or one.name) for one in runs[:20])
            message = f"is required, as several sheets or files hold a survey and none has a date: {listed}"
            raise Refusal.of("reading.sheet", message)
        doubt = ""
        if self._compared < _COMPARED or _beyond(part, later):
            part, doubt = self._beside_later(part, later)
        is_earlier, new = bool(source.date and source.date < (latest.date or "")), _beyond(part, later)
        stretches = " and ".join(from_to(start, end, _form(part)) for start, end in new)
        if new and _description(part.fields) != _description(later[0].fields):
            doubt = (
                f"it alone covers {stretches}, and has other columns than the latest run. Send it by itself"
            )
        elif not (new or is_earlier):
            doubt = doubt or f"{latest.name!r} covers it, and may be no later"
        source.not_judged |= bool(doubt)
        if doubt or not new:
            return doubt or "a later run covers it"
        x = part.fields["chainage"]
        later += [
            Part(source, part.track, _within(part.fields, (x > start) & (x < end))) for start, end in new
        ]
        source.remark = f"{stretches}, which no later run covers"
        source.notes += [f"It is of {source.date}, and gives {source.remark}."] * is_earlier
        return ""

    def _beside_later(self, part: Part, later: list[Part]) -> tuple[Part, str]:
        """By the chainage of the ``later`` runs, and with any reason not to take those for all that it says."""
        self._compared += 1
        self._shape = self._shape or shape_of(later[0].fields)
        if not (self._shape and (own := shape_of(part.fields))):
            return part, ""
        found, dates = register(own, self._shape), (part.source.date, later[0].source.date)
        if found.matched is not None and found.matched < MATCHED:
            reason = (
                "its level does not match the later run's, so it may be of another track; give file_tracks"
            )
            if all(dates) and np.ptp([seconds(str(day)) for day in dates]) > RENEWING:
                part.source.notes.append(
                    "Its level does not match the later run's. Was the track renewed since?"
                )
                return part, ""
            return part, reason
        x = part.fields["chainage"]
        shift = float(np.median(found.offset))
        part = replace(part, fields=part.fields | {"chainage": x + shift})
        places = STEP * np.arange(own.first, own.stop)
        moved = places + np.interp(places, found.chainage, found.offset)
        sizes = np.abs(own.rails[::-1] if found.swapped else own.rails)
        unread = np.isnan(self._shape.at(moved)) & (sizes > _DEFECT)
        for start, end in _beyond(part, later):
            unread[:, (moved > start) & (moved < end)] = False
        self._shape = self._shape.filled_from(Sampled(own.first + round(shift / STEP), own.rails))
        if not unread.any():
            return part, ""
        size, place = np.where(unread, sizes, 0).max(), moved[np.where(unread, sizes, 0).max(axis=0).argmax()]
        where = written(float(place), _form(part))
        return (
            part,
            f"it shows a peak of {kinds.DEFLECTION.show(round(size, 4))} at {where}, where no later run has readings",
        )

    def survey(self) -> Document:
        main, *supports = (_joined(self._taken[key]) for key in (True, False) if key in self._taken)
        return _with_supports(main, supports[0]) if supports else main


def _beyond(part: Part, later: list[Part]) -> list[tuple[float, float]]:
    """What it alone covers."""
    x = part.fields["chainage"]
    read = Stretches.of((one.fields["chainage"][0], one.fields["chainage"][-1], one) for one in later)
    gaps = read.gaps(x[0] - TOUCHING, x[-1] + TOUCHING)
    return [
        (start, end)
        for start, end in gaps
        if end - start > min(_OWN_STRETCH, np.ptp(x) / 2) and np.ptp(x.searchsorted([start, end])) > 2
    ]


def _form(part: Part) -> ChainageFormat:
    return ChainageFormat(
        **{name: part.fields["file"].get(name) for name in ("chainage_unit", "chainage_style")}
    )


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


def _with_supports(recording: Document, supports: Document) -> Document:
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
