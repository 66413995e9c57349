"""zimmermann: wheels standing on a continuous elastic foundation."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

import permway
from permway.numerics.arrays import Array
from permway.static.zimmermann import first_zeros, sleepers_in_reach
from permway_analyses import notices
from permway_analyses.analysis import Analysis, Batch, Topic
from permway_analyses.output import figures, tables
from permway_models import paths
from permway_models.base import Notice
from permway_models.limits import Demand
from permway_models.problems import Refusal
from permway_models.quantities import kinds
from permway_models.static.zimmermann import (
    FirstZeros,
    FoundationProfile,
    SleeperLoads,
    ZimmermannRequest,
    ZimmermannResult,
)
from permway_models.track import Track
from permway_models.wheels import AnyWheels, build_wheels, wheel_count

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SPRINGS = ("stiffness", "track_modulus", "subgrade_coefficient", "bearing_area", "ballast_stiffness")
_NO_SLEEPERS, _NO_PROFILE = SleeperLoads(), FoundationProfile()
_NO_SPACING = Notice(
    code="no_value", field="track.sleeper_spacing", message="The loads on the rail seats are null without it."
)


def standing_demand(track: Track, train: AnyWheels) -> Demand:
    wheels = wheel_count(train)
    loads = track.support.curve_loads
    trials = (track.build(seat_load=load) for load in loads[:: len(loads) // 8 + 1] or [0.0])
    sleepers = max(sleepers_in_reach(trial, wheels) for trial in trials)
    sizes = {"max_wheels": ("wheels", wheels), "max_supports": ("track", sleepers)}
    return Demand(_seconds(track, wheels, sleepers), "wheels", sizes)


def _seconds(track: Track, wheels: int, sleepers: float) -> float:
    once = 1e-4 + 4e-5 * wheels + 2e-7 * sleepers
    return once * (30 if track.support.curve_loads else 1)


def solve(request: ZimmermannRequest, curves: bool) -> ZimmermannResult:
    wheels = build_wheels(request.wheels)
    track = request.track.settled(lambda trial: permway.zimmermann(trial, wheels).max_rail_seat_load)
    found, weight = permway.zimmermann(track, wheels), request.track_weight
    lifts_off = None if weight is None else weight < found.uplift_pressure
    spaced = request.track.sleeper_spacing is not None
    warnings = notices.sparse_sleepers(track) if spaced else [_NO_SPACING]
    if lifts_off:
        message = (
            f"The track lifts off: it would take {kinds.LINE_LOAD.show(found.uplift_pressure)} to hold it down. "
            "The model lets the foundation pull, so it understates the rise."
        )
        warnings.append(Notice(code="uplift", field="track_weight", message=message))
    wavenumber = track.wavenumber
    seats = {
        "support_stiffness": track.support.static_stiffness,
        "reaction_coefficient": track.reaction_coefficient,
    }
    return ZimmermannResult.of(
        found,
        **(seats if spaced else dict.fromkeys([*seats, "max_rail_seat_load", "max_sleeper_load"])),
        max_head_stress=request.track.rail.head_stress(found.max_moment),
        track_modulus=track.modulus,
        wavenumber=wavenumber,
        characteristic_length=1 / wavenumber,
        track_stiffness=track.stiffness,
        lifts_off=lifts_off,
        first_zeros=FirstZeros(**first_zeros(track)),
        sleepers=found.sleepers if curves and spaced else _NO_SLEEPERS,
        profile=found.profile() if curves else _NO_PROFILE,
        warnings=warnings,
    )


def solve_batch(
    request: ZimmermannRequest, varied: Mapping[str, Array], outputs: list[str]
) -> tuple[list[Array], list[tuple[Notice, int]]]:
    """Checking a request takes as long as solving it, and ordinary values of these need no check."""
    steps, rows = [path.split(".") for path in varied], []
    notices_by_code: dict[str, list[Notice]] = {}
    for values in np.column_stack(list(varied.values())).tolist() if varied else [[]]:
        for path, value in zip(steps, values, strict=True):
            request = paths.replaced(request, path, value)
        result = solve(request, False)
        rows.append([getattr(result, output) for output in outputs])
        for notice in result.warnings:
            notices_by_code.setdefault(notice.code, []).append(notice)
    if None in rows[0]:
        raise Refusal.of("outputs", "are left to the single points, which say why they have no value")
    return list(np.array(rows, float).T), [(same[0], len(same)) for same in notices_by_code.values()]


def plot(figure: Figure, request: ZimmermannRequest, result: ZimmermannResult) -> None:
    title = f"Continuous foundation: {kinds.DEFLECTION.show(result.max_deflection)}, "
    title += kinds.MOMENT.show(result.max_moment)
    wheels, x, sleepers = (
        [wheel.position for wheel in build_wheels(request.wheels)],
        result.profile.x,
        result.sleepers,
    )
    if result.max_sleeper_load is None:
        figures.rail_curves(figure, title, result.profile, wheels)
        return
    title += f", {kinds.FORCE.show(result.max_sleeper_load)} on a rail seat"
    *_, loads = figures.rail_curves(figure, title, result.profile, wheels, ("Rail seat load", kinds.FORCE))
    shown = (x[0] <= sleepers.position) & (sleepers.position <= x[-1])
    loads.bars(sleepers.position[shown], sleepers.load[shown], request.track.spacing / 2)


ANALYSIS = Analysis(
    name="zimmermann",
    topic=Topic.STATIC,
    summary="Rail on a continuous foundation",
    description="Use it for the deflection, rail stress and the load on a rail seat under standing "
    "wheels. It smears the sleepers into an elastic foundation, and says whether the track lifts off.",
    question="How far does the rail deflect?",
    method="An endless Euler rail lies on its supports, smeared into an elastic foundation, and the wheels "
    "are added up in closed form. The loads stand still, so mass and damping play no part, and the "
    "foundation can pull. Source: Natoni, Calculation of the track, 2024.",
    request=ZimmermannRequest,
    result=ZimmermannResult,
    demand=lambda request, _limits: standing_demand(request.track, request.wheels),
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
    batch=Batch(
        parameters={
            "track_weight",
            "track.sleeper_spacing",
            "track.rail.bending_stiffness",
            *(f"track.support.{name}" for name in _SPRINGS),
            "wheels.0.load",
        },
        outputs={name for name, node in paths.root(ZimmermannResult).children().items() if node.numeric},
        solve=solve_batch,
        seconds=lambda request, _outputs, points: (
            points * _seconds(request.track, wheel_count(request.wheels), 50 * wheel_count(request.wheels))
        ),
    ),
)
