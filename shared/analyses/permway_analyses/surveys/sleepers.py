"""From a survey's readings to the support under each sleeper, and what the readings leave out."""

import math
from dataclasses import replace

import numpy as np

import permway
from permway import InputError
from permway.numerics.arrays import Array
from permway_models.base import Notice
from permway_models.quantities import kinds
from permway_models.survey import QUANTITIES, Survey


def sleeper_count(survey: Survey, spacing: float) -> int:
    # A chainage that was rounded in another unit may fall just short of the last sleeper.
    return math.floor(abs(float(survey.chainage[-1] - survey.chainage[0])) / spacing + 0.01) + 1


def lay_track(track: permway.Track, survey: Survey) -> tuple[Array, permway.Track]:
    """The chainage of the sleepers, and the track with an array in its support."""
    chainage, readings = survey.rising()
    places = chainage[0] + np.arange(sleeper_count(survey, track.sleeper_spacing)) * track.sleeper_spacing
    values, support, field = np.interp(places, chainage, readings), track.support, f"survey.{survey.quantity}"
    if survey.quantity == "ballast_stiffness":
        if not isinstance(support, permway.TwoLayer):
            raise InputError(field, "needs a track with two layers; for this track, give support_stiffness")
        return places, track.on(replace(support, ballast_stiffness=values))
    if survey.quantity == "track_stiffness":
        values = (values / 2) ** (4 / 3) / (4 * track.rail.bending_stiffness) ** (1 / 3)  # h = 2u/λ, for u
    if survey.quantity != "support_stiffness":
        values = values * track.sleeper_spacing
    if isinstance(support, permway.Spring):
        return places, track.on(replace(support, stiffness=values))
    if values.max() >= support.pad_stiffness:
        raise InputError(
            field,
            f"means a support of {kinds.STIFFNESS.show(values.max())} at {places[values.argmax()]:.1f} m, and no "
            f"ballast can make it stiffer than its pad of {kinds.STIFFNESS.show(float(support.pad_stiffness))}",
        )
    return places, track.on(support.with_bed(1 / (1 / values - 1 / support.pad_stiffness)))


def gaps(survey: Survey, spacing: float) -> list[tuple[float, float]]:
    """Steps that are well beyond the survey's usual one, and those across a row without a reading."""
    chainage, _ = survey.rising()
    steps = np.diff(chainage)
    median, high = np.quantile(steps, [0.5, 0.9], method="lower")
    lacking = steps > max(min(1.5 * high, 4 * median), 1.5 * spacing)
    blanks = [row.chainage for row in survey.file.skipped if row.chainage is not None] if survey.file else []
    inside = [place for place in blanks if chainage[0] < place < chainage[-1]]
    lacking[chainage.searchsorted(inside) - 1] = True
    return list(zip(chainage[:-1][lacking].tolist(), chainage[1:][lacking].tolist(), strict=True))


def doubts(survey: Survey, spacing: float) -> list[Notice]:
    notices, (chainage, values) = [], survey.rising()
    if missing := gaps(survey, spacing):
        listed = ", ".join(f"{start:.1f} to {end:.1f} m" for start, end in missing[:5])
        more = f" and {len(missing) - 5} more stretches" * (len(missing) > 5)
        message = f"There are no readings from {listed}{more}. The stiffness there is interpolated."
        notices.append(Notice(code="survey_gap", field="survey.chainage", message=message))
    if survey.file and survey.file.rows_skipped:
        first = survey.file.skipped[:1]
        example = "".join(f" Row {row.row} {row.reason}." for row in first)
        message = f"Rows that gave no reading: {survey.file.rows_skipped}.{example} See survey_file.skipped."
        notices.append(Notice(code="rows_skipped", field="file", message=message))
    for index in (values.argmin(), values.argmax()):
        if doubt := QUANTITIES[survey.quantity].doubt(float(values[index])):
            message = f"At {chainage[index]:.1f} m: {doubt}"
            notices.append(Notice(code="unusual_value", field=f"survey.{survey.quantity}", message=message))
            break
    if np.median(np.diff(chainage)) < spacing / 20:
        message = (
            "The readings lie far closer together than sleepers. A bare number is in metres; are these km?"
        )
        notices.append(Notice(code="unusual_value", field="survey.chainage", message=message))
    return notices
