"""The upload of a survey, by itself or in a line's folder, and how it was read in words."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from permway.numerics.arrays import Array
from permway.recording.channels import filter_of, grouped
from permway.recording.parameters import PARAMETERS
from permway_analyses.analysis import Upload
from permway_analyses.output.words import words
from permway_analyses.recording import survey_notices
from permway_models.base import Document, Input
from permway_models.limits import Limits
from permway_models.line.writing import from_to
from permway_models.recording.preview import SurveyPreview
from permway_models.recording.reading import FileOptions
from permway_models.recording.survey import MEASURED, QUANTITIES, Survey
from permway_models.validation import part_of, validate
from permway_reader.files import File
from permway_reader.folder.request import read_folder
from permway_reader.folder.sorting import Wants
from permway_reader.surveys.columns import SurveyKind
from permway_reader.surveys.survey import read_survey

FELT = SurveyKind(("stiffness", "level", "void"), other_filters=False)
"""What a train feels."""
_MOST_SKIPPED = 3


def survey_upload(
    description: str, options: type[Input], kind: SurveyKind, replaces: tuple[str, ...] = ()
) -> Upload:
    def reader(data: Document, files: Sequence[File], limits: Limits, seen: SurveyPreview) -> Document:
        return read_survey(kind, part_of(FileOptions, data).reading, files, limits, seen)

    return Upload(
        description, options, reader, _described, replaces=replaces, check=partial(part_of, FileOptions)
    )


def folder_upload(
    description: str,
    options: type[Input],
    kind: SurveyKind,
    settle: Callable[[Document], Document] = lambda _: {},
) -> Upload:
    """Of the latest runs. ``settle`` gives any further fields that follow from the whole request."""

    def reader(data: Document, files: Sequence[File], limits: Limits, seen: SurveyPreview) -> Document:
        reading = part_of(FileOptions, data).reading
        read = read_folder(Wants(("recording",), kind), reading, data, files, limits, seen)
        return read | settle(data | read)

    fills = ("survey", "other_tracks", "files_read")
    return Upload(description, options, reader, _described, fills=fills, check=partial(part_of, FileOptions))


def facts_described(read: Document) -> Iterator[tuple[str, str]]:
    if own := read.get("limits"):
        yield "Limits", f"{len(own['rows'])} rows of {own['name']}"


def surveys_in(fields: Document) -> Iterator[Survey]:
    """One of each track, if a request's ``fields`` have any."""
    return (validate(Survey, one) for one in (fields.get("survey"), *fields.get("other_tracks", ())) if one)


def surveys_described(fields: Document) -> Iterator[tuple[str, str]]:
    for survey in surveys_in(fields):
        yield from [("Track", survey.track_id)] if survey.track_id else []
        yield from _survey_described(survey)


def _described(fields: Document) -> Iterator[tuple[str, str]]:
    yield from surveys_described(fields)
    yield from facts_described(fields)


def _survey_described(survey: Survey) -> Iterator[tuple[str, str]]:
    file, recording = survey.file, survey.recording
    assert file
    yield "File", f"{file.format}; headings in row {file.header_row}"
    yield "Rows", f"{file.rows_read:,} read, {file.rows_empty:,} empty, {file.rows_skipped:,} skipped"
    ends = from_to(*survey.extent, file)
    could_be = f". It could also be in {file.chainage_could_be}" if file.chainage_could_be else ""
    yield "Chainage", f"“{file.chainage_column}” in {file.chainage_unit}: {ends}{could_be}"

    def column(name: str, values: Array) -> tuple[str, str]:
        role, kind = "stiffness" if name in QUANTITIES else name, MEASURED[name].kind
        heading, unit = file.column_read(role)
        span = f"{kind.number(np.min(values))} to {kind.show(np.max(values))}"
        return words(name), f"“{heading}” in {unit}: {span}"

    yield from (column(name, values) for name, (_, values) in survey.series.items())
    for name, row in PARAMETERS.items():
        if groups := grouped(recording.channels, name):
            yield column(name, np.concatenate([channel.values for channel in groups[0].values()]))
            if row.measured_on == "waves":
                label = "Taken as" if name in FELT.names else f"{words(name)} taken as"
                yield label, "; ".join(str(filter_of(rails) or "a true profile") for rails in groups)
    if found := Counter(fault.kind for fault in survey_notices.faults_of(survey)):
        yield "Faults", survey_notices.faults_in_words(found)
    for skipped in file.skipped[:_MOST_SKIPPED]:
        yield f"Row {skipped.row}", f"skipped: {skipped.reason}"
    if file.rows_skipped > _MOST_SKIPPED:
        more = file.rows_skipped - _MOST_SKIPPED
        yield "Other rows", f"{more:,} more were skipped; the result's JSON lists them"
    if file.not_judged:
        yield "Not judged", ", ".join(f"“{heading}”" for heading in file.not_judged)
    for reason in file.ignored:
        yield "Not used", reason


ANY_SURVEY = survey_upload("", FileOptions, SurveyKind(tuple(dict.fromkeys((*FELT.names, *PARAMETERS)))))
