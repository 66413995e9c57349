"""From a line's hotspots to their settlement."""

import math

from permway_analyses.analysis import Document
from permway_models.about import NextQuestion, carried_over
from permway_models.assessment.line_assessment import Hotspot, LineAssessmentRequest
from permway_models.wheels import vehicles_in

_OFFERED, _AROUND = 3, 60.0  # hotspots, and m of line on each side of one
_MADE_UP = {"duration": "2 years"}
_MADE_UP_TRAFFIC, _MADE_UP_MASS = {"passages_per_day": 400}, {"unsprung_mass": "900 kg"}
_MORE_DIP = 2e-3  # m beyond its present dip: a limit to start from


def settlement_of(
    request: LineAssessmentRequest, spots: list[Hotspot], shortest: float | None
) -> list[NextQuestion]:
    given: Document = request.model_dump(
        include={"track", "wheels", "speed", "unsprung_mass"}, exclude_none=True
    )
    track, found = given.pop("track"), []
    made_up = _MADE_UP_TRAFFIC | (
        {} if request.unsprung_mass or vehicles_in(request.wheels) else _MADE_UP_MASS
    )
    examples = (request.about and request.about.example_values) or ()
    made_up_paths = [
        f"traffic.0.{name}" for name in [*made_up, *(one for one in examples if one.split(".")[0] in given)]
    ]
    for spot in spots[:_OFFERED]:
        if not (survey := request.survey.stretch(spot.start - _AROUND, spot.end + _AROUND)):
            continue
        dip = max(abs(spot.level_defect or 0), spot.max_void or 0)
        asked = _MADE_UP | {
            "track": track,
            "traffic": [given | made_up],
            "limit": f"{math.ceil(1e3 * (dip + _MORE_DIP))} mm",
            "survey": survey,
            "about": carried_over(request.about, [*_MADE_UP, "limit", *made_up_paths], ("track", "survey")),
        }
        asked |= {"shortest_wavelength": shortest} if shortest else {}
        question = f"How fast will hotspot {spot.rank}, at {spot.worst_at_as_written}, settle?"
        found.append(NextQuestion(question=question, analysis="settlement", request=asked))
    return found
