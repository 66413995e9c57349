"""The result of settlement: the places that reach the limit, the warnings, and its summary."""

from dataclasses import replace

import numpy as np

import permway
from permway.assessment.line import SurveyedLine
from permway.assessment.settlement.cycle_steps import RUNAWAY, SettlementProblem
from permway.assessment.settlement.lines import worse_of
from permway.numerics.runs import runs
from permway.track.support import bed_of
from permway_analyses import notices
from permway_analyses.assessment import lines
from permway_analyses.assessment.line_pieces import SettledPart
from permway_analyses.line import along
from permway_analyses.moving import sites
from permway_analyses.output.tables import Rows
from permway_analyses.quality.judging import on_rail
from permway_analyses.recording import survey_notices
from permway_models.assessment.settlement import (
    Law,
    LimitPlace,
    SettlementRequest,
    SettlementResult,
    SettlementSolver,
)
from permway_models.base import Document, Notice
from permway_models.line.writing import written, written_ends
from permway_models.quantities import kinds
from permway_models.quantities.kinds import DAY, YEAR
from permway_models.wheels import vehicles_in

PLACES = Rows(
    "places",
    "rank chainage_as_written rail time_to_limit max_dip max_gap max_contact_force",
    "rank time_to_limit chainage_as_written chainage start end max_dip max_gap max_contact_force rail ran_away_after",
)
_MOST_PLACES, _HEADLINED = 1000, 5
_ONE_PLACE = 10.0  # m between dips that are tamped together
_SOFT = 0.8  # of the usual stiffness: a bed below this sheds enough force to matter
_SOFT_SETTLES_LESS = (
    "The law knows only force, and a soft place sheds force, so here it settles less than the track around it. That "
    "fits a designed pad. For wet or fouled ballast, give a settlement_factor above 1, or a "
    "law.softness_exponent of 1.6."
)
_UNCALIBRATED = Notice(
    code="uncalibrated_law",
    field="law",
    message="The law's default constants are no calibration for a real ballast. Use this result to compare designs, "
    "and not for its millimetres and months, or set reference_settlement from a measured settlement.",
)


def spell(seconds: float) -> str:
    """A time in the unit that suits it."""
    units = (
        (3 * YEAR, YEAR, "years"),
        (YEAR / 6, YEAR / 12, "months"),
        (2 * DAY, DAY, "days"),
        (0, 3600, "hours"),
    )
    return next(f"{seconds / size:.3g} {name}" for least, size, name in units if seconds >= least)


def result(
    request: SettlementRequest,
    line: SurveyedLine | None,
    problem: SettlementProblem,
    rails: dict[str, permway.Settlement],
    parts: list[SettledPart],
) -> SettlementResult:
    found, survey = worse_of(rails), request.survey
    ends, file = found.supports, survey.file if survey else None
    solver = SettlementSolver(
        pieces=len(parts),
        steps=max(len(part.history.age) - 1 for part in parts),
        runs=float(np.mean([part.runs for part in parts])),
        error_estimate=found.error_estimate,
    )
    account: Document = {"survey_file": None}
    survey_warnings: list[Notice] = []
    if survey:
        account, survey_warnings = survey_notices.account(
            survey, lines.INTERPOLATED, request.track.spacing, request.span
        )
    places = []
    reached = runs(np.isfinite(found.reached), round(_ONE_PLACE / request.track.spacing))
    reached.sort(key=lambda run: (found.reached[run].min(), -ends["dip"][run].max()))
    for rank, run in enumerate(reached[:_MOST_PLACES], start=1):
        x = ends["position"][run]
        first = x[np.lexsort((-ends["dip"][run], found.reached[run]))[0]]
        named = [rail for rail, own in rails.items() if np.isfinite(own.reached[run]).any()]
        places.append(
            LimitPlace(
                rank=rank,
                start=x[0],
                end=x[-1],
                **written_ends(x[0], x[-1], file),
                time_to_limit=found.reached[run].min(),
                chainage=first,
                ran_away_after=given_up if np.isfinite(given_up := found.given_up[run].min()) else None,
                rail="both" if len(named) > 1 else named[0] or None,
                chainage_as_written=written(first, file),
                max_dip=ends["dip"][run].max(),
                max_gap=ends["gap"][run].max(),
                max_contact_force=ends["max_contact_force"][run].max(),
            )
        )
    return SettlementResult.of(
        found,
        limit=request.limit,
        **{
            f"max_{name.removeprefix('max_')}": values.max()
            for name, values in ends.items()
            if name != "position"
        },
        max_dip_position=ends["position"][ends["dip"].argmax()],
        cycles=found.duration * problem.rates.sum(),
        places=places,
        shortest_wavelength=line.shortest if line and line.has_level and line.shortest else None,
        **account,
        solver=solver,
        warnings=_result_notices(request, found, parts)
        + survey_warnings
        + _input_notices(request, line, problem, len(ends["position"])),
    )


def _result_notices(
    request: SettlementRequest, found: permway.Settlement, parts: list[SettledPart]
) -> list[Notice]:
    warnings, file, ends = [], request.survey.file if request.survey else None, found.supports
    if lost := runs(np.isfinite(found.given_up)):
        deepest = (run.start + ends["dip"][run].argmax() for run in lost[:_HEADLINED])
        listed = ", ".join(
            f"{written(ends['position'][at], file)} after {spell(found.given_up[at])}" for at in deepest
        )
        message = (
            f"Growth runs away at {listed}{' and more' if len(lost) > _HEADLINED else ''}. The figures of such a place "
            "end there, and the rest of the line goes on as if it had been mended."
        )
        warnings.append(Notice(code="runaway_growth", field="duration", message=message))
    if any(part.history.ran_away for part in parts):
        message = (
            f"Growth runs away after {spell(found.duration)}, so the result ends there. The ballast settles "
            f"{kinds.DEFLECTION.show(RUNAWAY)} more than that around it, or the wheels can no longer follow the rail. "
            f"The deepest dip is at {written(ends['position'][ends['dip'].argmax()], file)}."
        )
        warnings.append(Notice(code="runaway_growth", field="duration", message=message))
    if found.error_estimate > request.tolerance:
        effort = "with the finest steps that this run can afford. "
        effort += "Dips that breed further dips are sensitive to small changes."
        warnings.append(notices.accuracy_not_reached(found.error_estimate, request.tolerance, effort))
    lowest = min(part.history.least_contact_force for part in parts)
    if lowest <= 0:
        warnings.append(notices.wheel_leaves_rail("A wheel", "some time"))
    usual = Law(previous_cycles=request.law.previous_cycles, softness_exponent=request.law.softness_exponent)
    return warnings + [_UNCALIBRATED] * (request.law == usual)


def _input_notices(
    request: SettlementRequest, line: SurveyedLine | None, problem: SettlementProblem, count: int
) -> list[Notice]:
    fastest = max(problem.traffic, key=lambda one: one.speed)
    warnings = [
        notices.UNUSED_MASS.model_copy(update={"field": f"traffic.{number}.unsprung_mass"})
        for number, one in enumerate(request.traffic)
        if one.unsprung_mass and vehicles_in(one.wheels)
    ]
    warnings += sites.unused_diameter(request)
    if line is None or request.survey is None:
        site = replace(problem.site, sleepers=range(count))
        warnings += [notices.unused("shortest_wavelength", "it filters a survey's level")] * bool(
            request.shortest_wavelength
        )
        return (
            warnings
            + _soft_site_notices(request, site)
            + sites.site_notices(request, site, fastest.speed)
            + sites.recording_notices(site, fastest.train, fastest.speed)
        )
    warnings += lines.level_notices(line, request.survey, request.shortest_wavelength)
    warnings += lines.force_notices(line, fastest.train, fastest.speed)
    if line.quantity and not request.softness_exponent:
        warnings.append(
            Notice(code="uncalibrated_law", field="law.softness_exponent", message=_SOFT_SETTLES_LESS)
        )
    if line.has_level and not line.series:
        message = (
            "With a level alone nothing differs from sleeper to sleeper, so roughness grows about ten times more "
            "slowly here than on real track, and the times are far too long. Use degradation, with two "
            "or more recordings."
        )
        warnings.append(Notice(code="level_alone", field="survey.level", message=message))
    first, last = line.chainage(line.sleepers)[[0, -1]]
    for number, zone in enumerate(request.zones or ()):
        if zone.start > last or (zone.end is not None and zone.end < first):
            warnings.append(
                notices.unused(f"zones.{number}", f"the survey runs from {first:.1f} to {last:.1f} m")
            )
            break
    return warnings + [notices.ASSUMED_DAMPING] * problem.site.seats.assumes_damping


def _soft_site_notices(request: SettlementRequest, site: permway.Site) -> list[Notice]:
    bed, usual = bed_of(site.seats.table), bed_of(site.track.support)
    soft = (bed > 0) & (bed < _SOFT * usual) & (site.settlement_factor == 1)
    if request.softness_exponent or not soft.any():
        return []
    fields = [
        f"{name}.{number}.settlement_factor"
        for name in ("zones", "changes")
        for number, item in enumerate(getattr(request, name) or ())
        if item.settlement_factor is None
    ]
    return [Notice(code="uncalibrated_law", field=field, message=_SOFT_SETTLES_LESS) for field in fields[:1]]


def verdict(result: SettlementResult) -> str:
    if result.limit is None:
        return f"The dip is {kinds.DEFLECTION.show(result.max_dip)} after {spell(result.duration)}"
    limit = kinds.DEFLECTION.show(result.limit)
    if result.time_to_limit is None:
        return f"The limit of {limit} is not reached in {spell(result.duration)}"
    return (
        f"The dip reaches {limit} after {spell(result.time_to_limit)}"
        if result.time_to_limit
        else f"The dip is past {limit} already"
    )


def headline(result: SettlementResult) -> list[tuple[str, str]]:
    show, force, file = kinds.DEFLECTION.show, kinds.FORCE.show, result.survey_file
    rows = {"Time to limit": "" if result.limit is None else verdict(result)}
    for place in result.places[:_HEADLINED] if len(result.places) > 1 or result.solver.pieces > 1 else ():
        when = f"after {spell(place.time_to_limit)}" if place.time_to_limit else "already"
        rows[f"Place {place.rank}"] = f"{place.chainage_as_written}{on_rail(place.rail)}, {when}"
    rows |= along.more("places", len(result.places) - _HEADLINED)
    where = written(result.max_dip_position, file) if file else kinds.LENGTH.show(result.max_dip_position)
    rows[f"Dip after {spell(result.duration)}"] = f"{show(result.max_dip)} at {where}"
    rows["Largest settlement"] = show(result.max_settlement)
    rows["Largest gap under a sleeper"] = show(result.max_gap)
    at_first = result.history.max_contact_force[0]
    rows["Wheel force"] = f"{force(result.max_contact_force)}, from {force(at_first)} at the start"
    return along.summary(rows, file)
