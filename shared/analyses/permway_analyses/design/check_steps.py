"""The steps of a track check. Checks that share a dynamic factor are worked out together."""

import math

import permway
from permway.design.strength import EXPANSION, Standing, standing, under_sleeper
from permway.track.rail import YOUNGS_MODULUS
from permway_analyses.design import load_steps
from permway_analyses.design.check_values import SLAB, TITLES, CheckValues, Values
from permway_analyses.design.formation_steps import formation
from permway_analyses.output.steps import Sheet, Step, numbered
from permway_analyses.output.words import listed, wheel_name
from permway_analyses.static.zimmermann_steps import (
    SOLVED_OTHERWISE,
    RailSteps,
    foundation,
    from_the_front,
    layer_steps,
)
from permway_models.design.track_check import TrackCheckRequest, TrackCheckResult
from permway_models.quantities import kinds

_EVEN = "The seat bears evenly on the sleeper's length less the rail centres"
_BENDS = "Hetényi (1946), a free beam on an elastic bed"
_FROM_SEAT = {
    "rail_seat_load",
    "ballast_pressure",
    "formation_pressure",
    "sleeper_moment",
    "sleeper_centre_moment",
}


def steps(request: TrackCheckRequest, result: TrackCheckResult) -> list[Step]:
    sheet, check = Sheet(), CheckValues(request)
    if not math.isclose(check.at(request.speed or 0.0)["deflection"] or 0.0, result.deflection, rel_tol=1e-3):
        return [SOLVED_OTHERWISE]
    groups: dict[float | str, list[str]] = {request.dynamic_factor: []}
    for name in TITLES:
        if name not in check.needs:
            groups.setdefault(check.factors[name], []).append(name)
    groups = {given: names for given, names in groups.items() if names}
    for number, (given, names) in enumerate(groups.items()):
        factor = check.factor(given, request.speed or 0.0)
        if len(groups) > 1:
            what = f"Dynamic factor for the {listed(TITLES[name].lower() for name in names)}"
            sheet.citing("As given" if isinstance(given, float) else "From the next steps").stated(
                what, "f", factor
            )
        loads = _design_wheels(sheet, check, given, factor)
        found, values = standing(check.track, loads, check.slab), check.under(factor)
        if not number or check.track.support.has_curve:
            foundation(sheet, request.track, found.track, found.max_rail_seat_load)
        _rail(sheet, check, names, found, loads, values)
        layer_steps(sheet, result.layers if "rail_seat_load" in names else [])
        if check.sleeper and values["rail_seat_load"] is not None:
            _sleeper(sheet, check.sleeper, found, {name: values[name] or 0.0 for name in names})
            if "formation_pressure" in names and request.ballast_depth:
                formation(sheet, found, loads, check.sleeper, request.ballast_depth)
    return sheet.steps


def _design_wheels(
    sheet: Sheet, check: CheckValues, given: float | str, factor: float
) -> list[permway.Wheel]:
    """Equal loads are worked out once."""
    request, seen = check.request, set()
    sheet.given("f", factor)
    if isinstance(given, str):
        (load_steps.german_factor if given == "german" else load_steps.arema_factor)(sheet, request, factor)
    if request.cant_deficiency:
        formula = "1 + " + load_steps.cant(sheet, request)
        load_steps.equation(sheet, "7").step("Curving factor", "c", formula, check.curving)
    for number, wheel in enumerate(from_the_front(check.wheels)):
        load = factor * check.curving * wheel.load
        sheet.given("Q", wheel.load, kinds.FORCE)
        sheet.given(numbered("P", number), load, kinds.FORCE)
        if wheel.load not in seen:
            alike = sum(one.load == wheel.load for one in check.wheels) > 1
            what = f"Design load of {wheel_name(number).lower()}" + ", and of its like" * alike
            formula = "{f} × {c} × {Q}" if request.cant_deficiency else "{f} × {Q}"
            sheet.citing("Q is the static wheel load").step(
                what, numbered("P", number), formula, load, kinds.FORCE
            )
        seen.add(wheel.load)
    return check.loads(factor * check.curving)


def _rail(
    sheet: Sheet,
    check: CheckValues,
    names: list[str],
    found: Standing,
    loads: list[permway.Wheel],
    values: Values,
) -> None:
    request = check.request
    # The result gives the moment only as its stress.
    moment = found.peak("moment")
    stressed = bool({"bending_stress", "rail_stress"} & set(names))
    wanted = {
        "w": ("deflection" in names, values["deflection"]),
        "R": (bool(_FROM_SEAT & set(names)), values["rail_seat_load"]),
        "M": (stressed or "bending_stress" in check.needs, moment),
        "σ": (stressed, values["bending_stress"]),
        "wₛ": (SLAB["max_slab_deflection"] in names, values.get("max_slab_deflection")),
        "Mₛ": (SLAB["max_slab_moment"] in names, values.get("max_slab_moment")),
    }
    RailSteps(sheet, found, check.slab, loads).peaks(
        {symbol: value for symbol, (shown, value) in wanted.items() if shown}
    )
    if request.temperature_drop and "rail_stress" in names:
        sheet.given("E", request.track.rail.youngs_modulus or YOUNGS_MODULUS, kinds.STRESS)
        sheet.given("α", EXPANSION, kinds.EXPANSION)
        sheet.given("ΔT", request.temperature_drop, kinds.TEMPERATURE)
        sheet.citing("Welded rail").step(
            "Thermal stress", "σₜ", "{E} × {α} × {ΔT}", check.thermal, kinds.STRESS
        )
        sheet.citing("Both in the foot").step(
            "Rail stress with temperature", "σᵣ", "{σ} + {σₜ}", values["rail_stress"] or 0.0, kinds.STRESS
        )


def _sleeper(sheet: Sheet, sleeper: permway.Sleeper, found: Standing, values: dict[str, float]) -> None:
    for symbol, value in (("L", sleeper.length), ("B", sleeper.width), ("e", sleeper.rail_centres)):
        sheet.given(symbol, value, kinds.SIZE)
    formulas = {
        "ballast_pressure": (_EVEN, "p", "{R} / ({B} × ({L} − {e}))", kinds.PRESSURE),
        "sleeper_moment": (_EVEN, "Mₜ", "{R} × ({L} − {e}) / 8", kinds.MOMENT),
    }
    if sleeper.bending_stiffness:
        stiffness = under_sleeper(found.track.support)
        bed, source = (
            sleeper.bending(stiffness),
            f"{_BENDS} of {kinds.STIFFNESS.show(stiffness)} under each half. It carries",
        )
        sheet.given("n", bed.outer_share)
        sheet.given("a", bed.outer_arm, kinds.SIZE)
        sheet.given("g", sleeper.rail_centres / 2 - bed.centroid, kinds.SIZE)
        formulas["sleeper_moment"] = (
            f"{source} the share n of R outside the rail, at the lever a",
            "Mₜ",
            "{R} × {n} × {a}",
            kinds.MOMENT,
        )
        formulas["sleeper_centre_moment"] = (
            f"{source} R with its centroid g inside the rail",
            "Mₘ",
            "{R} × {g}",
            kinds.MOMENT,
        )
    for name, (source, symbol, formula, kind) in formulas.items():
        if name in values:
            sheet.citing(source).step(TITLES[name], symbol, formula, values[name], kind)
