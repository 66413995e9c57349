"""The files of a forecast and of a plan, and how they were read in words."""

from collections.abc import Iterator, Sequence

from permway.recording.parameters import PARAMETERS
from permway_analyses.analysis import Upload
from permway_models.base import Document
from permway_models.limits import Limits
from permway_models.line.writing import ChainageFormat, from_to
from permway_models.maintenance.degradation import DegradationOptions
from permway_models.maintenance.tamping_plan import TampingPlanOptions
from permway_models.problems import Refusal
from permway_models.recording.preview import SurveyPreview
from permway_models.recording.tables import RunFiles, SectionsFile
from permway_models.validation import part_of
from permway_reader.files import File
from permway_reader.runs import read_runs
from permway_reader.sections.plan import read_sections
from permway_reader.surveys.columns import SurveyKind

MATCHED_BY = "level"
"""The parameter that every run of a forecast must have."""
_RUN = SurveyKind(tuple(PARAMETERS), needs=MATCHED_BY)


def _runs(data: Document, files: Sequence[File], limits: Limits, seen: SurveyPreview) -> Document:
    return read_runs(_RUN, part_of(RunFiles, data), files, limits, seen)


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
    if places := [one[name] for one in lists for name in ("chainage", "start", "end") if name in one]:
        form = ChainageFormat(**{name: file.get(name) for name in ChainageFormat.model_fields})
        yield "Chainage", from_to(min(x.min() for x in places), max(x.max() for x in places), form)
    yield from (("Not a run", name) for name in read.get("unread_files", ()))


def _runs_notes(read: Document) -> list[str]:
    notes: list[str] = (
        read["history"]["file"]["notes"]
        if "history" in read
        else read["runs"][-1]["survey"]["file"]["ignored"]
    )
    return notes


def _sections(data: Document, files: Sequence[File], limits: Limits, seen: SurveyPreview) -> Document:
    options = part_of(SectionsFile, data)
    if "sections" in data:
        raise Refusal.of("sections", "cannot go with a file, which gives them; leave it out")
    read = read_sections(options.reading, files, limits, seen)
    return read | {"chainage_format": data.get("chainage_format", read["chainage_format"])}


def _sections_described(read: Document) -> Iterator[tuple[str, str]]:
    file = read["sections_file"]
    yield "Sections", f"{file['rows_read']:,} rows of {file['columns']}"
    yield from (("Note", note) for note in file["notes"])


RUNS = Upload(
    "Use it with several recordings of one line, each as a `file` or all in one archive, or with a table of "
    "deviations. A run's date comes from `dates`, a column, a line above the header, or the file's name. "
    "One more file may hold your railway's own limits.",
    DegradationOptions,
    _runs,
    _runs_described,
    several=True,
    fills=("runs", "history", "unread_files"),
    notes=_runs_notes,
)
SECTIONS = Upload(
    "Use it with a table of sections: their start, end, deviation and rate, and any limit. The sections of a "
    "forecast, saved as CSV or a workbook, are such a table.",
    TampingPlanOptions,
    _sections,
    _sections_described,
    fills=("sections", "chainage_format", "sections_file", "defects", "not_judged"),
    notes=lambda read: read["sections_file"]["notes"],
)
