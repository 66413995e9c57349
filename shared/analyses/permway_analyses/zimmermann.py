"""zimmermann: wheels standing on a continuous elastic foundation."""

from __future__ import annotations

from typing import TYPE_CHECKING

import permway
from permway.static.zimmermann import REACH, first_zeros
from permway_analyses import notices
from permway_analyses.analysis import Analysis, Topic
from permway_analyses.output import plots, tables
from permway_models.analyses.zimmermann import (
    FirstZeros,
    FoundationProfile,
    SleeperLoads,
    ZimmermannRequest,
    ZimmermannResult,
)
from permway_models.base import Notice
from permway_models.limits import Demand, Limits
from permway_models.quantities import kinds
from permway_models.vehicle import build_wheels

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NO_SLEEPERS, _NO_PROFILE = SleeperLoads(), FoundationProfile()


def demand(request: ZimmermannRequest, _limits: Limits) -> Demand:
    track, wheels = request.track, len(request.wheels)
    loads = track.support.curve_loads
    softest = min(track.build(seat_load=load).wavenumber for load in loads[:: len(loads) // 8 + 1] or [0.0])
    sleepers = wheels * 2 * REACH / (softest * track.sleeper_spacing)
    seconds = (2e-4 + 4e-5 * wheels + 2e-7 * sleepers) * (30 if loads else 1)
    return Demand(seconds, "wheels", {"max_wheels": ("wheels", wheels), "max_supports": ("track", sleepers)})


def solve(request: ZimmermannRequest, curves: bool) -> ZimmermannResult:
    wheels = build_wheels(request.wheels)
    track = request.track.settled(lambda trial: permway.zimmermann(trial, wheels).max_rail_seat_load)
    found, weight = permway.zimmermann(track, wheels), request.track_weight
    lifts_off = None if weight is None else weight < found.uplift_pressure
    warnings = notices.sparse_sleepers(track)
    if lifts_off:
        message = (
            f"The track lifts off: it would take {kinds.LINE_LOAD.show(found.uplift_pressure)} to hold it down. "
            "The model lets the foundation pull, so it understates the rise."
        )
        warnings.append(Notice(code="uplift", field="track_weight", message=message))
    wavenumber = track.wavenumber
    return ZimmermannResult.of(
        found,
        support_stiffness=track.support.static_stiffness,
        track_modulus=track.modulus,
        wavenumber=wavenumber,
        characteristic_length=1 / wavenumber,
        track_stiffness=track.stiffness,
        reaction_coefficient=track.reaction_coefficient,
        lifts_off=lifts_off,
        first_zeros=FirstZeros(**first_zeros(track)),
        sleepers=found.sleepers if curves else _NO_SLEEPERS,
        profile=found.profile() if curves else _NO_PROFILE,
        warnings=warnings,
    )


def plot(figure: Figure, request: ZimmermannRequest, result: ZimmermannResult) -> None:
    title = (
        f"Continuous foundation: {kinds.DEFLECTION.show(result.max_deflection)}, "
        f"{kinds.MOMENT.show(result.max_moment)}, {kinds.FORCE.show(result.max_sleeper_load)} on a sleeper"
    )
    wheels, x, sleepers = [wheel.position for wheel in request.wheels], result.profile.x, result.sleepers
    *_, loads = plots.rail_curves(figure, title, result.profile, wheels, ("Sleeper load", kinds.FORCE))
    shown = (x[0] <= sleepers.position) & (sleepers.position <= x[-1])
    loads.bars(sleepers.position[shown], sleepers.load[shown], request.track.sleeper_spacing / 2)


ANALYSIS = Analysis(
    name="zimmermann",
    topic=Topic.STATIC,
    summary="Rail on a continuous foundation",
    description="Use it for the everyday check of deflection, rail stress and sleeper load under standing "
    "wheels. It smears the sleepers into an elastic foundation, and says whether the track lifts off.",
    request=ZimmermannRequest,
    result=ZimmermannResult,
    demand=demand,
    solve=solve,
    table=lambda result: tables.columns_of(result.profile),
    plot=plot,
    headline=(
        "track_stiffness",
        "max_deflection",
        "max_moment",
        "max_stress",
        "max_rail_seat_load",
        "max_sleeper_load",
        "lifts_off",
    ),
    examples={
        "bogie": "A bogie on 60E1 rail, with the uplift check",
        "load-model-71": "Catalogue train on a catalogue track",
        "soft-track": "One wheel on soft ground (Natoni, section 3)",
    },
)
