"""Says how a survey file is read, or what must be settled first, without solving anything."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from permway_analyses.output.words import words
from permway_analyses.surveys.chainages import written
from permway_analyses.surveys.layout import likely_headings
from permway_analyses.surveys.reader import read_survey
from permway_analyses.surveys.sheets import Sheet, sheets
from permway_models.limits import Limits
from permway_models.problems import FieldError, Refusal
from permway_models.survey import MEASURED, QUANTITIES, ReadingOptions, Survey
from permway_models.survey_preview import SurveyPreview
from permway_models.validation import validate

_MOST_SKIPPED = 3


def preview(content: bytes, options: ReadingOptions, limits: Limits) -> SurveyPreview:
    errors: list[FieldError] = []
    rows: list[tuple[str, str]] = []
    try:
        rows = list(_described(validate(Survey, read_survey(content, options, limits))))
    except Refusal as refusal:
        errors = refusal.errors
    found: list[Sheet] = []
    headings: list[str] = []
    with suppress(Refusal):
        for sheet in sheets(content, limits):
            found.append(sheet)
            headings = likely_headings(found, options) or headings
    names = [sheet.name for sheet in found if sheet.name]
    return SurveyPreview(errors=errors, headings=headings, sheets=names, read_as=rows)


def _described(survey: Survey) -> Iterator[tuple[str, str]]:
    file = survey.file
    assert file
    yield "File", f"{file.format}; headings in row {file.header_row}"
    yield "Rows", f"{file.rows_read:,} read, {file.rows_empty:,} empty, {file.rows_skipped:,} skipped"
    ends = " to ".join(written(float(x), file) for x in survey.chainage[[0, -1]])
    could_be = f". It could also be in {file.chainage_could_be}" * bool(file.chainage_could_be)
    yield "Chainage", f"“{file.chainage_column}” in {file.chainage_unit}: {ends}{could_be}"
    for name, (_, values) in survey.series.items():
        role, kind = "stiffness" if name in QUANTITIES else name, MEASURED[name].kind
        heading, unit, rail = (getattr(file, f"{role}_{part}") for part in ("column", "unit", "rail"))
        span = f"{kind.number(np.min(values))} to {kind.show(np.max(values))}"
        yield words(name), f"“{heading}” in {unit}{f' ({rail})' * bool(rail)}: {span}"
    for row in file.skipped[:_MOST_SKIPPED]:
        yield f"Row {row.row}", f"skipped: {row.reason}"
    if file.rows_skipped > _MOST_SKIPPED:
        yield (
            "Other rows",
            f"{file.rows_skipped - _MOST_SKIPPED:,} more were skipped; the result's JSON lists them",
        )
    for reason in file.ignored:
        yield "Not used", reason
