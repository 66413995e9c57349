"""settlement: a site or a surveyed line under years of traffic."""

from collections.abc import Iterable
from dataclasses import asdict, replace
from typing import Any

import numpy as np

import permway
from permway import InputError
from permway.maintenance.line import SurveyedLine
from permway.maintenance.settlement.cycle_steps import History, SettlementProblem
from permway.maintenance.settlement.outcome import SITE_MARGIN, outcome, widened
from permway.maintenance.settlement.refinement import Refinement, refine
from permway.moving.speed import check_speed
from permway.moving.train.resolution import PassageProblem
from permway.moving.train.site import zones_at
from permway_analyses import progress, turns
from permway_analyses.analysis import Analysis, Document, Split, Topic, Upload
from permway_analyses.maintenance import settlement_plot, settlement_results
from permway_analyses.moving import sites
from permway_analyses.output import tables
from permway_analyses.surveys import reader
from permway_models.limits import Demand, Limits
from permway_models.maintenance.settlement import (
    LimitPlace,
    SettlementOptions,
    SettlementRequest,
    SettlementResult,
)
from permway_models.problems import Refusal
from permway_models.wheels import wheel_count

# Sleepers before and after a stretch of a line that settle with it. A wheel carries a defect's bounce forward.
_LINE_MARGINS = 80, 30
_RUNS = 6  # times the first two meshes that a site usually takes
_COLUMNS = ("settlement", "ballast_force", "contact_force")


def _line(request: SettlementRequest) -> SurveyedLine | None:
    survey = request.survey
    return (
        SurveyedLine(
            request.track.build(request.beam), survey.series, survey.extent, request.shortest_wavelength
        )
        if survey
        else None
    )


def _traffic(request: SettlementRequest) -> list[permway.Traffic]:
    return [one.build() for one in request.traffic]


def _sleepers(request: SettlementRequest, limits: Limits | None = None) -> range:
    line, fastest = _line(request), max(one.speed for one in request.traffic)
    return line.sleepers if line else range(sites.sleeper_count(request, fastest, limits))


def _site(request: SettlementRequest, sleepers: range, margins: tuple[int, int]) -> permway.Site:
    """Its results cover ``sleepers`` and the margins."""
    line = _line(request)
    if line is None:
        return widened(request.build_site(len(sleepers)), *margins)
    felt = max(line.felt(sleepers, one.train, one.speed) for one in _traffic(request))
    site = line.site(sleepers, felt + max(margins))
    if request.zones:
        zones = [
            replace(z, start=z.start - site.origin, end=None if z.end is None else z.end - site.origin)
            for z in request.build_zones(line.track)
        ]
        factors = [zone.settlement_factor for zone in zones_at(line.track, zones, range(len(site.void)))]
        site = replace(site, settlement_factor=np.array(factors))
    return widened(site, *margins)


def _problem(request: SettlementRequest, site: permway.Site) -> SettlementProblem:
    return SettlementProblem(
        site, _traffic(request), request.duration, permway.SettlementLaw(**vars(request.law))
    )


def _margins(request: SettlementRequest) -> tuple[int, int]:
    return _LINE_MARGINS if request.survey else (SITE_MARGIN, SITE_MARGIN)


def demand(request: SettlementRequest, limits: Limits) -> Demand:
    limits.check("max_wheels", "traffic", sum(wheel_count(one.wheels) for one in request.traffic))
    sleepers, seconds = _sleepers(request, limits), 0.0
    if line := _line(request):
        limits.check("max_supports", "survey.chainage", len(sleepers))
    typical = line.site(sleepers, 0).track if line else request.track.build(request.beam)
    for number, given in enumerate(request.traffic):
        try:
            check_speed(typical, given.speed)
        except InputError as cause:
            raise InputError(f"traffic.{number}.speed", cause.message) from None
    pieces = _pieces(request)
    site = _site(request, range(*pieces[0]), _margins(request))
    limits.check(
        "max_settling_values",
        "traffic",
        len(site.sleepers) * sum(wheel_count(one.wheels) for one in request.traffic),
    )
    for number, one in enumerate(_traffic(request)):
        try:
            seconds += sites.first_seconds(PassageProblem(site, one.train, one.speed), limits)[0]
        except Refusal as refusal:
            raise Refusal.of(f"traffic.{number}.wheels", refusal.errors[0].message) from None
    # A piece can stop between its steps, but not within one.
    limits.check("max_solve_seconds", "traffic", seconds)
    return Demand(_RUNS * seconds * len(pieces), "survey" if line else "traffic", plan=lambda: pieces)


def _pieces(request: SettlementRequest) -> list[list[int]]:
    line = _line(request)
    if line is None:
        return [[0, len(_sleepers(request))]]
    longest = max(_traffic(request), key=lambda one: one.train.length)
    return [[s.start, s.stop] for s in line.stretches(longest.train, longest.speed)]


def solve(request: SettlementRequest, piece: list[int], _limits: Limits) -> Document:
    (before, after), earlier = _margins(request), turns.resumed("settlement")
    problem = _problem(request, _site(request, range(*piece), (before, after)))
    for state in refine(
        problem, request.tolerance, earlier and Refinement.restored(earlier), progress.report
    ):
        if state.error_estimate is None and turns.over():
            raise turns.Paused(settlement=asdict(state))
    history: dict[str, Any] = vars(state.steps.history)
    # The line's own ends keep their margins, as a site does.
    own = slice(before * (piece[0] > 0), None if piece[1] == len(_sleepers(request)) else -after)
    return {
        "course": history | {name: history[name][:, own] for name in _COLUMNS},
        "runs": history["sleepers_run"] / len(problem.site.sleepers),
        "error_estimate": state.error_estimate,
    }


def assemble(request: SettlementRequest, stored: Iterable[Document]) -> SettlementResult:
    parts, (before, after) = list(stored), _margins(request)
    problem = _problem(request, _site(request, _sleepers(request), (before, after)))
    error = max(part["error_estimate"] for part in parts)
    found = outcome(
        problem,
        [History(**part["course"]) for part in parts],
        problem.site.sleepers[before:-after],
        request.limit,
        error,
    )
    return settlement_results.result(request, _line(request), problem, found, parts)


ANALYSIS = Analysis(
    name="settlement",
    topic=Topic.WEAR,
    summary="How a defect grows under years of traffic",
    description="Use it to learn when a bridge approach, a void or a surveyed line will need tamping, and what puts "
    "that off. Each sleeper settles under its own forces, which opens voids, which raise the forces.",
    question="When will it need tamping?",
    featured=True,
    method="Each sleeper settles under its own peak ballast forces, by the law of Varandas, Hölscher and "
    "Silva (2014). The trains are stepped in time over the settled track again and again, so voids "
    "and forces grow together. The dip is the depth of the unloaded rail below its mean over 25 m. "
    "The law knows only force, and its default constants are no calibration for a real ballast.",
    request=SettlementRequest,
    result=SettlementResult,
    demand=demand,
    solve=Split(solve, assemble),
    table=lambda result: tables.columns_of(result.supports),
    tables={
        "places": lambda result: tables.rows_of(
            LimitPlace,
            result.places,
            *settlement_results.PLACE_COLUMNS,
            brief="rank chainage_as_written time_to_limit max_dip max_gap max_contact_force",
        ),
        "history": lambda result: tables.columns_of(result.history),
    },
    crop=settlement_results.crop,
    plot=settlement_plot.plot,
    headline=settlement_results.headline,
    examples={
        "bridge-approach": "When does this bridge approach need tamping?",
        "mixed-traffic": "How does a wet spot grow under passenger and freight trains?",
    },
    queued=True,
    track_moves=True,
    upload=Upload(
        description="Use it to learn which places of a surveyed line reach the limit first, and when. The file is "
        "read as for line-assessment.",
        options=SettlementOptions,
        read=reader.read_upload,
    ),
)
