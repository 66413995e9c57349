"""From a recording's defects to a train that runs over them.

The request for the whole of a long line names this job in ``survey_from``. The new job copies the readings,
and so outlives this one.
"""

from collections.abc import Sequence

import numpy as np

from permway.recording.parameters import bounded_by
from permway_analyses.recording.uploads import FELT
from permway_models.about import MOST_CARRIED, THIS_JOB, NextQuestion
from permway_models.base import Document
from permway_models.line.writing import equations_of
from permway_models.quality.geometry_check import GeometryCheckRequest, GeometryDefect

_OFFERED, _AROUND = 3, 250.0  # of a long recording, so many defects are offered, with so many m to each side
_MADE_UP = {"track": {"preset": "dutch-ballasted", "rail": "54E1"}, "wheels.vehicle": "manchester-coach"}
_MADE_UP_SPEED = {"speed": "120 km/h"}


def trains_over(request: GeometryCheckRequest, defects: Sequence[GeometryDefect]) -> list[NextQuestion]:
    """Over each of a long recording's worst defects at its own speed, and over all of it at its highest."""
    survey = request.survey
    if not survey.rails_of("level"):
        return []
    is_long, highest = (
        len(survey.chainage) > MOST_CARRIED,
        request.line_speed.highest(np.array(survey.extent))[0],
    )
    worst = [one for one in defects if is_long and bounded_by(one.parameter).name in FELT.names][:_OFFERED]
    found = [
        _over(
            request,
            f"defect {one.rank}, at {one.chainage_as_written}",
            ends,
            one.speed or 0,
            {"survey": stretch},
        )
        for one in worst
        for ends in [(one.start - _AROUND, one.end + _AROUND)]
        if (stretch := survey.stretch(*ends, "level"))
    ]
    whole = {"survey_from": THIS_JOB} if is_long else {"survey": survey.stretch(*survey.extent, "level")}
    return [*found, _over(request, "this recording", survey.extent, float(highest), whole)]


def _over(
    request: GeometryCheckRequest, words: str, ends: tuple[float, float], speed: float, readings: Document
) -> NextQuestion:
    known = _facts(request, *ends, speed) | readings
    made_up = _MADE_UP | ({} if speed else _MADE_UP_SPEED)
    moved = {name: name for name in (*known, "survey")}
    return NextQuestion.after(
        request.about, f"How hard does a train hit {words}?", "line-assessment", known, made_up, moved
    )


def _facts(request: GeometryCheckRequest, start: float, end: float, speed: float) -> Document:
    """The train's ``speed`` picks the limits outside the zones. If it is not the line's, zones fill the rest."""
    own = request.laid(request.speeds)
    zones = [zone.document() for zone in own.touching(start, end)]
    if request.speed and not request.track_class and speed != request.speed:
        edges = own.edges(start, end + 1)
        outside = np.isnan(request.line_speed.stretches.at(edges[:-1], np.nan))
        places = equations_of(request.written_as).chainage(edges).tolist()
        zones += [
            {"start": places[at], "end": places[at + 1], "speed": request.speed}
            for at in np.flatnonzero(outside)
        ]
    facts = request.handed_on() | {"speed": speed, "speeds": zones, "section_length": request.section_length}
    return {name: value for name, value in facts.items() if value} | {"section_origin": 0.0}
