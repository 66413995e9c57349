"""The files of a forecast and of a plan, and how they were read in words."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from permway.recording.parameters import PARAMETERS
from permway_analyses.analysis import Upload
from permway_analyses.recording.uploads import facts_described, surveys_described, surveys_in
from permway_models.base import Document
from permway_models.limits import Limits
from permway_models.line.facts import levels_of
from permway_models.line.names import distinct
from permway_models.line.writing import ChainageFormat, from_to
from permway_models.maintenance.degradation import DegradationOptions, Run, latest_surveys
from permway_models.maintenance.plan_terms import PlanTerms
from permway_models.maintenance.tamping_plan import TampingPlanOptions
from permway_models.maintenance.traffic_change import TrafficChangeOptions
from permway_models.problems import Refusal
from permway_models.recording.preview import SurveyPreview
from permway_models.recording.tables import RunFiles, SectionsFile
from permway_models.validation import part_of, validate
from permway_reader.files import File
from permway_reader.folder.request import read_folder
from permway_reader.folder.sorting import Wants
from permway_reader.surveys.columns import SurveyKind

MATCHED_BY = "level"
"""The parameter that every run of a forecast must have."""
_RUN = SurveyKind(tuple(PARAMETERS), needs=MATCHED_BY)
_DATED = ("recording", "history")
_PLAN = Wants(("sections", *_DATED), _RUN)


def _runs(data: Document, files: Sequence[File], limits: Limits, seen: SurveyPreview) -> Document:
    asked = part_of(RunFiles, data)
    read = read_folder(Wants(_DATED, _RUN, asked.parameter), asked.reading, data, files, limits, seen)
    terms = {name: read.pop(name) for name in PlanTerms.model_fields if name in read}
    return read | ({"plan_terms": terms} if terms else {})


def _sections(data: Document, files: Sequence[File], limits: Limits, seen: SurveyPreview) -> Document:
    if "sections" in data:
        raise Refusal.of("sections", "cannot go with a file, which gives them; leave it out")
    return _for_plan(_PLAN, data, files, limits, seen)


def _sections_or_level(
    data: Document, files: Sequence[File], limits: Limits, seen: SurveyPreview
) -> Document:
    read = _for_plan(replace(_PLAN, level=True), data, files, limits, seen)
    if twice := [name for name in ("sections", "survey") if name in read and data.get(name)]:
        raise Refusal.of(twice[0], "cannot go with a file that has them too; leave it out")
    if not read.keys() & {"sections", "runs", "history"}:
        seen.gives += ["limit", "date", *PlanTerms.model_fields]
    return read


def _for_plan(
    wants: Wants, data: Document, files: Sequence[File], limits: Limits, seen: SurveyPreview
) -> Document:
    read = read_folder(wants, part_of(SectionsFile, data).reading, data, files, limits, seen)
    # An example's assets, orders and remedies are of another line, and so is its date if the readings have their own.
    is_dated = "sections" not in read or any("readings_date" in one for one in read["sections"])
    seen.gives += [
        "assets",
        "committed",
        "remedies",
        *(name for name in PlanTerms.model_fields if name in read),
    ]
    seen.gives += ["date"] * is_dated
    return read | ({"chainage_format": data["chainage_format"]} if "chainage_format" in data else {})


def _level_alone(data: Document, earlier: Document) -> Document:
    """A request with sections of its own takes no more than that of an earlier job."""
    if not data.get("sections"):
        return earlier
    runs = (validate(Run, one) for one in earlier.get("runs", ()))
    surveys = [one for one in list(surveys_in(earlier)) or latest_surveys(runs) if one.rails_of("level")]
    return levels_of(surveys) if surveys else {}


def _described(read: Document) -> Iterator[tuple[str, str]]:
    if file := read.get("sections_file"):
        yield "Sections", f"{file['rows_read']:,} rows of {file['columns']}"
        yield from (("Note", note) for note in file["notes"])
    elif read.keys() & {"runs", "history"}:
        yield from _runs_described(read)
    yield from surveys_described(read)
    yield from facts_described(read)


def _runs_described(read: Document) -> Iterator[tuple[str, str]]:
    lists = [run["survey"] for run in read.get("runs", ())] or [read["history"]]
    file = lists[-1]["file"]
    if history := read.get("history"):
        yield "Table", f"{file['rows_read']:,} rows of {file['columns']}"
        yield "Dates", f"{len(set(history['date'])):,}, from {min(history['date'])} to {max(history['date'])}"
        yield from (("Note", note) for note in file["notes"])
    else:
        read_in = (
            f"“{file[f'{name}_column']}” in {file[f'{name}_unit']}"
            for name in PARAMETERS
            if file.get(f"{name}_column")
        )
        yield "Runs", f"{len(lists)}, with {', '.join(read_in)} in the latest"
        yield from (("Not used", reason) for reason in file["ignored"])
    if tracks := distinct(history.get("track_id", ()) if history else (one.get("track_id") for one in lists)):
        yield "Tracks", ", ".join(tracks)
    if places := [one[name] for one in lists for name in ("chainage", "start", "end") if name in one]:
        form = ChainageFormat(**{name: file.get(name) for name in ChainageFormat.model_fields})
        yield "Chainage", from_to(min(x.min() for x in places), max(x.max() for x in places), form)


_OF_RUNS = ("runs", "history", "unread_files", "files_read")
RUNS = Upload(
    "Use it with a line's folder, each file as a `file` or all in one archive: several recordings or a table of "
    "deviations, and any tables of speeds, limits, assets and works. Those of windows, prices and ordered works go "
    "on to the plan. A run's date comes from `dates`, a column, a line above the header, or the file's name.",
    DegradationOptions,
    _runs,
    _described,
    several=True,
    fills=(*_OF_RUNS, "plan_terms"),
)
SECTIONS = Upload(
    "Use it with a line's folder, which is forecast first, or with a table of sections: their start, end, deviation "
    "and rate, and any limit. The sections of a forecast, saved as CSV or a workbook, are such a table. "
    "Windows, prices and ordered works may be tables too.",
    TampingPlanOptions,
    _sections,
    _described,
    fills=("sections", "chainage_format", "sections_file", "defects", "not_judged", *_OF_RUNS),
)
CHANGE = Upload(
    "Use it with a line's folder, which is forecast first, and whose latest level the trains run over. A table of "
    "sections or of deviations gives the rates too, and one recording gives the level. "
    "Windows, prices and ordered works may be tables.",
    TrafficChangeOptions,
    _sections_or_level,
    _described,
    fills=(*SECTIONS.fills, "survey", "other_tracks"),
    borrows=_level_alone,
)
