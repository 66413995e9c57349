"""periodic-supports: a train over a repeating pattern of changed supports."""

from collections.abc import Collection
from typing import Any

import numpy as np

import permway
from permway.moving.loads.periodic import periodic_passage
from permway_analyses import notices
from permway_analyses.analysis import Analysis, Topic
from permway_analyses.output import plots, tables
from permway_models.base import Notice
from permway_models.changes import build_changes, refuse_voids
from permway_models.limits import Demand, Limits
from permway_models.moving.periodic_supports import (
    PeriodicSolver,
    PeriodicSupportsRequest,
    PeriodicSupportsResult,
)
from permway_models.quantities import kinds
from permway_models.wheels import build_wheels, wheel_count

_ISOLATED = 0.01  # how close to the reference the support furthest from any change must come
_SHOWN_SUPPORTS = 24


def _arguments(request: PeriodicSupportsRequest) -> dict[str, Any]:
    return {
        "track": request.track.build(request.beam),
        "wheels": build_wheels(request.wheels),
        "speed": request.speed,
        "count": request.count,
        "changes": build_changes(request.track, request.changes, request.count),
        "tolerance": request.tolerance,
    }


def demand(request: PeriodicSupportsRequest, limits: Limits) -> Demand:
    limits.check("max_supports", "count", request.count)
    limits.check("max_wheels", "wheels", wheel_count(request.wheels))
    refuse_voids(request.changes)
    arguments = _arguments(request)
    wavenumbers, changed = periodic_passage(**arguments).first_grid().count, len(arguments["changes"])
    each = 1.5e-6 if request.beam == "timoshenko" else 6e-7
    if request.method == "iterative":
        each += 1e-7 * min(changed, 40)
    # A rail that shears also holds a spectrum for each wheel.
    values = wavenumbers * max(
        request.count + 1, wheel_count(request.wheels) * (request.beam == "timoshenko")
    )
    blame = "count" if request.count > wavenumbers else "wheels"
    sizes = {"max_spectrum_values": (blame, values), "max_frequencies": ("wheels", wavenumbers)}
    return Demand(1.5e-3 + each * values, blame, sizes)


def solve(request: PeriodicSupportsRequest, curves: bool) -> PeriodicSupportsResult:
    arguments = _arguments(request)
    found = permway.periodic_supports(**arguments, method=request.method)
    lowest = found.supports["min_reaction"]
    warnings = notices.in_tension(
        arguments["track"],
        lowest.min(),
        found.supports["max_reaction"].max(),
        f"numbered {lowest.argmin()}",
        "changes",
    )
    warnings += notices.unused_settlement_factors(changes=request.changes)
    warnings += _short_period(found, arguments["changes"])
    if found.assumes_damping:
        warnings.append(notices.ASSUMED_DAMPING)
    if found.error_estimate > request.tolerance:
        warnings.append(notices.accuracy_not_reached(found.error_estimate, request.tolerance))
    return PeriodicSupportsResult.of(
        found, solver=PeriodicSolver.of(found), history=found.history() if curves else {}, warnings=warnings
    )


def _short_period(found: permway.PeriodicSupports, changed: Collection[int]) -> list[Notice]:
    """Changes to most of the supports are plainly a pattern."""
    if not changed or 2 * len(changed) > len(found.supports["index"]):
        return []
    count, places = len(found.supports["index"]), np.sort(list(changed))
    steps = np.diff(places, append=places[0] + count)
    furthest = places[steps.argmax()] + steps.max() // 2 + np.arange(2)
    change = max(
        np.abs(found.supports[name][furthest % count] / found.reference[name] - 1).max()
        for name in ("max_deflection", "max_reaction")
    )
    if change <= _ISOLATED:
        return []
    message = (
        f"Even the supports furthest from any change differ from the unchanged track by {change:.1%}. That is "
        "right for a pattern that repeats; for one defect by itself, raise count."
    )
    return [Notice(code="short_period", field="count", message=message)]


def plot(figure: plots.Figure, request: PeriodicSupportsRequest, result: PeriodicSupportsResult) -> None:
    figure.set_size_inches(11, 8)
    figure.suptitle(
        f"Period of {request.count} supports at {kinds.SPEED.show(request.speed)}: "
        f"up to {result.max_reaction_ratio:.3g} × the seat load of unchanged track"
    )
    axes = figure.subplot_mosaic([["forces", "forces"], ["rail", "peaks"]])
    history, peaks = result.history, result.supports
    indices = np.unique(history.index)
    time, deflection, reaction = (
        c.reshape(len(indices), -1) for c in (history.time, history.deflection, history.reaction)
    )
    changed = np.isin(peaks.index, list(build_changes(request.track, request.changes, None)))
    worst = int(peaks.max_reaction.argmax())
    rows = np.sort(np.argsort(np.abs(indices - worst))[:_SHOWN_SUPPORTS])

    forces = plots.Panel(
        axes["forces"], ("Time, shifted so that the wheels coincide", kinds.TIME), ("Seat load", kinds.FORCE)
    )
    # The most loaded support, the changed one nearest to it, and one that hardly feels the change.
    others = [row for row in np.argsort(np.abs(indices - worst)) if indices[row] != worst]
    picked = {
        ("most loaded", plots.RED): np.flatnonzero(indices == worst).tolist(),
        ("changed", plots.GREEN): [row for row in others if changed[indices[row]]],
        ("least affected", plots.BLUE): sorted(
            (row for row in others if not changed[indices[row]]),
            key=lambda row: abs(peaks.max_reaction[indices[row]] - result.reference.max_reaction),
        ),
    }
    for order, ((name, colour), found) in enumerate(picked.items()):
        for row in found[:1]:
            passing = time[row] - indices[row] * request.track.spacing / request.speed
            forces.line(
                passing,
                reaction[row],
                color=colour,
                label=f"Support {indices[row]}, {name}",
                zorder=5 - order,
            )
    forces.level(result.reference.max_reaction, label="Peak on unchanged track")
    forces.legend()

    # A short period is repeated, so that the wheels' paths can be seen.
    repeats = -(-12 // request.count)
    shifts = np.repeat(np.arange(repeats) * request.count, len(rows))[:, None]
    rows, spacing = np.tile(rows, repeats), request.track.spacing
    x, t = (indices[rows, None] + shifts) * spacing, time[rows] + shifts * spacing / request.speed
    plots.Panel(axes["rail"], ("Position", kinds.LENGTH), ("Time", kinds.TIME)).axes.grid(False)
    mesh = np.broadcast_arrays(x, t / kinds.TIME.scale, deflection[rows] / kinds.DEFLECTION.scale)
    image = axes["rail"].pcolormesh(*mesh, shading="gouraud", cmap=plots.COLOUR_MAP, rasterized=True)
    figure.colorbar(image, ax=axes["rail"], label=kinds.DEFLECTION.label("Rail deflection"))

    loads = plots.Panel(axes["peaks"], ("Support", kinds.RATIO), ("Peak seat load", kinds.FORCE))
    loads.bars(peaks.index, peaks.max_reaction, 0.7)
    if changed.any():
        loads.dots(peaks.index[changed], peaks.max_reaction[changed], "x", color=plots.GREEN, label="Changed")
    loads.level(result.reference.max_reaction, label="Unchanged track")
    loads.axes.locator_params(axis="x", integer=True)
    loads.legend()


ANALYSIS = Analysis(
    name="periodic-supports",
    topic=Topic.WEAR,
    summary="A train over hanging, missing or renewed sleepers",
    description="Use it to see how much a few bad sleepers overload their neighbours as a train passes. The "
    "pattern repeats every `count` supports, so a long period stands for one defect by itself.",
    question="How much do bad sleepers overload their neighbours?",
    method="Constant loads cross a pattern of supports that repeats for ever, solved frequency by frequency. "
    "The model is linear and vertical: the wheels have no mass, the supports can pull, and a hanging "
    "sleeper never lands. Source: Tran, Hoang, Foret and Duhamel, Journal of Vibration and Control, "
    "2022.",
    request=PeriodicSupportsRequest,
    result=PeriodicSupportsResult,
    demand=demand,
    solve=solve,
    table=lambda result: tables.columns_of(result.supports),
    plot=plot,
    headline=(
        "max_deflection",
        "max_reaction",
        "reference.max_reaction",
        "max_reaction_ratio",
        "solver.error_estimate",
    ),
    examples={
        "damaged-track": "Two missing blocks (Tran et al., figs. 4 and 5)",
        "repaired-track": "One block in three renewed (Tran et al., fig. 3)",
        "hanging-sleepers": "A car over two hanging sleepers",
    },
    queued=True,
    track_moves=True,
)
