"""discrete-supports: the exact rail on separate springs."""

import math

import numpy as np

import permway
from permway.static.discrete import support_range
from permway.static.rolling import Rolling
from permway.static.zimmermann import sleepers_in_reach
from permway_analyses import layer_loads, notices
from permway_analyses.analysis import Analysis, Topic
from permway_analyses.output import figures, plots, tables
from permway_analyses.static.zimmermann import standing_demand
from permway_models.changes import build_changes, changed_values
from permway_models.limits import Demand, Limits
from permway_models.quantities import kinds
from permway_models.static.discrete_supports import (
    ContinuousPeaks,
    DiscreteSupportsRequest,
    DiscreteSupportsResult,
)
from permway_models.wheels import build_wheels, wheel_count

_CURVE_ROUNDS = 15  # the work of letting each sleeper stiffen, in plain solves
_NEAR = math.pi  # λ × the distance at which a wheel's bowl has passed its first crest


def _rolling(request: DiscreteSupportsRequest) -> Rolling:
    changes = build_changes(request.track, request.changes, request.count, static=True)
    track, voids = request.track.build(request.beam), changed_values(request.changes, "void")
    return Rolling(track, build_wheels(request.wheels), request.count, changes, voids)


def demand(request: DiscreteSupportsRequest, limits: Limits) -> Demand:
    limits.check("max_wheels", "wheels", wheel_count(request.wheels))
    case = _rolling(request)
    # Wheels that roll may start anywhere.
    wheels = [permway.Wheel(0, 1)] if request.roll else case.wheels
    first, last = support_range(case.track, wheels, request.count, case.changes)
    # The comparison with Zimmermann's foundation visits every sleeper within its reach.
    supports = max(last - first, sleepers_in_reach(case.track, len(case.wheels)))
    blame = "count" if request.count == supports else "changes" if case.changes else "wheels"
    limits.check("max_supports", blame, supports)
    curved = any(support.has_curve for support in (case.track.support, *case.changes.values()))
    rounds = 1 + 3 * bool(case.voids) + len(case.voids) / 10 + _CURVE_ROUNDS * curved
    seconds = 1.5e-3 + 1e-4 * (len(case.wheels) + len(request.changes or ())) + 1.5e-6 * supports * rounds
    if case.track.support.has_curve:
        seconds += standing_demand(request.track, request.wheels).seconds
    if request.roll:
        seconds += (
            2e-7 * len(case.wheels) ** 2 + (3e-4 + (5e-5 + 5e-7 * (last - first)) * rounds) * case.solves
        )
    return Demand(seconds, "roll" if request.roll else blame)


def _continuous(case: Rolling) -> ContinuousPeaks:
    if not case.track.support.has_curve:
        return ContinuousPeaks.of(permway.zimmermann(case.track, case.wheels))
    found = permway.stiffening_track(case.track, case.wheels)
    return ContinuousPeaks(
        max_deflection=found.peak("deflection"),
        max_moment=found.peak("moment"),
        max_stress=case.track.rail.stress(found.peak("moment")),
        max_rail_seat_load=found.max_rail_seat_load,
        max_sleeper_load=found.sleepers()["load"].max(),
    )


def solve(request: DiscreteSupportsRequest, curves: bool) -> DiscreteSupportsResult:
    case = _rolling(request)
    found, shift = (
        case.worst()
        if request.roll
        else (permway.discrete_supports(case.track, case.wheels, case.count, case.changes, case.voids), None)
    )
    supports = found.supports
    where = (
        "beside the wheels"
        if request.roll
        else f"numbered {supports['index'][supports['reaction'].argmin()]}"
    )
    warnings = notices.in_tension(
        case.track, found.min_reaction, found.max_reaction, where, "changes" if case.changes else "wheels"
    )
    changed = np.array(list(case.changes)) * case.track.sleeper_spacing
    nearest = (
        min((np.abs(changed - wheel.position).min() for wheel in case.wheels), default=0)
        if len(changed)
        else 0
    )
    if not request.roll and nearest > _NEAR / case.track.wavenumber:
        message = (
            f"No wheel is within {kinds.LENGTH.show(nearest)} of a changed sleeper, so the changes hardly show. "
            "Sleeper i lies at i × sleeper_spacing. Set roll to true to find the worst place."
        )
        warnings.append(notices.outside_range("changes", message))
    return DiscreteSupportsResult.of(
        found,
        shift=shift,
        max_head_stress=request.track.rail.head_stress(found.max_moment),
        continuous=_continuous(case),
        layers=layer_loads.under(case.changes.get(found.busiest, case.track.support), found.max_reaction),
        profile=found.profile() if curves else {},
        warnings=warnings + notices.unused_settlement_factors(changes=request.changes),
    )


def plot(figure: plots.Figure, request: DiscreteSupportsRequest, result: DiscreteSupportsResult) -> None:
    title = (
        f"{'Worst place' if request.roll else 'Discrete supports'}: {kinds.DEFLECTION.show(result.max_deflection)}, "
        f"{kinds.MOMENT.show(result.max_moment)}, {kinds.FORCE.show(result.max_reaction)} on a rail seat"
    )
    x, supports, spacing = result.profile.x, result.supports, request.track.spacing
    wheels = result.under_wheels.position.tolist()
    *_, reactions = figures.rail_curves(figure, title, result.profile, wheels, ("Reaction", kinds.FORCE))
    shown = (x[0] - spacing / 2 <= supports.position) & (supports.position <= x[-1] + spacing / 2)
    reactions.bars(supports.position[shown], supports.reaction[shown], spacing / 2)
    changed = shown & np.isin(supports.index, list(_rolling(request).changes))
    if changed.any():
        reactions.dots(
            supports.position[changed], supports.reaction[changed], "x", color=plots.RED, label="Changed"
        )
    reactions.level(result.continuous.max_sleeper_load, label="Peak on a continuous foundation")
    reactions.legend()


ANALYSIS = Analysis(
    name="discrete-supports",
    topic=Topic.STATIC,
    summary="Rail on separate sleepers",
    description="Use it when single sleepers matter: a wheel between two of them, a rail end, or soft, hanging "
    "or missing ones, or voids that close. It is exact for standing wheels, and gives Zimmermann's peaks to compare.",
    question="What do soft or missing sleepers do under standing wheels?",
    method="The rail lies on separate springs, each of which follows any curve, with one exact beam element for "
    "each bay. The loads "
    "stand still, the springs can pull, and a void closes once its sleeper has sunk through it. "
    "Source: Natoni, Calculation of the track, 2024.",
    request=DiscreteSupportsRequest,
    result=DiscreteSupportsResult,
    demand=demand,
    solve=solve,
    table=lambda result: tables.columns_of(result.supports),
    tables={"layers": layer_loads.TABLE},
    plot=plot,
    follows_curves=True,
    headline=("max_deflection", "max_moment", "max_stress", "max_reaction", "continuous.max_sleeper_load"),
    examples={
        "hanging-sleepers": "A bogie over two hanging sleepers",
        "voids": "The worst place for a bogie over voids that close",
        "23-supports": "One wheel on 23 supports (Natoni, table 2)",
    },
)
