"""discrete-supports: the exact rail on separate springs."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

import permway
from permway.static.discrete import support_range
from permway.static.zimmermann import sleepers_in_reach
from permway_analyses.analysis import Analysis, Topic
from permway_analyses.output import figures, plots, tables
from permway_models.changes import build_changes, refuse_voids
from permway_models.limits import Demand, Limits
from permway_models.quantities import kinds
from permway_models.static.discrete_supports import (
    ContinuousPeaks,
    DiscreteSupportsRequest,
    DiscreteSupportsResult,
)
from permway_models.wheels import build_wheels, wheel_count

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def demand(request: DiscreteSupportsRequest, limits: Limits) -> Demand:
    limits.check("max_wheels", "wheels", wheel_count(request.wheels))
    refuse_voids(request.changes)
    track, wheels = request.track.build(request.beam), build_wheels(request.wheels)
    changes = build_changes(request.track, request.changes, request.count)
    first, last = support_range(track, wheels, request.count, changes)
    # The comparison with Zimmermann's foundation visits every sleeper within its reach.
    supports = max(last - first, sleepers_in_reach(track, len(wheels)))
    blame = "count" if request.count == supports else "changes" if changes else "wheels"
    seconds = 1.5e-3 + 1e-4 * (len(wheels) + len(request.changes or ())) + 1.5e-6 * supports
    return Demand(seconds, blame, {"max_supports": (blame, supports)})


def solve(request: DiscreteSupportsRequest, curves: bool) -> DiscreteSupportsResult:
    track, wheels = request.track.build(request.beam), build_wheels(request.wheels)
    changes = build_changes(request.track, request.changes, request.count)
    found = permway.discrete_supports(track, wheels, request.count, changes)
    return DiscreteSupportsResult.of(
        found,
        continuous=ContinuousPeaks.of(permway.zimmermann(track, wheels)),
        profile=found.profile() if curves else {},
    )


def plot(figure: Figure, request: DiscreteSupportsRequest, result: DiscreteSupportsResult) -> None:
    title = (
        f"Discrete supports: {kinds.DEFLECTION.show(result.max_deflection)}, "
        f"{kinds.MOMENT.show(result.max_moment)}, {kinds.FORCE.show(result.max_reaction)} on a support"
    )
    x, supports, spacing = result.profile.x, result.supports, request.track.sleeper_spacing
    wheels = result.under_wheels.position.tolist()
    *_, reactions = figures.rail_curves(figure, title, result.profile, wheels, ("Reaction", kinds.FORCE))
    shown = (x[0] - spacing / 2 <= supports.position) & (supports.position <= x[-1] + spacing / 2)
    reactions.bars(supports.position[shown], supports.reaction[shown], spacing / 2)
    changed = shown & np.isin(supports.index, list(build_changes(request.track, request.changes, None)))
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
    "or missing ones. It is exact for standing wheels, and gives Zimmermann's peaks to compare.",
    request=DiscreteSupportsRequest,
    result=DiscreteSupportsResult,
    demand=demand,
    solve=solve,
    table=lambda result: tables.columns_of(result.supports),
    plot=plot,
    headline=("max_deflection", "max_moment", "max_stress", "max_reaction", "continuous.max_sleeper_load"),
    examples={
        "hanging-sleepers": "A bogie over two hanging sleepers",
        "23-supports": "One wheel on 23 supports (Natoni, table 2)",
    },
)
