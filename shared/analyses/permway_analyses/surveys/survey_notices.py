"""What a survey's readings leave out, and what is doubtful in them."""

import numpy as np

from permway.maintenance.line import SurveyedLine
from permway.maintenance.quality import D1
from permway_analyses import notices
from permway_analyses.surveys.chainages import written
from permway_models.base import Notice
from permway_models.survey import MEASURED, Survey, SurveyFile

_LISTED_GAPS = 5
_STYLE_WORDS = {"mi": "decimal miles", "miles.yards": "miles and yards", "miles.chains": "miles and chains"}


def gaps(survey: Survey, spacing: float) -> list[tuple[float, float]]:
    """Steps that are well beyond the survey's usual one, and those across a row without a reading."""
    blanks = [row.chainage for row in survey.file.skipped if row.chainage is not None] if survey.file else []
    ends, found = sorted(survey.chainage[[0, -1]]), set()
    # A list of voids often has only the places where there are any.
    for chainage, _ in [
        series for name, series in survey.series.items() if name != "void"
    ] or survey.series.values():
        steps = np.diff(chainage)
        median, high = np.quantile(steps, [0.5, 0.9], method="lower")
        longest = max(min(1.5 * high, 4 * median), 1.5 * spacing)
        lacking = steps > longest
        lacking[
            chainage.searchsorted([place for place in blanks if chainage[0] < place < chainage[-1]]) - 1
        ] = True
        found |= set(zip(chainage[:-1][lacking].tolist(), chainage[1:][lacking].tolist(), strict=True))
        found |= {
            (float(a), float(b))
            for a, b in ((ends[0], chainage[0]), (chainage[-1], ends[1]))
            if b - a > longest
        }
    return sorted(found)


def of_readings(survey: Survey, spacing: float) -> list[Notice]:
    found, file = [], survey.file
    if missing := gaps(survey, spacing):
        listed = ", ".join(f"{written(a, file)} to {written(b, file)}" for a, b in missing[:_LISTED_GAPS])
        more = f" and {len(missing) - _LISTED_GAPS} more stretches" * (len(missing) > _LISTED_GAPS)
        message = f"There are no readings from {listed}{more}. The survey is interpolated there."
        found.append(Notice(code="survey_gap", field="survey.chainage", message=message))
    found += file_notices(file) if file else []
    for name, (chainage, values) in survey.series.items():
        for index in (values.argmin(), values.argmax()):
            if query := MEASURED[name].query(float(values[index])):
                message = f"At {written(chainage[index], file)}: {query}"
                found.append(Notice(code="unusual_value", field=f"survey.{name}", message=message))
                break
    if np.median(np.abs(np.diff(survey.chainage))) < spacing / (100 if "level" in survey.series else 20):
        message = (
            "The readings lie far closer together than sleepers. A bare number is in metres; are these km?"
        )
        found.append(Notice(code="unusual_value", field="survey.chainage", message=message))
    return found


def level_notices(line: SurveyedLine) -> list[Notice]:
    if "level" not in line.series:
        return [notices.unused("shortest_wavelength", "the survey has no level to filter")] * bool(
            line.shortest
        )
    step = float(np.median(np.diff(line.series["level"][0])))
    if step <= D1[0] / 2:
        return []
    message = (
        f"Its readings are {step:.3g} m apart, so it lacks the waves shorter than {2 * step:.3g} m. "
        "The deviations and the forces are too low."
    )
    return [notices.outside_range("survey.level", message)]


def file_notices(file: SurveyFile) -> list[Notice]:
    found = []
    if other := file.chainage_could_be:
        taken = file.chainage_style or "mi"
        message = (
            f"{file.chainage_column!r} was read as {_STYLE_WORDS.get(taken, taken)}, and could be "
            f"{_STYLE_WORDS.get(other, other)}. Set reading.chainage_unit to {taken} or {other}."
        )
        found.append(Notice(code="ambiguous_chainage", field="reading.chainage_unit", message=message))
    if file.rows_skipped:
        example = "".join(f" Row {row.row} {row.reason}." for row in file.skipped[:1])
        message = f"Rows that gave no reading: {file.rows_skipped}.{example} See survey_file.skipped."
        found.append(Notice(code="rows_skipped", field="file", message=message))
    return found + [
        Notice(code="unused_input", field="file", message=f"Not used: {text}.") for text in file.ignored
    ]
