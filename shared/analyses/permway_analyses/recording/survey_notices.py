"""What a survey's readings leave out, and what is doubtful in them."""

from collections import Counter
from typing import Any

import numpy as np

from permway.recording import faults
from permway.recording.faults import Fault
from permway.recording.filters import D1, Band, Chord, usual_step
from permway.recording.recording import Recording, Series
from permway_analyses import notices
from permway_analyses.surveys.chainages import written
from permway_analyses.surveys.rows import UNITS_ROW
from permway_models.base import Notice
from permway_models.line.chainage import RecordingFault, Stretch
from permway_models.quantities import kinds
from permway_models.recording.reading import MOST_LISTED, ChainageFormat, SurveyFile
from permway_models.recording.survey import MEASURED, Survey

_LISTED_GAPS = 5
_STYLE_WORDS = {"mi": "decimal miles", "miles.yards": "miles and yards", "miles.chains": "miles and chains"}
_FAULT_WORDS = {"no_reading": "mark for no reading", "dead_run": "dead run", "reset": "reset of the chainage"}
_PLURALS = {"no_reading": "marks for no reading", "reset": "resets of the chainage"}
_ROUGHEST = (
    0.002  # m a reading, and a slope: a level that usually changes by more than both is in the wrong unit
)
_STEEPEST = 0.05
_STILL_LENGTH = 100.0  # m


def written_ends(start: float, end: float, file: ChainageFormat | None) -> dict[str, str]:
    return {"start_as_written": written(start, file), "end_as_written": written(end, file)}


def _channels(survey: Survey) -> dict[str, Series]:
    """Each series without the recorder's faults, by its field."""
    recording = survey.recording
    levels = recording.levels[0].rails if recording.levels else {}
    others = {"cross_level": recording.cross_level, "twist": recording.twist}
    return (
        survey.series
        | {f"level_{rail}".rstrip("_"): series for rail, series in levels.items()}
        | {name: series for name, series in others.items() if series}
    )


def gaps(survey: Survey, spacing: float) -> list[tuple[float, float]]:
    """Steps that are well beyond the survey's usual one, and those across a row without a reading."""
    blanks = [row.chainage for row in survey.file.skipped if row.chainage is not None] if survey.file else []
    (first, last), found, channels = survey.extent, set(), _channels(survey)
    # A list of voids often has only the places where there are any.
    for chainage, _ in [series for name, series in channels.items() if name != "void"] or channels.values():
        steps = np.diff(chainage)
        median, high = np.quantile(steps, [0.5, 0.9], method="lower")
        longest = max(min(1.5 * high, 4 * median), 1.5 * spacing)
        lacking = steps > longest
        lacking[
            chainage.searchsorted([place for place in blanks if chainage[0] < place < chainage[-1]]) - 1
        ] = True
        found |= set(zip(chainage[:-1][lacking].tolist(), chainage[1:][lacking].tolist(), strict=True))
        found |= {
            (float(a), float(b)) for a, b in ((first, chainage[0]), (chainage[-1], last)) if b - a > longest
        }
    return sorted(found)


def faults_of(survey: Survey) -> list[Fault]:
    in_cells = [Fault(**vars(fault)) for fault in survey.file.faults] if survey.file else []
    return faults.merged([*in_cells, *survey.recording.faults])


def counted(found: Counter[Any]) -> str:
    """Such as "2 sentinels, 1 dead run"."""
    return ", ".join(
        f"{count:,} {one if count == 1 else _PLURALS.get(kind, f'{one}s')}"
        for kind, count in found.items()
        for one in [_FAULT_WORDS.get(kind, kind)]
    )


def account(
    survey: Survey, spacing: float, between: str, span: tuple[float, float] = (-np.inf, np.inf)
) -> tuple[dict[str, Any], list[Notice]]:
    """The fields of a result that tell of its survey within ``span``, and the warnings about it.

    ``between`` says what became of the gaps.
    """
    file, found = survey.file, []
    missing = [gap for gap in gaps(survey, spacing) if gap[1] >= span[0] and gap[0] <= span[1]]
    lost = [fault for fault in faults_of(survey) if fault.end >= span[0] and fault.start <= span[1]]
    if lost:
        longest = max(lost, key=lambda fault: fault.end - fault.start)
        ends = " to ".join(dict.fromkeys(written(end, file) for end in (longest.start, longest.end)))
        message = (
            f"Faults of the recorder were left out: {counted(Counter(fault.kind for fault in lost))}. "
            f"The longest is at {ends}. The table of faults lists them."
        )
        found.append(Notice(code="recording_fault", field="survey", message=message))
    if missing:
        listed = ", ".join(f"{written(a, file)} to {written(b, file)}" for a, b in missing[:_LISTED_GAPS])
        more = f" and {len(missing) - _LISTED_GAPS} more stretches" if len(missing) > _LISTED_GAPS else ""
        message = f"There are no readings from {listed}{more}. {between}"
        found.append(Notice(code="survey_gap", field="survey.chainage", message=message))
    fields = {
        "survey_file": file,
        "gaps": [Stretch(start=start, end=end) for start, end in missing[:MOST_LISTED]],
        "recording_faults": [
            RecordingFault.of(fault, **written_ends(fault.start, fault.end, file))
            for fault in lost[:MOST_LISTED]
        ],
    }
    return fields, found + (file_notices(file) if file else []) + _odd_values(survey, spacing)


def _odd_values(survey: Survey, spacing: float) -> list[Notice]:
    found, channels = [], _channels(survey)
    moving = [
        name for name in ("level_left", "level_right") if name in channels and np.ptp(channels[name][1])
    ]
    for name, (chainage, values) in channels.items():
        if name.startswith("level"):
            query = _odd_level(chainage, values, beside_one_that_moves=bool(moving))
        else:
            places = (values.argmin(), values.argmax())
            queries = ((at, MEASURED[name].query(float(values[at]))) for at in places)
            query = next(
                (f"At {written(chainage[at], survey.file)}: {text}" for at, text in queries if text), None
            )
        found += [Notice(code="unusual_value", field=f"survey.{name}", message=query)] if query else []
    if abs(usual_step(survey.chainage)) < spacing / (100 if survey.rails else 20):
        message = (
            "The readings lie far closer together than sleepers. A bare number is in metres; are these km?"
        )
        found.append(Notice(code="unusual_value", field="survey.chainage", message=message))
    return found


def _odd_level(chainage: np.ndarray, level: np.ndarray, beside_one_that_moves: bool) -> str | None:
    if beside_one_that_moves and not np.ptp(level) and np.ptp(chainage) >= _STILL_LENGTH:
        return (
            f"It is {kinds.DEFLECTION.show(float(level[0]))} all along, and was taken as a perfect rail. "
            "If its sensor was off, that rail is not judged."
        )
    changes = np.abs(np.diff(level))
    if np.median(changes) > max(_ROUGHEST, _STEEPEST * usual_step(chainage)):
        return "It is far steeper than any rail. Is the level in millimetres where metres are read?"
    return None


def level_notices(recording: Recording, wanted: Band = D1, effect: str = "") -> list[Notice]:
    """What the level lacks of the waves that are ``wanted``. ``effect`` names what else is then too low."""
    found = []
    level = recording.source(wanted) or next(iter(recording.levels), None)
    if level and (step := max(usual_step(x) for x, _ in level.rails.values())) > D1.shortest / 2:
        message = (
            f"Its readings are {step:.3g} m apart, so it lacks the waves shorter than {2 * step:.3g} m. "
            f"The deviations and the {effect or 'peaks'} are too low."
        )
        found.append(notices.outside_range("survey.level", message))
    if level and isinstance(level.view, Chord) and (blind := level.view.blind_spots(wanted)):
        listed = ", ".join(f"{wave:g}" for wave in blind[:4]) + (
            " m and shorter ones" if len(blind) > 4 else " m"
        )
        message = (
            f"The level is the offset from {level.view}, which cannot see waves of {listed}. A defect of just "
            "that length is missed."
        )
        found.append(Notice(code="blind_wavelengths", field="survey.level_chord", message=message))
    return found


def file_notices(file: SurveyFile) -> list[Notice]:
    found = []
    if other := file.chainage_could_be:
        taken = file.chainage_style or "mi"
        message = (
            f"{file.chainage_column!r} was read as {_STYLE_WORDS.get(taken, taken)}, and could be "
            f"{_STYLE_WORDS.get(other, other)}. Set reading.chainage_unit to {taken} or {other}."
        )
        found.append(Notice(code="ambiguous_chainage", field="reading.chainage_unit", message=message))
    if rows := [row for row in file.skipped if row.reason != UNITS_ROW]:
        message = (
            f"Rows that gave no reading: {file.rows_skipped:,}. Row {rows[0].row} {rows[0].reason}. "
            "See survey_file.skipped."
        )
        found.append(Notice(code="rows_skipped", field="file", message=message))
    return found + [
        Notice(code="unused_input", field="file", message=f"Not used: {text}.") for text in file.ignored
    ]
