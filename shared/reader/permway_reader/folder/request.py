"""From the files of an upload to the fields of its request.

Over HTTP, each file is sent as a ``file``, or all in one archive. Only the job keeps anything of them.
"""

from collections.abc import Sequence

import numpy as np

from permway_models.base import Document
from permway_models.dates import Day, ReadingDay
from permway_models.limits import Limits
from permway_models.line.facts import Speeds
from permway_models.line.folder import FACTS, TERMS, FileRead, FolderOptions
from permway_models.line.names import Name, distinct, is_on
from permway_models.line.writing import equations_in
from permway_models.problems import Refusal
from permway_models.recording.preview import SeenFile, SurveyPreview
from permway_models.recording.reading import ReadingOptions
from permway_models.recording.tables import SectionsReading
from permway_models.validation import part_of
from permway_reader.files import File
from permway_reader.folder import latest, runs
from permway_reader.folder.fact_rows import Line
from permway_reader.folder.facts import facts_of
from permway_reader.folder.readings import Readings
from permway_reader.folder.sorting import Folder, Wants
from permway_reader.folder.tracks import one_of_each
from permway_reader.sections.rows import first_few

_GIVES = {"limits": ("limits", "limit", "track_class", "trains"), "speeds": ("speed",)}
_LONGEST_SECTION = 1000.0  # m, for a table with only one


class _Picked(Speeds):
    """What of a request bears on the reading of its files."""

    line_id: Name | None = None
    track_id: Name | None = None
    date: Day | None = None
    readings_date: ReadingDay | None = None


def read_folder(
    wants: Wants,
    options: ReadingOptions,
    typed: Document,
    sent: Sequence[File],
    limits: Limits,
    seen: SurveyPreview,
) -> Document:
    """``typed`` is the request that came with the files. ``seen`` gets what a user needs to settle their reading."""
    folder = Folder(
        wants, part_of(FolderOptions, typed), SectionsReading.model_construct(**vars(options)), limits
    )
    try:
        folder.sort(sent, seen)
        seen.has_limits = bool(folder.of("limits"))
        seen.gives = [name for kind, names in _GIVES.items() if folder.of(kind) for name in names]
        found = _read(folder, part_of(_Picked, typed), typed)
    finally:
        seen.files = [SeenFile.of(one) for one in runs.undated(folder.sources) if one.found]
        seen.files *= len(seen.files) > 1 or "history" in wants.readings
        accounts = [one.account() for one in folder.sources]
        seen.folder = [FileRead(**one) for one in accounts]
    if len(sent) == len(folder.sources) == 1 and (
        file := found.get("sections_file") or found.get("survey", {}).get("file")
    ):
        file |= sent[0].account()
    return found | {"files_read": accounts}


def _read(folder: Folder, picked: _Picked, typed: Document) -> Document:
    takes_all, recordings = "history" in folder.wants.readings, folder.of("recording")
    if not takes_all:
        recordings = latest.chosen(folder)
    elif not (folder.wants.level and (typed.get("sections") or one_of_each(recordings))):
        recordings = []
    dated = runs.chosen(folder, recordings) if takes_all else []
    sources = [*dated, *recordings]
    if folder.cause and len(sources) < 1 + (len(runs.undated(dated)) == 1):
        raise folder.cause
    if not sources:
        held = ", ".join(f"{one.name[-60:]!r} ({one.kind})" for one in folder.sources[:10])
        raise Refusal.of("file", f"has no {' or '.join(folder.wants.readings)}. It has {held}")
    for source in () if takes_all else folder.of("works", *TERMS):
        takers = (
            "a forecast and a plan take account of works"
            if source.kind == "works"
            else "a plan takes account of it"
        )
        source.set_aside(f"only {takers}")
    facts_name_tracks = any("track" in one.layout.columns for one in folder.of(*FACTS))
    found: Document = {}
    stated, named = list[str](), list[str]()
    for take, own in ((runs.all_runs, dated), (latest.latest_surveys, recordings)):
        if own:
            readings = Readings(folder, own, picked.line_id, picked.track_id)
            found |= take(folder, readings, facts_name_tracks or bool(picked.track_id))
            stated, named = list(dict.fromkeys([*stated, *readings.lines])), [*named, *readings.tracks]
    used = [one for one in sources if one.used]
    if used[0].kind == "recording" and len(stated) > 1 and not picked.line_id:
        used[0].notes.append(f"The runs name several lines: {first_few(stated)}. Give line_id to pick one.")
    elif used[0].kind == "recording" and stated and not any(is_on(name, picked.line_id) for name in stated):
        used[0].notes.append(
            f"The runs name the line {first_few(stated)}, and were taken to be of {picked.line_id}."
        )
    line_id = picked.line_id or (stated[0] if len(stated) == 1 else None)
    tracks = distinct(track for one in used for track in one.tracks) or distinct([picked.track_id])
    line = Line(
        line_id,
        *_placed(found),
        tracks,
        [*tracks, *named],
        picked.date or _last_read(found, picked),
    )
    facts = facts_of(folder.sources, line, typed, picked.speeds or [], folder.options, folder.limits)
    return found | facts | ({"line_id": line_id} if line_id else {})


def _last_read(found: Document, picked: _Picked) -> str | None:
    days = [*(run["date"] for run in found.get("runs", ())), *found.get("history", {}).get("date", ())]
    days += [one.get("readings_date", picked.readings_date) for one in found.get("sections", ())]
    return max(filter(None, days), default=None)


def _placed(found: Document) -> tuple[tuple[float, float], str]:
    """The chainages at the ends of all the readings, and their unit."""
    parts = [run["survey"] for run in found.get("runs", ())] + found.get("other_tracks", [])
    parts += [found[name] for name in ("survey", "history") if name in found]
    if "sections" in found:
        ends = {end: np.array([one[end] for one in found["sections"]]) for end in ("start", "end")}
        parts.append(ends | {"file": found["sections_file"]})
    places: list[float] = []
    for part in parts:
        equations = equations_in(part["file"])
        lists = [part[name] for name in ("chainage", "start", "end") if name in part]
        if "start" in part and "end" not in part:
            # The last section is as long as the others.
            lists.append(
                part["start"]
                + np.median(np.diff(np.unique(part["start"]), append=np.inf)).clip(max=_LONGEST_SECTION)
            )
        places += [float(equations.chainage(end(one))) for one in lists for end in (np.min, np.max)]
    return (min(places, default=0.0), max(places, default=0.0)), parts[-1]["file"]["chainage_unit"]
