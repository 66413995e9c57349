"""zimmermann: wheels standing on a continuous elastic foundation."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

import permway
from permway.design.strength import standing
from permway.numerics.arrays import Array
from permway.static.slab import equivalent_modulus
from permway.static.stiffening import element_and_reach
from permway.static.zimmermann import first_zeros, sleepers_in_reach
from permway_analyses import layer_loads, notices
from permway_analyses.analysis import Analysis, Batch, Solved, Topic
from permway_analyses.output import figures, plots, tables
from permway_analyses.output.steps import Sheet, Step, numbered
from permway_analyses.static.zimmermann_steps import (
    NATONI,
    SOLVED_OTHERWISE,
    RailSteps,
    foundation,
    from_the_front,
    layer_steps,
)
from permway_models import paths
from permway_models.base import Notice
from permway_models.limits import Demand
from permway_models.problems import Refusal
from permway_models.quantities import kinds
from permway_models.static.zimmermann import (
    FoundationProfile,
    SleeperLoads,
    ZimmermannRequest,
    ZimmermannResult,
)
from permway_models.track import Track
from permway_models.wheels import AnyWheels, build_wheels, wheel_count

_SPRINGS = ("stiffness", "track_modulus", "subgrade_coefficient", "bearing_area", "ballast_stiffness")
_OF_SEATS = ("support_stiffness", "reaction_coefficient", "max_rail_seat_load", "max_sleeper_load")
_ELEMENT_COST, _PER_WHEEL = 8e-6, 7.0  # s for each element of a rail on curves, and m of train
_NO_SLEEPERS, _NO_PROFILE = SleeperLoads(), FoundationProfile()
_NO_SPACING = Notice(
    code="no_value", field="track.sleeper_spacing", message="The loads on the rail seats are null without it."
)


def standing_demand(track: Track, train: AnyWheels) -> Demand:
    wheels, built = wheel_count(train), track.build()
    sleepers, seconds = sleepers_in_reach(built, wheels), 0.0
    if built.support.has_curve:
        step, reach = element_and_reach(built, track.build_slab())
        sleepers = wheels * 2 * reach / built.sleeper_spacing
        # Wheels share most of their elements, and few trains have an axle for less than this length.
        seconds = (
            _ELEMENT_COST
            * (2 * reach + (wheels - 1) * min(2 * reach, _PER_WHEEL))
            / step
            * (1 + bool(track.slab))
        )
    sizes = {"max_wheels": ("wheels", wheels), "max_supports": ("track", sleepers)}
    return Demand(seconds + _seconds(track, wheels, sleepers), "wheels", sizes)


def _seconds(track: Track, wheels: int, sleepers: float) -> float:
    return (1e-4 + 4e-5 * wheels + 2e-7 * sleepers) * (20 if track.slab else 1)


def _on_foundation(track: permway.Track, wheels: list[permway.Wheel], curves: bool) -> dict[str, Any]:
    found = permway.zimmermann(track, wheels)
    return vars(found) | {
        "track_modulus": track.modulus,
        "wavenumber": track.wavenumber,
        "track_stiffness": track.stiffness,
        "reaction_coefficient": track.reaction_coefficient,
        "first_zeros": first_zeros(track),
        "profile": found.profile() if curves else _NO_PROFILE,
    }


def _on_slab_or_curves(
    track: permway.Track, slab: permway.Slab | None, wheels: list[permway.Wheel], curves: bool
) -> dict[str, Any]:
    """The track's own figures are those under the heaviest wheel alone."""
    load = max(wheel.load for wheel in wheels)
    found, alone = (standing(track, some, slab) for some in (wheels, [permway.Wheel(0, load)]))
    assert not (isinstance(found, permway.Zimmermann) or isinstance(alone, permway.Zimmermann))
    track = found.track
    stiffness, sleepers, pressure = load / alone.peak("deflection"), found.sleepers(), found.peak("pressure")
    modulus = equivalent_modulus(track.rail.bending_stiffness, stiffness)
    peaks = {
        f"{end}_{name}": found.peak(name, sign)
        for name in ("deflection", "moment", *["slab_deflection", "slab_moment"] * bool(slab))
        for end, sign in (("max", 1), ("min", -1))
    }
    return peaks | {
        "max_stress": track.rail.stress(peaks["max_moment"]),
        "max_rail_seat_load": pressure * track.sleeper_spacing,
        "max_sleeper_load": sleepers["load"].max(),
        "specific_work": pressure**2 / (2 * track.modulus),
        "uplift_pressure": -found.peak("pressure", -1),
        "sleepers": sleepers,
        "track_modulus": modulus,
        "wavenumber": 2 * modulus / stiffness,
        "track_stiffness": stiffness,
        "reaction_coefficient": alone.max_rail_seat_load / load,
        "track": track,
        "first_zeros": alone.first_zeros(),
        "profile": found.profile() if curves else _NO_PROFILE,
    }


def solve(request: ZimmermannRequest, curves: bool, layers: bool = True) -> ZimmermannResult:
    wheels, slab, weight = build_wheels(request.wheels), request.track.build_slab(), request.track_weight
    track = request.track.build()
    plain = not (slab or track.support.has_curve)
    found = (
        _on_foundation(track, wheels, curves) if plain else _on_slab_or_curves(track, slab, wheels, curves)
    )
    track = found["track"]
    lifts_off = None if weight is None else weight < found["uplift_pressure"]
    spaced = request.track.sleeper_spacing is not None
    warnings = notices.sparse_sleepers(track) if spaced else [_NO_SPACING]
    if lifts_off:
        message = (
            f"The track lifts off: it would take {kinds.LINE_LOAD.show(found['uplift_pressure'])} to hold it down. "
            "The model lets the foundation pull, so it understates the rise."
        )
        warnings.append(Notice(code="uplift", field="track_weight", message=message))
    found |= {
        "support_stiffness": track.support.static_stiffness,
        "max_head_stress": request.track.rail.head_stress(found["max_moment"]),
        "characteristic_length": 1 / found["wavenumber"],
        "lifts_off": lifts_off,
        "layers": layer_loads.under(track.support, found["max_rail_seat_load"]) if spaced and layers else [],
        "sleepers": found["sleepers"] if curves and spaced else _NO_SLEEPERS,
        "warnings": warnings,
    }
    return ZimmermannResult.model_validate(found if spaced else found | dict.fromkeys(_OF_SEATS))


def solve_batch(request: ZimmermannRequest, varied: Mapping[str, Array], outputs: list[str]) -> Solved:
    """Checking a request takes as long as solving it, and ordinary values of these need no check."""
    if request.track.support.layers and any(path.startswith("track.support") for path in varied):
        raise Refusal.of("axes", "are left to the single points, which find each layer by its name")
    steps, rows, warned = [path.split(".") for path in varied], [], []
    points: list[list[float]] = np.column_stack(list(varied.values())).tolist() if varied else [[]]
    for point, values in enumerate(points):
        for path, value in zip(steps, values, strict=True):
            request = paths.replaced(request, path, value)
        result = solve(request, False, layers=False)
        rows.append([getattr(result, output) for output in outputs])
        warned += [(notice, point) for notice in result.warnings]
    if None in rows[0]:
        raise Refusal.of("outputs", "are left to the single points, which say why they have no value")
    return list(np.array(rows, float).T), warned


def steps(request: ZimmermannRequest, result: ZimmermannResult) -> list[Step]:
    sheet, wheels = Sheet(), build_wheels(request.wheels)
    found = standing(request.track.build(), wheels, request.track.build_slab())
    if not math.isclose(found.peak("deflection"), result.max_deflection, rel_tol=1e-3):
        return [SOLVED_OTHERWISE]
    for number, wheel in enumerate(from_the_front(wheels)):
        sheet.given(numbered("P", number), wheel.load, kinds.FORCE)
    foundation(sheet, request.track, found.track, result.max_rail_seat_load or 0.0)
    names = {
        "w": "deflection",
        "R": "rail_seat_load",
        "M": "moment",
        "σ": "stress",
        "wₛ": "slab_deflection",
        "Mₛ": "slab_moment",
    }
    RailSteps(sheet, found, request.track.build_slab(), wheels).peaks(
        {symbol: getattr(result, f"max_{name}") for symbol, name in names.items()}
    )
    layer_steps(sheet, result.layers)
    if isinstance(found, permway.Zimmermann):
        sheet.citing(NATONI).step(
            "Track stiffness", "h", "2 × {u} / {λ}", result.track_stiffness, kinds.STIFFNESS
        )
    return sheet.steps


def plot(figure: plots.Figure, request: ZimmermannRequest, result: ZimmermannResult) -> None:
    title = (
        f"{'Rail on a slab' if request.track.slab else 'Continuous foundation'}: "
        f"{kinds.DEFLECTION.show(result.max_deflection)}, "
    )
    title += kinds.MOMENT.show(result.max_moment)
    wheels = [wheel.position for wheel in build_wheels(request.wheels)]
    x = result.profile.x
    sleepers = result.sleepers
    more = [("Rail seat load", kinds.FORCE)] if result.max_rail_seat_load else []
    title += (
        f", {kinds.FORCE.show(result.max_rail_seat_load)} on a rail seat" if result.max_rail_seat_load else ""
    )
    deflection, moment, *_, loads = figures.rail_curves(figure, title, result.profile, wheels, *more)
    if request.track.slab:
        deflection.line(x, result.profile.slab_deflection, color=plots.GREEN, label="Slab")
        moment.line(x, result.profile.slab_moment, color=plots.GREEN)
        deflection.legend()
    if not more:
        return
    loads.line(
        x,
        result.profile.pressure * request.track.spacing,
        color=plots.GREY,
        linewidth=1,
        label="Pressure × spacing",
    )
    shown = (x[0] <= sleepers.position) & (sleepers.position <= x[-1])
    loads.bars(
        sleepers.position[shown],
        sleepers.load[shown],
        request.track.spacing / 2,
        label="Over each sleeper's bay",
    )
    loads.legend()


ANALYSIS = Analysis(
    name="zimmermann",
    topic=Topic.STATIC,
    summary="Rail on a continuous foundation",
    description="Use it for the deflection, rail stress and the load on a rail seat under standing "
    "wheels. It smears the sleepers into an elastic foundation, and says whether the track lifts off.",
    question="How far does the rail deflect?",
    method="An endless Euler rail lies on its supports, smeared into an elastic foundation, and the wheels "
    "are added up in closed form. The loads stand still, so mass and damping play no part, and the "
    "foundation can pull. A layer with a curve has the stiffness of its own load at each place. A slab is "
    "a second beam under the supports, on a bed of its own. Source: "
    "Natoni, Calculation of the track, 2024.",
    request=ZimmermannRequest,
    result=ZimmermannResult,
    demand=lambda request, _limits: standing_demand(request.track, request.wheels),
    solve=solve,
    table=lambda result: tables.columns_of(result.profile),
    tables={"layers": layer_loads.TABLE},
    follows_curves=True,
    plot=plot,
    steps=steps,
    headline=(
        "track_stiffness",
        "max_deflection",
        "max_moment",
        "max_stress",
        "max_rail_seat_load",
        "max_sleeper_load",
        "max_slab_deflection",
        "max_slab_moment",
        "lifts_off",
    ),
    examples={
        "bogie": "A bogie on 60E1 rail, with the uplift check",
        "under-sleeper-pads": "A bogie on pads under the sleepers, layer by layer (made-up track)",
        "load-model-71": "Catalogue train on a catalogue track",
        "slab": "A bogie on a slab that lies on a soft mat (made-up slab)",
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
