"""What the analyses of a surveyed line share: its line, the turns of its shortcuts, and warnings about its level."""

from collections.abc import Mapping
from copy import deepcopy

import permway
from permway.assessment.line import SurveyedLine
from permway.assessment.shortcuts import Screening, Shortcuts
from permway.moving.train.resolution import PassageProblem
from permway.moving.train.short_waves import SHORT
from permway.moving.train.stretch import StretchResponse
from permway.recording.parameters import PARAMETERS
from permway_analyses import notices, progress, turns
from permway_analyses.moving import sites
from permway_analyses.output.words import listed
from permway_analyses.recording import survey_notices
from permway_analyses.recording.uploads import FELT
from permway_models.base import Notice
from permway_models.limits import Limits
from permway_models.line.writing import from_to
from permway_models.problems import Refusal
from permway_models.recording.survey import Survey

_CRAWL = 2.0  # m/s: below this the speed is to blame for the work
_DENSE = 0.1  # m: with a shorter wave than this in the level, that is
MESHES = 1.5  # × the work of the first two, as some stretches need a third
INTERPOLATED = "The survey is interpolated there."


def line_of(
    track: permway.Track,
    survey: Survey,
    span: tuple[float, float],
    shortest: float | None,
    linear: bool = False,
) -> SurveyedLine:
    if not (survey.series or survey.rails_of("level")):
        others = listed(row.words for row in PARAMETERS.values() if row.name not in FELT.names and row.peaks)
        raise Refusal.of("survey", f"has no stiffness, level or void. For {others}, use geometry-check")
    if survey.rails_of("level") and not survey.recording.main("level"):
        raise Refusal.of("survey.level", "has no readings but faults of the recorder")
    line = SurveyedLine(track, survey.extent, survey.series, survey.recording, shortest, linear, span)
    if not line.sleepers:
        field = "end" if span[1] < survey.extent[0] else "start"
        raise Refusal.of(
            field, f"leaves no sleeper to solve; the survey runs from {from_to(*survey.extent, survey.file)}"
        )
    return line


def with_shortcuts(rails: Mapping[str, Shortcuts]) -> dict[str, StretchResponse]:
    """Between two runs it may give way to other jobs."""
    stored = turns.resumed("line") or {"rails": {}}
    found = {rail: StretchResponse(**one) for rail, one in stored["rails"].items()}
    for rail, shortcuts in rails.items():
        if rail in found:
            continue
        # A copy, as stored arrays cannot be written to.
        state = Screening(**deepcopy(stored.pop("state"))) if "state" in stored else shortcuts.begin()
        while not state.finished:
            share = (len(found) + shortcuts.share(state)) / len(rails)
            shortcuts.step(state, lambda _own, note, share=share: progress.report(share, note))  # type: ignore[misc]
            if not state.finished and turns.needed():
                raise turns.Paused(
                    line={"rails": {name: vars(one) for name, one in found.items()}, "state": vars(state)}
                )
        found[rail] = shortcuts.response(state)
    return found


def level_notices(line: SurveyedLine, survey: Survey, asked: float | None) -> list[Notice]:
    """``asked`` is the request's own shortest wavelength."""
    found = [
        notices.unused(f"survey.{name}", "only geometry-check judges it")
        for name in PARAMETERS
        if name not in FELT.names and survey.rails_of(name)
    ]
    if not line.has_level:
        return found + (
            [notices.unused("shortest_wavelength", "the survey has no level to filter")] if asked else []
        )
    found += survey_notices.wave_notices(survey.recording, "level", effect="forces")
    if asked is None and line.shortest:
        message = (
            f"Waves shorter than {SHORT:g} m were left out of the level, as they show the sensor's noise and would "
            "make most of the wheel force. Welds and joints are lost with them. Set shortest_wavelength "
            "to 0 to keep them."
        )
        found.append(Notice(code="short_waves", field="shortest_wavelength", message=message))
    if line.series and not line.linear and survey.level_loaded is None:
        what = " and ".join("voids" if name == "void" else "soft spots" for name in line.series)
        message = (
            f"A level that was recorded under a wheel shows the {what} already, and they are then counted twice. "
            "Set level_loaded to true if it was, or to false if it was not."
        )
        found.append(Notice(code="level_loaded", field="survey.level_loaded", message=message))
    return found


def force_notices(line: SurveyedLine, train: permway.Train, speed: float) -> list[Notice]:
    """About a level whose short waves or steep places decide the wheel force."""
    levels = (line.on_rail(rail).level(line.sleepers) for rail in line.rails)
    found = (sites.level_notices("survey", level, line.track, train, speed) for level in levels if level)
    return next(filter(None, found), [])


def stepped_seconds(
    line: SurveyedLine, train: permway.Train, speed: float, limits: Limits, wheels: str, speed_field: str
) -> float:
    """The same as :func:`first_seconds`, for all its stretches and rails."""
    return sum(
        count * first_seconds(line.on_rail(rail).problem(stretch, train, speed), limits, wheels, speed_field)
        for stretch, count in line.kinds_of(line.stretches(train, speed), train, speed)
        for rail in line.rails
    )


def first_seconds(problem: PassageProblem, limits: Limits, wheels: str, speed: str) -> float:
    """The work of a stretch's first two meshes, within the limits. ``wheels`` and ``speed`` are the request's
    fields.
    """
    field = speed if problem.speed < _CRAWL else wheels
    advice = ""
    if problem.detail < _DENSE:
        field, place = "survey.chainage", problem.site.positions[len(problem.site.sleepers) // 2]
        advice = (
            f". The readings near {place:.0f} m are only {1e3 * problem.detail / 2:.3g} mm apart; "
            "set shortest_wavelength, such as to 0.5 m, or solve that place with train-passage"
        )
    try:
        seconds = sites.first_seconds(problem, limits)[0]
        limits.check("max_solve_seconds", field, seconds)
    except Refusal as refusal:
        raise Refusal.of(field, refusal.errors[0].message + advice) from None
    return seconds
