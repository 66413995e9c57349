"""Says how a survey file is read, or what must be settled first, without solving anything."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from functools import partial

import numpy as np

from permway.numerics.arrays import Array
from permway_analyses.analysis import Document
from permway_analyses.files import File, unpacked
from permway_analyses.output.words import words
from permway_analyses.recording import survey_notices
from permway_analyses.surveys import reader
from permway_analyses.surveys.chainages import written
from permway_analyses.surveys.layout import ANY
from permway_analyses.surveys.suggestion import unknown_header
from permway_models.limits import Limits
from permway_models.problems import Refusal
from permway_models.recording.preview import SurveyPreview
from permway_models.recording.survey import MEASURED, QUANTITIES, Survey
from permway_models.validation import validate

_MOST_SKIPPED = 3


def preview(
    data: Document, files: Sequence[File], limits: Limits, roles: Collection[str] = ANY
) -> SurveyPreview:
    options, seen = reader.options_in(data), SurveyPreview(errors=[], headings=[], sheets=[], read_as=[])
    try:
        if len(files) != 1:
            raise Refusal.of("file", "is required, once; this analysis takes one survey")
        found = reader.search(unpacked(files[0], limits), options, limits, roles)
        header = found.found[0].header if found.found else found.likeliest
        seen.sheets, seen.headings = found.names, list(filter(None, header.headings if header else ()))
        layout = found.only(partial(unknown_header, options=options, roles=roles))
        seen.read_as = list(described(validate(Survey, reader.survey_of(layout, options, limits))))
    except Refusal as refusal:
        seen.errors = refusal.errors
    return seen


def described(survey: Survey) -> Iterator[tuple[str, str]]:
    file, recording = survey.file, survey.recording
    assert file
    yield "File", f"{file.format}; headings in row {file.header_row}"
    yield "Rows", f"{file.rows_read:,} read, {file.rows_empty:,} empty, {file.rows_skipped:,} skipped"
    ends = " to ".join(written(x, file) for x in survey.extent)
    could_be = f". It could also be in {file.chainage_could_be}" if file.chainage_could_be else ""
    yield "Chainage", f"“{file.chainage_column}” in {file.chainage_unit}: {ends}{could_be}"

    def column(name: str, values: Array) -> tuple[str, str]:
        role, kind = "stiffness" if name in QUANTITIES else name, MEASURED[name].kind
        heading, unit, rail = (getattr(file, f"{role}_{part}", None) for part in ("column", "unit", "rail"))
        span = f"{kind.number(np.min(values))} to {kind.show(np.max(values))}"
        return words(name), f"“{heading}” in {unit}{f' ({rail})' if rail else ''}: {span}"

    yield from (column(name, values) for name, (_, values) in survey.series.items())
    if recording.levels:
        yield column("level", np.concatenate([values for _, values in recording.levels[0].rails.values()]))
        yield "Taken as", "; ".join(str(level.view or "a true profile") for level in recording.levels)
    for name, series in (("cross_level", recording.cross_level), ("twist", recording.twist)):
        yield from [column(name, series[1])] if series else []
    if found := Counter(fault.kind for fault in survey_notices.faults_of(survey)):
        yield "Faults", survey_notices.counted(found)
    for row in file.skipped[:_MOST_SKIPPED]:
        yield f"Row {row.row}", f"skipped: {row.reason}"
    if file.rows_skipped > _MOST_SKIPPED:
        yield (
            "Other rows",
            f"{file.rows_skipped - _MOST_SKIPPED:,} more were skipped; the result's JSON lists them",
        )
    for reason in file.ignored:
        yield "Not used", reason
