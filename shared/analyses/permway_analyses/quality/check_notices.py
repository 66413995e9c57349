"""What geometry-check lists as not judged, and its warnings."""

from collections.abc import Iterable, Iterator

import permway
from permway.quality.limits import DEFICIENCY
from permway.recording.curve_search import LEAST_CANT
from permway.recording.filters import D1, Band
from permway.recording.parameters import PARAMETERS, limit_titles
from permway_analyses import notices
from permway_analyses.line import fact_notices
from permway_analyses.output.words import listed
from permway_analyses.quality import not_judged
from permway_analyses.recording import survey_notices
from permway_models.base import Notice
from permway_models.line.limits import OwnLimits
from permway_models.line.writing import from_to
from permway_models.quality.geometry_check import GeometryCheckRequest, NotJudged
from permway_models.recording.reading import SurveyFile

_NOT_HAD = "permway does not have them"
_UNKNOWN = "its meaning is not known. If it is geometry, name it in an option such as reading.gauge_column"


def named(limit: permway.Limit) -> str:
    title = limit_titles()[limit.parameter]
    if limit.warp:
        return limit.measure.capitalize()
    return f"{title} on {limit.measure}" if limit.filter else f"{title} {limit.where_in_words}".rstrip()


def by_reason(limits: Iterable[tuple[permway.Limit, str]]) -> str:
    """A sentence for each reason."""
    names: dict[str, list[str]] = {}
    for limit, reason in limits:
        names.setdefault(reason, []).append(named(limit))
    return " ".join(f"{listed(own)}: not judged, as {reason}." for reason, own in names.items())


def not_judged_in(request: GeometryCheckRequest, found: permway.GeometryCheck) -> list[NotJudged]:
    limits, file = request.geometry_limits, request.survey.file
    limited = {name for one in limits.limits for name in (one.on.name, one.parameter)}
    usual = [row.name for row in PARAMETERS.values() if row.peaks] + ["deviation", DEFICIENCY]
    own = request.limits.not_judged or [] if isinstance(request.limits, OwnLimits) else []
    reasons = [
        *((named(limit), reason) for limit, reason in found.not_judged),
        *(
            (name.replace("_", " ").capitalize(), "the limits have none on it")
            for name in usual
            if name not in limited
        ),
        *(
            (f"The rules' limits on {rules}", _NOT_HAD)
            for rules in (*not_judged.further_rules(request), *own)
        ),
        *(
            (f"The column {heading!r}", _why_unread(heading, file))
            for heading in (file.not_judged if file else ())
        ),
    ]
    return [NotJudged(parameter=what, reason=reason) for what, reason in reasons]


def _why_unread(heading: str, file: SurveyFile | None) -> str:
    return next((note for note in (file.ignored if file else ()) if repr(heading) in note), _UNKNOWN)


def warnings(request: GeometryCheckRequest, found: permway.GeometryCheck) -> list[Notice]:
    survey, given = request.survey, list(fact_notices.of_table(request))
    if found.not_judged:
        given.append(Notice(code="not_judged", field="limits", message=by_reason(found.not_judged)))
    for name in PARAMETERS:
        filters = (limit.filter for limit in found.judged if limit.on.name == name)
        if bands := [band for band in filters if isinstance(band, Band)]:
            given += survey_notices.wave_notices(survey.recording, name, min([*bands, D1]))
    extent = f"the recording runs from {from_to(*survey.extent, survey.file)}"
    given += fact_notices.of_speeds(request, survey.extent, extent, in_curves=bool(found.curves))
    given += [
        *fact_notices.idle_works(request),
        *fact_notices.of_folder(request),
        *_of_curves(request, found),
    ]
    return given + [
        notices.unused(f"survey.{name}", "geometry-check judges only geometry") for name in survey.series
    ]


def _of_curves(request: GeometryCheckRequest, found: permway.GeometryCheck) -> Iterator[Notice]:
    cants = [one.cant for one in found.curves if one.cant is not None]
    if cants and max(cants) < LEAST_CANT:
        message = (
            "No curve has any cant, so each was taken as laid flat. If the cross level is only the departure from "
            "the design, the cant deficiencies are too high: give the whole cant too."
        )
        yield Notice(code="no_cant", field="survey.cross_level", message=message)
    if fast := not_judged.of_curves(found.curves, request, (), request.survey.file):
        message = f"There is {fast}. Give max_cant_deficiency to have it judged."
        yield Notice(code="high_deficiency", field="speed", message=message)
