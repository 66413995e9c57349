"""The steps of a track check."""

import permway
from permway.design.strength import EXPANSION, formation_terms
from permway.track.rail import YOUNGS_MODULUS
from permway_analyses.design import load_steps
from permway_analyses.output.steps import Sheet, Step, numbered
from permway_analyses.static.zimmermann import settled
from permway_analyses.static.zimmermann_steps import RailSteps, foundation
from permway_models.design.track_check import TrackCheckRequest, TrackCheckResult
from permway_models.quantities import kinds
from permway_models.wheels import build_wheels

_SLIGHT = 3e-4  # of the pressure on the formation: a sleeper that adds less is not listed
_EVEN = "The seat bears evenly on the sleeper's length less the rail centres"


def steps(request: TrackCheckRequest, result: TrackCheckResult) -> list[Step]:
    sheet = Sheet()
    loads = _design_wheels(sheet, request, result)
    track = settled(request.track, loads)
    foundation(sheet, request.track, track, result.rail_seat_load or 0.0)
    seat = result.rail_seat_load
    # The result gives the moment only as its stress.
    found = (
        permway.slab_track(track, slab, loads).peak("moment")
        if (slab := request.track.build_slab())
        else permway.zimmermann(track, loads).max_moment
    )
    values = {"w": result.deflection, "R": seat, "M": found, "σ": result.bending_stress}
    RailSteps(sheet, track, slab, loads).peaks(
        values | {"wₛ": result.max_slab_deflection, "Mₛ": result.max_slab_moment}
    )
    if request.temperature_drop and result.rail_stress is not None:
        sheet.given("E", request.track.rail.youngs_modulus or YOUNGS_MODULUS, kinds.STRESS)
        sheet.given("α", EXPANSION, kinds.EXPANSION)
        sheet.given("ΔT", request.temperature_drop, kinds.TEMPERATURE)
        sheet.citing("Welded rail").step(
            "Thermal stress", "σₜ", "{E} × {α} × {ΔT}", result.thermal_stress, kinds.STRESS
        )
        sheet.citing("Both in the foot").step(
            "Rail stress with temperature", "σᵣ", "{σ} + {σₜ}", result.rail_stress, kinds.STRESS
        )
    if request.sleeper and seat is not None:
        _under_sleeper(sheet, request, result, permway.zimmermann(track, loads), loads)
    return sheet.steps


def _design_wheels(sheet: Sheet, request: TrackCheckRequest, result: TrackCheckResult) -> list[permway.Wheel]:
    """Equal loads are worked out once."""
    sheet.given("f", result.dynamic_factor)
    if isinstance(request.dynamic_factor, str):
        (load_steps.german_factor if request.dynamic_factor == "german" else load_steps.arema_factor)(
            sheet, request, result.dynamic_factor
        )
    if request.cant_deficiency:
        formula = "1 + " + load_steps.cant(sheet, request)
        load_steps.equation(sheet, "7").step("Curving factor", "c", formula, result.curving_factor)
    wheels, factor, seen = build_wheels(request.wheels), result.dynamic_factor * result.curving_factor, set()
    for number, wheel in enumerate(wheels, start=1):
        sheet.given("Q", wheel.load, kinds.FORCE)
        sheet.given(numbered("P", number), factor * wheel.load, kinds.FORCE)
        if wheel.load not in seen:
            what = f"Design load of wheel {number}" + ", and of its like" * (
                sum(one.load == wheel.load for one in wheels) > 1
            )
            formula = "{f} × {c} × {Q}" if request.cant_deficiency else "{f} × {Q}"
            sheet.citing("Q is the static wheel load").step(
                what, numbered("P", number), formula, factor * wheel.load, kinds.FORCE
            )
        seen.add(wheel.load)
    return [permway.Wheel(wheel.position, factor * wheel.load) for wheel in wheels]


def _under_sleeper(
    sheet: Sheet,
    request: TrackCheckRequest,
    result: TrackCheckResult,
    found: permway.Zimmermann,
    wheels: list[permway.Wheel],
) -> None:
    assert request.sleeper
    sleeper = permway.Sleeper(request.sleeper.length, request.sleeper.width, request.rail_centres)
    for symbol, value in (("L", sleeper.length), ("B", sleeper.width), ("e", sleeper.rail_centres)):
        sheet.given(symbol, value, kinds.SIZE)
    step = sheet.citing(_EVEN).step
    step("Ballast pressure", "p", "{R} / ({B} × ({L} − {e}))", result.ballast_pressure or 0, kinds.PRESSURE)
    step("Sleeper moment", "Mₜ", "{R} × ({L} − {e}) / 8", result.sleeper_moment or 0, kinds.MOMENT)
    if not (request.ballast_depth and result.formation_pressure):
        return
    seats, shares = formation_terms(found, wheels, sleeper, request.ballast_depth)
    terms = []
    for number, at in enumerate((seats * shares > _SLIGHT * (seats @ shares)).nonzero()[0], start=1):
        load, share = numbered("R", number), numbered("I", number)
        sheet.given(load, seats[at], kinds.FORCE)
        sheet.given(share, shares[at])
        terms.append(f"{{{load}}} × {{{share}}}")
    source = (
        "Bathurst and Kerr (1999). R is each nearby seat's load, u w ℓ, and I is Boussinesq's factor for both ends "
        f"of its sleeper at a depth of {kinds.SIZE.show(request.ballast_depth)}"
    )
    formula = f"({' + '.join(terms)}) / ({{B}} × ({{L}} − {{e}}))"
    sheet.citing(source).step("Formation pressure", "pₓ", formula, result.formation_pressure, kinds.PRESSURE)
