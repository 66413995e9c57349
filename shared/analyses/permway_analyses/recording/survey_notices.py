"""What a survey's readings leave out, and what is doubtful in them."""

from collections import Counter
from typing import Any

import numpy as np

from permway.line.gaps import usual_step, widest_step
from permway.line.stretches import Stretches
from permway.numerics.arrays import Array
from permway.recording import faults
from permway.recording.channel import Channel, Series
from permway.recording.channels import Channels, Rails, filter_of
from permway.recording.faults import Fault
from permway.recording.filters import D1, Band, Chord
from permway.recording.parameters import PARAMETERS
from permway_analyses import notices
from permway_analyses.output.words import listed
from permway_models.base import Notice
from permway_models.line.chainage import RecordingFault, Stretch
from permway_models.line.writing import equations_of, from_to, written, written_ends
from permway_models.quantities import kinds
from permway_models.recording.reading import MOST_LISTED, SurveyFile
from permway_models.recording.survey import MEASURED, Survey
from permway_reader.surveys.rows import UNITS_ROW

_LISTED_GAPS = 5
_STYLE_WORDS = {"mi": "decimal miles", "miles.yards": "miles and yards", "miles.chains": "miles and chains"}
_FAULT_WORDS = {"no_reading": "mark for no reading", "dead_run": "dead run", "reset": "reset of the chainage"}
_PLURALS = {"no_reading": "marks for no reading", "reset": "resets of the chainage"}
_ROUGHEST = 0.002  # m a reading: a channel that usually changes by more than this is in the wrong unit,
_STEEPEST = 0.05  # unless that is a slope below this
_USUAL_SPACING = 0.6  # m between sleepers, for a request without a track
_LISTED_BAYS = 1.5  # sleeper spacings: a shorter gap hides no defect
_STILL_LENGTH = 100.0  # m


def _readings(survey: Survey) -> dict[str, Series]:
    """Each list without the recorder's faults, by its field."""
    return survey.series | {
        row.rail_fields[rail]: channel.series
        for name, row in PARAMETERS.items()
        for rail, channel in survey.recording.main(name).items()
        if row.peaks
    }


def gaps(survey: Survey, spacing: float) -> Stretches[Stretch]:
    """Those of any list that are longer than a bay or so, and the steps across a row without a reading."""
    blanks = [row.chainage for row in survey.file.skipped if row.chainage is not None] if survey.file else []
    (first, last), found, lists = survey.extent, set(), _readings(survey)
    # A list of voids often has only the places where there are any.
    for x, _ in [series for name, series in lists.items() if name != "void"] or lists.values():
        places = np.concatenate([[first], x, [last]])
        lacking = np.diff(places) > max(widest_step(x), _LISTED_BAYS * spacing)
        lacking[x.searchsorted([place for place in blanks if x[0] < place < x[-1]])] = True
        found |= set(zip(places[:-1][lacking].tolist(), places[1:][lacking].tolist(), strict=True))
    return Stretches.under(Stretch(start=start, end=end) for start, end in sorted(found))


def faults_of(survey: Survey) -> list[Fault]:
    in_cells = [Fault(**vars(fault)) for fault in survey.file.faults] if survey.file else []
    return faults.merged([*in_cells, *survey.recording.faults])


def faults_in_words(found: Counter[Any]) -> str:
    """Such as "2 sentinels, 1 dead run"."""
    return ", ".join(
        f"{count:,} {one if count == 1 else _PLURALS.get(kind, f'{one}s')}"
        for kind, count in found.items()
        for one in [_FAULT_WORDS.get(kind, kind)]
    )


def account(
    survey: Survey,
    between: str,
    spacing: float = _USUAL_SPACING,
    span: tuple[float, float] = (-np.inf, np.inf),
) -> tuple[dict[str, Any], list[Notice]]:
    """The fields of a result that tell of its survey within ``span``, and the warnings about it.

    ``between`` says what became of the gaps.
    """
    file, found = survey.file, []
    missing, lost = gaps(survey, spacing).touching(*span), Stretches.under(faults_of(survey)).touching(*span)
    if lost:
        longest = max(lost, key=lambda fault: fault.end - fault.start)
        ends = " to ".join(dict.fromkeys(written(end, file) for end in (longest.start, longest.end)))
        message = (
            f"Faults of the recorder were left out: {faults_in_words(Counter(fault.kind for fault in lost))}. "
            f"The longest is at {ends}. The table of faults lists them."
        )
        found.append(Notice(code="recording_fault", field="survey", message=message))
    if missing:
        named = ", ".join(from_to(gap.start, gap.end, file) for gap in missing[:_LISTED_GAPS])
        more = f" and {len(missing) - _LISTED_GAPS} more stretches" if len(missing) > _LISTED_GAPS else ""
        message = f"There are no readings from {named}{more}. {between}"
        found.append(Notice(code="survey_gap", field="survey.chainage", message=message))
    fields = {
        "survey_file": file,
        "gaps": missing[:MOST_LISTED],
        "recording_faults": [
            RecordingFault.of(fault, **written_ends(fault.start, fault.end, file))
            for fault in lost[:MOST_LISTED]
        ],
    }
    return fields, found + (file_notices(file) if file else []) + _odd_values(survey, spacing)


def _odd_values(survey: Survey, spacing: float) -> list[Notice]:
    queries = {name: _odd_size(name, *series, survey.file) for name, series in survey.series.items()}
    for name, row in PARAMETERS.items():
        for rail, channel in (rails := survey.recording.main(name)).items():
            queries[row.rail_fields[rail]] = _odd_rail(channel, rails) or (
                _odd_size(name, *channel.series, survey.file) if row.usual else _too_steep(channel)
            )
    found = [
        Notice(code="unusual_value", field=f"survey.{name}", message=text)
        for name, text in queries.items()
        if text
    ]
    if abs(usual_step(survey.chainage)) < spacing / (100 if survey.rails_of("level") else 20):
        message = (
            "The readings lie far closer together than sleepers. A bare number is in metres; are these km?"
        )
        found.append(Notice(code="unusual_value", field="survey.chainage", message=message))
    return found


def _odd_size(name: str, chainage: Array, values: Array, file: SurveyFile | None) -> str | None:
    queries = ((at, MEASURED[name].query(float(values[at]))) for at in (values.argmin(), values.argmax()))
    return next((f"At {written(chainage[at], file)}: {text}" for at, text in queries if text), None)


def _odd_rail(channel: Channel, rails: Rails) -> str | None:
    still = not np.ptp(channel.values) and np.ptp(channel.chainage) >= _STILL_LENGTH
    if not (still and any(np.ptp(other.values) for other in rails.values())):
        return None
    return (
        f"It is {kinds.DEFLECTION.show(float(channel.values[0]))} all along, and was taken as a perfect rail. "
        "If its sensor was off, that rail is not judged."
    )


def _too_steep(channel: Channel) -> str | None:
    if np.median(np.abs(np.diff(channel.values))) <= max(_ROUGHEST, _STEEPEST * channel.step):
        return None
    words = PARAMETERS[channel.parameter].words
    return f"It is far steeper than any rail. Is the {words} in millimetres where metres are read?"


def wave_notices(recording: Channels, name: str, wanted: Band = D1, effect: str = "peaks") -> list[Notice]:
    """What a parameter lacks of the waves that are ``wanted``. ``effect`` names what else is then too low."""
    found: list[Notice] = []
    if not (rails := recording.best(name, wanted) or recording.main(name)):
        return found
    if (step := max(channel.step for channel in rails.values())) > D1.shortest / 2:
        message = (
            f"Its readings are {step:.3g} m apart, so it lacks the waves shorter than {2 * step:.3g} m. "
            f"The deviations and the {effect} are too low."
        )
        found.append(notices.outside_range(f"survey.{name}", message))
    if isinstance(chord := filter_of(rails), Chord) and (blind := chord.blind_spots(wanted)):
        waves = ", ".join(f"{wave:g}" for wave in blind[:4]) + " m" + " and shorter ones" * (len(blind) > 4)
        message = (
            f"The {PARAMETERS[name].words} is the offset from {chord}, which cannot see waves of {waves}. "
            "A defect of just that length is missed."
        )
        found.append(Notice(code="blind_wavelengths", field=f"survey.{name}_chord", message=message))
    return found


def _equations(file: SurveyFile, sign: int) -> str:
    """The kilometres that are too long, or those that are too short."""
    own = [one for one in file.equations or () if sign * one.difference > 0]
    posts = (written(float(equations_of(file).distance(one.chainage)), file) for one in own[:_LISTED_GAPS])
    named = listed(f"{abs(one.difference):g} m before {post}" for one, post in zip(own, posts, strict=False))
    return named + ", and more" * (len(own) > _LISTED_GAPS)


def file_notices(file: SurveyFile) -> list[Notice]:
    found = []
    if other := file.chainage_could_be:
        taken = file.chainage_style or "mi"
        message = (
            f"{file.chainage_column!r} was read as {_STYLE_WORDS.get(taken, taken)}, and could be "
            f"{_STYLE_WORDS.get(other, other)}. Set reading.chainage_unit to {taken} or {other}."
        )
        found.append(Notice(code="ambiguous_chainage", field="reading.chainage_unit", message=message))
    if long := _equations(file, 1):
        message = (
            f"The chainage runs on past a post's length, by {long}. "
            "That track counts. Go by its chainage as written: in metres it all lies just before the post."
        )
        found.append(Notice(code="long_kilometre", field="file", message=message))
    if short := _equations(file, -1):
        message = f"The chainage skips {short}. The readings run on smoothly there, so no track is missing."
        found.append(Notice(code="short_kilometre", field="file", message=message))
    if rows := [row for row in file.skipped if row.reason != UNITS_ROW]:
        message = (
            f"Rows that gave no reading: {file.rows_skipped:,}. Row {rows[0].row} {rows[0].reason}. "
            "See survey_file.skipped."
        )
        found.append(Notice(code="rows_skipped", field="file", message=message))
    return found + [
        Notice(code="unused_input", field="file", message=f"Not used: {text}.") for text in file.ignored
    ]
